"""Findings about DATEX II."""

from gateway.findings.catalogue import Code

ID_QUALIFIED = Code(
    "id-qualified",
    "repaired",
    "A DATEX II id is also that of another site, station or point, so it was made unique.",
    "Use each id once in the source, or write a later status with --table.",
)
REFERENCE_UNRESOLVED = Code(
    "reference-unresolved",
    "dropped",
    "An organisation, timetable or rate is given by a reference that leads nowhere in the inputs.",
    "Give the publication that defines it as another input.",
)
PUBLICATION_MISSING = Code(
    "publication-missing",
    "dropped",
    "A DATEX II message holds neither a table nor a status of energy infrastructure.",
    "Nothing to do if it is a test message.",
)
PHASES_NOT_CARRIED = Code(
    "phases-not-carried",
    "dropped",
    "DATEX II gives phases only within a charging mode, and no mode fits this connector.",
    "Choose a richer target if it matters.",
)
AUTHENTICATION_MERGED = Code(
    "authentication-merged",
    "approximated",
    "DATEX II lists ways to authenticate per station, and this station's points differ in them.",
    "Use --group evse to give each point a station of its own.",
)
PRODUCTS_MERGED = Code(
    "products-merged",
    "dropped",
    "A point has several energy mixes; all their rates are kept, but only the first mix.",
    "Nothing to do.",
)
