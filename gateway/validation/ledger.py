"""Ids and references of the documents checked together, kept on disk until all are known."""

import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass

from gateway.validation.verdict import Check, Faults, Place


@dataclass(slots=True, frozen=True)
class IdKind:
    """A set of ids. Ids of one kind can clash with, and resolve to, only each other."""

    family: str
    noun: str
    unique: bool = True
    # What a clash breaks: an XML Schema can demand uniqueness itself.
    check: Check = "duplicate"
    # Where these ids are declared when that is another document, as in "give ... too".
    home: str | None = None
    # False if such ids also occur away from home, as hours do in a DATEX II status.
    proves_home: bool = True
    # What a reference must match besides the id, such as "version".
    qualifier: str = ""


_TABLES = """
CREATE TABLE declared (document, kind, key, qualifier, record, path, line, value);
CREATE TABLE referred (document, kind, key, qualifier, record, path, line, value);
"""
_INDEX = "CREATE INDEX by_key ON declared (kind, key, document)"
_REPEATED = """
SELECT document, kind, record, path, line, value FROM declared AS later
WHERE kind = :kind AND EXISTS (
    SELECT 1 FROM declared WHERE kind = later.kind AND key = later.key
    AND document = later.document AND rowid < later.rowid)
ORDER BY rowid
"""
_UNRESOLVED = """
SELECT document, kind, record, path, line, value,
    (SELECT qualifier FROM declared WHERE kind = r.kind AND key = r.key)
FROM referred AS r
WHERE NOT EXISTS (SELECT 1 FROM declared WHERE kind = r.kind AND key = r.key
    AND (r.qualifier = '' OR qualifier IN ('', r.qualifier)))
ORDER BY rowid
"""


class Ledger:
    def __init__(self) -> None:
        # An unnamed SQLite database lives in a small cache and spills to a temporary file.
        self._database = sqlite3.connect("")
        self._database.executescript(_TABLES)
        self._kinds: dict[IdKind, int] = {}
        self._homes: set[tuple[str, str | None]] = set()
        self.document = 0

    def declare(self, kind: IdKind, key: str, place: Place, qualifier: str = "") -> None:
        if kind.proves_home:
            self._homes.add((kind.family, kind.home))
        self._database.execute(
            "INSERT INTO declared VALUES (?,?,?,?,?,?,?,?)", self._row(kind, key, qualifier, place)
        )

    def refer(self, kind: IdKind, key: str, place: Place, qualifier: str = "") -> None:
        """The reference is judged only if its kind's home is among the documents."""
        self._database.execute(
            "INSERT INTO referred VALUES (?,?,?,?,?,?,?,?)", self._row(kind, key, qualifier, place)
        )

    def judge(self, faults: Sequence[Faults]) -> None:
        """Adds duplicates and dangling references to the faults of each document."""
        self._database.execute(_INDEX)
        self._find_duplicates(faults)
        self._find_dangling(faults)

    def close(self) -> None:
        self._database.close()

    def _row(self, kind: IdKind, key: str, qualifier: str, place: Place) -> tuple[object, ...]:
        number = self._kinds.setdefault(kind, len(self._kinds))
        where = (place.record, place.path, place.line, place.value)
        return (self.document, number, key, qualifier, *where)

    def _find_duplicates(self, faults: Sequence[Faults]) -> None:
        for kind, number in self._kinds.items():
            if kind.unique:
                reason = f"an earlier {kind.noun} has the same id"
                for document, _, *place in self._database.execute(_REPEATED, {"kind": number}):
                    faults[document].add(kind.check, reason, Place(*place))

    def _find_dangling(self, faults: Sequence[Faults]) -> None:
        kinds = list(self._kinds)
        for document, number, *place, other in self._database.execute(_UNRESOLVED):
            kind, found = kinds[number], faults[document]
            if (kind.family, kind.home) not in self._homes:
                note = f"References to {kind.home} were not checked: give {kind.home} too."
                if note not in found.notes:
                    found.notes.append(note)
            elif other is None:
                found.add("reference", f"no {kind.noun} has this id", Place(*place))
            else:
                reason = f"the {kind.noun} with this id has another {kind.qualifier}"
                found.add("reference", reason, Place(*place))
