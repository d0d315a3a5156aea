"""One enumeration of one family, in both directions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from gateway.findings import Tally
from gateway.findings.codes.targets import TERM_APPROXIMATED, TERM_NOT_CARRIED
from gateway.findings.codes.values import TERM_RESPELT, TERM_UNKNOWN
from gateway.model import Terms
from gateway.normalise.text import folded


@dataclass(frozen=True)
class Row:
    """A row of a vocabulary table. In each direction the first row that matches applies."""

    wire: str
    """The value as the format spells it."""
    neutral: str = ""
    """Its neutral value; empty if it says nothing."""
    also: str = ""
    """Other spellings that are read, separated by `|`."""
    exact: bool = True
    formats: str = ""
    """The formats that may write it, separated by spaces; empty for the whole family."""


class Vocabulary:
    """Every row is read, whatever the version; only the given format's rows are written."""

    def __init__(self, rows: Sequence[Row], format_name: str | None = None) -> None:
        self.rows = rows
        self._by_spelling: dict[str, Row] = {}
        self._by_neutral: dict[str, Row] = {}
        self._wires = {row.wire for row in rows}
        for row in rows:
            for spelling in filter(None, (row.wire, *row.also.split("|"))):
                self._by_spelling.setdefault(folded(spelling), row)
            if not row.formats or format_name in (None, *row.formats.split()):
                self._by_neutral.setdefault(row.neutral, row)
        self.to_neutral = {
            wire: first.neutral
            for wire in self._wires
            if (first := self.match(wire)) and first.exact and first.neutral
        }
        """The wire values that are read without a finding."""
        self.to_wire = {key: row.wire for key, row in self._by_neutral.items() if row.exact and key}
        """The neutral values that are written without a finding."""

    def match(self, spelling: str) -> Row | None:
        """The row that reads a value, whatever its case and separators."""
        return self._by_spelling.get(folded(spelling))

    def row_for(self, neutral: str) -> Row | None:
        """The row that writes a value."""
        return self._by_neutral.get(neutral)

    def read(self, value: object, path: str, tally: Tally) -> str | None:
        if type(value) is str:
            if neutral := self.to_neutral.get(value):
                return neutral
            if not value.strip():
                return None
        elif value is None:
            return None
        row = self.match(value) if isinstance(value, str) else None
        if row is None:
            tally.note(TERM_UNKNOWN, path, value)
            return None
        if not row.exact:
            tally.note(TERM_APPROXIMATED, path, value)
        elif value not in self._wires:
            tally.note(TERM_RESPELT, path, value)
        return row.neutral or None

    def read_all(self, values: object, path: str, tally: Tally) -> Terms:
        """Read a list, one value, or values joined by commas."""
        if not values:
            return ()
        if isinstance(values, str):
            values = values.split(",")
        items = values if isinstance(values, list | tuple) else (values,)
        return tuple(sorted({term for item in items if (term := self.read(item, path, tally))}))

    def write(self, neutral: str | None, path: str, tally: Tally) -> str | None:
        if neutral is None:
            return None
        if wire := self.to_wire.get(neutral):
            return wire
        row = self._by_neutral.get(neutral)
        tally.note(TERM_APPROXIMATED if row else TERM_NOT_CARRIED, path, neutral)
        return row.wire if row else None

    def write_all(self, terms: Iterable[str], path: str, tally: Tally) -> list[str]:
        return write_across([self], terms, path, tally)[0]


def write_across(
    vocabularies: Sequence[Vocabulary], terms: Iterable[str], path: str, tally: Tally
) -> list[list[str]]:
    """Spread terms over several lists of a format, reporting those that none holds exactly."""
    lists: list[list[str]] = [[] for _ in vocabularies]
    for term in terms:
        rows = [vocabulary.row_for(term) for vocabulary in vocabularies]
        exact = any(row and row.exact for row in rows)
        if not exact:
            tally.note(TERM_APPROXIMATED if any(rows) else TERM_NOT_CARRIED, path, term)
        for row, written in zip(rows, lists, strict=True):
            if row and row.exact == exact and row.wire not in written:
                written.append(row.wire)
    return lists
