import random

import pytest

import gateway
from gateway.formats.oicp import reader, sorting
from tests.oicp.support import layout, page, push, read, record, written
from tests.samples import codes, noted

NEAR, NEXT_STREET, FAR = "51.312720 9.479730", "51.315000 9.483000", "52.520000 13.405000"
POOL = "DE*EXA*P7"


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        pytest.param({}, {}, [[[1, 2]]], id="one place"),
        pytest.param({}, {"at": NEAR}, [[[1]], [[2]]], id="another position"),
        pytest.param({}, {"address": {"HouseNum": "9"}}, [[[1]], [[2]]], id="another address"),
        pytest.param({}, {"address": {"City": "KASSEL"}}, [[[1], [2]]], id="another case"),
        pytest.param({}, {"OperatorID": "DE*EXB"}, [[[1]], [[2]]], id="another operator"),
        pytest.param({}, {"OperatorID": "deexa"}, [[[1, 2]]], id="operator respelt"),
        pytest.param(
            {},
            {
                "GeoCoordinates": {"DecimalDegree": {"Latitude": 51.3127, "Longitude": "9,4797"}},
                "address": {"Street": "Marktstraße 7", "HouseNum": "0", "PostalCode": 34117},
            },
            [[[1, 2]]],
            id="place respelt",
        ),
        pytest.param(
            {"ChargingPoolID": POOL},
            {"ChargingPoolID": POOL, "at": NEXT_STREET},
            [[[1, 2]]],
            id="a pool joins places",
        ),
        pytest.param(
            {"ChargingPoolID": POOL},
            {"ChargingPoolID": "DE*EXA*P8"},
            [[[1]], [[2]]],
            id="pools part one place",
        ),
        pytest.param(
            {"ChargingPoolID": POOL},
            {"ChargingPoolID": POOL, "at": FAR},
            [[[1]], [[2]]],
            id="a pool id for a whole network",
        ),
        pytest.param(
            {"ChargingPoolID": "DE*EXA*P1"},
            {"ChargingPoolID": "DE*EXA*P2"},
            [[[1, 2]]],
            id="pool ids that repeat the EVSE id",
        ),
        pytest.param(
            {"ChargingStationID": "A"}, {"ChargingStationId": "B"}, [[[1], [2]]], id="two stations"
        ),
        pytest.param(
            {"ChargingStationID": "A"},
            {"ChargingStationID": "A", "at": NEAR},
            [[[1, 2]]],
            id="a station joins positions",
        ),
        pytest.param(
            {"ChargingStationID": 1},
            {"ChargingStationID": 1, "at": NEXT_STREET},
            [[[1]], [[2]]],
            id="a station id that recurs",
        ),
        pytest.param(
            {"ChargingStationId": "DE*EXA*E1"},
            {"ChargingStationId": "deexae2"},
            [[[1, 2]]],
            id="station ids that repeat the EVSE id",
        ),
        pytest.param(
            {"ChargingStationId": "DE*EXA*E1"},
            {"ChargingStationId": "DE*EXA*E1", "at": NEAR},
            [[[1, 2]]],
            id="a station named after its first EVSE",
        ),
        pytest.param(
            {"ChargingPoolID": POOL},
            {"ChargingPoolID": POOL, "Accessibility": "Test Station"},
            [[[1]], [[2]]],
            id="a test station in a real pool",
        ),
        pytest.param(
            {}, {"HotlinePhoneNumber": "+495617654321"}, [[[1], [2]]], id="another hotline"
        ),
        pytest.param(
            {"GeoCoordinates": None, "Address": None},
            {"GeoCoordinates": None, "Address": None},
            [[[1]], [[2]]],
            id="nowhere",
        ),
    ],
)
def test_two_records(first, second, expected):
    records = [record(1, **first), record(2, **second)]
    sites, _ = read(page(*records))
    assert layout(sites) == expected
    assert len({(site.operator_id, site.id) for site in sites}) == len(sites)
    reversed_sites, _ = read(page(*reversed(records)))
    assert sorted(reversed_sites, key=repr) == sorted(sites, key=repr)


def test_a_site_is_named_by_its_pool_or_else_by_its_place_alone():
    assert read(page(record(1, ChargingPoolID=POOL)))[0][0].id == POOL
    assert read(page(record(5)))[0][0].id == read(page(record(1), record(2)))[0][0].id


def test_group_evse_keeps_each_record_whole():
    paying = {"Accessibility": "Paying publicly accessible"}
    ids = {"ChargingPoolID": POOL, "ChargingStationId": "A"}
    source = page(record(1, **ids), record(2, **ids, **paying))
    sites, _ = read(source, group="evse")
    assert [(s.id, s.access) for s in sites] == [("DE*EXA*E1", "free"), ("DE*EXA*E2", "paying")]
    assert written(source, group="evse")[0] == written(source)[0]


def test_what_differs_within_a_site_stays_with_its_point():
    late = [{"on": "Everyday", "Period": [{"begin": "18:00", "end": "22:00"}]}]
    other = record(
        2,
        at=NEAR,
        ChargingPoolID=POOL,
        ChargingStationNames=[{"lang": "de", "value": "Hinterhof"}],
        Accessibility="Restricted access",
        IsOpen24Hours=False,
        OpeningTimes=late,
    )
    source = page(record(1, ChargingPoolID=POOL), other)
    [site], _ = read(source)
    assert (site.name, site.access) == ({"de": "Parkplatz am Markt"}, "free")
    assert site.hours.always_open
    assert site.stations[1].name == {"de": "Hinterhof"}
    assert site.stations[1].position.latitude == 51.31272
    assert {period.start for period in site.stations[1].hours.weekly} == {18 * 60}
    assert ("not-carried", "point.extras.oicp.access") in noted(
        gateway.convert(source, "ocpi").report
    )


@pytest.mark.parametrize("newest_first", [True, False])
def test_the_newest_of_a_repeated_record_stands(newest_first):
    records = [
        record(Plugs=["CHAdeMO"], lastUpdate="2026-01-12T08:00:00Z"),
        record(EvseID="deEXAE1"),
    ]
    [site], report = read(page(*(records if newest_first else records[::-1])))
    assert [point.connectors[0].standard for point in site.points()] == ["chademo"]
    assert (report.points.read, report.points.withheld) == (2, 1)


def test_one_evse_id_at_two_places_is_kept_twice_but_written_once():
    source = page(record(at=FAR, lastUpdate="2026-01-12T08:00:00Z"), record())
    sites, report = read(source)
    assert len(sites) == 2
    assert "duplicate-evse-id" in codes(report)
    [message], report = written(source)
    assert [one["GeoCoordinates"]["Google"]["Coordinates"] for one in message["content"]] == [FAR]
    assert report.points.withheld == 1


def test_a_feed_too_large_for_memory_groups_across_its_whole_length():
    records = [record(n, at=f"51.{n % 1000:03}000 9.479700") for n in range(4000)]
    random.Random(3).shuffle(records)
    source = page(*records)
    assert len(source) > 2 << 20
    found = sorted(sorted(station) for [station] in layout(read(source)[0]))
    assert found == [list(range(n, 4000, 1000)) for n in range(1000)]
    assert written(source, jobs=2) == written(source)


def test_workers_sort_loads_changes_and_faults_as_one_process_does(monkeypatch):
    monkeypatch.setattr(reader, "FORK_BYTES", 0)
    monkeypatch.setattr(sorting, "RUN", 3)
    source = [
        push("fullLoad", *map(record, range(1, 8))),
        push("fullLoad", *map(record, range(4, 12)), {"EvseID": None}),
        push("fullLoad", operator="DE*EXB"),
        push("update", record(5, at=FAR), record(6, Colour="\ud800", MaxCapacity=10**25)),
        push("delete", record(11)),
    ]
    sites, report = read(source, jobs=3)
    assert (sites, report) == read(source)
    standing = [point for site in sites for point in site.points() if point.status != "removed"]
    assert sorted(int(point.evse_id[8:]) for point in standing) == list(range(4, 11))
    assert noted(report)["oicp-superseded", "EvseID"] == 7
