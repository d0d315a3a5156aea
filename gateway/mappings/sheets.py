"""Reads a CSV table as a spreadsheet program may have saved it."""

import csv
import io
from collections.abc import Callable, Iterator
from dataclasses import MISSING, Field, fields
from itertools import zip_longest
from pathlib import Path
from typing import Any, TypeVar

from gateway.errors import InputError
from gateway.normalise.encoding import read_text

Model = TypeVar("Model")

_FLAGS = dict.fromkeys(("yes", "true", "1", "ja"), True)
_FLAGS |= dict.fromkeys(("no", "false", "0", "nein", "nej"), False)
_READERS: dict[object, tuple[Callable[[str], object], str]] = {
    bool: (lambda cell: _FLAGS[cell.lower()], "yes or no"),
    float: (float, "a number"),
}


def read_rows(path: Path, model: type[Model]) -> Iterator[tuple[int, Model]]:
    """Each row as the given dataclass, with its line. An empty cell takes the column's default."""
    columns = {column.name: column for column in fields(model)}  # type: ignore[arg-type]
    text = read_text(path)
    if text[:4].lower() == "sep=":
        text = "\n" + text.partition("\n")[2]
    first_line = text.lstrip().partition("\n")[0]
    reader = csv.reader(
        io.StringIO(text, newline=None), delimiter=max(",;\t", key=first_line.count)
    )
    header: list[str] = []
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            if not any(cells):
                continue
            place = f"{path}, line {reader.line_num}"
            if header:
                yield reader.line_num, model(**_values(columns, header, cells, place))
            else:
                header = _header(columns, cells, place)
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None
    if not header:
        raise InputError(f"{path} is empty; its columns are {', '.join(columns)}")


def _header(columns: dict[str, Field[Any]], cells: list[str], place: str) -> list[str]:
    header = [cell.lower() for cell in cells]
    for name in filter(None, header):
        if name not in columns or header.count(name) > 1:
            known = ", ".join(columns)
            raise InputError(f"{place}: unknown or repeated column {name!r}; expected {known}")
    return header


def _values(
    columns: dict[str, Field[Any]], header: list[str], cells: list[str], place: str
) -> dict[str, Any]:
    filled = {name: cell for name, cell in zip_longest(header, cells) if cell}
    if not columns.keys() >= filled.keys():
        raise InputError(f"{place}: more cells than columns")
    values = {}
    for name, column in columns.items():
        if name in filled:
            read, expected = _READERS.get(column.type, (str, "text"))
            try:
                values[name] = read(filled[name])
            except (KeyError, ValueError):
                cause = f"{filled[name]!r} is not {expected}"
                raise InputError(f"{place}, column {name}: {cause}") from None
        elif column.default is MISSING:
            raise InputError(f"{place}, column {name}: it must be filled")
    return values
