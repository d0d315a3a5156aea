"""Findings about what is supplied by a facts sheet or the configuration."""

from gateway.findings.catalogue import Code

FACT_UNMATCHED = Code(
    "fact-unmatched",
    "dropped",
    "A row of the facts sheet has an id that is not in the inputs.",
    "Compare it with the ids that audit --template writes; a spreadsheet may drop leading zeros.",
)
FACT_OVERRULED = Code(
    "fact-overruled",
    "dropped",
    "A cell of the facts sheet differs from the source or from an earlier row, which stands.",
    "Correct whichever is wrong: the sheet only fills gaps.",
)
FACT_UNUSABLE = Code(
    "fact-unusable",
    "dropped",
    "A setting or a cell of the facts sheet does not fit the site; the example says why.",
    "Correct or complete it.",
)
