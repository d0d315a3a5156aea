"""Each fault that feeds are known to have, and what clean OCPI says instead."""

import pytest

from gateway.model import Hours, Position
from tests.ocpi.support import EVSE, PLUG, REMOVE, at, complete, converted, found, plain, site_of

C = "evses[].connectors[]"
HERE = {"latitude": "48.5203", "longitude": "9.0536"}
WRITTEN = {"latitude": "48.52030", "longitude": "9.05360"}


def week(*periods):
    keys = ("weekday", "period_begin", "period_end")
    return {
        "twentyfourseven": False,
        "regular_hours": [dict(zip(keys, period, strict=True)) for period in periods],
    }


# The path and value in the source, the value written there, and the finding if there is one.
FAULTS = [
    ("id", 17, "17", None),
    (f"{EVSE}.uid", 0, "0", None),
    (f"{EVSE}.floor_level", 0, "0", None),
    (f"{PLUG}.max_voltage", "230", 230, None),
    ("country_code", "de", "DE", None),
    ("country_code", "DEU", "DE", None),
    ("party_id", "DE*ABC", "ABC", None),
    ("country", "de", "DEU", None),
    ("country", "Deutschland", "DEU", "value-repaired country"),
    ("country", "CHF", "CHE", "value-repaired country"),
    ("country", "EUR", "ZZZ", "country-invalid country"),
    ("postal_code", 1067, "01067", "value-repaired postal_code"),
    ("city", None, "unknown", "value-assumed site.address.city"),
    ("time_zone", "Germany", "Europe/Berlin", "value-repaired time_zone"),
    ("time_zone", "Asia/Tokyo", "Europe/Berlin", "time-zone-invalid time_zone"),
    ("time_zone", "+01:00", "Europe/Berlin", None),
    ("coordinates", {"latitude": 48.5203, "longitude": " 9,0536 "}, WRITTEN, None),
    (
        "coordinates",
        {"latitude": "9.0536", "longitude": "48.5203"},
        WRITTEN,
        "position-swapped coordinates",
    ),
    ("operator", "Example", {"name": "Example"}, None),
    (
        "operator.website",
        "www.example.org",
        "https://www.example.org",
        "value-repaired operator.website",
    ),
    (
        "directions",
        {"language": "DE", "text": "Links"},
        [{"language": "de", "text": "Links"}],
        "value-repaired directions",
    ),
    (
        "directions",
        ["Links", "Dann rechts"],
        [{"language": "de", "text": "Links Dann rechts"}],
        None,
    ),
    ("parking_type", "UNKNOWN", None, None),
    (f"{EVSE}.evse_id", "DE.EXA.E1*1", "DE*EXA*E1*1", "evse-id-repaired evses[].evse_id"),
    (f"{EVSE}.evse_id", 4711, "4711", None),
    (f"{EVSE}.status", "charging ", "CHARGING", "term-respelt evses[].status"),
    (f"{EVSE}.status", "FAULTED", "OUTOFORDER", "term-respelt evses[].status"),
    (f"{EVSE}.status", "OUT_OF_ORDER", "OUTOFORDER", "term-respelt evses[].status"),
    (f"{EVSE}.status", "WORKING", "UNKNOWN", "term-approximated evses[].status"),
    (f"{EVSE}.status", "SLEEPY", "UNKNOWN", "term-unknown evses[].status"),
    (f"{EVSE}.status", None, "UNKNOWN", "value-assumed point.status"),
    (
        f"{EVSE}.parking_restrictions",
        "ev_only, plugged",
        ["EV_ONLY", "PLUGGED"],
        "value-repaired evses[].parking_restrictions",
    ),
    (f"{EVSE}.capabilities", [None, "RESERVABLE"], ["RESERVABLE"], None),
    (f"{PLUG}.tariff_ids", [None, "", 7], ["7"], None),
    (f"{PLUG}.tariff_ids", "7,8", ["7", "8"], f"value-repaired {C}.tariff_ids"),
    (f"{PLUG}.standard", "Type 2 outlet", "IEC_62196_T2", f"term-respelt {C}.standard"),
    (f"{PLUG}.standard", "TYPE_2", "IEC_62196_T2", f"term-respelt {C}.standard"),
    (f"{PLUG}.standard", "CCS2", "IEC_62196_T2_COMBO", f"value-contradicted {C}.current"),
    (f"{PLUG}.standard", "COMBO2_CCS", "IEC_62196_T2_COMBO", f"term-respelt {C}.standard"),
    (f"{PLUG}.standard", "GB/T (DC)", "GBT_DC", f"term-respelt {C}.standard"),
    (f"{PLUG}.standard", None, "OTHER", "value-assumed connector.standard"),
    (f"{PLUG}.format", None, "SOCKET", "value-assumed connector.format"),
    (f"{PLUG}.power_type", "DC", "AC_3_PHASE", f"value-contradicted {C}.current"),
    (f"{PLUG}.power_type", "AC_1_PHASE", "AC_3_PHASE", f"value-contradicted {C}.current"),
    (f"{PLUG}.max_electric_power", 22, 22_000, f"power-rescaled {C}.power"),
    (f"{PLUG}.max_electric_power", 0, 3 * 230 * 32, f"power-derived {C}.power"),
    (f"{PLUG}.max_electric_power", 11_000, 11_000, None),
    (f"{PLUG}.max_amperage", 0, 32, "value-derived connector.amperage"),
    (f"{PLUG}.voltage", 400, None, f"value-contradicted {C}.voltage"),
    (f"{PLUG}.last_updated", "2026-01-10T07:00:00", "2026-01-10T07:00:00Z", None),
    (f"{PLUG}.last_updated", "2026-01-10T08:00:00+01:00", "2026-01-10T07:00:00Z", None),
    (
        f"{PLUG}.last_updated",
        "2026-01-10T07:00:00.123456789Z",
        "2026-01-10T07:00:00.123Z",
        "digits-dropped connector.updated",
    ),
    (
        f"{PLUG}.last_updated",
        "0001-01-01T00:00:00Z",
        "2026-01-10T08:00:00Z",
        f"value-invalid {C}.last_updated",
    ),
    ("last_updated", "0000-00-00T00:00:00Z", "2026-01-10T08:00:00Z", "value-invalid last_updated"),
    (
        "last_updated",
        "2025-01-01T00:00:00Z",
        "2026-01-10T08:00:00Z",
        "timestamp-raised last_updated",
    ),
    ("opening_times", week((1, "06:00:00", "17:30:00")), week((1, "06:00", "17:30")), None),
    (
        "opening_times",
        week((7, "22:00", "02:00")),
        week((1, "00:00", "02:00"), (7, "22:00", "23:59")),
        None,
    ),
    (
        "opening_times",
        week((0, "08:00", "24:00")),
        week((7, "08:00", "23:59")),
        "value-repaired opening_times.regular_hours[].weekday",
    ),
    (
        "opening_times",
        week((8, "08:00", "12:00"), (2, "08:00", "00:00")),
        week((2, "08:00", "23:59")),
        "value-invalid opening_times.regular_hours[]",
    ),
    (
        "opening_times",
        week(*[(day, "00:00", "23:59") for day in range(1, 8)]),
        {"twentyfourseven": True},
        None,
    ),
    (
        "opening_times",
        week((1, "08:00", "12:00")) | {"twentyfourseven": True},
        {"twentyfourseven": True},
        "value-contradicted opening_times.regular_hours",
    ),
    ("opening_times", {"twentyfourseven": False}, None, "value-invalid opening_times"),
    ("opening_times", {"regular_hours": []}, None, None),
    ("energy_mix", {"energy_sources": []}, None, None),
]


@pytest.mark.parametrize(("path", "stated", "expected", "finding"), FAULTS)
def test_a_fault_becomes_clean_ocpi(path, stated, expected, finding):
    [record], report = converted([plain({path: stated})])
    assert at(record, path) == expected
    remarks = found(report) - {"tariff-unresolved connector.tariff_ids"}
    assert finding in remarks if finding else not remarks


def test_camel_case_and_old_names_mean_the_same():
    source = plain({"postalCode": "72070", "postal_code": REMOVE, "type": "ON_STREET"})
    source["evses"] = {
        "uid": "U1",
        "evseId": "DE*EXA*E1*1",
        "floor": -1,
        "connectors": [
            {
                "id": "1",
                "standard": "CHADEMO",
                "powerType": "DC",
                "voltage": 400,
                "amperage": 125,
                "tariffId": "T1",
            }
        ],
    }
    site = site_of(source)
    [point] = site.points()
    [plug] = point.connectors
    assert (site.address.postcode, site.parking_type) == ("72070", "on_street")
    assert (point.evse_id, point.floor) == ("DE*EXA*E1*1", "-1")
    assert (plug.current, plug.power, plug.tariff_ids) == ("dc", 50_000, ("T1",))


def objects_in(node, path=""):
    if isinstance(node, dict):
        yield path
    members = node.items() if isinstance(node, dict) else enumerate(node)
    for key, value in members:
        if isinstance(value, dict | list):
            yield from objects_in(value, f"{path}{key}.")


@pytest.mark.parametrize("path", list(objects_in(complete())))
def test_an_unknown_field_of_any_object_reaches_the_report(path):
    _, report = converted(complete({f"{path}colour": "teal"}))
    [finding] = [one for one in report.findings if one.code == "field-unknown"]
    assert finding.path.endswith("colour")
    assert (finding.examples[0].record, finding.examples[0].value) == ("HAVN-7", "teal")


@pytest.mark.parametrize(
    "stated", [None, {"latitude": "0", "longitude": "0"}, {"latitude": 48.52, "longitude": 48.52}]
)
def test_a_location_with_no_true_position_takes_that_of_an_evse(stated):
    site = site_of(plain({"coordinates": stated, f"{EVSE}.coordinates": HERE}))
    assert site.position == Position(48.5203, 9.0536)
    assert site_of(plain({"coordinates": stated})).position is None


def test_one_zone_for_every_country_yields_where_the_clocks_differ():
    canaries = {"latitude": "28.10000", "longitude": "-15.40000"}
    source = plain({"country": "ESP", "coordinates": canaries, "time_zone": "Europe/Amsterdam"})
    assert site_of(source).time_zone == "Atlantic/Canary"


def test_a_location_with_no_id_gets_a_stable_one_of_its_own():
    first, again = (
        site_of(plain({"id": None, f"{EVSE}.status": s})) for s in ("AVAILABLE", "CHARGING")
    )
    other = site_of(plain({"id": None, f"{EVSE}.evse_id": "DE*EXA*E2"}))
    assert first.id == again.id != other.id


def test_the_model_has_the_meaning_and_units():
    site = site_of(complete())
    [point], [place] = site.points(), site.parking
    assert (site.operator.id, site.country) == ("NL*EXA", "DK")
    assert (site.address.street, site.address.house_number) == ("Kajgade", "12")
    assert site.name == {"da": "Havnens parkeringshus"}
    assert site.helpdesk.phone == "+45 72545500"
    assert site.hours.weekly == Hours.of([(1, 6 * 60 + 30, 22 * 60)]).weekly
    assert point.capabilities == ("credit_card", "plug_and_charge", "rfid")
    assert (point.energy.green, point.energy.nuclear_waste) == (False, 0)
    assert (place.max_weight, place.max_height, place.width) == (3500, 2.1, 3.5)
    assert (place.vehicles, place.users) == (("car", "van"), ("disabled",))


@pytest.mark.parametrize("spelling", ["AUTOMATIC_ATHENTICATION", "AUTOMATIC_AUTHENTICATION"])
def test_the_danish_values(spelling):
    changes = {
        "facilities": ["SERVICE_SUPPORT", "TOILET"],
        "state": "DK0",
        "help_phone": "0045-72545500",
        f"{EVSE}.capabilities": ["CONTRACT_BASED", spelling],
        f"{PLUG}.capabilities": REMOVE,
    }
    site = site_of(complete(changes))
    assert (site.facilities, site.stations[0].attended) == (("toilet",), True)
    assert (site.address.nuts, site.helpdesk.phone) == ("DK0", "+45 72545500")
    assert next(site.points()).capabilities == ("contract", "plug_and_charge")
