"""Findings about what a target demands, or cannot hold."""

from gateway.findings.catalogue import Code

NOT_CARRIED = Code(
    "not-carried",
    "dropped",
    "The target has no place for this field.",
    "Choose a richer target if it matters; docs/fields.md compares them.",
)
STATUS_SEPARATE = Code(
    "status-separate",
    "dropped",
    "The target keeps status apart from static data.",
    "Write it with --kind status.",
)
TERM_NOT_CARRIED = Code(
    "term-not-carried",
    "dropped",
    "The target has no value with this meaning.",
    "Add a row with --mappings DIR if one of its values is close enough.",
)
TERM_APPROXIMATED = Code(
    "term-approximated",
    "approximated",
    "The nearest value was used, and its meaning is not the same.",
    "Override the row with --mappings DIR if another value fits better.",
)
VALUE_APPROXIMATED = Code(
    "value-approximated",
    "approximated",
    "The target cannot hold the value exactly.",
    "Choose a richer target if it matters.",
)
VALUE_OUT_OF_RANGE = Code(
    "value-out-of-range",
    "dropped",
    "A value is outside what the target's schema allows.",
    "Choose a richer target if it matters.",
)
TEXT_CUT = Code(
    "text-cut",
    "approximated",
    "A text is too long for the target and was cut at a word.",
    "Shorten it in the source.",
)
TRANSLATION_DROPPED = Code(
    "translation-dropped",
    "dropped",
    "The target holds this text in one language, without saying which.",
    "Choose a richer target if it matters.",
)
VALUE_DERIVED = Code(
    "value-derived",
    "derived",
    "A value was computed from other facts.",
    "State it in the source if the result is wrong.",
)
VALUE_ASSUMED = Code(
    "value-assumed",
    "assumed",
    "The target demands a value that nobody stated, so a placeholder was written.",
    "Add it to the source, or supply it with --facts or the configuration.",
)
VALUE_SUPPLIED = Code(
    "value-supplied",
    "derived",
    "A value that the source lacks was taken from --facts or the configuration.",
    "Nothing to do.",
)
OPERATOR_ASSUMED = Code(
    "operator-assumed",
    "assumed",
    "The target demands an operator, and nobody stated one.",
    "Set operator_id and operator_name under [defaults] in the configuration.",
)
PUBLISHER_ASSUMED = Code(
    "publisher-assumed",
    "assumed",
    "The target names its publisher, and none is configured.",
    "Set country and national_identifier under [publisher] in the configuration.",
)
HELPDESK_ASSUMED = Code(
    "helpdesk-assumed",
    "assumed",
    "The target demands a helpdesk number, and nobody stated one.",
    "Set helpdesk_phone for the operator or under [defaults] in the configuration.",
)
EVSE_ID_ASSUMED = Code(
    "evse-id-assumed",
    "assumed",
    "The target demands a well-formed EVSE id, so one was built from operator and uid.",
    "Give the point an EVSE id such as DE*ABC*E123 in the source.",
)
