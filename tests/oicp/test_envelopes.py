import json

import pytest
from click.testing import CliRunner

import gateway
from gateway.cli.main import cli
from tests.oicp.support import encoded, layout, page, push, read, record, status_push, written
from tests.samples import codes, document, location, noted

BARE = [{k: v for k, v in record(n).items() if not k.startswith("Operator")} for n in (1, 2)]
OPERATOR = {"OperatorID": "DE*EXA", "OperatorName": "Example Charging"}
STATUSES = [
    {"EvseID": "DE*EXA*E1", "EvseStatus": "Occupied"},
    {"EvseID": "DE*EXA*E2", "EvseStatus": "Reserved"},
]


def statuses_of(sites):
    return {point.evse_id: point.status for site in sites for point in site.points()}


@pytest.mark.parametrize(
    "source",
    [
        push("fullLoad", *BARE),
        encoded({"EVSEData": [OPERATOR | {"EVSEDataRecord": BARE}]}),
        encoded({"EVSEData": [OPERATOR | {"EVSEDataRecord": one} for one in BARE]}),
        encoded({"EvseData": {"OperatorEvseData": [OPERATOR | {"EvseDataRecord": BARE}]}}),
        encoded([record(1), record(2)]),
        encoded(record(1), record(2)),
        page(record(2)) + b"\n" + page(record(1)),
        [page(record(2)), page(record(1))],
        encoded([json.loads(page(record(1))), json.loads(page(record(2)))]),
    ],
    ids=["push", "files", "object", "2.2", "list", "lines", "pages", "inputs", "listed pages"],
)
def test_every_envelope_of_data_gives_the_same_site(source):
    expected, _ = read(page(record(1), record(2)))
    assert layout(expected) == [[[1, 2]]]
    assert read(source)[0] == expected


@pytest.mark.parametrize(
    "message",
    [
        {"EvseStatuses": {"OperatorEvseStatus": [OPERATOR | {"EvseStatusRecord": STATUSES}]}},
        {"ActionType": "fullLoad", "OperatorEvseStatus": OPERATOR | {"EvseStatusRecord": STATUSES}},
        {"EVSEStatusRecords": {"EvseStatusRecord": STATUSES}},
        {"EVSEStatusRecords": STATUSES},
        {"EVSEStatuses": [OPERATOR | {"EVSEStatusRecord": STATUSES}]},
        STATUSES,
    ],
)
def test_every_envelope_of_status_is_read_alone_and_joins_its_data(message):
    expected = {"DE*EXA*E1": "occupied", "DE*EXA*E2": "reserved"}
    assert statuses_of(read(encoded(message))[0]) == expected
    assert statuses_of(read([encoded(message), page(record(1), record(2))])[0]) == expected


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (
            {"content": [], "StatusCode": {"Code": "017", "Description": "Unauthorized Access"}},
            "code 017: Unauthorized Access",
        ),
        ({"Result": True, "StatusCode": {"Code": "000"}}, "acknowledgment"),
        ({"ActionType": "fullLoad", "OperatorEvseData": OPERATOR}, "no list of records"),
        ({"ActionType": "wipe", "OperatorEvseData": {"EvseDataRecord": []}}, "ActionType wipe"),
        ({"content": [{"title": "A page of some other API"}]}, "not OCPI, OICP"),
    ],
)
def test_a_message_without_usable_records_is_refused_with_its_cause(message, cause):
    with pytest.raises(gateway.InputError, match=cause):
        read(encoded(message))


def test_a_full_load_replaces_its_own_operator_even_when_empty():
    other = record(EvseID="DE*EXB*E3")
    sites, report = read(
        [push("fullLoad", *BARE), push("fullLoad", other, operator="DE*EXB"), push("fullLoad")]
    )
    assert list(statuses_of(sites)) == ["DE*EXB*E3"]
    assert (report.points.read, report.points.withheld) == (3, 2)
    assert noted(report)["oicp-superseded", "EvseID"] == 2
    assert "oicp-load-empty" in codes(report)


def test_a_status_full_load_replaces_earlier_ones_and_an_update_adds_to_it():
    messages = [
        status_push("fullLoad", {1: "Available", 2: "Available"}),
        status_push("fullLoad", {2: "Available", 3: "Available"}),
        status_push("update", {3: "Occupied"}),
    ]
    sites, report = read(messages)
    assert statuses_of(sites) == {"DE*EXA*E2": "available", "DE*EXA*E3": "occupied"}
    assert (report.points.read, report.points.withheld) == (5, 3)


def test_an_update_moves_an_evse_and_a_deletion_needs_only_its_id():
    moved = record(1, at="51.400000 9.500000", lastUpdate="2026-01-11T08:00:00Z")
    source = [push("fullLoad", *BARE), push("update", moved), push("delete", {"EvseID": "DEEXAE2"})]
    [message], report = written(source, envelope="push")
    [kept] = message["OperatorEvseData"]["EvseDataRecord"]
    assert message["ActionType"] == "fullLoad"
    assert kept["GeoCoordinates"] == moved["GeoCoordinates"]
    assert (report.points.read, report.points.withheld, report.points.rejected) == (4, 3, 0)


def test_changes_are_never_pushed_as_a_full_load(assert_valid):
    changes = [record(n, deltaType=one) for n, one in enumerate(("insert", "update", "delete"))]
    messages, _ = written(page(*changes), envelope="push")
    assert {
        message["ActionType"]: [
            one["EvseID"] for one in message["OperatorEvseData"]["EvseDataRecord"]
        ]
        for message in messages
    } == {"insert": ["DE*EXA*E0"], "update": ["DE*EXA*E1"], "delete": ["DE*EXA*E2"]}
    assert_valid("oicp", encoded(*messages))
    for source in (push("update", *BARE), status_push("update", {1: "Available"})):
        assert [one["ActionType"] for one in written(source, envelope="push")[0]] == ["update"]


def test_an_operator_gets_one_full_load_whatever_its_sites_call_it():
    names = ["Example Charging", "Example Charging", "Example Charging Nord"]
    feed = [location(n, operator={"name": name}) for n, name in enumerate(names)]
    messages, report = written(document(*feed, location(9, party_id="EXB")), envelope="push")
    blocks = [message["OperatorEvseData"] for message in messages]
    assert [(b["OperatorID"], b["OperatorName"], len(b["EvseDataRecord"])) for b in blocks] == [
        ("DE*EXA", "Example Charging", 3),
        ("DE*EXB", "Example Charging", 1),
    ]
    assert ("value-approximated", "site.operator.name") in noted(report)


def test_an_operator_whose_points_are_all_removed_gets_an_empty_full_load(assert_valid):
    messages, _ = written(document(location(status="REMOVED")), envelope="push")
    assert messages == [
        {"ActionType": "fullLoad", "OperatorEvseData": OPERATOR | {"EvseDataRecord": []}}
    ]
    assert_valid("oicp", encoded(*messages))


def test_push_messages_go_to_a_file_each_in_a_folder(tmp_path):
    (tmp_path / "feed.json").write_bytes(document(location(1), location(2, party_id="EXB")))
    (tmp_path / "out").mkdir()
    arguments = ["--to", "oicp", "--envelope", "push", "-o", str(tmp_path / "out")]
    assert (
        CliRunner().invoke(cli, ["convert", str(tmp_path / "feed.json"), *arguments]).exit_code == 0
    )
    found = [json.loads(path.read_bytes()) for path in sorted((tmp_path / "out").glob("*.json"))]
    assert [one["OperatorEvseData"]["OperatorID"] for one in found] == ["DE*EXA", "DE*EXB"]


def test_a_status_delta_holds_only_what_changed():
    before = status_push("fullLoad", {1: "Available", 2: "Available"})
    now = status_push("fullLoad", {1: "Available", 2: "Occupied"})
    [message], _ = written(now, since=before, envelope="push")
    assert message == json.loads(status_push("update", {2: "Occupied"}))
    assert written(now, since=now, envelope="push")[0] == []


def test_missing_pages_are_reported():
    pages = [encoded({"content": [record(n)], "totalElements": 2}) for n in (1, 2)]
    assert "oicp-pages-missing" in codes(read(pages[0])[1])
    assert "oicp-pages-missing" not in codes(read(pages)[1])


@pytest.mark.parametrize("bad", [None, "text", [], {}, record(EvseID=None), record(EvseID=["x"])])
def test_a_bad_record_is_rejected_alone(bad):
    sites, report = read(page(record(1), bad, record(2)))
    assert layout(sites) == [[[1, 2]]]
    assert (report.points.read, report.points.rejected) == (3, 1)
    assert ("record-invalid", "EvseID") in noted(report)
