"""What a rule looks at: a station or one of its points, and what is known of its source."""

import dataclasses
from collections.abc import Callable, Container
from dataclasses import dataclass, field
from functools import cache
from operator import attrgetter
from typing import Any, get_args, get_type_hints

from gateway.model import Connector, Point, Site, Station, Tariff


@dataclass(slots=True)
class Evidence:
    """What reading one record showed that its sites do not."""

    format: str
    publisher: str | None = None
    rate_updates: Container[int] = ()
    """The `rate_key` of each price that a status brought."""
    faults: dict[str, list[object]] = field(default_factory=dict)
    """The values that a reader had to drop, by the id of their item."""
    supplied: set[str] = field(default_factory=set)
    """The names of the settings and columns that filled a gap."""
    derived: set[str] = field(default_factory=set)
    """Neutral paths."""

    @property
    def family(self) -> str:
        return self.format.partition("-")[0]


@dataclass(slots=True)
class Subject:
    site: Site
    station: Station
    points: list[Point]
    evidence: Evidence

    def part(self, name: str) -> Any:
        """The station's own address, operator or the like, or else the site's."""
        return getattr(self.station, name) or getattr(self.site, name)


def rate_key(point: Point, tariff: Tariff) -> int:
    return hash((point.ref.id if point.ref else point.id, tariff.ref or tariff.id))


Values = Callable[[Subject], list[Any]]

_INHERITED = ("position", "address", "operator", "helpdesk", "hours")
_LEVELS: dict[str, tuple[type, Values]] = {
    "site": (Site, lambda subject: [subject.site]),
    "station": (Station, lambda subject: [subject.station]),
    "point": (Point, lambda subject: subject.points),
    "connector": (
        Connector,
        lambda subject: [plug for point in subject.points for plug in point.connectors],
    ),
}


@cache
def values_at(path: str) -> Values:
    """A reader of all the values at a neutral path, with None for each that is unknown."""
    parent, _, name = path.rpartition(".")
    if not parent:
        _model_at(path)
        return _LEVELS[path][1] if path in _LEVELS else lambda subject: [subject.part(path)]
    annotation = _annotation(parent, name)
    holders, get = values_at(parent), attrgetter(name)
    if getattr(annotation, "__origin__", None) in (list, tuple):
        return lambda subject: [one for holder in holders(subject) if holder for one in get(holder)]
    return lambda subject: [holder and get(holder) for holder in holders(subject)]


def _annotation(parent: str, name: str) -> Any:
    hints = get_type_hints(_model_at(parent))
    if name not in hints:
        raise ValueError(f"{parent} has no field {name!r}")
    return hints[name]


def _model_at(path: str) -> type:
    if path in _LEVELS:
        return _LEVELS[path][0]
    parent, _, name = (f"site.{path}" if path in _INHERITED else path).rpartition(".")
    inner = get_args(_annotation(parent, name)) if parent else ()
    models = [one for one in inner if isinstance(one, type) and dataclasses.is_dataclass(one)]
    if not models:
        raise ValueError(f"{path!r} is not a part of the neutral model that has fields")
    return models[0]
