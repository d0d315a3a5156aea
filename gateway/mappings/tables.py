"""Finds, checks and caches the tables."""

from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from gateway.errors import InputError
from gateway.mappings.fields import CarriedField
from gateway.mappings.sheets import read_rows
from gateway.mappings.vocabulary import Row, Vocabulary
from gateway.normalise.power import Plug
from gateway.resources import MAPPINGS

FAMILIES = ("datex", "ocpi", "oicp")


@dataclass(frozen=True)
class _PlugRow:
    connector: str
    max_power: float
    current: str | None = None
    format: str | None = None


class Tables:
    """The built-in tables, with the rows of a user's folder ahead of them.

    A table is named `family/vocabulary`, or `family/vocabulary.part` where a family spreads one
    neutral vocabulary over several enumerations.
    """

    def __init__(self, folder: Path | None = None) -> None:
        self._user_rows = _user_rows(folder) if folder else {}
        self._vocabularies: dict[tuple[str, str | None], Vocabulary] = {}

    def vocabulary(self, name: str, format_name: str | None = None) -> Vocabulary:
        """The table for reading, and for writing the given format."""
        key = (name, format_name)
        if key not in self._vocabularies:
            rows = self._user_rows.get(name, []) + _built_in_rows(name)
            self._vocabularies[key] = Vocabulary(rows, format_name)
        return self._vocabularies[key]

    @cached_property
    def plugs(self) -> dict[str | None, Plug]:
        """What is physically so for each kind of connector."""
        rows = read_rows(MAPPINGS / "plugs.csv", _PlugRow)
        return {row.connector: Plug(row.current, row.format, row.max_power) for _, row in rows}


_BUILT_IN = Tables()


def tables(folder: Path | None = None) -> Tables:
    return Tables(folder) if folder else _BUILT_IN


def table_names() -> list[str]:
    return sorted(
        f"{family}/{path.stem}"
        for family in FAMILIES
        for path in (MAPPINGS / family).glob("*.csv")
        if _is_vocabulary(path)
    )


def vocabulary_of(table_name: str) -> str:
    return table_name.partition("/")[2].partition(".")[0]


def neutral_values(vocabulary: str) -> set[str]:
    names = [name for name in table_names() if vocabulary_of(name) == vocabulary]
    return {row.neutral for name in names for row in _built_in_rows(name) if row.neutral}


@cache
def carried_fields(family: str) -> list[CarriedField]:
    return [row for _, row in read_rows(MAPPINGS / family / "fields.csv", CarriedField)]


@cache
def carried_by(family: str, format_name: str) -> frozenset[str]:
    return frozenset(row.field for row in carried_fields(family) if row.applies_to(format_name))


def _is_vocabulary(path: Path) -> bool:
    with path.open(encoding="utf-8") as file:
        return file.readline().startswith("wire,neutral")


@cache
def _built_in_rows(name: str) -> list[Row]:
    return [row for _, row in read_rows(MAPPINGS / f"{name}.csv", Row)]


def _user_rows(folder: Path) -> dict[str, list[Row]]:
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder of mapping tables")
    names = table_names()
    found: dict[str, list[Row]] = {}
    for path in sorted(folder.rglob("*.[cC][sS][vV]")):
        if path.name.startswith("."):
            continue
        name = path.relative_to(folder).with_suffix("").as_posix().lower()
        if name not in names:
            raise InputError(f"{path}: there is no table {name}; the tables are {', '.join(names)}")
        known = neutral_values(vocabulary_of(name))
        for line, row in read_rows(path, Row):
            if row.neutral and row.neutral not in known:
                raise InputError(
                    f"{path}, line {line}: {row.neutral!r} is not a neutral value; "
                    f"choose from {', '.join(sorted(known))}"
                )
            found.setdefault(name, []).append(row)
    if not found and not (folder / "profiles").is_dir():
        raise InputError(f"{folder}: the folder holds no table, such as ocpi/connector.csv")
    return found
