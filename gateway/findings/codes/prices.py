"""Findings about tariffs and prices."""

from gateway.findings.catalogue import Code

TARIFF_INVALID = Code(
    "tariff-invalid",
    "dropped",
    "A tariff cannot be understood, so its points are published without it.",
    "Correct it in the source; the example names the tariff and the cause.",
)
TARIFF_NOT_CARRIED = Code(
    "tariff-not-carried",
    "dropped",
    "The target cannot state this tariff, so its price is left unknown.",
    "Choose a richer target if it matters; docs/prices.md compares them.",
)
TARIFF_OTHER_PARTY = Code(
    "tariff-other-party",
    "repaired",
    "A tariff id was found under another party than the site's operator, and only there.",
    "Publish the tariff under the same country_code and party_id as its locations.",
)
TARIFF_AMBIGUOUS = Code(
    "tariff-ambiguous",
    "dropped",
    "Several other parties have a tariff with this id, and the site's operator has none.",
    "Publish the tariff under the same country_code and party_id as its locations.",
)
TARIFF_DUPLICATE = Code(
    "tariff-duplicate",
    "dropped",
    "One party has differing tariffs with the same id; the newest stands.",
    "Remove the repeats from the source.",
)
TARIFF_UNUSED = Code(
    "tariff-unused",
    "dropped",
    "No point in the inputs names this tariff.",
    "Give the locations that use it as another input, or write it with --kind tariffs.",
)
TARIFF_REORDERED = Code(
    "tariff-reordered",
    "repaired",
    "A tariff's elements were read most specific first, as tariff_order asks.",
    "Put narrower elements before wider ones in the source.",
)
ELEMENT_SHADOWED = Code(
    "tariff-element-unreachable",
    "dropped",
    "A price can never apply, because an earlier element always matches first.",
    'If the elements are meant as tiers, set tariff_order = "specific" for the operator.',
)
ELEMENT_EMPTY = Code(
    "tariff-element-empty",
    "dropped",
    "A price can never apply, because no moment meets its restrictions.",
    "Correct them in the source. An end date is the first day on which a price no longer applies.",
)
TARIFF_PER_CONNECTOR = Code(
    "tariff-per-connector",
    "approximated",
    "A point's connectors have different tariffs, and the target offers each for the whole point.",
    "Make each connector an EVSE of its own in the source if the difference matters.",
)
RATE_UNDECLARED = Code(
    "rate-undeclared",
    "dropped",
    "A price update names a rate that the table does not declare for its point.",
    "Publish a new table first, or give the table as another input.",
)
PRICE_DATES_LOCAL = Code(
    "price-dates-local",
    "repaired",
    "Whole UTC days around local clock times were read as the site's own calendar days.",
    "Give the period's start and end with the site's offset in the source.",
)
PRICE_SUPERSEDED = Code(
    "price-superseded",
    "repaired",
    "Dated prices overlap a standing price or an earlier day's, and replace it rather than add.",
    "Limit each price in the source to the time at which it holds.",
)
PRICE_GAP = Code(
    "price-gap",
    "approximated",
    "The source prices energy only at some times, and the target reads the rest as free.",
    "State a price for all times in the source.",
)
PRICE_ROUNDED = Code(
    "price-rounded",
    "approximated",
    "The target's schema allows money two decimals, so a price was rounded.",
    "Use datex-json, which keeps every digit.",
)
PRICE_STEP = Code(
    "price-step-size",
    "approximated",
    "The target has no billing steps, so a session costs up to one step less.",
    "Nothing to do; in DATEX the step is described in additionalInformation.",
)
PRICE_POWER_BAND = Code(
    "price-power-band",
    "approximated",
    "A price depends on power or current, which the target cannot say; the point's rating decided.",
    "Nothing to do; in DATEX the bands are described in additionalInformation.",
)
PRICE_BAND_ROUNDED = Code(
    "price-band-rounded",
    "approximated",
    "The target counts bands in whole minutes and kWh, so a bound was rounded.",
    "Use whole minutes and kWh in the source.",
)
PRICE_RESERVATION = Code(
    "price-reservation",
    "approximated",
    "The target has no reservation fees, so it prices a session without one.",
    "Nothing to do; in DATEX the fee is described in additionalInformation.",
)
PRICE_PARKING = Code(
    "price-parking-labelled",
    "approximated",
    "Charging and parking time cost differently, which the target can say only in a label.",
    "Nothing to do; evgateway reads the label back, but other consumers may not.",
)
PRICE_FLAT_FEE = Code(
    "price-flat-fee",
    "approximated",
    "Flat fees depend on the time or on how far a session gets, which the target counts otherwise.",
    "Check the sessions that matter with evgateway price.",
)
PRICE_CAP = Code(
    "price-cap",
    "approximated",
    "The target cannot cap one price, so the price ends where it would first reach its cap.",
    "Check the sessions that matter with evgateway price.",
)
PRICE_LIMIT = Code(
    "price-limit",
    "approximated",
    "The target cannot hold a session's minimum or maximum as the source states it.",
    "Check the sessions that matter with evgateway price.",
)
PRICE_CALENDAR = Code(
    "price-calendar",
    "approximated",
    "The target cannot say exactly when a price or tariff holds.",
    "Check the sessions that matter with evgateway price.",
)
PRICE_NOT_CARRIED = Code(
    "price-not-carried",
    "approximated",
    "The target cannot state one price of a tariff, so sessions that incur it come out otherwise.",
    "Choose a richer target if it matters; docs/prices.md compares them.",
)
PRICE_TAX_ASSUMED = Code(
    "price-tax-assumed",
    "assumed",
    "The target has prices before tax, and the source does not say enough to compute them.",
    "State taxIncluded and taxRate in the source.",
)
PRICE_TAX_DROPPED = Code(
    "price-tax-dropped",
    "dropped",
    "The target does not say how prices are taxed, so they are written before tax.",
    "Choose a richer target if it matters.",
)
PRICE_DEFAULT_ASSUMED = Code(
    "price-default-assumed",
    "assumed",
    "OICP demands a default price and nobody stated one, so the highest stands in.",
    "Publish the EVSE pricing too, so that the default is never used.",
)
