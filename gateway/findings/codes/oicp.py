"""Findings that arise only in OICP."""

from gateway.findings.catalogue import Code

FIELD_RESPELT = Code(
    "oicp-key-respelt",
    "repaired",
    "A key is spelt otherwise than OICP prescribes.",
    "Correct it in the source; its value was read.",
)
RECORD_SUPERSEDED = Code(
    "oicp-superseded",
    "withheld",
    "A later fullLoad replaces all earlier records of its operator.",
    "Nothing to do, unless the messages were given in the wrong order.",
)
PAGES_MISSING = Code(
    "oicp-pages-missing",
    "dropped",
    "A pull response counts more records than the inputs hold.",
    "Give all of its pages as inputs; a fullLoad made from some would delete the rest.",
)
PLUG_UNPAIRED = Code(
    "oicp-plug-unpaired",
    "dropped",
    "No charging facility has the current that a plug needs, so its power is unknown.",
    "List an AC facility for the AC plugs and a DC facility for the DC plugs.",
)
PAIRING_LOST = Code(
    "oicp-pairing-lost",
    "approximated",
    "OICP lists plugs and ratings apart, and a reader would pair these otherwise.",
    "Check the connectors' current in the source.",
)
PLUG_SIZED = Code(
    "oicp-plug-sized",
    "derived",
    "OICP names this plug without its size, which was taken from its amperage and power.",
    "Nothing to do, unless the rating in the source is wrong.",
)
OPERATOR_ID_REPLACED = Code(
    "oicp-operator-id-replaced",
    "derived",
    "An operator id breaks OICP's pattern, so the one that its EVSE ids begin with was written.",
    "Give the operator an id such as DE*ABC in the source.",
)
LIST_EMPTY = Code(
    "oicp-list-empty",
    "assumed",
    "OICP demands a list of which the source says nothing, so it was written empty.",
    "Add what the path names to the source or the configuration.",
)
LEVELS_MERGED = Code(
    "oicp-levels-merged",
    "approximated",
    "An OICP record has one value where a site, its stations and its points may each have one.",
    "Nothing to do; each record has the value that is nearest to its point.",
)
SITE_SCATTERED = Code(
    "oicp-site-scattered",
    "approximated",
    "A site's points lie kilometres apart, so readers of OICP will take them for several sites.",
    "Check the points' coordinates in the source.",
)
EVSE_ID_MISSING = Code(
    "oicp-evse-id-missing",
    "rejected",
    "OICP names a point by its EVSE id, and this one has none, nor a site to build one from.",
    "For a status, give its table with --table or as another input.",
)
LOAD_EMPTY = Code(
    "oicp-load-empty",
    "dropped",
    "An empty fullLoad removes all of an operator's points, and no output can pass that on.",
    "Remove the operator's points at the receiver by other means.",
)
