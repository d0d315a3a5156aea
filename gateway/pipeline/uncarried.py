"""Reports each filled field that a writer does not claim to carry."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any, cast, get_args, get_type_hints

from gateway.findings import Code
from gateway.findings.codes.targets import NOT_CARRIED, STATUS_SEPARATE
from gateway.model import Connector, Point, Site, Station, Text

EVERYTHING = "*"
LEVELS: dict[str, type] = {"site": Site, "station": Station, "point": Point, "connector": Connector}
CHILDREN = {"site.stations": "station", "station.points": "point", "point.connectors": "connector"}
_STATUS = {"point.status", "point.planned", "point.status_updated"}
_BY_FAMILY = ("extras", "secrets")


Check = Callable[[Site, Callable[[Code, str, object], None]], None]
"""Called with a site and with `Tally.note`."""


@cache
def uncarried(carried: frozenset[str], family: str) -> Check | None:
    """None for a writer that carries everything.

    The check runs on every object of every site, so it is compiled into one flat function, as
    dataclasses do it. Its text comes from the model's field names alone.
    """
    if EVERYTHING in carried:
        return None
    names = {"LOST": NOT_CARRIED, "APART": STATUS_SEPARATE, "own": f"{family}.", "first": _first}
    body = _indented(_statements(Site, "site", "site", carried))
    exec("\n".join(["def check(site, note):", *body]), names)
    return cast(Check, names["check"])


def _statements(model: type, path: str, variable: str, carried: frozenset[str]) -> Iterator[str]:
    yield "pass"
    for field in dataclasses.fields(model):
        here, value = f"{path}.{field.name}", f"{variable}.{field.name}"
        inner = f"{variable}_{field.name}"
        if level := CHILDREN.get(here):
            yield f"for {level} in {value}:"
            yield from _indented(_statements(LEVELS[level], level, level, carried))
        elif field.name in _BY_FAMILY:
            yield f"for key in {value} or ():"
            yield f" if not key.startswith(own): note(LOST, {here + '.'!r} + key, None)"
        elif here in _parents(carried):
            is_list = field.default is not None
            yield f"for {inner} in {value}:" if is_list else f"if {inner} := {value}:"
            inner_model = _model_in(get_type_hints(model)[field.name])
            yield from _indented(_statements(inner_model, here, inner, carried))
        elif here not in carried:
            code = "APART" if here in _STATUS else "LOST"
            example = f"first({value})" if field.type == Text | None else value
            yield f"if {_filled(value, field.default)}: note({code}, {here!r}, {example})"


@cache
def _parents(paths: frozenset[str]) -> set[str]:
    return {path[:at] for path in paths for at, letter in enumerate(path) if letter == "."}


def _filled(value: str, default: object) -> str:
    if default is None:
        return f"{value} is not None"
    return value if default in ((), dataclasses.MISSING) else f"{value} != {default!r}"


def _indented(lines: Iterable[str]) -> list[str]:
    return [f" {line}" for line in lines]


def _model_in(annotation: Any) -> type:
    """The dataclass inside `X | None`, `list[X]` or `tuple[X, ...]`."""
    found: type = next(one for one in get_args(annotation) if dataclasses.is_dataclass(one))  # type: ignore[assignment]
    return found


def _first(text: Text) -> str | None:
    return next(iter(text.values()), None)
