"""Findings that only OCPI gives rise to."""

from gateway.findings.catalogue import Code

KEY_RESPELT = Code(
    "key-respelt",
    "repaired",
    "A field's name is spelt otherwise than OCPI prescribes.",
    "Correct it in the source; its value was read.",
)
TIMESTAMP_RAISED = Code(
    "timestamp-raised",
    "repaired",
    "A record is dated before one of its parts, so it took that part's date.",
    "Move last_updated of an EVSE and its Location whenever a part of them changes.",
)
TOKEN_INVALID = Code(
    "token-invalid",
    "dropped",
    "An entry of publish_allowed_to is malformed, or its Location is public.",
    "Correct it in the source. Tokens are never shown in a report.",
)
PLUG_UNWRITABLE = Code(
    "plug-unwritable",
    "rejected",
    "A point has no plug that OCPI 2.1.1 can name, and an EVSE needs one.",
    "State the plug in the source, or write a later version, which can say OTHER.",
)
ID_REPLACED = Code(
    "id-replaced",
    "approximated",
    "An id is too long for OCPI, not ASCII or not unique, so a stable one was made from it.",
    "Use unique ids of at most 36 ASCII characters in the source.",
)
VALUE_MOVED = Code(
    "value-moved",
    "derived",
    "OCPI keeps this fact in another field or at another level, and it was written there.",
    "Nothing to do.",
)
STATIONS_SPLIT = Code(
    "stations-split",
    "derived",
    "A site's stations differ in operator or address, so it became several Locations.",
    "Nothing to do.",
)
DIGITS_DROPPED = Code(
    "digits-dropped",
    "dropped",
    "A time, coordinate or rating has more decimals than OCPI allows.",
    "Nothing to do.",
)
TARIFFS_SEPARATE = Code(
    "tariffs-separate",
    "dropped",
    "An OCPI Location names its tariffs but does not hold their prices.",
    "Write them with --kind tariffs.",
)
CONNECTOR_DROPPED = Code(
    "connector-dropped",
    "dropped",
    "One of a point's plugs is unknown, or has no name in OCPI 2.1.1.",
    "State the plug in the source, or write a later version, which can say OTHER.",
)
