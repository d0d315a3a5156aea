"""Reads a facts sheet, and finds the rows that speak of a site."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from gateway.config import answers
from gateway.config.operator import SheetFacts
from gateway.documents import Source
from gateway.errors import InputError
from gateway.mappings.words import words
from gateway.model import Point, Site, Station
from gateway.normalise.ids import evse_id, evse_key
from gateway.normalise.text import folded
from gateway.pipeline.facts.grid import MAX_BYTES, Line, tables_in
from gateway.pipeline.facts.slots import Entries, entries_of

INNER_FORMULA = r"(?=[\s\"]*[=+\-@])"
"""What would begin a formula if a CSV file were split at the comma or semicolon before it."""
_INNER_GUARD = re.compile(rf"(?<=[,;])'{INNER_FORMULA}")


class Key(NamedTuple):
    """The id columns. Every one that a row fills must match."""

    operator_id: str | None = None
    site_id: str | None = None
    station_id: str | None = None
    point_id: str | None = None
    evse_id: str | None = None
    """Beside a `point_id` it is a fact to supply, not an id to match."""
    id: str | None = None
    """A site id or an EVSE id."""


@dataclass(slots=True, frozen=True)
class Row:
    number: int
    place: str
    key: Key
    entries: Entries


class Match(NamedTuple):
    """A row and what it speaks of. The lower its rank, the more specific it is."""

    rank: int
    row: Row
    stations: Sequence[Station]
    points: Sequence[Point]


class Sheet:
    def __init__(self, source: Source) -> None:
        self.name, self._data = _content(source)
        self.rows = [
            Row(number, place, key, self._entries(place, key, cells))
            for number, (place, key, cells) in enumerate(self.cells())
        ]
        self._index: dict[tuple[str, str], list[Row]] = {}
        for row in self.rows:
            for term in _index_terms(row.key):
                self._index.setdefault(term, []).append(row)

    def cells(self) -> Iterator[tuple[str, Key, dict[str, Any]]]:
        """Each row's place, ids and filled cells, as they were typed."""
        found = False
        for lines in tables_in(self._data, self.name, _is_header):
            found = True
            columns = self._columns(next(lines))
            for place, cells in lines:
                if not _is_header(cells) and (filled := self._filled(place, columns, cells)):
                    yield place, self._take_key(place, filled), filled
        if not found:
            raise InputError(f"{self.name}: no header row with a column site_id or evse_id")

    def matches(self, site: Site) -> list[Match]:
        found = [
            Match(2, row, site.stations, list(site.points()))
            for row in self._rows("site", *_ids(site))
        ]
        for station in site.stations:
            found += [
                Match(1, row, [station], station.points)
                for row in self._rows("station", *_ids(station))
            ]
            for point in station.points:
                rows = self._rows("point", *_ids(point))
                rows += self._rows("evse", evse_key(point.evse_id)) if point.evse_id else []
                found += [Match(0, row, [station], [point]) for row in rows]
        return [match for match in found if _fits(match, site)]

    def _rows(self, level: str, *ids: str) -> list[Row]:
        return [row for one in ids for row in self._index.get((level, one), ())]

    def _columns(self, header: Line) -> list[str | None]:
        """The name of each column; empty for remarks, and None where it has no heading."""
        place, cells = header
        columns: list[str | None] = []
        for heading in (str(_cleaned(cell) or "") for cell in cells):
            column = "" if heading.startswith("#") else _column_names().get(folded(heading))
            if heading and column is None:
                raise InputError(f"{self.name}, {place}: {_unknown_column(heading)}")
            if column and column in columns:
                raise InputError(f"{self.name}, {place}: the column {column} occurs twice")
            columns.append(column)
        return columns

    def _filled(
        self, place: str, columns: list[str | None], cells: Sequence[Any]
    ) -> dict[str, Any]:
        filled = {}
        for index, cell in enumerate(map(_cleaned, cells)):
            column = columns[index] if index < len(columns) else None
            if cell is None or column == "":
                continue
            if column in Key._fields or str(cell).casefold() not in _nothing():
                if column is None:
                    raise InputError(
                        f"{self.name}, {place}: {cell!r} stands in column {index + 1}, which has"
                        " no heading; a cell that holds the separator needs quotation marks"
                    )
                filled[column] = cell
        return filled

    def _take_key(self, place: str, filled: dict[str, Any]) -> Key:
        try:
            key = Key(**{k: _id(filled.pop(k)) for k in Key._fields if k in filled})
        except ValueError as error:
            raise InputError(f"{self.name}, {place}: the id {error}") from None
        if not _index_terms(key):
            raise InputError(f"{self.name}, {place}: the row has no site_id or evse_id")
        return key

    def _entries(self, place: str, key: Key, cells: dict[str, Any]) -> Entries:
        try:
            entries = entries_of(SheetFacts.model_validate(cells))
        except ValidationError as error:
            problem = error.errors()[0]
            column = f", column {problem['loc'][0]}" if problem["loc"] else ""
            cause = problem["msg"].removeprefix("Value error, ")
            raise InputError(f"{self.name}, {place}{column}: {cause}") from None
        if key.point_id and key.evse_id:
            if not (repaired := evse_id(key.evse_id)):
                cause = f"{key.evse_id!r} is not an EVSE id such as DE*ABC*E123"
                raise InputError(f"{self.name}, {place}, column evse_id: {cause}")
            entries["evse_id"] = repaired
        return entries


def _content(source: Source) -> tuple[str, bytes]:
    if isinstance(source, str | os.PathLike):
        try:
            with Path(source).open("rb") as file:
                return _content((str(source), file))
        except OSError as error:
            raise InputError(f"{source}: {error.strerror}") from None
    name, content = source if isinstance(source, tuple) else ("facts", source)
    return name, content if isinstance(content, bytes) else content.read(MAX_BYTES + 1)


def _cleaned(cell: Any) -> Any:
    """Without padding, and without the ways of telling a spreadsheet that a cell is text."""
    if not isinstance(cell, str):
        return cell
    text = cell.replace("\u200b", "").replace("\ufeff", "").strip()
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    return _INNER_GUARD.sub("", text.removeprefix("'")) or None


def _id(cell: object) -> str:
    cleaned = answers.text(cell)
    # Spaces inside an id are part of it.
    return cell if isinstance(cell, str) else cleaned


def _is_header(cells: Sequence[Any]) -> bool:
    return any(isinstance(cell, str) and _is_id_heading(cell) for cell in cells)


def _is_id_heading(cell: str) -> bool:
    ends_in_id = cell.rstrip(" \n\xa0*:")[-2:].lower() == "id"
    return ends_in_id and _column_names().get(folded(cell)) in Key._fields[1:]


@cache
def _column_names() -> dict[str, str]:
    remarks = {folded(heading): "" for heading in words().remarks}
    return remarks | {folded(name): name for name in (*Key._fields, *SheetFacts.model_fields)}


@cache
def _nothing() -> frozenset[str]:
    return frozenset(word.casefold() for word in words().nothing)


def _unknown_column(heading: str) -> str:
    known = {spelling: name for spelling, name in _column_names().items() if name}
    close = get_close_matches(folded(heading), known, n=1)
    guess = f"did you mean {known[close[0]]}? " if close else ""
    return f"unknown column {heading!r}; {guess}Begin a heading with # to have its column skipped"


def _index_terms(key: Key) -> list[tuple[str, str]]:
    """A row is filed under its most specific id."""
    if key.point_id:
        return [("point", key.point_id)]
    if key.evse_id:
        return [("evse", evse_key(key.evse_id))]
    if key.station_id:
        return [("station", key.station_id)]
    if key.id:
        return [("site", key.id), ("evse", evse_key(key.id))]
    return [("site", key.site_id)] if key.site_id else []


def _ids(part: Site | Station | Point) -> set[str]:
    """The source's own id, and the one published in DATEX II."""
    return {one for one in (part.id, part.ref and part.ref.id) if one}


def _fits(match: Match, site: Site) -> bool:
    key = match.row.key
    return (
        (not key.operator_id or evse_key(key.operator_id) == evse_key(site.operator_id or ""))
        and (not key.site_id or key.site_id in _ids(site))
        and (not key.station_id or key.station_id in _ids(match.stations[0]))
    )
