import pytest
from hypothesis import Phase, given, settings

from conformance.generated import sites
from tests.ocpi.legacy_rules import violations
from tests.ocpi.support import PLUG, TARIFF, at, complete, converted, found, plain, written

OLD = "ocpi-2.1.1"


def test_the_rules_refuse_a_later_version():
    faults = violations(plain())
    assert "/type: missing" in faults
    assert "/evses/connectors/max_voltage: not in 2.1.1" in faults


def test_every_field_follows_the_specification_and_reads_back():
    [record], _ = converted(complete(), OLD)
    assert violations(record) == []
    assert record["type"] == "PARKING_GARAGE"
    assert at(record, "energy_mix.environ_impact.0") == {"source": "CARBON_DIOXIDE", "amount": 98}
    assert (at(record, f"{PLUG}.voltage"), at(record, f"{PLUG}.tariff_id")) == (500, "FAST")
    [again], _ = converted(record, "ocpi-2.2.1")
    for key in ("opening_times", "energy_mix", "parking_type", "party_id", "related_locations"):
        assert again[key] == complete()[key]


@settings(max_examples=25, phases=[Phase.generate])
@given(sites())
def test_generated_sites_follow_the_specification(site):
    records, _ = written([site], OLD)
    assert len(records) == (site.publication is None)
    assert [fault for record in records for fault in violations(record)] == []


@pytest.mark.parametrize(
    ("standard", "power_type", "stated", "expected"),
    [
        ("IEC_62196_T2", "AC_3_PHASE", (230, 32, 22_000), (230, 32)),
        # The specification wants the voltage from line to neutral.
        ("IEC_62196_T2", "AC_3_PHASE", (400, 32, 22_000), (230, 32)),
        ("IEC_62196_T2", "AC_3_PHASE", (230, 32, 11_000), (230, 16)),
        ("IEC_62196_T2", "AC_3_PHASE", (0, 0, 11_000), (230, 16)),
        ("IEC_62196_T2_COMBO", "DC", (1000, 400, 150_000), (1000, 150)),
        ("IEC_62196_T2_COMBO", "DC", (0, 0, 50_000), (400, 125)),
        ("IEC_62196_T2_COMBO", "DC", (0, 0, 400_000), (800, 500)),
    ],
)
def test_voltage_and_amperage_come_to_the_power(standard, power_type, stated, expected):
    keys = ("standard", "power_type", "max_voltage", "max_amperage", "max_electric_power")
    changes = zip([f"{PLUG}.{key}" for key in keys], (standard, power_type, *stated), strict=True)
    [record], _ = converted(plain(changes), OLD)
    assert (at(record, f"{PLUG}.voltage"), at(record, f"{PLUG}.amperage")) == expected


def test_the_one_tariff_is_the_ad_hoc_one():
    tariffs = [TARIFF | {"type": "REGULAR"}, TARIFF | {"id": "T2", "type": "AD_HOC_PAYMENT"}]
    [record], report = converted([plain({f"{PLUG}.tariff_ids": ["T1", "T2"]}), *tariffs], OLD)
    assert at(record, f"{PLUG}.tariff_id") == "T2"
    assert "not-carried point.tariffs" in found(report)
