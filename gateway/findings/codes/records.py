"""Findings about whole sites and points."""

from gateway.findings.catalogue import Code

RECORD_INVALID = Code(
    "record-invalid",
    "rejected",
    "A record is not of the shape that its format prescribes.",
    "Correct it in the source; the path names the fault.",
)
RECORD_INCOMPLETE = Code(
    "record-incomplete",
    "rejected",
    "A record lacks something that the target demands and that cannot be assumed.",
    "Add what the path names to the source.",
)
RECORD_FAILED = Code(
    "record-failed",
    "rejected",
    "A record could not be converted because of a fault in evgateway.",
    "Please report this with the record and the value shown.",
)
POSITION_MISSING = Code(
    "position-missing",
    "rejected",
    "A site has no position, and the target demands one.",
    "Add coordinates to the source.",
)
SITE_EMPTY = Code(
    "site-empty",
    "withheld",
    "A site has no charging point to publish.",
    "Add its points to the source, or remove it there.",
)
SITE_PRIVATE = Code(
    "site-private",
    "withheld",
    "A site is marked as private or as a test, and the target would publish it.",
    "Nothing to do, unless the mark in the source is wrong.",
)
POINT_REMOVED = Code(
    "point-removed",
    "withheld",
    "A point is marked as removed or deleted.",
    "Nothing to do, unless the mark in the source is wrong.",
)
DUPLICATE_RECORD = Code(
    "duplicate-record",
    "withheld",
    "The same record occurs more than once; the newest stands.",
    "Remove the repeats from the source.",
)
DUPLICATE_EVSE_ID = Code(
    "duplicate-evse-id",
    "repaired",
    "One EVSE id occurs at several points; each is kept as a point of its own.",
    "Give each point its own EVSE id in the source.",
)
STATUS_UNMATCHED = Code(
    "status-unmatched",
    "withheld",
    "A status names a point that the data or table does not hold.",
    "Publish a new table first, or check that the inputs belong together.",
)
STATUS_UNCHANGED = Code(
    "status-unchanged",
    "withheld",
    "A point is left out of a delta because nothing about its status changed.",
    "Nothing to do.",
)
STATUS_VANISHED = Code(
    "status-vanished",
    "dropped",
    "A point of the earlier status is not in the current input, so a delta cannot speak of it.",
    "Publish a new table and a snapshot.",
)
TARIFF_UNRESOLVED = Code(
    "tariff-unresolved",
    "dropped",
    "A tariff id leads to no tariff in the inputs.",
    "Give the file with the tariffs as another input.",
)
INPUT_UNUSED = Code(
    "input-unused",
    "dropped",
    "An input holds nothing of the kind being written.",
    "Choose another --kind to write it.",
)
