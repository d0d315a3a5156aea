"""Findings about single values in a source."""

from gateway.findings.catalogue import Code

FIELD_UNKNOWN = Code(
    "field-unknown",
    "dropped",
    "The source has a field that its format does not define, or that is not read.",
    "Move the information to a standard field if it should be published.",
)
VALUE_INVALID = Code(
    "value-invalid",
    "dropped",
    "A value cannot be understood.",
    "Correct it in the source.",
)
VALUE_REPAIRED = Code(
    "value-repaired",
    "repaired",
    "A value breaks its format's rules but has one clear meaning.",
    "Correct it in the source; the output already has the right value.",
)
VALUE_CONTRADICTED = Code(
    "value-contradicted",
    "repaired",
    "A value contradicts a more reliable one in the same record, which stands.",
    "Correct it in the source.",
)
TERM_UNKNOWN = Code(
    "term-unknown",
    "dropped",
    "A value is in none of the mapping tables.",
    "Add a row for it with --mappings DIR, or correct the source.",
)
TERM_RESPELT = Code(
    "term-respelt",
    "repaired",
    "A value is spelt otherwise than its format prescribes.",
    "Correct it in the source; the output already has the right value.",
)
TEXT_CLEANED = Code(
    "text-cleaned",
    "repaired",
    "Control characters in a text were removed, or read as Windows-1252.",
    "Remove them in the source.",
)
PHONE_INVALID = Code(
    "phone-invalid",
    "dropped",
    "A phone number cannot be dialled.",
    "Correct it in the source, or set helpdesk_phone for the operator.",
)
PHONE_REPAIRED = Code(
    "phone-repaired",
    "repaired",
    "A phone number could not be dialled as written, and has one valid reading.",
    "Write it in the source with its country code.",
)
COUNTRY_INVALID = Code(
    "country-invalid",
    "dropped",
    "A country is not recognised.",
    "Use an ISO 3166-1 code in the source, or set country for the operator.",
)
TIME_ZONE_INVALID = Code(
    "time-zone-invalid",
    "dropped",
    "A time zone is not recognised, or does not fit the site's country.",
    "Use an IANA name such as Europe/Berlin in the source.",
)
POSITION_INVALID = Code(
    "position-invalid",
    "dropped",
    "Coordinates are empty, zero or out of range.",
    "Correct them in the source.",
)
POSITION_SWAPPED = Code(
    "position-swapped",
    "repaired",
    "Latitude and longitude were the wrong way round for the site's country.",
    "Swap them in the source.",
)
EVSE_ID_REPAIRED = Code(
    "evse-id-repaired",
    "repaired",
    "An EVSE id had other separators or case than the standard's.",
    "Write it as DE*ABC*E123 in the source.",
)
POWER_RESCALED = Code(
    "power-rescaled",
    "repaired",
    "A power or voltage was given in the wrong unit, judged by the plug and the other ratings.",
    "Correct the unit in the source.",
)
POWER_IMPLAUSIBLE = Code(
    "power-implausible",
    "dropped",
    "A power, voltage or current is impossible for the plug.",
    "Correct it in the source.",
)
POWER_DERIVED = Code(
    "power-derived",
    "derived",
    "No usable power was stated, so it was computed from voltage and current.",
    "State the maximum power in the source.",
)
ENCODING_REPAIRED = Code(
    "encoding-repaired",
    "repaired",
    "An input is not UTF-8 and does not say what it is, so it was read as Windows-1252.",
    "Check the accented letters in the output, and save the source as UTF-8.",
)
POSITION_DOUBTFUL = Code(
    "position-doubtful",
    "assumed",
    "A position lies thousands of kilometres from the site's country. It was taken as stated.",
    "Check the coordinates and the country in the source.",
)
