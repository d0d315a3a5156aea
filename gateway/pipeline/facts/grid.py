"""The cells of a CSV or xlsx file, however a spreadsheet program saved it."""

import csv
import io
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

from gateway.errors import InputError, LimitError
from gateway.normalise.encoding import decoded

Line = tuple[str, Sequence[Any]]
"""Where a row is, and its cells: text, or a workbook's typed values."""

MAX_BYTES = 64 * 2**20
MAX_UNPACKED_BYTES = 512 * 2**20
MAX_COLUMNS = 256
MAX_ROWS = 2**20
# Titles and explanations may stand above the header.
HEADER_WITHIN = 50

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def tables_in(
    data: bytes, name: str, is_header: Callable[[Sequence[Any]], bool]
) -> Iterator[Iterator[Line]]:
    """Each table from its header on: that of a CSV file, or one for each sheet that has one."""
    if len(data) > MAX_BYTES:
        raise LimitError(f"{name}: larger than the limit of {MAX_BYTES >> 20} MiB for a sheet")
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{name}: an .xls or password-protected workbook; save it as xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        sheets = _worksheets(data, name)
    else:
        sheets = iter([_csv_lines(_text(data, name), name, is_header)])
    for lines in sheets:
        header = next((line for line in islice(lines, HEADER_WITHIN) if is_header(line[1])), None)
        if header:
            yield _starting_with(header, lines)


def _starting_with(first: Line, rest: Iterator[Line]) -> Iterator[Line]:
    yield first
    yield from rest


def _text(data: bytes, name: str) -> str:
    # DOS programs end a file with Ctrl-Z.
    return decoded(data, name).rstrip("\x1a")


def _csv_lines(text: str, name: str, is_header: Callable[[Sequence[Any]], bool]) -> Iterator[Line]:
    head = list(islice(io.StringIO(text, newline=None), HEADER_WITHIN))

    def header_width(delimiter: str) -> int:
        rows = (line.replace('"', "").split(delimiter) for line in head)
        return next((len(cells) for cells in rows if is_header(cells)), 0)

    reader = csv.reader(
        io.StringIO(text, newline=None),
        delimiter=max(";,\t|", key=header_width),
        skipinitialspace=True,
        strict=True,
    )
    start = 1
    try:
        for cells in reader:
            yield f"line {start}", cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, line {start}: {error}; check its quotation marks") from None


def _worksheets(data: bytes, name: str) -> Iterator[Iterator[Line]]:
    for sheet in _workbook(data, name, data_only=False).worksheets:
        if sheet.sheet_state == "visible":
            yield _worksheet_lines(sheet, data, name)


def _worksheet_lines(sheet: Any, data: bytes, name: str) -> Iterator[Line]:
    results: Iterator[Sequence[Any]] | None = None
    for index, cells in enumerate(_rows(sheet, name)):
        place = f"sheet {sheet.title}, row {index + 1}"
        if results is None and any(cell.data_type == "f" for cell in cells):
            # The results of formulas take a second reading, which most workbooks do not need.
            computed = _workbook(data, name, data_only=True)[sheet.title]
            results = islice(_rows(computed, name), index, None)
        shown = cells if results is None else next(results)
        for cell, result in zip(cells, shown, strict=True):
            if cell.data_type == "f" and result.value is None and result.data_type == "n":
                raise InputError(
                    f"{name}, {place}: the formula in {cell.coordinate} has no stored result; "
                    "open the workbook in a spreadsheet program and save it"
                )
        yield place, [cell.value for cell in shown]


def _rows(sheet: Any, name: str) -> Iterator[Sequence[Any]]:
    # Some programs state a wrong size, which would hide rows.
    sheet.reset_dimensions()
    try:
        for cells in islice(sheet.iter_rows(), MAX_ROWS):
            yield cells[:MAX_COLUMNS]
    except Exception as error:
        raise _damaged(name, error) from None


def _workbook(data: bytes, name: str, *, data_only: bool) -> Any:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {member.filename: member.file_size for member in archive.infolist()}
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise _damaged(name, error) from None
    if "xl/workbook.xml" not in members:
        raise InputError(f"{name}: an archive, but not an xlsx workbook; save it as xlsx or CSV")
    if sum(members.values()) > MAX_UNPACKED_BYTES:
        raise LimitError(f"{name}: unpacks to more than {MAX_UNPACKED_BYTES >> 20} MiB")
    try:
        with warnings.catch_warnings(action="ignore"):
            return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
    except Exception as error:
        # openpyxl has no error class of its own for a damaged file.
        raise _damaged(name, error) from None


def _damaged(name: str, error: Exception) -> InputError:
    return InputError(f"{name}: the workbook is damaged: {error}")
