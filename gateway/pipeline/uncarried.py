"""Reports each filled field that a writer does not claim to carry."""

import dataclasses
from collections.abc import Iterable
from functools import cache
from operator import attrgetter
from typing import Any, get_args, get_type_hints

from gateway.findings import Tally
from gateway.findings.codes.targets import NOT_CARRIED, STATUS_SEPARATE
from gateway.model import Connector, Point, Site, Station

EVERYTHING = "*"
LEVELS: dict[str, type] = {"site": Site, "station": Station, "point": Point, "connector": Connector}
CHILDREN = {"site.stations": "station", "station.points": "point", "point.connectors": "connector"}
_STATUS = {"point.status", "point.planned", "point.status_updated"}
_BY_FAMILY = ("extras", "secrets")


class Uncarried:
    """The check of one class at one path, prepared so that a clean object costs one comparison."""

    def __init__(self, model: type, path: str, carried: frozenset[str], family: str) -> None:
        self._own_prefix = f"{family}."
        self._lost: list[tuple[str, str, Any]] = []
        self._inner: list[tuple[str, Uncarried]] = []
        self._by_family: list[tuple[str, str]] = []
        for field in dataclasses.fields(model):
            here = f"{path}.{field.name}"
            if level := CHILDREN.get(here):
                self._inner.append((field.name, Uncarried(LEVELS[level], level, carried, family)))
            elif field.name in _BY_FAMILY:
                self._by_family.append((field.name, here))
            elif any(one.startswith(f"{here}.") for one in carried):
                inner = _model_in(get_type_hints(model)[field.name])
                self._inner.append((field.name, Uncarried(inner, here, carried, family)))
            elif here not in carried:
                factory = field.default_factory
                empty = field.default if factory is dataclasses.MISSING else factory()
                self._lost.append((field.name, here, empty))
        # The class is read twice over so that the getter always gives a tuple.
        self._values = attrgetter("__class__", "__class__", *[name for name, _, _ in self._lost])
        self._empty = (model, model, *[empty for _, _, empty in self._lost])

    def report(self, value: Any, tally: Tally) -> None:
        values = self._values(value)
        if values != self._empty:
            for found, (_, path, empty) in zip(values[2:], self._lost, strict=True):
                if found != empty:
                    code = STATUS_SEPARATE if path in _STATUS else NOT_CARRIED
                    tally.note(code, path, _example(found))
        for name, path in self._by_family:
            for key in getattr(value, name) or ():
                if not key.startswith(self._own_prefix):
                    tally.note(NOT_CARRIED, f"{path}.{key}")
        for name, check in self._inner:
            inner = getattr(value, name)
            if type(inner) is list or type(inner) is tuple:
                for item in inner:
                    check.report(item, tally)
            elif inner is not None:
                check.report(inner, tally)


@cache
def _prepared(carried: frozenset[str], family: str) -> Uncarried:
    return Uncarried(Site, "site", carried, family)


def uncarried(carried: Iterable[str], family: str) -> Uncarried | None:
    """None for a writer that carries everything."""
    paths = frozenset(carried)
    return None if EVERYTHING in paths else _prepared(paths, family)


def _model_in(annotation: Any) -> type:
    """The dataclass inside `X | None`, `list[X]` or `tuple[X, ...]`."""
    found: type = next(one for one in get_args(annotation) if dataclasses.is_dataclass(one))  # type: ignore[assignment]
    return found


def _example(value: object) -> object:
    return next(iter(value.values()), None) if type(value) is dict else value
