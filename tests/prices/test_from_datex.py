"""DATEX rates as they are read, and as OCPI tariffs."""

import re
from decimal import Decimal as D

import pytest

from tests.prices.support import (
    codes,
    convert,
    converted,
    cost_codes,
    daily,
    datex_price,
    element,
    rate,
    table,
    tariff,
    tariffs_at,
    through_ocpi,
    total,
    under,
)

NET = {"taxIncluded": False}


def kwh(value, **members):
    return datex_price("pricePerKWh", value, **NET | members)


def both_ways(*prices, **members):
    """The rate as it is read and as it is in OCPI, and the report of writing that."""
    source = table(rate(*prices, **members))
    return (tariffs_at(source)[0][0], *through_ocpi(source))


def test_prices_that_overlap_add_up():
    *sides, report = both_ways(kwh(0.4), kwh(0.1, overallPeriod=daily("17:00:00Z", "20:00:00Z")))
    assert [total(side, "2026-03-02T16:30") for side in sides] == ["4.50"] * 2
    assert len(sides[1].elements) == 2
    assert not cost_codes(report)


def test_a_minute_price_is_sixty_times_as_much_an_hour_and_covers_parking():
    source = table(
        rate(
            datex_price(
                "pricePerMinute",
                0.1,
                timeBasedApplicability={"fromMinute": 30, "toMinute": 0},
                **NET,
            )
        )
    )
    (only,) = under(convert(source, to="ocpi-2.2.1", kind="tariffs").output, "elements")
    assert only == {
        "price_components": [
            {"type": kind, "price": 6, "step_size": 1} for kind in ("TIME", "PARKING_TIME")
        ],
        "restrictions": {"min_duration": 1800},
    }


@pytest.mark.parametrize("tax_rate", [25, 0.25])
def test_gross_prices_become_net_before_2_3_0(tax_rate):
    source = table(rate(kwh(3.39, taxIncluded=True, taxRate=tax_rate)))
    old, new = (
        convert(source, to=to, kind="tariffs").output for to in ("ocpi-2.2.1", "ocpi-2.3.0")
    )
    assert (under(old, "price"), under(old, "vat")) == ([D("2.712")], [25])
    assert (under(new, "price"), under(new, "tax_included")) == ([D("3.39")], ["YES"])


def test_unstated_tax_is_reported_as_assumed():
    assert cost_codes(both_ways(datex_price("pricePerKWh", 0.5))[2]) == {"price-tax-assumed"}


def test_a_cap_becomes_the_end_of_a_band():
    *sides, report = both_ways(
        datex_price(
            "pricePerMinute", 0.1, priceCap=12, timeBasedApplicability={"fromMinute": 240}, **NET
        )
    )
    assert [total(side, minutes=minutes) for side in sides for minutes in (300, 900)] == [
        "6.00",
        "12.00",
    ] * 2
    assert not cost_codes(report)


def test_limits_are_taxed_as_the_prices_are():
    *sides, _ = both_ways(kwh(0.5, taxRate=20), minimumDeliveryFee=2, maximumDeliveryFee=10)
    assert [total(side, kwh=amount) for side in sides for amount in (1, 50)] == [
        "2.40",
        "12.00",
    ] * 2


@pytest.mark.parametrize(
    "slot",
    [
        {
            "overallStartTime": "2026-03-02T10:00:00+01:00",
            "overallEndTime": "2026-03-02T10:14:59+01:00",
        },
        daily("10:00", "10:15", "2026-03-02T00:00:00Z", "2026-03-03T23:59:59Z"),
    ],
)
def test_a_dated_slot_replaces_the_standing_price(slot):
    *sides, _ = both_ways(kwh(3), kwh(1, overallPeriod=slot))
    assert [total(side, minutes=30) for side in sides] == ["20.00"] * 2


def test_the_same_slot_of_the_next_day_replaces_the_earlier_one():
    first = kwh(
        1, overallPeriod=daily("00:00", "00:15", "2026-03-02T00:00:00Z", "2026-03-03T23:59:59Z")
    )
    second = kwh(
        2, overallPeriod=daily("00:00", "00:15", "2026-03-03T00:00:00Z", "2026-03-04T23:59:59Z")
    )
    *sides, report = both_ways(first, second)
    for side in sides:
        assert [total(side, f"2026-03-0{day}T00:00", 15) for day in (2, 3)] == ["10.00", "20.00"]
    # Outside its slots the OCPI tariff would read as free, so it is not offered then.
    assert sides[1].validity.start.isoformat() == "2026-03-01T23:00:00+00:00"
    assert sides[1].validity.end.isoformat() == "2026-03-03T23:15:00+00:00"
    assert "price-gap" in cost_codes(report)


def test_the_hour_that_repeats_is_not_charged_twice():
    slots = [
        kwh(
            price,
            overallPeriod={
                "overallStartTime": f"2026-10-25T0{hour}:00:00Z",
                "overallEndTime": f"2026-10-25T0{hour + 1}:00:00Z",
            },
        )
        for hour, price in enumerate((1, 2, 3))
    ]
    _, ocpi, report = both_ways(*slots)
    assert total(ocpi, "2026-10-25T00:00Z") == "10.00"
    assert "price-calendar" in cost_codes(report)


def test_months_and_holidays_survive_in_datex_and_are_reported_in_ocpi(schema_errors):
    holiday = {
        "comSpecialDay": {
            "intersectWithApplicableDays": False,
            "specialDayType": {"value": "publicHoliday"},
        }
    }
    period = {
        "overallStartTime": "2026-01-01T00:00:00Z",
        "validPeriod": [
            {
                "recurringDayWeekMonthPeriod": [
                    {"comDayWeekMonth": {"applicableMonth": [{"value": "march"}]}}
                ]
            }
        ],
        "exceptionPeriod": [{"recurringSpecialDay": [holiday]}],
    }
    prices = kwh(0.4), kwh(0.1, overallPeriod=period)
    source, ocpi, report = both_ways(*prices)
    assert [total(ocpi, f"2026-0{month}-02T10:00") for month in (3, 4)] == ["5.00", "4.00"]
    assert cost_codes(report) == {"price-calendar"}
    for to in ("datex-json", "datex-3.7-xml"):
        output = convert(table(rate(*prices)), to=to).output
        assert tariffs_at(output)[0][0].elements == source.elements
        assert schema_errors(to, output) == []


def test_rates_that_share_an_id_stay_apart_in_ocpi_and_equal_ones_merge():
    source = table(rate(kwh(0.5)), rate(kwh(0.6)), rate(kwh(0.5)))
    outputs = [convert(source, to="ocpi", kind=kind).output for kind in ("static", "tariffs")]
    assert [total(only) for (only,) in tariffs_at(*outputs)] == ["5.00", "6.00", "5.00"]
    assert len(under(outputs[1], "data")) == 2


@pytest.mark.parametrize(
    "prices",
    [
        [],
        [datex_price("other", 3)],
        [kwh(None)],
        [kwh("dear")],
        [datex_price("perFortnight", 1)],
        ["x"],
    ],
)
def test_a_rate_with_no_usable_price_is_not_a_free_tariff(prices):
    source = table(rate(*prices))
    result = convert(source, to="ocpi", kind="tariffs")
    assert under(result.output, "data") == []
    assert result.report.points.written == 1
    assert bool(prices) == bool(codes(result.report) & {"tariff-invalid", "tariff-not-carried"})
    assert not any(under(convert(source, to="ocpi").output, "tariff_ids"))


def with_rates(members, kind="RateTable"):
    """Standard XML whose one point has these members in its `rates`."""
    written = converted(tariff(element(ENERGY=1)), "datex-xml").output.decode()
    prefix = re.search(r"<(\w+:)rates ", written)[1]
    rates = f'<{prefix}rates xsi:type="{prefix}{kind}" id="r" version="1">{members}</{prefix}rates>'
    return re.sub(rf"<{prefix}rates .*</{prefix}rates>", rates, written, flags=re.DOTALL).encode()


def line(kind, value, members=""):
    return (
        f"<rateLine><rateLineType>{kind}</rateLineType><value>{value}</value>{members}</rateLine>"
    )


def test_a_rate_table_with_tiers_tax_and_a_maximum():
    quarters = "<incrementPeriod>PT15M</incrementPeriod><durationStart>01:00:00</durationStart>"
    lines = line("perUnit", 0.4) + line("incrementingRate", 0.5, quarters) + line("flatRate", 1)
    terms = "<taxIncluded>false</taxIncluded><taxRate>20</taxRate>"
    terms += (
        "<applicableCurrency>EUR</applicableCurrency><maxValueCollection>10</maxValueCollection>"
    )
    ((found,),) = tariffs_at(with_rates(f"<rateLineCollection>{terms}{lines}</rateLineCollection>"))
    assert [total(found, minutes=minutes) for minutes in (60, 90, 600)] == ["6.00", "7.20", "12.00"]


def policy(basis):
    return f"<energyPricingPolicy><pricingPolicy>{basis}</pricingPolicy></energyPricingPolicy>"


@pytest.mark.parametrize(
    ("members", "kind"), [(policy("free"), "GeneralRateInformation"), ("", "FreeOfCharge")]
)
def test_free_of_charge_takes_the_countrys_currency(members, kind):
    output = convert(with_rates(members, kind), to="ocpi", kind="tariffs").output
    assert (under(output, "price"), under(output, "currency")) == ([0], ["EUR"])


def test_a_pricing_policy_alone_is_kept_but_is_no_price():
    source = with_rates(policy("pricePerDeliveryUnit"), "GeneralRateInformation")
    assert under(convert(source, to="ocpi", kind="tariffs").output, "data") == []
    assert b">pricePerDeliveryUnit<" in convert(source, to="datex-xml").output


def test_a_unit_of_time_that_is_not_stated_is_not_taken_for_a_kwh():
    lines = f"<rateLineCollection>{line('perUnit', 2)}</rateLineCollection>"
    source = with_rates(
        "<applicableCurrency>EUR</applicableCurrency>" + policy("pricePerChargingTime") + lines
    )
    assert "tariff-invalid" in codes(convert(source).report)
