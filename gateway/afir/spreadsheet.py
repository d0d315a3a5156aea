"""Writes a table so that no spreadsheet program computes or reformats a cell of it."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

from gateway.afir.items import CONFIGURATION_KEYS
from gateway.config.operator import SheetFacts
from gateway.normalise.text import writable
from gateway.pipeline.facts.sheet import INNER_FORMULA, Key

Lines = Iterable[Sequence[Any]]

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠']")
# Ids that would be taken for a date, or for a number and lose zeros or digits.
_REFORMATTED = re.compile(r"(?![1-9][0-9]{0,10}$)[0-9][0-9Ee.,:/ %+-]*")
_GAP_COLOUR = "FFF2CC"


def csv_chunks(header: Sequence[str], lines: Lines, *, decimal_comma: bool) -> Iterator[bytes]:
    """The byte order mark makes Excel read UTF-8."""
    yield codecs.BOM_UTF8
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=";" if decimal_comma else ",")
    for line in chain([header], lines):
        writer.writerow(
            _csv_cell(name, cell, decimal_comma) for name, cell in zip(header, line, strict=True)
        )
        yield buffer.getvalue().encode()
        buffer.seek(0)
        buffer.truncate()


def _csv_cell(column: str, cell: Any, decimal_comma: bool) -> str:
    if cell is None:
        return ""
    if type(cell) is float:
        # Three decimals could be read as a group of thousands.
        digits = re.sub(r"(\.[0-9]{3})$", r"\g<1>0", f"{cell:.15g}")
        cell = digits.replace(".", ",") if decimal_comma else digits
    text = re.sub(f"(?<=[,;]){INNER_FORMULA}", "'", _one_line(cell))
    is_id = column in Key._fields or column.endswith("_id") or column == "postcode"
    guarded = _FORMULA.match(text) or (is_id and _REFORMATTED.fullmatch(text))
    return f"'{text}" if guarded else text


def _one_line(cell: Any) -> str:
    return re.sub(r"[\t\r\n]+", ", ", writable(str(cell)))


def xlsx_chunks(header: Sequence[str], lines: Lines) -> Iterator[bytes]:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font, PatternFill
    from openpyxl.utils import get_column_letter

    workbook = openpyxl.Workbook(write_only=True)
    sheet = workbook.create_sheet("Facts")
    sheet.freeze_panes = f"{get_column_letter(header.index('name') + 2)}2"
    for index, name in enumerate(header, 1):
        is_fact = name in SheetFacts.model_fields
        sheet.column_dimensions[get_column_letter(index)].width = len(name) + 3 if is_fact else 26
    gap, bold = PatternFill("solid", fgColor=_GAP_COLOUR), Font(bold=True)

    def cell_of(column: str, value: Any, *, heading: bool = False) -> Any:
        if isinstance(value, str) and value.startswith(("'", '="')):
            # Reading takes these for marks of text, and removes one.
            value = f"'{value}"
        cell = WriteOnlyCell(sheet, _one_line(value) if isinstance(value, str) else value)
        if isinstance(value, str):
            # openpyxl would take text that begins with = for a formula.
            cell.data_type = "s"
        if isinstance(value, str | None):
            # What is typed into a text cell keeps its zeros and its plus.
            cell.number_format = "@"
        if heading:
            cell.font = bold
        elif value is None and column in SheetFacts.model_fields:
            cell.fill = gap
        return cell

    sheet.append([cell_of(name, name, heading=True) for name in header])
    for line in lines:
        sheet.append([cell_of(name, value) for name, value in zip(header, line, strict=True)])
    _add_help(workbook.create_sheet("Help"), header)
    saved = io.BytesIO()
    workbook.save(saved)
    yield saved.getvalue()


def _add_help(sheet: Any, header: Sequence[str]) -> None:
    for letter, width in zip("ABC", (26, 70, 40), strict=True):
        sheet.column_dimensions[letter].width = width
    sheet.append(["Column", "What to fill in", "If it is the same everywhere"])
    for name in header:
        if field := SheetFacts.model_fields.get(name):
            once = "Set it once in the configuration" if name in CONFIGURATION_KEYS else None
            sheet.append([name, field.description, once])
