"""Which of a record's `ChargingFacilities` feeds which of its `Plugs`."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from gateway.normalise.power import MAX_AC_POWER, Plug, Rating

_FITS, _DOUBTFUL, _WRONG_CURRENT = range(3)
# Plugs rated below this are household sockets, which have one phase.
_HOUSEHOLD_POWER = 25_000
# No EVSE has more, and comparing all with all must stay cheap.
_MOST_COMPARED = 32


class Facility(NamedTuple):
    rating: Rating
    modes: tuple[str, ...] = ()


class Outlet(NamedTuple):
    standard: str | None
    format: str | None
    plug: Plug


def paired(outlets: Sequence[Outlet], facilities: Sequence[Facility]) -> list[int | None]:
    """The number of each outlet's facility, or None where none can be its own."""
    if max(len(outlets), len(facilities)) > _MOST_COMPARED:
        return [n if n < len(facilities) else None for n in range(len(outlets))]
    misfits = [[_misfit(outlet, facility) for facility in facilities] for outlet in outlets]
    if len(outlets) == len(facilities) and _is_in_order(outlets, misfits):
        return list(range(len(outlets)))
    choices = [_best(row, misfits) for row in misfits]
    found: list[int | None] = []
    for number, choice in enumerate(choices):
        if len(choice) == choices.count(choice):
            found.append(choice[choices[:number].count(choice)])
        else:
            found.append(max(choice, key=lambda one: _strength(facilities[one]), default=None))
    return found


def _is_in_order(outlets: Sequence[Outlet], misfits: list[list[int]]) -> bool:
    """Whether each outlet can take the facility at its own place, and no two had better swap."""
    own = [row[number] for number, row in enumerate(misfits)]
    if any(o.plug.current and m == _WRONG_CURRENT for o, m in zip(outlets, own, strict=True)):
        return False
    return all(
        own[one] + own[other] <= misfits[one][other] + misfits[other][one]
        for one, other in combinations(range(len(own)), 2)
    )


def _best(row: list[int], misfits: list[list[int]]) -> list[int]:
    """The facilities that suit an outlet best, without those that suit another better."""
    least = min(row, default=_FITS)
    best = [number for number, misfit in enumerate(row) if misfit == least]
    free = [number for number in best if all(other[number] >= least for other in misfits)]
    return free if free or least == _WRONG_CURRENT else best


def _misfit(outlet: Outlet, facility: Facility) -> int:
    current, _, _, power = facility.rating
    needed = outlet.plug.current
    if current is None and power and power > MAX_AC_POWER:
        current = "dc"
    if current is None or outlet.standard is None:
        return _FITS
    if needed is None and outlet.plug.format is None:
        # Type 2 can carry DC, but beside a DC plug it is the AC outlet.
        needed = "ac"
    if needed and (needed == "dc") != (current == "dc"):
        return _WRONG_CURRENT
    if current == "dc":
        for_chademo = "chademo" in facility.modes
        alone = facility.modes == ("chademo",)
        is_chademo = outlet.standard == "chademo"
        return (
            _DOUBTFUL if (is_chademo and not for_chademo) or (alone and not is_chademo) else _FITS
        )
    one_phase = needed == "ac_1_phase" or (
        needed == "ac" and outlet.plug.max_power < _HOUSEHOLD_POWER
    )
    return _FITS if one_phase == (current == "ac_1_phase") else _DOUBTFUL


def _strength(facility: Facility) -> tuple[float, float]:
    _, voltage, amperage, power = facility.rating
    return power or 0, (voltage or 0) * (amperage or 0)
