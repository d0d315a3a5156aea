"""OCPI tariffs: their faults, their versions, and how they find their points."""

import json
from decimal import Decimal as D

import pytest

from gateway.formats.datex import rate_writing
from gateway.pipeline import tariff_store
from gateway.prices import cache, regions
from tests.prices.support import (
    codes,
    convert,
    converted,
    cost_codes,
    datex_price,
    element,
    encoded,
    location,
    neutral,
    rate,
    table,
    tariff,
    tariffs_at,
    total,
    under,
)


@pytest.mark.parametrize(
    "broken",
    [
        tariff(element(ENERGY=None)),
        tariff(element(ENERGY="cheap")),
        tariff(element(ENERGY="NaN")),
        tariff(element(ENERGY=1e300)),
        tariff(element(ENERGY=True)),
        tariff(element(PER_WHEEL=1)),
        tariff(element(vat=190, ENERGY=1)),
        tariff(element({"start_time": "25:00"}, ENERGY=1)),
        tariff(element({"end_date": "soon"}, ENERGY=1)),
        tariff(element({"day_of_week": ["SOMEDAY"]}, ENERGY=1)),
        tariff(element({"min_kwh": -1}, ENERGY=1)),
        tariff(element("always", ENERGY=1)),
        tariff(element(ENERGY=1), currency="€"),
        tariff({"price_components": []}),
        tariff(),
    ],
)
def test_a_tariff_that_cannot_be_understood_costs_only_itself(broken):
    result = convert(
        [location("T1"), location("T2", number=2)], [broken, tariff(element(ENERGY=0.5), id="T2")]
    )
    assert result.report.points.written == 2
    assert [one["value"] for one in under(result.output, "energyPrice")] == [D("0.5")]
    (finding,) = (one for one in result.report.findings if one.code == "tariff-invalid")
    assert finding.examples[0].value.startswith("T1: ")


@pytest.mark.parametrize(
    "restrictions",
    [
        {"start_time": "00:00", "end_time": "23:59"},
        {"start_time": "00:00:00", "end_time": "24:00"},
        {"start_time": "07:00", "end_time": "07:00"},
        {"min_kwh": "0.0", "max_kwh": 0, "min_power": 0, "max_duration": 0},
        {"start_date": "0001-01-01", "end_date": "9999-12-31", "day_of_week": []},
        [
            {"day_of_week": "monday,tuesday,wednesday"},
            {"dayOfWeek": ["THURSDAY", "FRIDAY", "SATURDAY", "SUNDAY"]},
        ],
    ],
)
def test_restrictions_that_restrict_nothing(restrictions):
    result = converted(tariff(element(restrictions, ENERGY="0,50")))
    assert under(result.output, "energyPrice") == [
        datex_price("pricePerKWh", D("0.5"), taxIncluded=False)
    ]
    assert not cost_codes(result.report)


def test_a_maximum_of_zero_is_none():
    assert total(neutral(tariff(element(ENERGY=0.5), max_price={"excl_vat": 0}))[0]) == "5.00"


def test_an_unknown_field_is_reported():
    _, report = neutral(tariff(element({"moon": "full"}, ENERGY=0.5)))
    assert codes(report, "elements[].restrictions.moon") == {"field-unknown"}


RICH = tariff(
    element({"reservation": "RESERVATION"}, step=60, vat=19, TIME=5),
    element(
        {"min_current": 32, "day_of_week": ["MONDAY"], "start_time": "08:00", "end_time": "00:00"},
        vat=19,
        TIME=2,
    ),
    element(vat=19, step=100, ENERGY=0.25),
    type="PROFILE_GREEN",
    tariff_alt_text=[{"language": "de", "text": "Ökostrom"}],
    tariff_alt_url="https://example.org/prices",
    min_price={"before_taxes": 1, "after_taxes": 1.19},
    end_date_time="2026-12-31T23:59:59Z",
    energy_mix={"is_green_energy": True},
    preauthorize_amount=40,
    tax_included="NO",
)


def rewritten(raw, to):
    result = convert([raw], to=to)
    return json.loads(result.output)["data"][0], result.report


def test_nothing_is_lost_within_a_version():
    assert rewritten(RICH, "ocpi-2.3.0")[0] == RICH
    assert rewritten(RICH, "ocpi-2.3.0")[1].findings == ()
    stored = convert([RICH], to="neutral").output
    assert json.loads(convert(stored, to="ocpi-2.3.0").output)["data"] == [RICH]


def test_2_2_1_names_its_limits_otherwise():
    written, report = rewritten(RICH, "ocpi-2.2.1")
    assert written["min_price"] == {"excl_vat": 1, "incl_vat": 1.19}
    assert codes(report) == {"not-carried"}


def test_2_1_1_holds_only_its_own_fields():
    written, report = rewritten(RICH, "ocpi-2.1.1")
    assert set(written) == {
        "id",
        "currency",
        "tariff_alt_text",
        "tariff_alt_url",
        "elements",
        "energy_mix",
        "last_updated",
    }
    assert (
        under(written, "vat")
        == under(written, "min_current")
        == under(written, "reservation")
        == []
    )
    assert cost_codes(report) == {
        "price-tax-dropped",
        "price-limit",
        "price-calendar",
        "price-reservation",
        "price-power-band",
    }


def test_untaxed_stays_untaxed():
    untaxed = tariff(element(ENERGY=0.5), tax_included="N/A")
    assert rewritten(untaxed, "ocpi-2.3.0")[0] == untaxed
    assert under(rewritten(untaxed, "ocpi-2.2.1")[0], "vat") == [0]


def test_tariffs_are_keyed_by_owner_and_id():
    tariffs = [tariff(element(ENERGY=0.5)), tariff(element(ENERGY=0.7), party_id="EXB")]
    sites = [
        location("t1"),
        location("T1", number=2, party="EXB"),
        location("T1", number=3, party="EXC"),
    ]
    assert [[total(one) for one in held] for held in tariffs_at(sites, tariffs)] == [
        ["5.00"],
        ["7.00"],
        [],
    ]
    assert "tariff-ambiguous" in codes(convert(sites, tariffs).report)


def test_the_only_tariff_of_an_id_is_taken_from_another_party():
    result = convert(
        [location("T1", "T9")],
        [tariff(element(ENERGY=0.5), party_id="EXB"), tariff(element(FLAT=1), id="T5")],
    )
    assert len(under(result.output, "energyPrice")) == 1
    assert {"tariff-other-party", "tariff-unresolved", "tariff-unused"} <= codes(result.report)


def test_the_newest_of_a_repeated_tariff_stands():
    old = tariff(element(ENERGY=0.1), last_updated="2025-01-01T00:00:00Z")
    for tariffs in ([old, tariff(element(ENERGY=0.5))], [tariff(element(ENERGY=0.5)), old]):
        assert total(tariffs_at([location("T1")], tariffs)[0][0]) == "5.00"


TIERS = tariff(
    element({"min_duration": 0}, TIME=0),
    element({"min_duration": 3600}, TIME=6),
    element({"min_duration": 7200}, TIME=1),
)


def test_tiers_behind_a_wider_element_are_reported_and_can_be_freed(tmp_path):
    (finding,) = (
        one for one in converted(TIERS).report.findings if one.code == "tariff-element-unreachable"
    )
    assert finding.count == 2
    assert "tariff_order" in finding.hint
    config = tmp_path / "gateway.toml"
    config.write_text('[operators."DE*EXA"]\ntariff_order = "specific"\n')
    sites = [location("T1"), location("T1", number=2, party="EXB")]
    found = tariffs_at(sites, [TIERS, TIERS | {"party_id": "EXB"}], config=config)
    assert [total(only, minutes=180) for (only,) in found] == ["7.00", "0.00"]


def test_an_element_that_ends_on_its_first_day_is_reported():
    raw = tariff(
        element({"start_date": "2026-03-02", "end_date": "2026-03-02"}, ENERGY=0.1),
        element(ENERGY=0.5),
    )
    assert "tariff-element-empty" in codes(converted(raw).report)


@pytest.mark.parametrize(
    ("kind", "setting", "policy"),
    [
        ("REGULAR", "ad_hoc", "ad_hoc"),
        (None, "contract", "contract"),
        ("AD_HOC_PAYMENT", "contract", "ad_hoc"),
    ],
)
def test_the_rate_policy_setting(tmp_path, kind, setting, policy):
    config = tmp_path / "gateway.toml"
    config.write_text(f'[defaults]\nrate_policy = "{setting}"\n')
    ((found,),) = tariffs_at(
        [location("T1")], [tariff(element(ENERGY=0.5), type=kind)], config=config
    )
    assert found.policy == policy


@pytest.mark.parametrize("inline", [False, True])
def test_a_shared_tariff_is_translated_once_and_reported_at_each_point(monkeypatch, inline):
    calls = []
    translate = rate_writing.as_additive
    monkeypatch.setattr(
        rate_writing, "as_additive", lambda *given: calls.append(1) or translate(*given)
    )
    stepped = tariff(element(step=500, ENERGY=0.5))
    sites = [
        location("T1", number=n, **({"tariffs": [stepped]} if inline else {})) for n in range(50)
    ]
    report = convert(sites, *([] if inline else [[stepped]])).report
    assert len(calls) == 1
    assert [one.count for one in report.findings if one.code == "price-step-size"] == [50]


def test_the_output_is_the_same_when_tariffs_do_not_fit_in_memory(monkeypatch):
    documents = (
        [location(f"T{n % 30}", number=n) for n in range(60)],
        [tariff(element(step=500, ENERGY=1 + n), id=f"T{n}") for n in range(30)],
    )
    roomy = convert(*documents)
    monkeypatch.setattr(tariff_store, "IN_MEMORY", 8)
    monkeypatch.setattr(cache, "CAPACITY", 8)
    assert convert(*documents) == roomy
    assert convert(*documents, jobs=2).output == roomy.output


def test_a_tariff_too_intricate_to_rewrite_costs_only_itself(monkeypatch):
    monkeypatch.setattr(regions, "MAX_STEPS", 5)
    result = converted(TIERS)
    assert (result.report.points.written, cost_codes(result.report)) == (1, {"tariff-not-carried"})


@pytest.mark.parametrize("foreign", [False, True])
def test_new_prices_update_the_rate_that_the_published_table_declares(foreign):
    published = (
        table(rate(datex_price("pricePerKWh", 0.5)))
        if foreign
        else converted(tariff(element(ENERGY=0.5))).output
    )
    (published,) = encoded([published])
    status = converted(tariff(element(ENERGY=0.6), id="T2"), kind="status", table=published).output
    (update,) = under(status, "energyRateUpdate")
    assert update["energyRateReference"]["idG"] == under(published, "energyRate")[0]["idG"]
    assert total(tariffs_at(published, status)[0][0]) == "6.00"


def test_an_update_of_an_undeclared_rate_is_reported():
    published = converted(tariff(element(ENERGY=0.5))).output
    status = converted(tariff(element(ENERGY=0.6), id="T2"), kind="status").output
    assert total(tariffs_at(published, status)[0][0]) == "5.00"
    assert "rate-undeclared" in codes(convert(published, status).report)


def test_inline_tariffs_that_differ_under_one_id_keep_their_own_prices():
    prices = (0.5, 0.7, 0.5)
    sites = [location(number=n, tariffs=[tariff(element(ENERGY=p))]) for n, p in enumerate(prices)]
    outputs = [convert(sites, to="ocpi", kind=kind).output for kind in ("static", "tariffs")]
    assert [total(only) for (only,) in tariffs_at(*outputs)] == ["5.00", "7.00", "5.00"]
    assert under(outputs[0], "tariff_ids")[::2] == ["T1", "T1"]


@pytest.mark.parametrize(
    ("stated", "broken"), [(b'"language":"de"', b'"language":"German"'), (b'"40"', b'"forty"')]
)
def test_a_stored_tariff_that_breaks_the_models_rules_is_refused(stated, broken):
    stored = convert([RICH], to="neutral").output
    assert stated in stored
    result = convert(stored.replace(stated, broken), to="ocpi")
    assert (under(result.output, "data"), codes(result.report)) == ([], {"record-invalid"})


@pytest.mark.parametrize(
    ("to", "kind"), [("datex-json", "static"), ("datex-xml", "static"), ("oicp", "evse-pricing")]
)
@pytest.mark.parametrize("second", ["T1", "T2"])
def test_connectors_with_different_tariffs_are_reported(to, kind, second):
    site = location("T1")
    plugs = site["evses"][0]["connectors"]
    plugs.append(plugs[0] | {"id": "2", "standard": "CHADEMO", "tariff_ids": [second]})
    tariffs = [tariff(element(ENERGY=0.5)), tariff(element(ENERGY=0.7), id="T2")]
    report = convert([site], tariffs, to=to, kind=kind).report
    assert ("tariff-per-connector" in codes(report)) == (second == "T2")


def test_a_deadline_ends_the_conversion_rather_than_the_tariff():
    token = regions.deadline.set(0)
    try:
        with pytest.raises(regions.DeadlinePassed):
            converted(TIERS)
    finally:
        regions.deadline.reset(token)
