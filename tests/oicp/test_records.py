"""One record's values, as feeds write them and as we do."""

import pytest
import yaml

import gateway
from gateway.model import Hours, Point, Position, Site, Station
from tests.oicp.support import encoded, only_point, page, read, record, written
from tests.samples import codes, document, location, noted

EVERY_MEMBER = record(
    address={
        "Floor": "-2",
        "Region": "Hessen",
        "ParkingFacility": True,
        "ParkingSpot": "E36",
        "TimeZone": "UTC+01:00",
    },
    deltaType="update",
    ChargingPoolID="DE*EXA*P7",
    ChargingStationId="Säule 1",
    ChargingStationNames=[{"lang": "de", "value": "Am Markt"}, {"lang": "en", "value": "Market"}],
    HardwareManufacturer="Example Works",
    ChargingStationImage="https://example.org/station.jpg",
    SubOperatorName="Example Parking",
    Plugs=["Type 2 Connector (Cable Attached)", "CHAdeMO", "IEC 60309 Three Phase"],
    DynamicPowerLevel=False,
    ChargingFacilities=[
        {"PowerType": "AC_3_PHASE", "Voltage": 230, "Amperage": 63, "Power": 43.5},
        {"PowerType": "DC", "Voltage": 500, "Power": 50, "ChargingModes": ["CHAdeMO", "Mode_4"]},
        {"PowerType": "AC_3_PHASE", "Amperage": 32, "Power": 22},
    ],
    RenewableEnergy=False,
    EnergySource=[{"Energy": "Coal", "Percentage": 15}, {"Energy": "Solar", "Percentage": 85}],
    EnvironmentalImpact={"CO2Emission": 30.3, "NuclearWaste": 0},
    CalibrationLawDataAvailability="External",
    AuthenticationModes=["NFC RFID DESFire", "PnC", "REMOTE", "Direct Payment"],
    MaxCapacity=50,
    PaymentOptions=["Contract", "Direct"],
    ValueAddedServices=["ParkingSensors", "Reservation", "RoofProvided"],
    Accessibility="Restricted access",
    AccessibilityLocation="UndergroundParkingGarage",
    AdditionalInfo=[{"lang": "de", "value": "Bitte klingeln"}],
    ChargingStationLocationReference=[{"lang": "de", "value": "Links der Rampe"}],
    GeoChargingPointEntrance={"Google": {"Coordinates": "51.312900 9.479900"}},
    IsOpen24Hours=False,
    OpeningTimes=[
        {"Period": [{"begin": "06:00", "end": "23:59"}], "on": "Workdays"},
        {
            "Period": [{"begin": "08:00", "end": "12:00"}, {"begin": "14:00", "end": "18:00"}],
            "on": "Saturday",
        },
    ],
    HubOperatorID="DE*HUB",
    ClearinghouseID="12",
    IsHubjectCompatible=False,
    DynamicInfoAvailable="auto",
)


def test_a_record_with_every_member_comes_back_as_it_was(assert_valid):
    [message], report = written(page(EVERY_MEMBER))
    assert message["content"] == [EVERY_MEMBER]
    assert codes(report) == {"oicp-plug-sized"}
    assert_valid("oicp", encoded(message))


def test_that_record_has_every_member_of_the_schema(shared):
    for name, members in (
        ("PullEvseDataRecord", EVERY_MEMBER),
        ("AddressIso19773", EVERY_MEMBER["Address"]),
    ):
        schema = yaml.safe_load((shared / f"schemas/oicp-2.3/emp/{name}.yaml").read_bytes())
        assert members.keys() == schema["properties"].keys()


def test_records_of_one_site_that_differ_in_everything_come_back_as_they_were():
    plain = record(2, at="51.313000 9.480000", ChargingPoolID="DE*EXA*P7", OperatorName="Nord")
    plain["Address"] |= {"HouseNum": "9", "TimeZone": "UTC+01:00"}
    for number in (0, 2):
        records = [EVERY_MEMBER, plain | {"EvseID": f"DE*EXA*E{number}"}]
        assert len(read(page(*records))[0]) == 1
        [message], _ = written(page(*records))
        assert message["content"] == sorted(records, key=lambda one: one["EvseID"])


def recased(node, case):
    if isinstance(node, dict):
        return {case(key): recased(value, case) for key, value in node.items()}
    return [recased(item, case) for item in node] if isinstance(node, list) else node


def as_strings(node):
    if isinstance(node, dict):
        return {key: as_strings(value) for key, value in node.items()}
    return list(map(as_strings, node)) if isinstance(node, list) else str(node)


def unlisted(node):
    if isinstance(node, dict):
        return {key: unlisted(value) for key, value in node.items()}
    if isinstance(node, list):
        return unlisted(node[0]) if len(node) == 1 else list(map(unlisted, node))
    return node


@pytest.mark.parametrize(
    "spoil",
    [
        lambda node: recased(node, str.lower),
        lambda node: recased(node, str.upper),
        as_strings,
        unlisted,
    ],
    ids=["lower case", "upper case", "strings", "objects for lists"],
)
@pytest.mark.parametrize("clean", [EVERY_MEMBER, record()], ids=["full", "plain"])
def test_a_spoilt_message_reads_as_the_clean_one(spoil, clean):
    message = {"content": [clean], "StatusCode": {"Code": "000"}}
    assert read(encoded(spoil(message)))[0] == read(encoded(message))[0]


@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        ({"Google": {"Coordinates": "51.3127,9.4797"}}, (51.3127, 9.4797)),
        ({"Google": {"Coordinates": "51.3127, 9.4797"}}, (51.3127, 9.4797)),
        ({"Google": "51,3127 9,4797"}, (51.3127, 9.4797)),
        ("51.3127 9.4797", (51.3127, 9.4797)),
        ({"Google": "9.4797 51.3127"}, (51.3127, 9.4797)),
        (
            {"Google": "None None", "DecimalDegree": {"Latitude": "51.5", "Longitude": "9.25"}},
            (51.5, 9.25),
        ),
        (
            {"DegreeMinuteSeconds": {"Latitude": "51°30'36.00''", "Longitude": "-0° 15' 0.0''"}},
            (51.51, -0.25),
        ),
        ({"Google": "None None"}, None),
        ({"Google": "0.0 0.0"}, None),
        ({"Google": "here"}, None),
    ],
)
def test_coordinates(stated, expected):
    site, _, _ = only_point(GeoCoordinates=stated)
    assert site.position == (expected and Position(*expected))


@pytest.mark.parametrize("filler", ["0", 0, ".", "k.A", "x", "", None])
def test_a_filler_is_no_house_number(filler):
    site, _, _ = only_point(address={"HouseNum": filler})
    assert (site.address.street, site.address.house_number) == ("Marktstraße", None)


def test_languages():
    names = [
        {"lang": "eng", "value": "Market"},
        {"lang": "fr-CH", "value": "Marché"},
        {"lang": None, "value": "Markt"},
        {"lang": "deu", "value": "Nord"},
    ]
    site, _, _ = only_point(ChargingStationNames=names)
    assert site.name == {"en": "Market", "fr": "Marché", "de": "Markt / Nord"}


def test_opening_times_overnight_and_by_span_of_days():
    times = [{"on": "Weekend", "Period": [{"begin": "22:00", "end": "02:00"}]}]
    site, _, _ = only_point(IsOpen24Hours="false", OpeningTimes=times)
    assert site.hours == Hours.of([(6, 1320, 0), (7, 0, 120), (7, 1320, 0), (1, 0, 120)])


def test_closed_at_unknown_times_is_not_open_all_day():
    site, _, report = only_point(IsOpen24Hours=False)
    assert site.hours is None
    assert ("value-invalid", "IsOpen24Hours") in noted(report)


def test_unknown_fields_reach_the_report_from_every_depth():
    extra = {"Colour": "green"}
    spoilt = record(
        address=extra,
        ChargingFacilities=[{"PowerType": "DC", "Power": 50, **extra}],
        ChargingStationNames=[{"lang": "de", "value": "Markt", **extra}],
        GeoCoordinates={"Google": {"Coordinates": "51.3 9.4", **extra}},
        OpeningTimes=[{"on": "Everyday", "Period": [{"begin": "00:00", "end": "24:00", **extra}]}],
        **extra,
    )
    status = {"EvseID": "DE*EXA*E1", "EvseStatus": "Available", "Since": "noon"}
    _, report = read(
        [
            encoded({"content": [spoilt], "Signature": "abc"}),
            encoded({"EVSEStatusRecords": [status]}),
        ]
    )
    assert {path for code, path in noted(report) if code == "field-unknown"} == {
        *("Colour", "Signature", "Since", "Address.Colour", "ChargingFacilities[].Colour"),
        *("ChargingStationNames[].Colour", "GeoCoordinates.Google.Colour"),
        "OpeningTimes[].Period[].Colour",
    }


def test_what_oicp_cannot_carry_reaches_the_report():
    _, report = written(document(location(owner={"name": "Example Estates"}, facilities=["CAFE"])))
    assert noted(report).keys() >= {
        ("not-carried", "site.owner"),
        ("not-carried", "site.facilities"),
    }


def test_placeholders_are_valid_reported_and_read_as_unknown(assert_valid):
    bare = Site("1", [Station(points=[Point("U1")])], position=Position(51.3, 9.4))
    output, report = gateway.write([bare], "oicp")
    assert_valid("oicp", output)
    assert {finding.path for finding in report.having("assumed")} >= {
        *(f"site.address.{part}" for part in ("country", "city", "street", "postcode")),
        *("site.operator.id", "site.helpdesk.phone", "site.hours", "point.evse_id"),
    }
    [site], report = read(output)
    assert (site.address, site.helpdesk, site.hours, site.name) == (None, None, None, None)
    assert site.operator is None or site.operator.name is None
    assert report.having("dropped") == []


def test_built_evse_ids_differ_where_short_uids_recur():
    feed = [location(number) for number in (1, 2)]
    for one in feed:
        one["evses"][0].update(uid="1", evse_id=None)
    [message], report = written(document(*feed))
    assert len({one["EvseID"] for one in message["content"]}) == report.points.written == 2
    [status], _ = written(document(*feed), kind="status")
    [block] = status["EvseStatuses"]["OperatorEvseStatus"]
    assert [one["EvseID"] for one in block["EvseStatusRecord"]] == [
        one["EvseID"] for one in message["content"]
    ]


def test_a_long_text_takes_an_entry_for_each_line():
    lines = ["a" * 100, "b" * 100]
    entries = [{"lang": "de", "value": line} for line in lines]
    assert (
        written(page(record(AdditionalInfo=entries)))[0][0]["content"][0]["AdditionalInfo"]
        == entries
    )


def test_a_roof_over_every_point_is_the_sites():
    roof = {"ValueAddedServices": ["RoofProvided"]}
    [site], _ = read(page(record(1, **roof), record(2, **roof)))
    assert site.roofed is True
    [site], _ = read(page(record(1, **roof), record(2)))
    assert site.roofed is None
    assert ["roofed" in point.capabilities for point in site.points()] == [True, False]
