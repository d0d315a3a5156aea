"""Sessions cost the same in the source, in DATEX JSON and back in OCPI, or a finding says why."""

import json
import os
from dataclasses import replace
from fractions import Fraction
from zoneinfo import ZoneInfo

import pytest

import gateway
from conformance import prices
from gateway.formats import registry
from gateway.prices.compare import cost_difference, sessions_for
from gateway.prices.pricer import cost_of, offered
from gateway.prices.writing import cost_terms
from tests.prices import generated
from tests.prices.datex_evaluator import session_cost
from tests.prices.support import cost_codes, element, neutral, table, tariff, tariffs_at, under

SEEDS = range(int(os.environ.get("PRICE_SEEDS", "16")))
ZONE = prices.ZONE


def bill(priced, session):
    return (
        Fraction(cost_of(priced, session, ZONE).total)
        if offered(priced, session.start, ZONE)
        else None
    )


def same(this, that):
    return this == that or (None not in (this, that) and abs(this - that) < Fraction(1, 200))


def trip(source, count):
    """Whether sessions cost the same in DATEX and back in OCPI, and the causes given for each."""
    datex = gateway.write([prices.site_with(source)], "datex-json", now=prices.NOW)
    back = [
        gateway.convert(datex.output, "ocpi-2.3.0", kind=kind, now=prices.NOW)
        for kind in ("static", "tariffs")
    ]
    rates = under(datex.output, "energyRate") or [{}]
    (returned,) = tariffs_at(*(result.output for result in back))
    in_datex = in_ocpi = True
    for session in sessions_for([source], ZONE, prices.WATTS, count):
        charging, *parking = session.stages
        minutes, parked = int(charging.seconds / 60), int(sum(one.seconds for one in parking) / 60)
        judged = session_cost(
            rates[0], session.start, ZoneInfo(ZONE), minutes, charging.kwh, parked
        )
        in_datex &= same(bill(source, session), judged)
        in_ocpi &= same(judged, bill(returned[0], session) if returned else None)
    return (in_datex, cost_codes(datex.report)), (in_ocpi, cost_codes(back[1].report))


def test_every_real_tariff(shared):
    tariffs = prices.real_tariffs(shared)
    dutch = json.loads((shared / "feeds/ocpi/nl-ndw-tariffs.json").read_bytes())
    assert len({one["id"] for one in dutch} & {one.id for one in tariffs}) == 764
    # Many differ only in their names.
    tariffs = list({(one.matching, cost_terms(one)): one for one in tariffs}.values())
    changed = 0
    for source in tariffs:
        plain = len(source.elements) == 1
        legs = trip(source, 3 if plain else 10)
        assert all(equal or causes for equal, causes in legs), source.id
        changed += not all(equal for equal, _ in legs)
    # A finding on every tariff would meet the rule above too.
    assert changed < len(tariffs) / 10


@pytest.mark.parametrize("seed", SEEDS)
def test_what_both_families_can_say_crosses_without_a_finding(seed):
    from_ocpi = neutral(generated.ocpi_tariff(seed))[0]
    ((from_datex,),) = tariffs_at(table(generated.datex_rate(seed)))
    for source in (from_ocpi, from_datex):
        assert trip(source, 12) == ((True, set()), (True, set()))


@pytest.mark.parametrize("seed", SEEDS)
def test_anything_else_crosses_or_is_reported(seed):
    from_ocpi = neutral(generated.ocpi_tariff(seed, rough=True))[0]
    ((from_datex,),) = tariffs_at(table(generated.datex_rate(seed, rough=True)))
    for source in (from_ocpi, from_datex):
        assert all(equal or causes for equal, causes in trip(source, 12))


@pytest.mark.parametrize(
    "target",
    [one.name for one in registry.formats() if one.name.startswith(("datex", "ocpi", "oicp"))],
)
def test_each_target_is_valid_and_changes_no_cost_in_silence(target, schema_errors):
    for seed in SEEDS[: len(SEEDS) // 4]:
        ((from_datex,),) = tariffs_at(table(generated.datex_rate(seed, rough=seed % 2)))
        for source in (neutral(generated.ocpi_tariff(seed, rough=seed % 2))[0], from_datex):
            crossing = prices.cross(source, target)
            assert crossing.difference is None or crossing.causes, seed
            for output in crossing.outputs if target != "ocpi-2.1.1" else ():
                assert schema_errors(target, output) == []


@pytest.mark.parametrize(
    "other",
    [
        [element({"start_time": "08:00", "end_time": "20:15"}, TIME=6), element(ENERGY=0.5)],
        [element({"start_time": "08:00", "end_time": "20:00"}, TIME=0.1), element(ENERGY=0.5)],
        [element({"start_time": "08:00", "end_time": "20:00"}, TIME=6), element(ENERGY=0.501)],
        [
            element({"start_time": "08:00", "end_time": "20:00"}, TIME=6, PARKING_TIME=6),
            element(ENERGY=0.5),
        ],
        [
            element({"start_time": "08:00", "end_time": "20:00", "max_duration": 36000}, TIME=6),
            element(ENERGY=0.5),
        ],
    ],
)
def test_the_comparison_notices_small_changes(other):
    day = element({"start_time": "08:00", "end_time": "20:00"}, TIME=6)
    source = neutral(tariff(day, element(ENERGY=0.5)))[0]
    assert cost_difference([source], [neutral(tariff(element(ENERGY=0.5), day))[0]], ZONE) is None
    assert "costs" in cost_difference([source], [neutral(tariff(*other))[0]], ZONE)
    assert "is lost" in cost_difference([source], [], ZONE)


@pytest.mark.parametrize("target", ["datex-json", "ocpi-2.3.0", "oicp-2.3"])
@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 4])
def test_the_model_may_mix_what_the_families_keep_apart(target, seed):
    ((from_datex,),) = tariffs_at(table(generated.datex_rate(seed, rough=seed % 2)))
    from_ocpi = neutral(generated.ocpi_tariff(seed, rough=seed % 2))[0]
    reversed_order = replace(from_datex, matching="first", elements=from_datex.elements[::-1])
    for source in (reversed_order, replace(from_ocpi, matching="all")):
        crossing = prices.cross(source, target)
        assert crossing.difference is None or crossing.causes
