"""The prices of the real feeds."""

from decimal import Decimal as D

import pytest

from tests.prices.support import codes, convert, tariffs_at, total, under

COPENHAGEN = "Europe/Copenhagen"


@pytest.fixture
def feed(shared):
    return lambda name: (shared / "feeds" / name).read_bytes()


def everywhere(*documents, to):
    """Every tariff of every point, after a trip through a format."""
    kinds = ("static", "tariffs") if to.startswith("ocpi") else ("static",)
    outputs = [convert(*documents, to=to, kind=kind).output for kind in kinds]
    return [one for held in tariffs_at(*outputs) for one in held if one.elements]


@pytest.mark.parametrize(
    "to", ["neutral", "datex-json", "datex-3.7-xml", "ocpi-2.2.1", "ocpi-2.3.0"]
)
def test_the_complex_example_of_the_german_profile(feed, to):
    found = everywhere(feed("datex/de-official-table.json"), to=to)
    named = [
        one for one in found if any("Komplexes" in text.text for text in one.name + one.description)
    ]
    sessions = [("10:00", 300, 50), ("18:00", 300, 50), ("10:00", 480, 80)]
    costs = [
        total(named[0], f"2026-03-02T{start}", minutes, kwh) for start, minutes, kwh in sessions
    ]
    assert costs == ["31.00", "25.00", "52.00"]


@pytest.mark.parametrize(
    "to", ["neutral", "datex-json", "datex-3.7-xml", "datex-xml", "ocpi-2.2.1", "ocpi-2.3.0"]
)
def test_spirii_quarter_hours(feed, to):
    (only,) = everywhere(
        feed("datex/dk-spirii-table.json"), feed("datex/dk-spirii-status.json"), to=to
    )
    assert total(only, "2026-10-23T23:00", 15, 1, zone=COPENHAGEN) == "3.46"
    # One kWh in each of the twelve quarters, which run across midnight.
    prices = "3.39 3.46 3.39 3.40 3.30 3.03 2.96 2.94 2.92 2.96 2.93 2.92"
    assert D(total(only, "2026-10-23T22:45", 180, 12, zone=COPENHAGEN)) == sum(
        map(D, prices.split())
    )


def test_eco_movement_prices_are_kept(feed):
    found = {
        one.id: one
        for one in everywhere(feed("datex/dk-ecomovement-table-and-status.json"), to="neutral")
    }
    # 3.0877, 2.79 and 3.87 a kWh, the last with 1.54 a minute after 45; all plus 25 per cent.
    assert sorted(total(one) for one in found.values()) == ["34.88", "38.60", "77.25"]
    in_ocpi = everywhere(feed("datex/dk-ecomovement-table-and-status.json"), to="ocpi-2.2.1")
    assert {total(one) for one in in_ocpi} == {"34.88", "38.60", "77.25"}


def test_a_status_replaces_the_tables_price(feed):
    found = everywhere(
        feed("datex/de-official-table.json"), feed("datex/de-official-status.json"), to="neutral"
    )
    assert [total(one) for one in found if one.id.startswith("74034E3E")] == ["3.70"]


def test_the_slovenian_rate_table(feed):
    assert {total(one) for one in everywhere(feed("datex/si-nap-table.xml"), to="ocpi")} == {"3.50"}


def test_the_ludwigsburg_blocking_fee(feed, tmp_path):
    source = feed("ocpi/de-ludwigsburg-locations.json")
    plain = convert(source)
    assert "tariff-element-unreachable" in codes(plain.report)
    assert {one["priceType"]["value"] for one in under(plain.output, "energyPrice")} == {
        "pricePerKWh"
    }
    config = tmp_path / "gateway.toml"
    config.write_text('[operators."DE*SLB"]\ntariff_order = "specific"\n')
    freed = convert(source, config=config)
    assert "tariff-element-unreachable" not in codes(freed.report)
    found = next(one for (one,) in tariffs_at(freed.output) if one.id == "22132ac")
    # 0.59 a kWh, and 4.80 an hour from minute 241 to minute 391, between 08:00 and 20:00.
    assert total(found, minutes=301) == "10.70"
    assert total(found, minutes=540) == "17.90"
    assert total(found, "2026-03-02T18:00", 540) == "5.90"
