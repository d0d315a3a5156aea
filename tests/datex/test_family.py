"""What only DATEX II has survives within it, and is reported where it cannot."""

import random

import pytest

import gateway
from conformance import mutation
from conformance.roundtrip import silent_differences
from tests.datex.support import DIALECTS, convert, encoded, example, found, read
from tests.samples import document, location, noted

ONLY_IN_DATEX = {
    "**.brand.**.value": ["Marktstrom"],
    "**.accessibility.value": ["barrierFreeAccessible"],
    "**.posList": ["48.52 9.05 48.52 9.06 48.53 9.06 48.52 9.05"],
    "**.entrance.**.locationDescription.**.value": ["Zufahrt Nord"],
    "**.energyInfrastructureSite.operatingHours.**.specialDayType.value": ["publicHoliday"],
    "**.energyInfrastructureSite.operator.**.type.value": ["privateSector"],
    "**.quantity": [2],
    "**.vehicleHeight": [2.1],
    "**.modelType.**.value": ["Säule 22"],
    "**.reservation.value": ["mandatory"],
    "**.roamingPlatform.**.value": ["Example Roaming"],
    "**.renewableEnergyEvidence": ["https://example.org/evidence"],
    "**.energyInfrastructureStation.amenities": [{"roofed": True, "illuminated": False}],
    "**.energyInfrastructureStation.dedicatedParkingSpaces.numberOfSpaces": [1],
    "**.energyInfrastructureSite.dedicatedParkingSpaces.numberOfSpaces": [40],
}


@pytest.mark.parametrize("dialect", ["datex-json", "datex-3.7-xml"])
def test_members_that_the_model_has_no_field_for_come_back(dialect):
    neutral = convert(example("complete"), "neutral").output
    back = convert(convert(neutral, dialect).output).output
    assert {path: found(back, path) for path in ONLY_IN_DATEX} == ONLY_IN_DATEX


@pytest.mark.parametrize("dialect", ["datex-json", "datex-3.7-xml"])
def test_each_rate_stays_with_its_provider_and_its_payment(dialect):
    back = convert(convert(example("complete"), dialect).output).output
    ad_hoc, contract = found(back, "**.aegiElectricChargingPoint")[0]["electricEnergy"]
    assert "mobilityServiceProvider" not in ad_hoc
    assert ad_hoc["energyRate"][0]["payment"]["paymentMeans"] == [{"value": "emv"}]
    assert contract["energyRate"][0]["payment"] == {"paymentMeans": [{"value": "mobileAccount"}]}
    assert "Example Mobility" in str(contract["mobilityServiceProvider"])


def test_what_a_smaller_dialect_or_another_family_lacks_is_reported():
    for target in ("datex-3.2-xml", "ocpi"):
        dropped = noted(convert(example("complete"), target).report)
        assert ("not-carried", "point.extras.datex.modelType") in dropped


def test_details_of_a_status_survive_the_join_with_its_table():
    output = convert([example("table"), example("status")], "datex-3.7-xml", kind="status").output
    assert [float(one) for one in found(output, "**.remainingChargingTime")] == [600]


@pytest.mark.parametrize("dialect", DIALECTS)
def test_nothing_changes_in_silence(assert_valid, dialect):
    inputs = [example("complete"), example("status")]
    for kind in ("static", "status"):
        assert_valid(dialect, convert(inputs, dialect, kind=kind).output)
    assert list(map(str, silent_differences(read(inputs), dialect))) == []


def test_placeholders_are_read_as_unknown():
    record = location(operator=None)
    record["evses"][0]["connectors"] = [{"id": "1"}]
    sites = gateway.read(convert(document(record)).output)
    (site,) = sites
    (station,) = site.stations
    (connector,) = station.points[0].connectors
    assert (site.operator.name, station.attended, station.total_power) == (None, None, None)
    assert (connector.standard, connector.current, connector.power) == (None, None, None)


def test_a_derived_total_power_is_not_read_as_stated():
    output = convert(document(location())).output
    assert found(output, "**.totalMaximumPower") == [22000]
    assert read(output)[0].stations[0].total_power is None


@pytest.mark.parametrize("dialect", DIALECTS)
def test_damaged_extras_cannot_make_an_output_invalid(assert_valid, dialect):
    (site,) = read(example("complete"))
    point = next(site.points())
    for junk in (7, "<x>", [[]], [{"value": "<"}], {"values": 1}, [{"rates": [{"id": []}]}]):
        for holder in (site, *site.stations, point, *site.parking):
            holder.extras = dict.fromkeys(
                [*(holder.extras or ()), "datex.idG", "datex.status"], junk
            )
        for kind in ("static", "status"):
            output, report = gateway.write([site], dialect, kind=kind)
            assert report.points.written == 2
            assert_valid(dialect, output)


@pytest.mark.parametrize(
    ("name", "dialect"),
    [("complete", "datex-json"), ("complete", "datex-3.7-xml"), ("status", "datex-json")],
)
def test_each_field_removed_nulled_or_retyped(assert_valid, name, dialect):
    source = encoded(example(name))
    source = source if dialect == "datex-json" else convert(source, dialect).output
    chooser = random.Random(3)
    for path in mutation.fields_of(source):
        value = chooser.choice([mutation.REMOVE, None, chooser.choice(mutation.CHANGES)])
        target = chooser.choice(DIALECTS)
        try:
            output, report = convert(mutation.mutated(source, [(path, value)], chooser), target)
        except gateway.RefusedError as refusal:
            report = refusal.report
        except (gateway.InputError, gateway.UsageError):
            continue
        else:
            assert_valid(target, output)
        points = report.points
        assert points.read == points.written + points.withheld + points.rejected, path
        assert "record-failed" not in [finding.code for finding in report.findings], path
