"""Where a value that every record states comes to lie: on the site, a station or a point."""

from collections.abc import Sequence
from typing import Any, NamedTuple

Stated = Sequence[Sequence[Any]]
"""Each record's value, station by station."""


class Levels(NamedTuple):
    site: Any
    stations: list[Any]
    points: list[list[Any]]


def first_of(stated: Stated) -> Any:
    return next((value for values in stated for value in values if value), None)


def leading(stated: Stated) -> Levels:
    """For what a site must have: it takes the first value, and those that differ keep theirs."""
    site = first_of(stated)
    stations = [own if (own := _shared(values)) != site else None for values in stated]
    points = [
        [value if value != (station or site) else None for value in values]
        for station, values in zip(stations, stated, strict=True)
    ]
    return Levels(site, stations, points)


def common(stated: Stated) -> Levels:
    """For what holds only where it is said: the site has it if all of its records agree."""
    site = _shared([value for values in stated for value in values])
    points = [[None if site else value or None for value in values] for values in stated]
    return Levels(site, [None] * len(stated), points)


def _shared(values: Sequence[Any]) -> Any:
    return values[0] or None if values.count(values[0]) == len(values) else None


# Each field that OICP states once for all three levels.
RULES = {
    "position": leading,
    "name": leading,
    "directions": common,
    "notes": common,
    "images": common,
}
