"""Small feeds, written here, and ways to look into what they become."""

import json
from datetime import datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import gateway
from gateway.context import Context, Options
from gateway.formats.ocpi.tariff import read_tariff
from gateway.prices.money import cents
from gateway.prices.pricer import cost_of
from gateway.prices.session import Session

NOW = "2026-03-01T12:00:00Z"
ZONE = "Europe/Berlin"
EVSE = "DE*EXA*E1"


def element(restrictions=None, *, vat=None, step=1, **prices):
    components = [
        {"type": kind, "price": price, "step_size": step} | ({} if vat is None else {"vat": vat})
        for kind, price in prices.items()
    ]
    return {"price_components": components} | (
        {"restrictions": restrictions} if restrictions else {}
    )


def tariff(*elements, **members):
    head = {"country_code": "DE", "party_id": "EXA", "id": "T1", "currency": "EUR"}
    return head | {"elements": list(elements), "last_updated": NOW} | members


def location(*tariff_ids, number=1, watts=22_000, party="EXA", **evse):
    connector = {"id": "1", "standard": "IEC_62196_T2_COMBO", "format": "CABLE", "power_type": "DC"}
    connector |= {"max_voltage": 920, "max_amperage": 400, "max_electric_power": watts}
    connector |= {"tariff_ids": list(tariff_ids), "last_updated": NOW}
    point = {"uid": f"u{number}", "evse_id": f"DE*{party}*E{number}", "status": "AVAILABLE"}
    return {
        "country_code": "DE",
        "party_id": party,
        "id": f"L{number}",
        "publish": True,
        "address": "Beispielweg 1",
        "city": "Kassel",
        "postal_code": "34117",
        "country": "DEU",
        "coordinates": {"latitude": "51.31270", "longitude": "9.47970"},
        "operator": {"name": "Example"},
        "time_zone": ZONE,
        "evses": [point | {"connectors": [connector], "last_updated": NOW} | evse],
        "last_updated": NOW,
    }


def encoded(documents):
    return [one if isinstance(one, bytes) else json.dumps(one).encode() for one in documents]


def convert(*documents, to="datex-json", **settings):
    return gateway.convert(encoded(documents), to, now=NOW, **settings)


def converted(raw, to="datex-json", **settings):
    """A location with one OCPI tariff."""
    return convert([location(raw["id"])], [raw], to=to, **settings)


def under(document, key):
    """Every value of a key at any depth, with lists flattened."""
    if isinstance(document, bytes):
        document = json.loads(document, parse_float=Decimal)
    found = []
    for name, value in document.items() if isinstance(document, dict) else enumerate(document):
        if name == key:
            found += value if isinstance(value, list) else [value]
        elif isinstance(value, dict | list):
            found += under(value, key)
    return found


def datex_price(kind, value, **members):
    return {"priceType": {"value": kind}, "value": value} | members


def daily(start, end, first="2026-01-01T00:00:00+01:00", last=None):
    times = [{"startTimeOfPeriod": start, "endTimeOfPeriod": end}]
    period = {"overallStartTime": first, "validPeriod": [{"recurringTimePeriodOfDay": times}]}
    return period | ({"overallEndTime": last} if last else {})


def rate(*prices, **members):
    head = {"idG": "adHoc", "ratePolicy": {"value": "adHoc"}, "lastUpdated": NOW}
    return head | {"applicableCurrency": ["EUR"], "energyPrice": list(prices)} | members


def table(*rates):
    """A DATEX JSON table with a site for each rate."""
    sites = [location(number=number) for number in range(1, len(rates) + 1)]
    document = json.loads(convert(sites).output)
    for point, one in zip(under(document, "aegiElectricChargingPoint"), rates, strict=True):
        point["electricEnergy"] = [{"energyRate": [one]}]
    return document


def tariffs_at(*documents, **settings):
    """The tariffs of each point."""
    sites = gateway.read(encoded(documents), now=NOW, **settings)
    return [point.tariffs for site in sites for point in site.points()]


def through_ocpi(*documents, to="ocpi-2.3.0"):
    """The first point's first tariff as read back from OCPI, and the report of writing it."""
    results = [convert(*documents, to=to, kind=kind) for kind in ("static", "tariffs")]
    return tariffs_at(*(result.output for result in results))[0][0], results[1].report


def neutral(raw):
    context = Context(Options())
    return read_tariff(raw, context), context.tally.report()


def total(priced, start="2026-03-02T10:00", minutes=60, kwh=10, parked=0, zone=ZONE):
    """The cost as text; 2 March 2026 is a Monday."""
    begins = datetime.fromisoformat(start)
    begins = begins if begins.tzinfo else begins.replace(tzinfo=ZoneInfo(zone))
    session = Session.steady(begins, minutes, Decimal(str(kwh)), parked)
    return str(cents(cost_of(priced, session, zone).total))


def codes(report, path=None):
    return {finding.code for finding in report.findings if path in (None, finding.path)}


def cost_codes(report):
    """The findings that announce a change of cost."""
    return codes(report, "point.tariffs")
