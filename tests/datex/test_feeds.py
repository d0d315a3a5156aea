"""The real feeds. Expected values are taken from the source files, not from the reader."""

import json
import re
from collections import Counter

import pytest

import gateway
from conformance.roundtrip import silent_differences
from tests.datex.support import DIALECTS, convert, found, read


@pytest.fixture
def feed(shared):
    return lambda name: shared / "feeds" / "datex" / name


def locations(source):
    return json.loads(convert(source, "ocpi").output)["data"]


def evses(records):
    return [evse for record in records for evse in record["evses"]]


def key(evse_id):
    return re.sub("[*.]", "", evse_id)


def test_spain_gives_its_evse_ids_cities_and_postcodes(feed):
    source = feed("es-dgt-table.xml")
    records = locations(source)
    stated = re.findall(r">(ES\*\w{3}\*E[\w*]+)<", source.read_text())
    assert len(stated) == 13
    assert [evse["evse_id"] for evse in evses(records)] == stated
    assert [(one["city"], one["postal_code"], one["country"]) for one in records] == [
        ("Palma", "07006", "ESP"),
        ("Almassora", "12550", "ESP"),
        ("Alberic", "46260", "ESP"),
    ]


def test_hours_given_only_in_a_label_are_not_all_hours(feed):
    hours = locations(feed("es-dgt-table.xml"))[1]["opening_times"]
    assert hours["twentyfourseven"] is False
    assert [tuple(day.values()) for day in hours["regular_hours"]] == [
        (day, "09:00", "21:30") for day in range(1, 7)
    ]


def test_slovenia_gives_its_evse_ids_and_keeps_the_bicycle_sockets(feed):
    source = feed("si-nap-table.xml")
    records = locations(source)
    stated = re.findall(r'ChargingPoint" id="([^"]+)"', source.read_text())
    assert [key(evse["evse_id"]) for evse in evses(records)] == [key(one) for one in stated]
    assert [one["postal_code"] for one in records] == ["8250", "4202", "2342"]
    assert (records[0]["city"], records[2]["city"]) == ("BREŽICE", "Ruše")
    powers = [evse["connectors"][0]["max_electric_power"] for evse in records[2]["evses"]]
    assert powers == [2299, 250, 250, 500]


def test_sites_positioned_only_by_their_entrance_are_all_there(feed):
    source = feed("dk-ecomovement-table-and-status.json")
    latitudes = found(source.read_bytes(), "**.entrance.**.latitude")
    sites = read(source)
    assert [site.position.latitude for site in sites] == latitudes
    assert len(locations(source)) == len(latitudes) == 4
    points = [point for site in sites for point in site.points()]
    rates = found(source.read_bytes(), "**.aegiElectricEnergy.energyRate")
    assert sum(len(point.tariffs) for point in points) == len(rates)
    assert all(point.status for point in points)


def test_position_and_address_are_joined_from_an_area_and_a_point(feed):
    site = read(feed("de-enbw-table.json"))[0]
    assert (site.position.latitude, site.address.city, site.address.nuts) == (
        48.718544,
        "Wangen",
        "DE1",
    )
    assert (site.time_zone, site.operator.id) == ("Europe/Berlin", "DE*EBW")


def test_a_status_with_ids_as_attributes_and_ocpi_words(feed):
    source = feed("lt-vialietuva-status.xml")
    words = [one.upper() for one in re.findall("status>([A-Za-z]+)<", source.read_text())]
    written = found(convert(source).output, "**.aegiElectricChargingPointStatus.status.value")
    assert [word.upper() for word in written] == words


def test_another_model_in_the_namespaces_is_refused(feed):
    with pytest.raises(gateway.InputError, match=r"not DATEX II.*<chargingPoints>"):
        read(feed("cy-nap-not-datex.xml"))


def test_a_station_that_shares_its_points_id_gets_another(feed):
    source = feed("fi-digitraffic-table.json")
    output = convert(source).output
    stated = found(source.read_bytes(), "**.egiElectricChargingPoint.idG")
    assert found(output, "**.aegiElectricChargingPoint.idG") == stated
    assert set(found(output, "**.energyInfrastructureStation.idG")).isdisjoint(stated)


AFIR_ITEMS = [
    "**.energyInfrastructureStation.operator.**.legalName.**.value",
    "**.energyInfrastructureStation.operator.**.identifier",
    "**.energyInfrastructureStation.externalIdentifier.identifier",
    "**.energyInfrastructureStation.totalMaximumPower",
    "**.energyInfrastructureStation.numberOfRefillPoints",
    "**.serviceType.serviceType.value",
    "**.energyInfrastructureStation.amenities.*",
    "**.nutsCode",
    "**.timeZone",
    "**.locationDescription.**.value",
    "**.startTimeOfPeriod",
    "**.euVehicleCategory.value",
    "**.grossVehicleWeight",
    "**.vehicleHeight",
    "**.numberOfSpaces",
    "**.userSpecific.value",
    "**.equipmentType.value",
    "**.serviceFacilityType.value",
    "**.availability.value",
    "**.paymentMeans.value",
    "**.brandsAccepted.value",
    "**.authenticationAndIdentificationMethods.value",
    "**.mobilityServiceProvider.**.name.**.value",
    "**.smartRechargingServices.value",
    "**.otherSmartRechargingServices.**.value",
    "**.isGreenEnergy",
    "**.connector.externalIdentifier.identifier",
    "**.connectorType.value",
    "**.otherConnector",
    "**.maxPowerAtSocket",
    "**.availableChargingPower",
]


def test_the_official_table_keeps_its_afir_items_through_3_7(feed):
    source = feed("de-official-table.json")
    back = convert(convert(source, "datex-3.7-xml").output).output
    for path in AFIR_ITEMS:
        stated = set(found(source.read_bytes(), path))
        assert stated, path
        assert stated <= set(found(back, path)), path
    assert found(back, "**.helpdesk.**.telephoneNumber") == ["+49 24100000000"]
    assert Counter(found(back, "**.numberOfSpaces")) == Counter([25, 0, 2, 1, 1, 0])


@pytest.mark.parametrize("dialect", DIALECTS)
def test_the_official_table_is_valid_and_comes_back(feed, assert_valid, dialect):
    inputs = [feed("de-official-table.json"), feed("de-official-status.json")]
    for kind in ("static", "status"):
        assert_valid(dialect, convert(inputs, dialect, kind=kind).output)
    assert list(map(str, silent_differences(read(inputs), dialect))) == []
