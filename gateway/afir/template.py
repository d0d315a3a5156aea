"""The facts sheet for a feed: a row for each site, station or point, with its gaps left blank."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from gateway.afir.assessment import GAPS, Marks
from gateway.afir.items import CONFIGURATION_KEYS, SHEET_COLUMNS, Item
from gateway.afir.rules import answers
from gateway.afir.shelf import Shelf
from gateway.afir.spreadsheet import csv_chunks, xlsx_chunks
from gateway.afir.subject import Subject
from gateway.config.operator import SheetFacts
from gateway.mappings.words import words
from gateway.model import Point, Site, Station
from gateway.normalise.address import join_street
from gateway.normalise.ids import is_evse_id
from gateway.pipeline.facts.sheet import Key, Sheet
from gateway.pipeline.facts.slots import SLOTS, slot_name
from gateway.pipeline.output import replace_file

# What only a sheet can supply comes before what is better set once in the configuration.
_COLUMNS = sorted(SheetFacts.model_fields, key=lambda name: name in CONFIGURATION_KEYS)


class TemplateRow(NamedTuple):
    key: Key
    name: str | None
    address: str | None
    gaps: set[str]


def gap_rows(
    site: Site, judged: list[tuple[Subject, Marks]], items: dict[str, list[Item]], *, by_evse: bool
) -> list[TemplateRow]:
    """A site's own row comes first, also if it has no gaps."""
    site_id = None if by_evse else _id_of(site)
    own = Key(site.operator_id, site_id)
    gaps: dict[Key, set[str]] = {own: set()} if site_id else {}
    for subject, marks in judged:
        for item, outcome in zip(items[marks.level], marks.outcomes, strict=True):
            for column in _blank_columns(item, subject) if outcome in GAPS else ():
                for key in _keys(own, subject, column):
                    gaps.setdefault(key, set()).add(column)
    name = next(iter(site.name.values()), None) if site.name else None
    address = _address_line(judged[0][0])
    return [TemplateRow(key, name, address, columns) for key, columns in gaps.items()]


def _blank_columns(item: Item, subject: Subject) -> Iterator[str]:
    for column in item.settings:
        if column in SHEET_COLUMNS:
            name = slot_name(column)
            holders = len(subject.points) if SLOTS[name].level == "point" else 1
            if len(answers(name, subject)) < holders:
                yield column


def _keys(own: Key, subject: Subject, column: str) -> list[Key]:
    """The rows in which to ask: as few as can give each station and point its own answer."""
    level = SLOTS[slot_name(column)].level
    if not own.site_id or (level == "point" and column not in CONFIGURATION_KEYS):
        return [key for point in subject.points if (key := _point_key(own, point))]
    if level == "station" and len(subject.site.stations) > 1:
        if station_id := _id_of(subject.station):
            return [own._replace(station_id=station_id)]
        return [key for point in subject.points[:1] if (key := _point_key(own, point))]
    return [own]


def _point_key(own: Key, point: Point) -> Key | None:
    point_id = _id_of(point)
    if point.evse_id and (is_evse_id(point.evse_id) or not point_id):
        return own._replace(evse_id=point.evse_id)
    return own._replace(point_id=point_id) if point_id else None


def _id_of(part: Site | Station | Point) -> str | None:
    return part.id or (part.ref.id if part.ref else None)


def _address_line(subject: Subject) -> str | None:
    if not (address := subject.part("address")):
        return None
    street = join_street(address.street, address.house_number, address.country)
    town = " ".join(filter(None, (address.postcode, address.city)))
    return ", ".join(filter(None, (street, town))) or None


class Template:
    def __init__(self) -> None:
        self._rows: Shelf[TemplateRow] = Shelf()
        self._columns: set[str] = set()
        self._operators: set[str | None] = set()

    def add(self, rows: list[TemplateRow]) -> None:
        for row in rows:
            self._rows.put(row)
            self._columns |= row.gaps | _filled(row.key) - {"operator_id"}
            if len(self._operators) < 2:
                self._operators.add(row.key.operator_id)

    def save(self, path: Path, earlier: Sheet | None, decimal_comma: bool) -> None:
        """Every answer of an earlier sheet is carried over."""
        answered: dict[Key, list[dict[str, Any]]] = {}
        for _, key, cells in earlier.cells() if earlier else ():
            if cells or (key.point_id and key.evse_id):
                answered.setdefault(key, []).append(cells)
                self._columns |= cells.keys() | _filled(key)
        if len(self._operators) > 1:
            self._columns.add("operator_id")
        keys = [name for name in Key._fields if name in self._columns | {"site_id", "evse_id"}]
        facts = [name for name in _COLUMNS if name in self._columns]
        header = [*keys, "name", "address", *facts]
        lines = (
            [cells.get(name, None if name not in facts else words().nothing[0]) for name in header]
            for cells in self._cells(answered)
        )
        if path.suffix.lower() == ".xlsx":
            replace_file(path, xlsx_chunks(header, lines))
        else:
            replace_file(path, csv_chunks(header, lines, decimal_comma=decimal_comma))

    def close(self) -> None:
        self._rows.close()

    def _cells(self, answered: dict[Key, list[dict[str, Any]]]) -> Iterator[dict[str, Any]]:
        for row in self._rows:
            cells = {"name": row.name, "address": row.address, **dict.fromkeys(row.gaps)}
            key = row.key if len(self._operators) > 1 else row.key._replace(operator_id=None)
            given = answered.get(key)
            if row.gaps or given:
                yield cells | key._asdict() | (given.pop(0) if given else {})
        for key, rest in answered.items():
            yield from (key._asdict() | cells for cells in rest)


def _filled(key: Key) -> set[str]:
    return {name for name, value in key._asdict().items() if value}
