from dataclasses import replace
from datetime import UTC, datetime

import pytest

import gateway
from gateway.model import (
    Address,
    Connector,
    EnergyMix,
    Hours,
    Organisation,
    Parking,
    Period,
    Point,
    Position,
    Site,
    Station,
)
from tests.ocpi.support import (
    EVSE,
    PLUG,
    REMOVE,
    VERSIONS,
    at,
    changed,
    complete,
    converted,
    encoded,
    found,
    plain,
    site_of,
    written,
)
from tests.samples import NOW

HERE = Position(56.15, 10.21)
SINCE_2_3 = ("parking_places", "help_phone", f"{EVSE}.parking", f"{PLUG}.capabilities")
SINCE_2_3 += (f"{EVSE}.accepted_service_providers",)


def point(uid="U1", **plug):
    return Point(uid, connectors=[Connector(**{"standard": "type_2"} | plug)])


def site(*points, **changes):
    fields = {"id": "L1", "position": HERE, "stations": [Station(points=list(points or [point()]))]}
    return Site(**fields | changes)


def test_2_3_0_gives_back_every_field():
    [record], report = converted(complete())
    assert record == complete()
    assert found(report) == {"tariff-unresolved connector.tariff_ids"}


def test_2_2_1_loses_only_what_it_has_no_place_for_and_says_so():
    [record], report = converted(complete(), "ocpi-2.2.1")
    assert record == complete(dict.fromkeys(SINCE_2_3, REMOVE))
    assert {finding.path for finding in report.having("dropped")} >= {
        "site.parking",
        "site.helpdesk",
        "point.parking_ids",
        "point.providers",
        "point.capabilities",
        "connector.extras.ocpi.capabilities",
    }
    assert converted(record)[0] == [record]


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("facilities", ["CAFE", "EXAMPLE_PLAYGROUND"]),
        ("parking_type", "EXAMPLE_FERRY"),
        (f"{EVSE}.capabilities", ["EXAMPLE_V2G"]),
        (f"{EVSE}.parking_restrictions", ["EXAMPLE_FLEET"]),
        (f"{PLUG}.standard", "EXAMPLE_MARINE"),
        (f"{PLUG}.capabilities", ["EXAMPLE_AUTOCHARGE"]),
        ("parking_places.0.vehicle_types", ["EXAMPLE_BOAT"]),
    ],
)
def test_a_value_of_an_open_enumeration_stays_in_2_3_0_only(path, value):
    source = complete({path: value})
    [record], report = converted(source)
    assert at(record, path) == value
    assert "term-unknown" in {finding.code for finding in report.findings}
    assert "EXAMPLE_" not in repr(converted(source, "ocpi-2.2.1")[0])


def test_a_location_with_no_evse_is_kept_with_its_energy_mix():
    source = complete({"evses": []})
    assert converted(source)[0] == [source]


def test_half_a_party_is_kept():
    [record], report = converted(plain({"party_id": None, f"{EVSE}.evse_id": "17"}))
    assert (record["country_code"], record["party_id"]) == ("DE", "ZZZ")
    assert "operator-assumed site.operator.id" in found(report)


@pytest.mark.parametrize("version", VERSIONS)
def test_placeholders_are_reported_and_read_back_as_unknown(version, assert_valid):
    source = site(owner=Organisation(website="https://example.org"))
    output, report = gateway.write([source], version, now=NOW)
    assert_valid(version, output)
    assumed = {finding.path for finding in report.having("assumed")}
    assert assumed >= {"site.address.street", "site.address.city", "site.address.country"}
    assert assumed >= {"site.owner.name", "site.updated", "connector.voltage", "point.status"}
    [back] = gateway.read(output)
    [plug] = next(back.points()).connectors
    assert (back.address, back.operator, back.time_zone, back.owner.name) == (None,) * 4
    assert (plug.voltage, plug.amperage, plug.power) == (None,) * 3


def test_a_point_with_no_connector_gets_a_placeholder_where_the_version_has_one():
    source = plain({f"{EVSE}.connectors": []})
    [record], _ = converted(source)
    assert at(record, f"{PLUG}.standard") == "OTHER"
    assert next(site_of(record).points()).connectors == []
    [record], report = converted(source, "ocpi-2.1.1")
    assert (record["evses"], report.points.rejected) == ([], 1)


@pytest.mark.parametrize("position", [None, HERE])
def test_a_removed_point_that_cannot_be_written_is_no_fault(position):
    _, report = written([site(Point("U1", status="removed"), position=position)], "ocpi-2.1.1")
    assert (report.points.withheld, report.points.rejected) == (1, 0)


def test_a_plug_that_the_version_cannot_name_costs_only_itself():
    both = Point("U1", connectors=[Connector("1", "mcs"), Connector("2", "ccs_2")])
    [record], report = written([site(both)], "ocpi-2.2.1")
    assert at(record, f"{PLUG}.standard") == "OTHER"
    assert "term-approximated connector.standard" in found(report)
    [record], report = written([site(both)], "ocpi-2.1.1")
    assert [plug["id"] for plug in at(record, f"{EVSE}.connectors")] == ["2"]
    assert "connector-dropped point.connectors" in found(report)


@pytest.mark.parametrize(
    ("plug", "expected"),
    [
        ({"current": "ac", "power": 11_000}, ("AC_3_PHASE", "SOCKET", 0, 0)),
        ({"current": "ac", "power": 3_680, "voltage": 230}, ("AC_1_PHASE", "SOCKET", 230, 16)),
        ({"current": "ac", "power": 6_900, "amperage": 10}, ("AC_3_PHASE", "SOCKET", 230, 10)),
        (
            {"current": "ac", "power": 48_400, "voltage": 220, "amperage": 220},
            ("AC_3_PHASE", "SOCKET", 220, 220),
        ),
        ({"standard": "ccs_2", "power": 50_000, "voltage": 400}, ("DC", "CABLE", 400, 125)),
        ({"standard": "domestic_f", "power": 250}, ("AC_1_PHASE", "SOCKET", 0, 0)),
    ],
)
def test_what_ocpi_demands_of_a_connector_follows_from_the_rest(plug, expected):
    [record], _ = written([site(point(**plug))])
    connector = at(record, PLUG)
    keys = ("power_type", "format", "max_voltage", "max_amperage")
    assert tuple(connector[key] for key in keys) == expected
    assert connector["max_electric_power"] == plug["power"]


@pytest.mark.parametrize(
    ("position", "expected"),
    [
        (Position(56.1, 10.0), ("56.10000", "10.00000")),
        (Position(56.12345678, 10.1234567), ("56.1234568", "10.1234567")),
        (Position(-33.1234561, -122.1234561), ("-33.123456", "-122.123456")),
    ],
)
def test_coordinates_have_five_to_seven_decimals_within_their_length(position, expected):
    [record], _ = written([site(position=position)])
    assert tuple(record["coordinates"].values()) == expected


@pytest.mark.parametrize(
    ("zone", "expected"), [("+01:00", "Etc/GMT-1"), ("-03:00", "Etc/GMT+3"), ("+05:30", "Etc/UTC")]
)
def test_an_offset_becomes_an_iana_zone(zone, expected):
    assert written([site(time_zone=zone)])[0][0]["time_zone"] == expected


def test_a_long_street_is_cut_and_keeps_its_number():
    street = "Straße der langen Namen hinter dem alten Güterbahnhof"
    [record], report = written([site(address=Address(street, "12a", country="DE"))])
    assert record["address"] == "Straße der langen Namen hinter dem alten 12a"
    assert "text-cut site.address.street" in found(report)


def test_ids_are_made_to_fit_and_stay_distinct():
    uids = ["x" * 50 + "1", "x" * 50 + "2", "a", "A", "søjle", None]
    records, report = written([site(*map(point, uids), id="y" * 40 + end) for end in "12"])
    for ids in ([one["id"] for one in records], [one["uid"] for one in records[0]["evses"]]):
        assert len({one.upper() for one in ids}) == len(ids) > 1
        assert all(len(one) <= 36 and one.isascii() for one in ids)
    assert {"id-replaced site.id", "id-replaced point.id"} <= found(report)


@pytest.mark.parametrize(("version", "distinct"), [("ocpi-2.1.1", 2), ("ocpi-2.2.1", 1)])
def test_two_operators_share_an_id_only_where_the_party_tells_them_apart(version, distinct):
    sites = [site(operator=Organisation(id=name)) for name in ("DK*AAA", "DK*BBB")]
    records, _ = written(sites, version)
    assert (len(records), len({record["id"] for record in records})) == (2, distinct)


def test_stations_merge_and_their_positions_go_to_the_evses():
    apart = Position(56.151, 10.211)
    stations = [Station("A", [point("1")]), Station("B", [point("2")], position=apart)]
    [record], _ = written([site(stations=stations)])
    assert [evse.get("coordinates") for evse in record["evses"]] == [
        None,
        {"latitude": "56.15100", "longitude": "10.21100"},
    ]


def test_stations_of_another_operator_or_address_get_a_location_whatever_their_order():
    stations = [
        Station("A", [point("1")]),
        Station("B", [point("2")], operator=Organisation("Other", "DK*BBB")),
        Station("C", [point("3")], address=Address("Sidegade", "1", country="DK")),
    ]
    whole = site(operator=Organisation("Main", "DK*AAA"), address=Address("Kajgade", country="DK"))
    forward, backward = (
        {
            at(one, f"{EVSE}.uid"): (one["party_id"], one["address"], one["id"])
            for one in written([replace(whole, stations=order)])[0]
        }
        for order in (stations, stations[::-1])
    )
    assert forward == backward
    assert forward["1"] == ("AAA", "Kajgade", "L1")
    assert (forward["2"][:2], forward["3"][:2]) == (("BBB", "Kajgade"), ("AAA", "Sidegade 1"))
    assert len({entry[2] for entry in forward.values()}) == 3


@pytest.mark.parametrize(
    ("greens", "expected"),
    [
        ((True, True), {"is_green_energy": True}),
        ((True, False), {"is_green_energy": False}),
        ((True, None), None),
    ],
)
def test_a_location_is_green_only_if_all_its_points_are(greens, expected):
    points = [
        replace(point(str(n)), energy=EnergyMix(g, supplier=str(n))) for n, g in enumerate(greens)
    ]
    [record], report = written([site(*points)])
    assert record.get("energy_mix") == expected
    assert "point.energy" in {finding.path for finding in report.findings}


def test_closings_alone_do_not_make_a_location_never_open():
    closed = Period(datetime(2026, 5, 1, tzinfo=UTC), datetime(2026, 5, 2, tzinfo=UTC))
    [record], report = written([site(hours=Hours(closings=(closed,)))])
    assert "opening_times" not in record
    assert "value-out-of-range site.hours" in found(report)


def test_counted_parking_becomes_single_places():
    parking = [Parking(count=2, max_height=2.05), Parking(count=1, users=("disabled",))]
    vans = replace(point(), vehicles=("van",))
    [record], _ = written([site(vans, parking=parking, roofed=True)])
    places = record["parking_places"]
    assert [one["id"] for one in places] == ["1", "2", "3"]
    assert [one["vehicle_types"] for one in places] == [["VAN"], ["VAN"], ["VAN", "DISABLED"]]
    assert [one.get("max_vehicle_height") for one in places] == [205, 205, None]
    assert all(one["roofed"] for one in places)


def test_a_place_for_bicycles_does_not_become_one_for_cars():
    points = [replace(point(kind), vehicles=(kind,)) for kind in ("bicycle", "bus")]
    [record], report = written([site(*points, parking=[Parking(vehicles=("bicycle",))])])
    assert [place["vehicle_types"] for place in record["parking_places"]] == [["BUS"]]
    assert [evse.get("parking") for evse in record["evses"]] == [None, [{"parking_id": "1"}]]
    assert {"term-not-carried site.parking", "not-carried point.vehicles"} <= found(report)


def test_a_link_to_no_parking_place_is_not_written():
    [record], report = converted(complete({f"{EVSE}.parking.0.parking_id": "P9"}))
    assert "parking" not in at(record, EVSE)
    assert "value-invalid point.parking_ids" in found(report)


def test_edited_extras_cannot_make_the_output_invalid(assert_valid):
    source = site_of(complete())
    [evse] = source.points()
    for holder in (source, evse, evse.connectors[0], source.parking[0]):
        names = ("capabilities", "facilities", "evse_positions", "standard", "direction", "images")
        names += ("parking_type", "energy_mix", "party_id", "restricted_to_type", "standards")
        holder.extras = {f"ocpi.{name}": [{"x": 1}, 7] for name in names}
    output, report = gateway.write([source], "ocpi-2.3.0")
    assert report.points.written == 1
    assert_valid("ocpi-2.3.0", output)


def test_the_danish_profile(tmp_path):
    config = tmp_path / "gateway.toml"
    config.write_text('[defaults]\nlegal_name = "Example Charging ApS"\n')
    source = complete({"owner": REMOVE})
    [record], _ = converted(source, profile="dk", config=config)
    assert (record["help_phone"], record["state"]) == ("0045-72545500", "DK0")
    assert "AUTOMATIC_ATHENTICATION" in at(record, f"{EVSE}.capabilities")
    assert (at(record, "operator.name"), at(record, "owner.name")) == (
        "Example Charging",
        "Example Charging ApS",
    )
    [record], _ = converted(complete(), profile="dk", config=config)
    assert at(record, "owner.name") == "Example Parking A/S"


def test_a_delta_holds_the_evses_that_changed():
    earlier = plain()
    earlier["evses"].append(at(plain({f"{EVSE}.uid": "U2", f"{EVSE}.evse_id": "DE*EXA*E2"}), EVSE))
    later = changed(earlier, {"evses.1.status": "CHARGING"})
    [record], _ = converted(later, kind="status", since=encoded(earlier))
    assert [(evse["uid"], evse["status"]) for evse in record["evses"]] == [("U2", "CHARGING")]


def test_a_bare_status_says_what_it_needs():
    bare = Site(stations=[Station(points=[Point(evse_id="DE*EXA*E1", status="available")])])
    with pytest.raises(gateway.UsageError, match="--table"):
        written([bare], kind="status")
