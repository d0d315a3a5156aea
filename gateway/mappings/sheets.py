"""Reads a CSV table as a spreadsheet program may have saved it."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from gateway.errors import InputError
from gateway.normalise.encoding import read_text

Model = TypeVar("Model", bound=BaseModel)


def read_rows(path: Path, model: type[Model]) -> Iterator[tuple[int, Model]]:
    """Each row with its line number. An empty cell takes the column's default."""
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
                yield reader.line_num, _row(model, header, cells, place)
            else:
                header = _header(model, cells, place)
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None
    if not header:
        raise InputError(f"{path} is empty; its columns are {', '.join(model.model_fields)}")


def _header(model: type[BaseModel], cells: list[str], place: str) -> list[str]:
    header = [cell.lower() for cell in cells]
    for name in filter(None, header):
        if name not in model.model_fields or header.count(name) > 1:
            known = ", ".join(model.model_fields)
            raise InputError(f"{place}: unknown or repeated column {name!r}; expected {known}")
    return header


def _row(model: type[Model], header: list[str], cells: list[str], place: str) -> Model:
    if any(cells[len(header) :]):
        raise InputError(f"{place}: more cells than columns")
    try:
        return model.model_validate({k: v for k, v in zip(header, cells, strict=False) if v})
    except ValidationError as error:
        problem = error.errors()[0]
        column = problem["loc"][0] if problem["loc"] else "any"
        raise InputError(f"{place}, column {column}: {problem['msg']}") from None
