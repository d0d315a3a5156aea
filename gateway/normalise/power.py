"""Judges a connector's voltage, current and power against each other and against the plug."""

import math
from typing import NamedTuple

from gateway.findings import Tally
from gateway.findings.codes.values import (
    POWER_DERIVED,
    POWER_IMPLAUSIBLE,
    POWER_RESCALED,
    VALUE_CONTRADICTED,
)

# Three phases of 63 A give 43.6 kW; nothing on AC is rated much above.
MAX_AC_POWER = 50_000
# One phase of 80 A at 240 V.
MAX_ONE_PHASE_POWER = 19_200
MAX_VOLTAGE = 2_000
MAX_AMPERAGE = 3_500
# Bicycle sockets deliver a few hundred watts; nothing delivers less than this.
MIN_POWER = 100
# A car takes no less than 6 A on one phase.
MIN_CAR_POWER = 1_200
SMALL_PLUG = 25_000
# Above this a three-phase voltage is between lines (380 to 415 V), below it to neutral.
LINE_VOLTAGE = 300


class Plug(NamedTuple):
    """`current` and `format` are None where the plug exists in both kinds."""

    current: str | None = None
    format: str | None = None
    max_power: float = 4_500_000


class Rating(NamedTuple):
    current: str | None
    voltage: float | None
    amperage: float | None
    power: float | None


def electrical_power(current: str | None, voltage: float, amperage: float) -> float:
    if current == "ac_3_phase" or (current == "ac" and voltage >= LINE_VOLTAGE):
        return (math.sqrt(3) if voltage >= LINE_VOLTAGE else 3) * voltage * amperage
    return (2 if current == "ac_2_phase" else 1) * voltage * amperage


def judged(stated: Rating, plug: Plug, path: str, tally: Tally) -> Rating:
    """The rating in V, A and W with its faults repaired; 0 means unknown."""
    voltage = _within(stated.voltage, MAX_VOLTAGE, f"{path}voltage", tally)
    amperage = _within(stated.amperage, MAX_AMPERAGE, f"{path}amperage", tally)
    if voltage and amperage and voltage < MIN_POWER and _is_kilowatts(voltage, amperage, plug):
        tally.note(POWER_RESCALED, f"{path}voltage", voltage)
        return judged(
            Rating(stated.current, None, amperage, stated.power or voltage * 1000),
            plug,
            path,
            tally,
        )
    power = _plausible_power(stated.power, voltage, amperage, plug, f"{path}power", tally)
    current = _current(Rating(stated.current, voltage, amperage, power), plug)
    if stated.current and current != stated.current:
        tally.note(VALUE_CONTRADICTED, f"{path}current", stated.current)
    if power is None and voltage and amperage:
        derived = round(electrical_power(current, voltage, amperage))
        if MIN_POWER <= derived <= _ceiling(plug, current):
            power = derived
            tally.note(POWER_DERIVED, f"{path}power", power)
    return Rating(current, voltage, amperage, power)


def _within(value: float | None, limit: float, path: str, tally: Tally) -> float | None:
    if value and not 0 < value <= limit:
        tally.note(POWER_IMPLAUSIBLE, path, value)
        return None
    return value or None


def _is_kilowatts(voltage: float, amperage: float, plug: Plug) -> bool:
    """Low-voltage sockets are real, but only on small plugs and at a few amperes."""
    return amperage >= 10 and plug.max_power > SMALL_PLUG and plug != Plug()


def _ceiling(plug: Plug, current: str | None) -> float:
    on_ac = current is not None and current != "dc"
    return min(plug.max_power, 2 * MAX_AC_POWER) if on_ac else plug.max_power


def _plausible_power(
    power: float | None,
    voltage: float | None,
    amperage: float | None,
    plug: Plug,
    path: str,
    tally: Tally,
) -> float | None:
    if not power:
        return None
    # A plug that fits no car may really deliver a few hundred watts.
    least: float = MIN_POWER if plug.max_power <= SMALL_PLUG or plug == Plug() else MIN_CAR_POWER
    if voltage and amperage:
        # Halfway, on a log scale, between U·I in watts and in kilowatts.
        least = max(MIN_POWER, min(MIN_CAR_POWER, voltage * amperage / math.sqrt(1000)))
    # Watts in a kilowatt field come here a thousand times too large.
    for watts in (power, power * 1000, power / 1000 if power > 1000 * MIN_CAR_POWER else 0):
        if least <= watts <= plug.max_power:
            if watts != power:
                tally.note(POWER_RESCALED, path, power)
            return power if watts == power else round(watts)
    tally.note(POWER_IMPLAUSIBLE, path, power)
    return None


def _current(rating: Rating, plug: Plug) -> str | None:
    """The stated current unless the plug or the power rules it out."""
    current, voltage, amperage, power = rating
    if plug.current:
        agrees = current and (current == "dc") == (plug.current == "dc")
        return current if agrees and current != "ac" else plug.current
    if plug.format is None and plug != Plug():
        # Type 2 carries DC only at Tesla's sites, at far more than AC can deliver.
        rated = power or (voltage or 0) * (amperage or 0)
        if current is None or (current == "dc" and rated):
            return "dc" if rated > MAX_AC_POWER else "ac"
        if current == "ac_1_phase" and power and MAX_ONE_PHASE_POWER < power <= MAX_AC_POWER:
            return "ac_3_phase"
    return current
