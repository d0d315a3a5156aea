"""Findings of the relay."""

from gateway.findings.catalogue import Code

SITE_OF_OTHER_SOURCE = Code(
    "site-of-other-source",
    "withheld",
    "Two sources give the same site; the one that gave it first keeps it.",
    "Take the site out of one source; the value names the source that has it.",
)
