"""The ways in which publishers state one fact."""

from copy import deepcopy

import pytest

from gateway.model import Hours, Position
from tests.datex.support import (
    TABLE_PUBLICATION,
    convert,
    example,
    first_point,
    first_station,
    read,
    sites_in,
    text,
)
from tests.samples import codes, noted

EVSE = "DE*EXA*E9*1"
TYPED = [
    {"identifier": EVSE, "typeOfIdentifier": {"value": "extendedG", "extendedValueG": "evseId"}}
]
COORDINATES = {"latitude": 48.5203, "longitude": 9.0536}


@pytest.fixture
def table():
    return example("table")


def point_of(table):
    return next(read(table)[0].points())


@pytest.mark.parametrize(
    ("members", "expected"),
    [
        ({"idG": EVSE}, EVSE),
        ({"idG": "DEEXAE91"}, "DEEXAE91"),
        ({"idG": f"cp-{EVSE}-1"}, EVSE),
        ({"idG": "DE.EXA.E9.1"}, EVSE),
        ({"externalIdentifier": TYPED}, EVSE),
        ({"externalIdentifier": EVSE}, EVSE),
        ({"name": text(EVSE), "idG": "DEXYZERANDOM"}, EVSE),
        ({"connector": [{"connectorType": "chademo", "externalIdentifier": TYPED}]}, EVSE),
        ({"idG": "de123e45-0000-4000-8000-000000000000"}, None),
        ({"idG": "DE123E45000040008000000000000000"}, None),
        ({"idG": "ZULDMERANDOM"}, None),
        ({"name": text("De Marke 1")}, None),
    ],
)
def test_where_the_evse_id_is(table, members, expected):
    del first_point(table)["externalIdentifier"]
    first_point(table).update(members)
    assert point_of(table).evse_id == expected


def test_a_stations_evse_id_counts_only_for_its_only_point(table):
    del first_point(table)["externalIdentifier"]
    station = first_station(table)
    station["idG"] = EVSE
    assert point_of(table).evse_id == EVSE
    station["refillPoint"].append({"aegiElectricChargingPoint": first_point(table) | {"idG": "P2"}})
    assert point_of(table).evse_id is None


@pytest.mark.parametrize("holder", ["site", "station", "entrance"])
@pytest.mark.parametrize("wrapper", ["locPointLocation", "locAreaLocation"])
@pytest.mark.parametrize(
    "key", ["FacilityLocation", "facilityLocation", "AfirFacilityLocation", "locxFacilityLocation"]
)
def test_where_position_and_address_are(table, holder, wrapper, key):
    site = sites_in(table)[0]
    facility = site.pop("locationReference")["locPointLocation"]["locLocationExtensionG"][
        "FacilityLocation"
    ]
    location = {
        wrapper: {"coordinatesForDisplay": COORDINATES, "locLocationExtensionG": {key: facility}}
    }
    if holder == "entrance":
        site["entrance"] = [location]
    else:
        (site if holder == "site" else first_station(table))["locationReference"] = location
    (found,) = read(table)
    assert (found.position, found.address.city) == (Position(48.5203, 9.0536), "Tübingen")
    assert (found.stations[0].position, found.stations[0].address) == (None, None)


@pytest.mark.parametrize(
    ("latitude", "longitude", "country"), [(48.5, 9.0, "DE"), (60.2, 24.9, None)]
)
def test_the_publishers_country_stands_in_only_where_the_position_allows(
    table, latitude, longitude, country
):
    point = sites_in(table)[0]["locationReference"]["locPointLocation"]
    del point["locLocationExtensionG"]["FacilityLocation"]["address"]["countryCode"]
    point["pointByCoordinates"]["pointCoordinates"] = {"latitude": latitude, "longitude": longitude}
    assert read(table)[0].country == country


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (text("Praça", "pt-pt"), {"pt": "Praça"}),
        ([{"lang": "EN", "value": "Square"}], {"en": "Square"}),
        ({"lang": "en", "value": "Square"}, {"en": "Square"}),
        ({"values": {"value": "Platz"}}, {"de": "Platz"}),
        ("Platz", {"de": "Platz"}),
    ],
)
def test_the_forms_of_text(table, name, expected):
    sites_in(table)[0]["name"] = name
    assert read(table)[0].name == expected


@pytest.mark.parametrize(
    "members",
    [
        {"operator": {"afacAnOrganisation": {"name": text("Beispiel")}}},
        {"operator": {"afacOrganisation": {"name": text("Beispiel")}}},
        {"operator": {"afacReferenceableOrganisation": {"idG": "O", "name": text("Beispiel")}}},
        {"operator": {"facOrganisationSpecification": {"idG": "O", "name": text("Beispiel")}}},
        {"energyDistributor": {"afacAnOrganisation": {"name": text("Beispiel")}}},
        {"brand": text("Beispiel")},
    ],
)
def test_where_the_operator_is(table, members):
    del sites_in(table)[0]["operator"]
    sites_in(table)[0].update(members)
    assert read(table)[0].operator.name == "Beispiel"


def by_reference(name):
    reference = {"idG": name}
    return {
        "operator": {"afacOrganisationByReference": {"organisationReference": reference}},
        "operatingHours": {"afacOperatingHoursByReference": {"operatingHoursReference": reference}},
    }


def test_references_reach_forward_into_another_document(table):
    defining = example("complete")
    later = sites_in(defining)[0]
    later["idG"] = "S2"
    later["operatingHours"]["afacOperatingHoursSpecification"]["idG"] = "O1"
    sites_in(table)[0].update(by_reference("O1"))
    first_point(table)["electricEnergy"] = [{"energyRateByReference": [{"idG": "R2"}]}]
    site = read([table, defining])[0]
    assert site.operator.legal_name == "Example Charging GmbH"
    assert site.hours == Hours.of([(day, 360, 1320) for day in range(1, 7)])
    assert [tariff.id for tariff in next(site.points()).tariffs] == ["R2"]


def test_a_dangling_reference_is_reported_and_costs_nothing_else(table):
    sites_in(table)[0].update(by_reference("nowhere"))
    report = convert(table).report
    assert report.points.written == 1
    assert {path for code, path in noted(report) if code == "reference-unresolved"} == {
        "operator",
        "operatingHours",
    }


@pytest.mark.parametrize(
    ("socket", "available", "power"),
    [
        (22, None, 22000),
        (0, [11000], 11000),
        (0, [11], 11000),
        (0, [None], None),
        ("22000,0", None, 22000),
    ],
)
def test_power(table, socket, available, power):
    first_point(table)["connector"][0]["maxPowerAtSocket"] = socket
    first_point(table)["availableChargingPower"] = available
    assert point_of(table).power == power


def test_a_stations_power_in_kilowatts(table):
    first_station(table)["totalMaximumPower"] = 44
    assert read(table)[0].stations[0].total_power == 44000


def test_a_points_current_holds_only_for_the_connectors_it_fits(table):
    first_point(table)["currentType"] = {"value": "dc"}
    first_point(table)["connector"].append({"connectorType": "chademo", "maxPowerAtSocket": 50000})
    assert [connector.current for connector in point_of(table).connectors] == ["ac", "dc"]


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("08:00:00Z", "20:00:00+02:00", [(1, 480, 1200)]),
        ("08:00", "23:59", [(1, 480, 1440)]),
        ("08:00", "24:00", [(1, 480, 1440)]),
        ("08:00", "00:00", [(1, 480, 1440)]),
        ("22:00", "06:00", [(1, 1320, 1440), (2, 0, 360)]),
    ],
)
def test_clock_times_are_wall_time(table, start, end, expected):
    period = {
        "recurringTimePeriodOfDay": {"startTimeOfPeriod": start, "endTimeOfPeriod": end},
        "recurringDayWeekMonthPeriod": {"applicableDay": "monday"},
    }
    overall = {"overallStartTime": "2025-01-01T00:00:00Z", "validPeriod": period}
    sites_in(table)[0]["operatingHours"] = {
        "afacOperatingHoursSpecification": {"overallPeriod": overall}
    }
    assert [(one.weekday, one.start, one.end) for one in read(table)[0].hours.weekly] == expected


def test_a_label_that_cannot_be_read_does_not_mean_always_open(table):
    hours = {
        "label": "nach Absprache",
        "overallPeriod": {"overallStartTime": "2025-01-01T00:00:00Z"},
    }
    sites_in(table)[0]["operatingHours"] = {"afacOperatingHoursSpecification": hours}
    assert read(table)[0].hours is None
    assert b"nach Absprache" in convert(table).output


def test_an_unknown_member_is_reported_at_each_level(table):
    point = first_point(table)
    for holder in (sites_in(table)[0], first_station(table), point, point["connector"][0]):
        holder["colour"] = "green"
    paths = {path for code, path in noted(convert(table).report) if code == "field-unknown"}
    holders = (
        "energyInfrastructureSite",
        "energyInfrastructureStation",
        "refillPoint",
        "connector",
    )
    assert paths == {f"{holder}.colour" for holder in holders}


def test_an_unknown_member_of_a_table_or_a_publication_is_reported(table):
    publication = table["payload"][TABLE_PUBLICATION]
    publication["colour"] = publication["energyInfrastructureTable"][0]["colour"] = "green"
    paths = {path for code, path in noted(convert(table).report) if code == "field-unknown"}
    assert paths == {"payload.colour", "energyInfrastructureTable.colour"}


def test_a_bad_record_costs_only_itself(table):
    sites_in(table).insert(0, "not a site")
    first = sites_in(table)[1]["energyInfrastructureStation"][0]
    first["refillPoint"] += [7, {"aegiDieselRefillPoint": {"idG": "D1"}}]
    report = convert(table).report
    assert (report.points.read, report.points.written, report.points.rejected) == (2, 1, 1)
    assert "record-invalid" in codes(report)


def test_sites_do_not_share_what_can_be_changed():
    table = example("complete")
    sites_in(table).append(deepcopy(sites_in(table)[0]) | {"idG": "S2"})
    first, second = read(table)
    first.parking[0].count = 1
    next(first.points()).connectors[0].power = 1
    assert (second.parking[0].count, next(second.points()).power) == (40, 22000)
