import copy
import json
import random
from pathlib import Path

import pytest

from gateway.documents import opening, scanner
from gateway.validation import validate
from gateway.validation.json_pieces import objects

pytestmark = pytest.mark.usefixtures("installed")


def location(number=1, **changes):
    connector = {
        "id": "1",
        "standard": "IEC_62196_T2",
        "format": "SOCKET",
        "power_type": "AC_3_PHASE",
        "max_voltage": 230,
        "max_amperage": 32,
        "last_updated": "2026-01-01T00:00:00Z",
    }
    evse = {
        "uid": f"U{number}",
        "evse_id": f"DE*EXA*E{number}",
        "status": "AVAILABLE",
        "connectors": [connector],
        "last_updated": "2026-01-01T00:00:00Z",
    }
    return {
        "country_code": "DE",
        "party_id": "EXA",
        "id": f"L{number}",
        "publish": True,
        "address": "Beispielweg 1",
        "city": "Berlin",
        "country": "DEU",
        "coordinates": {"latitude": "52.520000", "longitude": "13.405000"},
        "time_zone": "Europe/Berlin",
        "evses": [evse],
        "last_updated": "2026-01-01T00:00:00Z",
    } | changes


def tariff(tariff_id, party="EXA"):
    component = {"type": "ENERGY", "price": 0.5, "step_size": 1}
    return {
        "country_code": "DE",
        "party_id": party,
        "id": tariff_id,
        "currency": "EUR",
        "elements": [{"price_components": [component]}],
        "last_updated": "2026-01-01T00:00:00Z",
    }


def verdicts(format_name, *documents):
    return validate([json.dumps(one).encode() for one in documents], format_name=format_name)


def summary(verdict):
    return {
        (fault.check, fault.path, fault.count, fault.examples[0].record) for fault in verdict.faults
    }


@pytest.fixture(params=["in memory", "outlined"])
def any_size(request, monkeypatch):
    """Sends small documents down the path that national tables take."""
    if request.param == "outlined":
        monkeypatch.setattr(opening, "IN_MEMORY", 10)
        monkeypatch.setattr(scanner, "ITEM_SIZE", 600)
        monkeypatch.setattr(scanner, "MEMBER_SIZE", 200)


def test_errors_name_the_evse_and_are_grouped(any_size):
    locations = [location(number) for number in range(5)]
    for one in locations[1:]:
        one["evses"][0]["connectors"][0]["max_voltage"] = "230"
    del locations[2]["city"]
    [verdict] = verdicts("ocpi-2.2.1", {"data": locations})
    voltage, city = verdict.faults
    assert (verdict.valid, verdict.errors) == (False, 5)
    assert voltage.path == "data[].evses[].connectors[].max_voltage"
    assert (voltage.count, voltage.reason) == (4, "must be a whole number, not text")
    assert [one.record for one in voltage.examples] == ["DE*EXA*E1", "DE*EXA*E2", "DE*EXA*E3"]
    assert voltage.examples[0].path == "data[1].evses[0].connectors[0].max_voltage"
    assert (city.examples[0].record, city.reason) == ("L2", "is required but missing")


def test_only_an_open_enumeration_takes_new_values():
    one = location(facilities=["TOILET"])
    one["evses"][0]["status"] = "ASLEEP"
    assert summary(verdicts("ocpi-2.3.0", one)[0]) == {("schema", "evses[].status", 1, "DE*EXA*E1")}


def test_duplicate_ocpi_ids(any_size):
    twin, other_party, removed = (
        location(2, id="l1"),
        location(3, id="L1", party_id="EXB"),
        location(4),
    )
    twin["evses"][0] |= {"evse_id": "deexae1", "uid": "U1"}
    twin["evses"][0]["connectors"] *= 2
    removed["evses"][0] |= {"evse_id": "DE*EXA*E1", "status": "REMOVED"}
    [verdict] = verdicts("ocpi-2.2.1", [location(1), twin, other_party, removed])
    assert verdict.schema_errors == 0
    assert summary(verdict) == {
        ("duplicate", "[].id", 1, "l1"),
        ("duplicate", "[].evses[].uid", 1, "deexae1"),
        ("duplicate", "[].evses[].evse_id", 1, "deexae1"),
        ("duplicate", "[].evses[].connectors[].id", 1, "deexae1"),
    }


def test_tariff_references_are_followed_only_when_tariffs_are_given():
    one = location()
    one["evses"][0]["connectors"][0]["tariff_ids"] = ["t1", "T2", "T3"]
    [alone] = verdicts("ocpi-2.2.1", one)
    assert alone.valid and "give the tariffs too" in alone.notes[0]
    joined, tariffs = verdicts("ocpi-2.2.1", one, [tariff("T1"), tariff("T2", party="EXB")])
    assert tariffs.valid
    assert {(fault.reason, fault.examples[0].value) for fault in joined.faults} == {
        ("the tariff with this id has another party", "T2"),
        ("no tariff has this id", "T3"),
    }


def test_a_parking_reference_must_stay_in_its_location():
    one = location()
    one["evses"][0]["parking"] = [{"parking_id": "P9"}]
    expected = ("reference", "evses[].parking[].parking_id", 1, "DE*EXA*E1")
    assert summary(verdicts("ocpi-2.3.0", one)[0]) == {expected}


def test_ocpi_2_1_1_says_that_it_has_no_schema():
    [verdict] = verdicts("ocpi-2.1.1", [location(), location()])
    assert not verdict.schema_checked and "no schema" in verdict.notes[0]
    assert {fault.check for fault in verdict.faults} == {"duplicate"}


def push(*statuses):
    records = [{"EvseID": evse_id, "EvseStatus": status} for evse_id, status in statuses]
    operator = {"OperatorID": "DE*EXA", "EvseStatusRecord": records}
    return {"ActionType": "update", "OperatorEvseStatus": operator}


def test_oicp_status(any_size):
    many = [(f"DE*EXA*E{number}", "Available") for number in range(30)]
    [verdict] = verdicts("oicp-2.3", push(*many, ("DE*EXA*E99", "Free"), ("DEEXAE7", "Occupied")))
    assert summary(verdict) == {
        ("schema", "OperatorEvseStatus.EvseStatusRecord[].EvseStatus", 1, "DE*EXA*E99"),
        ("duplicate", "OperatorEvseStatus.EvseStatusRecord[].EvseID", 1, "DEEXAE7"),
    }


def test_oicp_status_is_checked_against_its_data():
    data = {"content": [{"EvseID": "DE*EXA*E1"}]}
    status = push(
        ("DE*EXA*E1", "Available"), ("DE*EXA*E2", "Available"), ("DE*EXA*E3", "EvseNotFound")
    )
    _, verdict = verdicts("oicp-2.3", data, status)
    assert [(fault.count, fault.examples[0].record) for fault in verdict.faults] == [
        (1, "DE*EXA*E2")
    ]


def test_each_of_several_messages_in_one_file_is_checked():
    lines = [push(("DE*EXA*E1", "Available")), push(("DE*EXA*E2", "Free"))]
    [verdict] = validate(["\n".join(map(json.dumps, lines)).encode()], format_name="oicp-2.3")
    assert [fault.examples[0].path[:4] for fault in verdict.faults] == ["[1]."]


@pytest.mark.parametrize("value", [b"NaN", b'"a\nb"', b'"\\ud800"', b'"K\xf6ln"'])
def test_what_conversion_forgives_is_still_not_json(any_size, value):
    text = json.dumps({"data": [location(name="?"), location(2)]}).encode().replace(b'"?"', value)
    [verdict] = validate([text], format_name="ocpi-2.2.1")
    assert [fault.reason for fault in verdict.faults] in (["is not strict JSON"], ["is not UTF-8"])


def test_datex_status_must_match_its_table(shared, any_size):
    table, status = (
        json.loads((shared / f"feeds/datex/de-official-{name}.json").read_bytes())
        for name in ("table", "status")
    )
    assert verdicts("datex-json", table, status)[1].valid
    site, _, point = (
        fields["reference"] for _, fields in objects(status, ()) if "reference" in fields
    )
    site["versionG"], point["idG"] = "99", "gone"
    faults = verdicts("datex-json", status, table)[0].faults
    assert {(fault.reason, fault.examples[0].record) for fault in faults} == {
        ("the site, station or point with this id has another version", site["idG"]),
        ("no site, station or point has this id", "gone"),
    }


@pytest.mark.parametrize(
    ("format_name", "feed"),
    [
        ("datex-json", "datex/de-official-table.json"),
        ("datex-json", "datex/de-official-status.json"),
        ("ocpi-2.2.1", "ocpi-examples/2.2.1/location_example.json"),
        ("ocpi-2.3.0", "ocpi-examples/2.3.0/location_example.json"),
        ("oicp-2.3", None),
    ],
)
def test_agrees_with_the_judge_on_damaged_documents(
    shared, schema_errors, any_size, format_name, feed
):
    statuses = push(*[(f"DE*EXA*E{number}", "Available") for number in range(15)])
    original = json.loads(Path(shared, "feeds", feed).read_bytes()) if feed else statuses
    chance, invalid = random.Random(1), 0
    for _ in range(25):
        document = copy.deepcopy(original)
        fields = chance.choice([one for steps, one in objects(document, ()) if steps and one])
        key = chance.choice(list(fields))
        fields[key] = chance.choice([None, "x", -1, [], {}, "y" * 2000, [None]])
        if chance.random() < 0.3:
            del fields[key]
        expected = bool(schema_errors(format_name, json.dumps(document).encode()))
        assert bool(verdicts(format_name, document)[0].schema_errors) == expected, key
        invalid += expected
    assert invalid >= 10
