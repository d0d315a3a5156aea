"""Each item passes on a full record, and fails when what answers it is taken away."""

import pytest

from gateway.afir.items import items_of
from gateway.mappings.profiles import profile
from tests.afir.support import (
    SETTINGS,
    TARIFF,
    audited,
    changed,
    counts,
    failing,
    full_location,
    item,
)
from tests.samples import location

IDS = [f"{table}{n + 1}" for table, size in {"A": 24, "B": 10, "F": 3}.items() for n in range(size)]
FACTS = "site_id,total_power_kw\nL1,22\n"
EVSE, PLUG = "evses.0", "evses.0.connectors.0"
NO_PLACES = {"parking_places": None, f"{EVSE}.parking": None}

# What to take from the Location, or else the setting to leave out.
MISSING = {
    "A1": {"owner": None},
    "A2": {"operator": None},
    "A3": {"evses": []},
    "A4": {"facilities": ["CAFE"]},
    "A5": {"help_phone": None},
    "A6": {"facilities": None},
    "A7": {"coordinates": None},
    "A9": {"country": None},
    "A10": {"state": None, "postal_code": None},
    "A11": {"city": None},
    "A12": {"postal_code": None},
    "A14": {"opening_times": None},
    "A15": {"time_zone": None, "country": None},
    "A16": {"parking_places.0.vehicle_types": []},
    "A18": NO_PLACES,
    "A19": NO_PLACES,
    "A20": {f"{EVSE}.capabilities": None},
    "A21": {f"{EVSE}.capabilities": None},
    "A22": "cash_payment",
    "A23": "payment_providers",
    "A24": {f"{EVSE}.capabilities": None, f"{EVSE}.accepted_service_providers": None},
    "B1": {f"{EVSE}.evse_id": None},
    "B2": {f"{EVSE}.connectors": []},
    "B3": {f"{PLUG}.standard": None},
    "B4": {f"{PLUG}.standard": None, f"{PLUG}.power_type": None},
    "B5": "total_power_kw",
    "B6": {f"{PLUG}.max_electric_power": None, f"{PLUG}.max_amperage": None},
    "B7": {f"{EVSE}.accepted_service_providers": None},
    "B8": {f"{EVSE}.capabilities": None},
    "B9": "bidirectional",
    "B10": {"energy_mix": None},
    "F1": {f"{EVSE}.status": "UNKNOWN"},
    "F2": {f"{EVSE}.status": None},
    "F3": {f"{PLUG}.tariff_ids": None},
}
WHERE_RELEVANT = {
    "A8": {"parking_type": None},
    "A13": {"address": None},
    "A17": {"parking_places.0.max_vehicle_height": None},
}
MALFORMED = {
    "A5": {"help_phone": "12"},
    "A7": {"coordinates": {"latitude": "0", "longitude": "0"}},
    "A8": {"parking_type": "ON_THE_MOON"},
    "A9": {"country": "Atlantis"},
    "A13": {"address": ["Marktplatz", "3"]},
    "A14": {"opening_times": "mornings"},
    "A15": {"time_zone": "Mars/Olympus", "country": None},
    "A16": {"parking_places.0.vehicle_types": ["ZEPPELIN"]},
    "A17": {"parking_places.0.max_vehicle_height": "low"},
    "B1": {f"{EVSE}.evse_id": "4711"},
    "B3": {f"{PLUG}.standard": "KETTLE"},
    "B6": {f"{PLUG}.max_electric_power": "plenty", f"{PLUG}.max_amperage": None},
    "B10": {"energy_mix.is_green_energy": "mostly"},
    "F1": {f"{EVSE}.status": "SLEEPY"},
}


def audit_without(change):
    if isinstance(change, dict):
        return audited(changed(full_location(), change), defaults=SETTINGS, facts=FACTS)
    settings = {key: value for key, value in SETTINGS.items() if key != change}
    return audited(full_location(), defaults=settings, facts=None if change in FACTS else FACTS)


def test_every_item_is_declared_and_has_a_failing_case():
    assert [one.id for one in items_of(profile("eu"))] == IDS
    assert {*MISSING, *MALFORMED} == set(IDS)


def test_a_full_record_passes_every_item():
    audit = audit_without({})
    assert {item_id: counts(audit, item_id) for item_id in IDS} == dict.fromkeys(IDS, (1, 0, 0))
    assert (audit.verdict, audit.passed) == ("pass", True)


@pytest.mark.parametrize("item_id", MISSING)
def test_an_absent_item_is_missing(item_id):
    audit = audit_without(MISSING[item_id])
    assert counts(audit, item_id) == (0, 1, 0)
    assert item_id in failing(audit)
    assert audit.verdict == "fail"


@pytest.mark.parametrize("item_id", MALFORMED)
def test_an_unusable_item_is_malformed(item_id):
    audit = audit_without(MALFORMED[item_id])
    assert counts(audit, item_id) == (0, 0, 1)
    assert item_id in failing(audit)


@pytest.mark.parametrize("item_id", WHERE_RELEVANT)
def test_an_item_that_applies_only_where_relevant_does_not_fail(item_id):
    audit = audit_without(WHERE_RELEVANT[item_id])
    assert counts(audit, item_id) == (0, 0, 0)
    assert item(audit, item_id).not_applicable == 1
    assert audit.passed


@pytest.mark.parametrize(
    ("version", "without_place"),
    [
        ("2.2.1", "A4 A5 A16 A17 A18 A22 A23 A24 B5 B7 B8 B9"),
        ("2.3.0", "A22 A23 B5 B9"),
    ],
)
def test_the_places_in_ocpi_are_those_of_the_danish_table(version, without_place):
    items = items_of(profile("eu"))
    assert [one.id for one in items if not one.place_in(f"ocpi-{version}")] == without_place.split()


def test_a_list_that_leaves_a_value_out_says_no():
    audit = audited(changed(location(), {f"{EVSE}.capabilities": ["RFID_READER"]}))
    assert counts(audit, "A20") == counts(audit, "A21") == (1, 0, 0)
    assert counts(audit, "A22") == counts(audit, "B8") == (0, 1, 0)


def test_a_supplied_answer_says_nothing_of_other_items():
    audit = audited(location(), defaults={"contactless": True})
    assert counts(audit, "A20") == (0, 1, 0)
    assert (item(audit, "A21").present, item(audit, "A21").supplied) == (1, 1)


def test_no_contracts_need_no_providers():
    audit = audited(location(), defaults={"contract_payment": False})
    assert counts(audit, "A24") == (1, 0, 0)
    assert item(audit, "B7").not_applicable == 1


def test_a_count_of_spaces_for_disabled_people_is_not_the_total():
    audit = audited(location(), defaults={"disabled_parking_spaces": 1})
    assert (counts(audit, "A18"), counts(audit, "A19")) == ((0, 1, 0), (1, 0, 0))


def test_a_contract_tariff_is_no_ad_hoc_price():
    assert counts(audited(full_location(), tariffs=[TARIFF | {"type": "REGULAR"}]), "F3")[0] == 0


def test_every_point_of_a_station_needs_the_price():
    record = full_location()
    record["evses"] += location(2)["evses"]
    assert counts(audited(record), "F3") == (0, 1, 0)


def test_one_fault_makes_one_point_malformed():
    record = changed(location(), {f"{PLUG}.standard": "KETTLE"})
    record["evses"] += changed(location(2), {f"{PLUG}.standard": None})["evses"]
    record["evses"] += location(3)["evses"]
    assert counts(audited(record), "B3") == (1, 1, 1)


def test_a_repeated_fault_stays_with_its_own_sites():
    sites = [location(1, help_phone="12"), location(2), location(3, help_phone="12")]
    gaps = item(audited(*sites), "A5").examples
    assert [(gap.record, gap.outcome, gap.value) for gap in gaps] == [
        ("L1", "malformed", "12"),
        ("L3", "malformed", "12"),
        ("L2", "missing", None),
    ]


def test_what_is_derived_is_present_and_said_to_be_derived():
    record = changed(location(), {"time_zone": None, f"{PLUG}.max_electric_power": None})
    audit = audited(record, full_location(2))
    for item_id in ("A10", "A15", "B6"):
        assert (item(audit, item_id).present, item(audit, item_id).derived) == (2, 1), item_id


def test_nuts_does_not_apply_outside_the_eu_and_efta():
    audit = audited(location(country="GBR", time_zone="Europe/London"))
    assert item(audit, "A10").not_applicable == 1
