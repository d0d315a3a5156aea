"""The pricer against the sessions that OCPI's Tariffs chapter works out."""

import json
from datetime import UTC, datetime
from decimal import Decimal as D

import pytest

from gateway.prices.money import cents
from gateway.prices.pricer import cost_of, offered
from gateway.prices.session import Session, Stage
from tests.prices.support import element, neutral, tariff, total

MONDAY, SATURDAY = "2019-06-03T", "2019-06-08T"


def session(minutes, kwh, parked=0, start=MONDAY + "12:00", amperes=None, reserved=0):
    begins = datetime.fromisoformat(start).replace(tzinfo=UTC)
    return Session.steady(
        begins, minutes, D(kwh), parked, amperes=amperes, reserved_minutes=reserved
    )


def staged(*stages):
    begins = datetime(2019, 6, 3, 12, tzinfo=UTC)
    return Session(begins, tuple(Stage(D(minutes) * 60, D(kwh)) for minutes, kwh in stages))


WORKED = [
    ("tariff_8", session(60, 20), "5.00", "5.50"),
    ("tariff_9", session(60, 20), "5.50", "6.10"),
    ("tariff_12", session(60, 20), "5.00", "5.50"),
    ("tariff_12", session(10, "1.5"), "0.50", "0.55"),
    ("tariff_10", session(60, 20, parked=40), "7.00", "7.90"),
    ("tariff_6", session(60, 50), "10.00", "11.00"),
    ("tariff_6", session(60, 30), "8.00", "8.85"),
    ("tariff_1", session(150, 20), "5.00", "5.50"),
    ("tariff_13", session(150, 20, parked=42), "11.25", "12.75"),
    ("tariff_2", session(150, 20), "4.75", "5.00"),
    ("tariff_3", session(60, "20.45"), "5.63", "6.24"),
    ("tariff_4", session(165, 10, 42, MONDAY + "09:30", D(16)), "9.00", "10.30"),
    # The chapter prints 12.28 and 13.861, taking 114 minutes at 1.25 an hour for 2.28, not 2.375.
    ("tariff_4", session(114, 20, 71, SATURDAY + "13:30", D(43)), "12.38", "13.98"),
    ("tariff_5", session(60, 20), "0.00", "0.00"),
    ("tariff_15", session(60, 20, reserved=15), "6.75", "7.60"),
    ("tariff_16", session(60, 20, reserved=13), "8.75", "10.00"),
    ("tariff_17", session(60, 20, reserved=22), "6.50", "7.30"),
    ("tariff_17", session(0, 0, reserved=60), "6.00", "7.20"),
    ("tariff_18", session(60, 20, reserved=22), "7.00", "7.90"),
    ("tariff_18", session(0, 0, reserved=90), "9.00", "10.80"),
    ("tariff_14", session(10, 2, 2, MONDAY + "16:55"), "0.55", None),
    ("tariff_14", session(35, 5, 0, MONDAY + "16:35"), "1.30", None),
    ("tariff_14", session(12, 2, 20, MONDAY + "19:40"), "0.73", None),
    (
        "tariffrestriction_example_max_power",
        staged((10, 1), (50, 40), ("7.5", "0.5")),
        "20.30",
        None,
    ),
    ("tariffrestriction_example_max_duration", staged((30, 5), (10, "1.2")), "0.30", None),
]


def example(shared, version, name):
    (path,) = (shared / "feeds/ocpi-examples" / version).glob(f"{name}[._]*")
    return neutral(json.loads(path.read_bytes()))[0]


@pytest.mark.parametrize("version", ["2.2.1", "2.3.0"])
@pytest.mark.parametrize(("name", "worked", "net", "gross"), WORKED)
def test_sessions_of_the_specification(shared, version, name, worked, net, gross):
    cost = cost_of(example(shared, version, name), worked)
    assert str(cents(cost.net)) == net
    if gross:
        assert str(cents(cost.gross)) == gross


def test_north_american_taxes_leave_one_side_unknown(shared):
    exclusive = cost_of(example(shared, "2.3.0", "tariff_19"), session(150, 20))
    inclusive = cost_of(example(shared, "2.3.0", "tariff_20"), session(150, 20))
    assert (exclusive.net, exclusive.gross) == (5, None)
    assert (inclusive.net, inclusive.gross) == (None, D("5.25"))


def priced(*elements, **members):
    return neutral(tariff(*elements, **members))[0]


def test_a_step_rounds_the_total_once_at_the_last_price():
    evening = priced(element({"start_time": "17:00"}, step=600, TIME=6), element(step=3600, TIME=3))
    # 6 minutes at 3, then 22 at 6; the 28 become 30.
    assert total(evening, "2026-03-02T16:54", 28) == "2.70"


def test_time_is_real_time_when_the_clocks_change():
    night = priced(element({"start_time": "01:00", "end_time": "04:00"}, TIME=1))
    assert total(night, "2026-03-29T00:00", 600) == "2.00"
    assert total(night, "2026-10-25T00:00", 600) == "4.00"


def test_a_window_that_begins_in_the_skipped_hour_begins_at_the_jump():
    late = priced(element({"start_time": "02:30", "end_time": "04:00"}, TIME=1))
    assert total(late, "2026-03-29T00:00", 600) == "1.00"


def test_each_moment_of_a_wrapping_window_belongs_to_its_own_day():
    window = {"start_time": "22:00", "end_time": "06:00", "day_of_week": ["MONDAY"]}
    assert total(priced(element(window, TIME=1)), "2026-03-02T21:00", 600) == "2.00"


def test_a_flat_fee_falls_due_once_and_a_free_element_does_not_prevent_it():
    overstay = priced(element({"min_duration": 3600}, FLAT=25), element(FLAT=0))
    assert [total(overstay, minutes=minutes) for minutes in (60, 61, 600)] == [
        "0.00",
        "25.00",
        "25.00",
    ]


def test_a_tariff_is_offered_by_the_start_of_the_session():
    ending = priced(element(ENERGY=1), end_date_time="2026-03-02T10:00:00Z")
    assert offered(ending, datetime(2026, 3, 2, 9, 59, tzinfo=UTC))
    assert not offered(ending, datetime(2026, 3, 2, 10, tzinfo=UTC))
