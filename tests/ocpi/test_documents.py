import json

import pytest

import gateway
from gateway.documents import Limits, Opener
from gateway.formats.ocpi.detection import detect
from tests.ocpi.support import (
    PLUG,
    REMOVE,
    TARIFF,
    at,
    changed,
    complete,
    converted,
    encoded,
    found,
    plain,
)
from tests.samples import NOW, location

FIRST, SECOND = location(1), location(2)
OK = {"status_code": 1000, "timestamp": "2026-01-11T00:00:00Z"}


def lines(*values):
    return b"\n".join(map(encoded, values))


def detected(document):
    with Opener(Limits()) as opener:
        [opened] = opener.open(encoded(document))
        return detect(opened)


@pytest.mark.parametrize(
    "document",
    [
        {"data": [FIRST, SECOND], **OK},
        {"data": [FIRST, SECOND]},
        {"Data": [FIRST, SECOND], "statusCode": "1000"},
        {"items": [FIRST, None, SECOND]},
        {"data": {"locations": [FIRST, SECOND], "tariffs": []}, "status_code": 200},
        [FIRST, SECOND],
        [{"data": [FIRST]}, {"data": SECOND}],
        [[FIRST], [SECOND]],
        lines(FIRST, SECOND),
        lines({"data": [FIRST], **OK}, {"data": [SECOND], **OK}, {"data": [], **OK}),
        b"\xef\xbb\xbf" + encoded([FIRST, SECOND]),
    ],
    ids=range(11),
)
def test_every_envelope_gives_the_same_locations(document):
    records, report = converted(document)
    assert [record["id"] for record in records] == ["L1", "L2"]
    assert report.findings == ()


def test_the_output_is_a_response():
    output, _ = gateway.convert(encoded(FIRST), "ocpi", now=NOW)
    response = json.loads(output)
    assert (response["status_code"], response["timestamp"]) == (1000, NOW)
    assert len(response["data"]) == 1


def test_an_empty_page_is_not_an_error():
    assert converted({"data": [], **OK})[0] == []


def test_an_extra_key_of_the_envelope_is_named_but_not_shown():
    _, report = converted({"items": [FIRST], "next": "cursor-1"})
    assert found(report) == {"field-unknown envelope.next"}
    assert "cursor-1" not in repr(report)


PRICED = plain({f"{PLUG}.tariff_ids": ["T1"]})
# Enough that the file is outlined and its records are told apart by their text.
MANY = [location(number) for number in range(2, 3000)]


@pytest.mark.parametrize(
    "document",
    [
        [PRICED, TARIFF],
        [TARIFF, PRICED],
        {"locations": [PRICED], "tariffs": [TARIFF]},
        lines({"data": [PRICED]}, {"data": [TARIFF]}),
        plain({"tariffs": [TARIFF]}),
        plain({"evses.0.tariffs": [TARIFF]}),
        plain({f"{PLUG}.tariffs": TARIFF}),
        {"data": [PRICED, *MANY, TARIFF]},
    ],
    ids=range(8),
)
def test_tariffs_are_found_wherever_they_are(document, tmp_path):
    path = tmp_path / "feed.json"
    path.write_bytes(encoded(document))
    locations, tariffs = (
        json.loads(gateway.convert(path, "ocpi", kind=kind).output)["data"]
        for kind in ("static", "tariffs")
    )
    assert locations[0]["evses"][0]["connectors"][0]["tariff_ids"] == ["T1"]
    assert [(one["party_id"], one["id"]) for one in tariffs] == [("EXA", "T1")]
    assert tariffs[0]["elements"][0]["price_components"][0]["price"] == 0.5


def test_a_tariff_of_the_evse_joins_those_that_a_connector_names():
    source = plain({f"{PLUG}.tariff_ids": ["ELSEWHERE"], "evses.0.tariffs": [TARIFF]})
    [record], _ = converted(source)
    assert set(record["evses"][0]["connectors"][0]["tariff_ids"]) == {"T1", "ELSEWHERE"}


@pytest.mark.parametrize(("version", "party"), [("ocpi-2.2.1", "EXA"), ("ocpi-2.1.1", "OTH")])
def test_tariffs_with_one_id_and_different_prices_stay_apart(version, party):
    price = "elements.0.price_components.0.price"
    dearer = changed(TARIFF, {price: 0.7, "party_id": party})
    source = [
        changed(location(number), {"evses.0.tariffs": [tariff], "party_id": tariff["party_id"]})
        for number, tariff in enumerate([TARIFF, dearer, TARIFF])
    ]
    locations, tariffs = (
        converted(source, version, kind=kind)[0] for kind in ("static", "tariffs")
    )
    prices = {tariff["id"]: at(tariff, price) for tariff in tariffs}
    named = [at(one, f"{PLUG}.tariff_id") or at(one, f"{PLUG}.tariff_ids.0") for one in locations]
    assert ([prices[name] for name in named], len(tariffs)) == ([0.5, 0.7, 0.5], 2)


OLD = plain(
    {"type": "ON_STREET", "party_id": REMOVE, "country_code": REMOVE, "publish": REMOVE}
    | {f"{PLUG}.max_voltage": REMOVE, f"{PLUG}.max_amperage": REMOVE, f"{PLUG}.voltage": 230}
)
OLD_TARIFF = {key: TARIFF[key] for key in ("id", "currency", "elements")}


@pytest.mark.parametrize(
    ("document", "version", "kinds"),
    [
        (OLD, "2.1.1", {"static"}),
        (plain(), "2.2.1", {"static"}),
        (plain({f"{PLUG}.voltage": 230}), "2.2.1", {"static"}),
        (complete(), "2.3.0", {"static"}),
        (plain({"facilities": ["SERVICE_SUPPORT"]}), "2.3.0", {"static"}),
        (plain({f"{PLUG}.standard": "MCS"}), "2.3.0", {"static"}),
        (OLD_TARIFF, "2.1.1", {"tariffs"}),
        (OLD_TARIFF | {"type": "REGULAR"}, "2.2.1", {"tariffs"}),
        (TARIFF | {"tax_included": "NO"}, "2.3.0", {"tariffs"}),
        ([plain(), TARIFF], "2.2.1", {"static", "tariffs"}),
    ],
)
def test_version_and_kind_are_detected(document, version, kinds):
    result = detected(document)
    assert (result.format, result.kinds) == (f"ocpi-{version}", kinds)


@pytest.mark.parametrize(
    "document",
    [
        {"data": [{"id": 1, "name": "A product"}]},
        {"type": "Point", "coordinates": [9, 48]},
        {"content": [], "StatusCode": {"Code": "000"}},
        {"name": "x"},
        [1, 2],
        b"<data/>",
    ],
)
def test_foreign_documents_are_left_to_others(document):
    assert detected(document) is None


STAMP = {"last_updated": "2026-01-11T00:00:00Z"}


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ({"status_code": 2003, "status_message": "Unknown Location"}, r"2003 \(Unknown Location\)"),
        ({"data": [FIRST], "status_code": 3000}, "error response: 3000"),
        (lines({"data": [FIRST], **OK}, {"status_code": 3001}), "page 2: .*error response"),
        ({"data": [{"version": "2.2.1"}], **OK}, "neither Locations nor Tariffs"),
        ({"status": "CHARGING", **STAMP}, "PATCH fragment"),
        ({"tariff_ids": ["T1"], **STAMP}, "PATCH fragment"),
        ({"address": "Kajgade 1", "city": "Aarhus", **STAMP}, "PATCH fragment"),
        ({"id": "L1", "evses": [{"uid": "U1", "status": "CHARGING"}], **STAMP}, "PATCH fragment"),
        ([{"uid": "U1", "status": "CHARGING", **STAMP}] * 2, "PATCH fragment"),
        (FIRST["evses"][0], "EVSE without its Location"),
        ({"data": FIRST["evses"][0]["connectors"][0], **OK}, "Connector without its Location"),
        ({"twentyfourseven": True}, "fragment of an OCPI Location"),
    ],
)
def test_what_cannot_be_converted_is_refused_with_its_cause(document, cause):
    with pytest.raises(gateway.InputError, match=cause):
        converted(document)


def test_a_bad_record_does_not_cost_its_neighbours():
    broken = location(3, evses=[location(3)["evses"][0], "U4", {}, None])
    records, report = converted([FIRST, "L9", {"colour": "red"}, broken])
    assert [(one["id"], len(one["evses"])) for one in records] == [("L1", 1), ("L3", 1)]
    assert (report.points.read, report.points.rejected) == (4, 2)
    assert {"record-invalid data[]", "record-invalid evses[]"} <= found(report)
