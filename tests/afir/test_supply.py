from decimal import Decimal

import pytest

import gateway
from gateway.config import load_config
from gateway.config.operator import OperatorSettings, SheetFacts
from gateway.model import Hours, Position
from gateway.pipeline.facts.slots import SLOTS, slot_name
from tests.afir.support import TARIFF, changed, full_location, supplied
from tests.samples import NOW, document, location, noted


def two_points():
    record = location()
    record["evses"] += location(2)["evses"]
    return record


def values_of(report, code):
    return [one.value for found in report.findings if found.code == code for one in found.examples]


def test_every_setting_and_column_has_a_place_in_the_model():
    names = {*OperatorSettings.model_fields, *SheetFacts.model_fields}
    read_elsewhere = {"operator_id", "tariff_order", "rate_policy"}
    assert {slot_name(name) for name in names - read_elsewhere} == SLOTS.keys() - {"evse_id"}


def test_settings_fill_gaps_in_the_models_units():
    settings = {
        "legal_name": "Example GmbH",
        "helpdesk_phone": "030 1234567",
        "opening_hours": "24/7",
        "staffed": False,
        "toilets": True,
        "catering": False,
        "cash_payment": False,
        "plug_and_charge": True,
        "vehicle_types": "M1, N1",
        "parking_spaces": 4,
        "disabled_parking_spaces": 1,
        "max_weight_t": 3.5,
        "renewable": False,
    }
    [site], report = supplied(location(), defaults=settings)
    [point] = site.points()
    assert (site.operator.name, site.operator.legal_name) == ("Example Charging", "Example GmbH")
    assert site.helpdesk.phone == "+49 301234567"
    assert site.hours == Hours(always_open=True)
    assert site.stations[0].attended is False
    assert (site.facilities, site.no_facilities) == (("bath_room",), ("catering_service",))
    assert (point.capabilities, point.no_capabilities) == (("plug_and_charge",), ("cash",))
    assert point.vehicles == ("eu_m1", "eu_n1")
    assert [(p.count, p.users, p.max_weight) for p in site.parking] == [
        (3, (), 3500),
        (1, ("disabled",), 3500),
    ]
    assert point.energy.green is False
    assert sorted(values_of(report, "value-supplied")) == sorted(settings)


def test_nothing_overrides_the_source():
    settings = {"helpdesk_phone": "+49 301234567", "renewable": True, "card_reader": False}
    [site], report = supplied(
        full_location(),
        defaults=settings | {"vehicle_types": "N3"},
        facts="site_id,city,catering\nL1,Ulm,no\n",
    )
    [point] = site.points()
    assert (site.helpdesk.phone, site.address.city) == ("+45 72545500", "Tübingen")
    assert (point.energy.green, point.no_capabilities, site.no_facilities) == (False, (), ())
    assert "eu_n3" not in point.vehicles
    assert sorted(values_of(report, "fact-overruled")) == ["line 2: catering", "line 2: city"]


def test_the_most_specific_answer_stands_without_a_finding():
    sheet = "site_id,evse_id,payment_providers\nL1,,site\n,de-exa-e2,point\n"
    config = {"operators": {"de*exa": {"payment_providers": "operator"}}}
    sites, report = supplied(
        two_points(),
        location(3),
        location(4, party_id="OTH"),
        defaults={"payment_providers": "default"},
        config=config,
        facts=sheet,
    )
    found = [point.payment_providers for site in sites for point in site.points()]
    assert found == [("site",), ("point",), ("operator",), ("default",)]
    assert values_of(report, "fact-overruled") == []


def test_rows_of_two_points_that_disagree_about_their_station_are_reported():
    sheet = "evse_id,station_register_id\nDE*EXA*E1,100\nDE*EXA*E2,200\n"
    [site], report = supplied(two_points(), facts=sheet)
    assert site.stations[0].register_id == "100"
    assert values_of(report, "fact-overruled") == ["line 3: station_register_id"]


def test_a_sites_row_fills_the_points_that_lack_a_value_without_contradicting_the_rest():
    record = changed(two_points(), {"evses.1.connectors": []})
    [site], report = supplied(record, facts="site_id,max_power_kw\nL1,11\n")
    assert [point.power for point in site.points()] == [22000, 11000]
    assert values_of(report, "fact-overruled") == []


def test_a_shared_operator_is_not_changed_for_other_sites():
    sites, _ = supplied(location(1), location(2), facts="id,legal_name\nL1,Example GmbH\n")
    assert [site.operator.legal_name for site in sites] == ["Example GmbH", None]


def test_an_operator_id_tells_equal_site_ids_apart():
    sheet = "operator_id,site_id,total_power_kw\nDEOTH,L1,11\n"
    sites, _ = supplied(location(), location(party_id="OTH"), facts=sheet)
    assert [site.stations[0].total_power for site in sites] == [None, 11000]


@pytest.mark.parametrize(
    ("config", "expected"),
    [
        ({}, "DE*EXA"),
        ({"defaults": {"operator_id": "de-abc"}}, "DE*ABC"),
        ({"operators": {"Example Charging": {"operator_id": "DE*NAM"}}}, "DE*NAM"),
        ({"defaults": {"operator_id": "DE*ABC"}, "operators": {"DE*EXA": {"lit": 1}}}, "DE*EXA"),
    ],
)
def test_an_operator_id_is_configured_before_it_is_derived(config, expected):
    record = changed(location(), {"country_code": None, "party_id": None})
    [site], _ = supplied(record, config=config)
    assert site.operator_id == expected


def test_a_sheet_completes_an_address_and_a_point():
    record = changed(
        location(),
        {
            "postal_code": None,
            "coordinates": None,
            "evses.0.evse_id": "4711",
            "evses.0.connectors.0": {"id": "1"},
        },
    )
    sheet = (
        "site_id;point_id;evse_id;postcode;latitude;longitude;connector_type;current_type;"
        "max_power_kw\nL1;U1;DE*EXA*E9;1067;51,050;13,737;CCS2;DC;150\n"
    )
    [site], _ = supplied(record, facts=sheet)
    [point] = site.points()
    [model], _ = supplied(changed(location(), {"evses.0.connectors.0.standard": "CCS2"}))
    assert (site.address.postcode, site.address.nuts) == ("01067", "DED")
    assert site.position == Position(51.05, 13.737)
    assert (point.evse_id, point.power, point.connectors[0].current) == ("DE*EXA*E9", 150000, "dc")
    assert point.connectors[0].standard == next(model.points()).connectors[0].standard is not None


def test_a_price_is_gross_in_the_national_currency_and_only_for_points_without_one(tmp_path):
    config = tmp_path / "gateway.toml"
    config.write_text("[defaults]\nprice_per_kwh = 3.49\nprice_per_minute = 0.1\n")
    danish = location(2, country="DNK", time_zone="Europe/Copenhagen")
    priced, bare = gateway.read(
        [document(full_location(), danish), document(TARIFF)], config=config
    )
    assert [tariff.id for tariff in next(priced.points()).tariffs] == ["T1"]
    [tariff] = next(bare.points()).tariffs
    assert (tariff.currency, tariff.policy) == ("DKK", "ad_hoc")
    assert [(p.dimension, p.amount, p.tax_included) for p in tariff.elements[0].prices] == [
        ("energy", Decimal("3.49"), True),
        ("time", Decimal(6), True),
    ]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"max_height_m": 2}, "needs parking_spaces"),
        ({"nuts1": "DK0"}, "not a region of DE"),
        ({"helpdesk_phone": "012 3"}, "cannot be dialled"),
    ],
)
def test_a_setting_that_does_not_fit_the_site_is_reported(settings, cause):
    [site], report = supplied(location(), defaults=settings)
    assert cause in values_of(report, "fact-unusable")[0]
    assert (site.parking, site.helpdesk, site.address.nuts) == ([], None, "DE1")


@pytest.mark.parametrize(
    "line",
    [
        'helpdesk_phone = "+49 1"',
        'country = "Atlantis"',
        'opening_hours = "Mo-Fx 8-18"',
        'opening_hours = "Mo-Fr 8-18 except holidays"',
        'opening_hours = "Mo 8-24:30"',
        'vehicle_types = ["car"]',
        'staffed = "sometimes"',
        "parking_spaces = 2.5",
        "price_per_kwh = nan",
        'nuts1 = "DE11"',
        'currency = "Taler"',
        'legal_name = ""',
        "total_power_kw = 22",
    ],
)
def test_a_bad_setting_is_refused_by_its_key(tmp_path, line):
    (tmp_path / "gateway.toml").write_text(f"[defaults]\n{line}\n")
    with pytest.raises(gateway.InputError, match=f"defaults.{line.split()[0]}: "):
        load_config(tmp_path / "gateway.toml")


@pytest.mark.parametrize(
    ("text", "weekly"),
    [
        ("Mo-Tu 08:00-18:00", [(1, 480, 1080), (2, 480, 1080)]),
        (
            "Mo, Mi 8 – 12, 13.30-18 Uhr",
            [(1, 480, 720), (1, 810, 1080), (3, 480, 720), (3, 810, 1080)],
        ),
        ("Lør 9-14; Søn 22:00-02:00", [(1, 0, 120), (6, 540, 840), (7, 1320, 1440)]),
        ("So-Mo 0-24", [(1, 0, 1440), (7, 0, 1440)]),
        ("06:00-22:00", [(day, 360, 1320) for day in range(1, 8)]),
    ],
)
def test_opening_hours_are_read_in_three_languages(text, weekly):
    hours = OperatorSettings(opening_hours=text).opening_hours
    assert [(one.weekday, one.start, one.end) for one in hours.weekly] == weekly


@pytest.mark.parametrize("jobs", [1, 2])
def test_only_rows_that_match_nothing_are_named(jobs):
    feed = document(*map(location, range(600)))
    sheet = "site_id,lit\n" + "".join(f"L{n},yes\n" for n in range(601))
    report = gateway.convert(feed, "neutral", facts=sheet.encode(), jobs=jobs, now=NOW).report
    assert values_of(report, "fact-unmatched") == ["line 602: L600"]
    assert noted(report)["value-supplied", "site.lit"] == 600
