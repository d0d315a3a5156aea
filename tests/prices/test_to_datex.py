"""OCPI tariffs as AFIR energy rates and as rate tables."""

from decimal import Decimal as D

import pytest
from lxml import etree

from tests.prices.support import (
    codes,
    convert,
    converted,
    cost_codes,
    datex_price,
    element,
    location,
    rate,
    table,
    tariff,
    tariffs_at,
    total,
    under,
)


def written(result):
    return [
        (one["priceType"]["value"], one["value"]) for one in under(result.output, "energyPrice")
    ]


def in_xml(result, name):
    return [one.text for one in etree.fromstring(result.output).iter(f"{{*}}{name}") if one.text]


def test_a_plain_tariff_is_one_price():
    result = converted(tariff(element(vat=19, ENERGY=0.49, TIME=0, FLAT=0)))
    (only,) = under(result.output, "energyRate")
    assert only["energyPrice"] == [
        {
            "priceType": {"value": "pricePerKWh"},
            "value": D("0.49"),
            "taxIncluded": False,
            "taxRate": 19,
        }
    ]
    assert (only["ratePolicy"], only["applicableCurrency"]) == ({"value": "adHoc"}, ["EUR"])
    assert not cost_codes(result.report)


def test_a_missing_vat_rate_is_not_zero():
    assert under(converted(tariff(element(ENERGY=0.49))).output, "taxRate") == []


def test_a_fallback_is_cut_to_the_rest_of_the_day():
    result = converted(
        tariff(
            element({"start_time": "22:00", "end_time": "06:00"}, ENERGY=0.3), element(ENERGY=0.5)
        )
    )
    times = {
        one["value"]: [tuple(time.values()) for time in under(one, "recurringTimePeriodOfDay")]
        for one in under(result.output, "energyPrice")
    }
    assert times == {D("0.3"): [("22:00:00Z", "06:00:00Z")], D("0.5"): [("06:00:00Z", "22:00:00Z")]}


def test_dates_begin_at_the_sites_midnight():
    result = converted(
        tariff(element({"start_date": "2026-03-01", "end_date": "2026-07-01"}, ENERGY=0.3))
    )
    (price,) = under(result.output, "energyPrice")
    assert list(price["overallPeriod"].values()) == [
        "2026-03-01T00:00:00+01:00",
        "2026-07-01T00:00:00+02:00",
    ]


def test_an_hour_costs_the_same_by_the_minute_and_comes_back_as_it_was():
    result = converted(tariff(element(TIME=0.95, PARKING_TIME=0.95)))
    ((kind, value),) = written(result)
    assert kind == "pricePerMinute"
    assert abs(value * 60 - D("0.95")) < D("1e-8")
    back = convert(result.output, to="ocpi-2.2.1", kind="tariffs").output
    assert under(back, "price") == [D("0.95")] * 2
    assert (under(back, "id"), under(back, "party_id")) == (["T1"], ["EXA"])


@pytest.mark.parametrize("to", ["datex-json", "datex-3.7-xml", "datex-xml", "datex-3.2-xml"])
def test_parking_is_labelled_and_read_back(to):
    result = converted(tariff(element(TIME=3, PARKING_TIME=5)), to)
    ((back,),) = tariffs_at(result.output)
    assert total(back, minutes=60, parked=30) == "5.50"
    assert "price-parking-labelled" in codes(result.report)


@pytest.mark.parametrize(("watts", "price"), [(11_000, "0.2"), (22_000, "0.35"), (150_000, "0.5")])
def test_power_bands_are_settled_at_the_points_rating(watts, price):
    banded = tariff(
        element({"max_power": 16}, ENERGY=0.2),
        element({"max_power": 32}, ENERGY=0.35),
        element(ENERGY=0.5),
    )
    result = convert([location("T1", watts=watts)], [banded])
    assert written(result) == [("pricePerKWh", D(price))]
    assert cost_codes(result.report) == {"price-power-band"}
    assert b"0.2 EUR per kWh, below 16 kW" in result.output


def test_points_of_different_power_keep_their_own_prices_back_in_ocpi():
    banded = tariff(element({"max_power": 50}, ENERGY=0.2), element(ENERGY=0.5))
    datex = convert([location("T1"), location("T1", number=2, watts=150_000)], [banded]).output
    back = [convert(datex, to="ocpi", kind=kind).output for kind in ("static", "tariffs")]
    assert [total(only) for (only,) in tariffs_at(*back)] == ["2.00", "5.00"]


@pytest.mark.parametrize(
    ("watts", "prices"), [(150_000, [("pricePerKWh", D("0.7"))]), (300_000, [])]
)
def test_a_point_beyond_every_band_has_no_price_rather_than_a_free_one(watts, prices):
    banded = tariff(element({"max_power": 150}, ENERGY=0.7), element(FLAT=0))
    assert written(convert([location("T1", watts=watts)], [banded])) == prices


@pytest.mark.parametrize(
    ("extra", "code", "words"),
    [
        (element(step=900, TIME=2), "price-step-size", b"in steps of 900 s"),
        (
            element({"reservation": "RESERVATION"}, TIME=5),
            "price-reservation",
            b"5 EUR per hour (reservation)",
        ),
        (element({"min_duration": 90}, TIME=2), "price-band-rounded", b"from 1.5 min"),
        (
            element({"start_time": "08:00", "end_time": "20:00"}, FLAT=1),
            "price-flat-fee",
            b"1 EUR once, 08:00-20:00",
        ),
    ],
)
def test_what_datex_cannot_say_is_described_and_reported(extra, code, words):
    result = converted(tariff(extra, element(ENERGY=0.5)))
    assert cost_codes(result.report) == {code}
    assert words in result.output


def test_free_of_charge_is_free():
    assert written(converted(tariff(element(FLAT=0)))) == [("free", 0)]


@pytest.mark.parametrize(
    ("kind", "policy"),
    [
        (None, "adHoc"),
        ("AD_HOC_PAYMENT", "adHoc"),
        ("REGULAR", "contract"),
        ("PROFILE_GREEN", "contract"),
    ],
)
def test_the_type_decides_the_policy(kind, policy):
    rates = under(converted(tariff(element(ENERGY=0.5), type=kind)).output, "energyRate")
    assert [one["ratePolicy"]["value"] for one in rates if "energyPrice" in one] == [policy]


def test_a_status_repeats_all_prices_under_the_tables_id():
    raw = tariff(element(ENERGY=0.5, FLAT=1))
    (declared,) = under(converted(raw).output, "energyRate")
    (update,) = under(converted(raw, kind="status").output, "energyRateUpdate")
    assert update["energyRateReference"]["idG"] == declared["idG"]
    assert update["energyPrice"] == declared["energyPrice"]


def test_xml_rounds_and_says_so_but_never_to_nothing():
    result = converted(
        tariff(element(ENERGY=0.4583, TIME=0.12, PARKING_TIME=0.12)), "datex-3.7-xml"
    )
    assert {"0.46", "0.01"} <= set(in_xml(result, "value"))
    assert cost_codes(result.report) == {"price-rounded"}


@pytest.mark.parametrize(
    ("hourly", "increment", "value"),
    [(4.8, "PT1M", "0.08"), (1, "PT3M", "0.05"), (0.97, "PT60M", "0.97")],
)
def test_a_rate_line_takes_an_increment_that_keeps_the_price(hourly, increment, value):
    result = converted(tariff(element(TIME=hourly, PARKING_TIME=hourly)), "datex-xml")
    assert in_xml(result, "incrementPeriod") == [increment]
    assert value in in_xml(result, "value")
    assert not cost_codes(result.report)


def test_a_rate_table_states_no_price_rather_than_half_of_one():
    weekend = tariff(element({"day_of_week": ["SUNDAY"]}, ENERGY=0.3), element(ENERGY=0.5, FLAT=1))
    result = converted(weekend, "datex-xml")
    assert in_xml(result, "rateLineType") == []
    assert in_xml(result, "pricingPolicy") == ["pricePerDeliveryUnit", "flatRate"]
    assert "tariff-not-carried" in cost_codes(result.report)


@pytest.mark.parametrize("to", ["datex-3.7-xml", "datex-xml", "datex-3.2-xml"])
@pytest.mark.parametrize("kind", ["static", "status"])
def test_shared_and_oversized_prices_stay_valid_in_xml(to, kind, schema_errors):
    sites = [location("T1"), location("T1", number=2), location("T2", number=3)]
    result = convert(
        sites, [tariff(element(ENERGY=0.5)), tariff(element(FLAT=1e7), id="T2")], to=to, kind=kind
    )
    assert schema_errors(to, result.output) == []
    assert result.report.points.written == 3
    assert "tariff-not-carried" in codes(result.report)


def test_rates_that_share_an_id_get_their_own_in_xml(schema_errors):
    source = table(rate(datex_price("pricePerKWh", 0.5)), rate(datex_price("pricePerKWh", 0.6)))
    output = convert(source, to="datex-3.7-xml").output
    assert [total(only) for (only,) in tariffs_at(output)] == ["5.00", "6.00"]
    assert schema_errors("datex-3.7-xml", output) == []
