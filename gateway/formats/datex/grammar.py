"""Reads `mappings/datex/classes.txt`: the members that each class has in each dialect."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from gateway.formats.datex.dialect import Dialect
from gateway.resources import MAPPINGS


@dataclass(frozen=True, slots=True, eq=False)
class Member:
    key: str
    type: str
    count: str
    wrapped: bool
    attribute: bool
    tag: str
    """Its XML name with the prefix; `a/b` for one element inside another."""

    @property
    def repeated(self) -> bool:
        return self.count not in ("1", "?")

    @property
    def limit(self) -> int | None:
        """How often it may occur at most."""
        if ".." in self.count:
            return int(self.count.rpartition("..")[2])
        return None if self.repeated else 1

    @property
    def required(self) -> bool:
        return self.count[0] not in "0?*"


@dataclass(slots=True, eq=False)
class Class:
    name: str
    wrapper: str
    """The key that names it in JSON."""
    xml_type: str
    abstract: bool
    lineage: set[str]
    members: dict[str, Member]


@dataclass(slots=True)
class Grammar:
    classes: dict[str, Class] = field(default_factory=dict)
    literals: dict[str, list[str]] = field(default_factory=dict)
    tables: dict[str, str] = field(default_factory=dict)
    """The enumerations whose values are the rows of a mapping table."""
    extended: dict[str, list[str]] = field(default_factory=dict)


class _Line(NamedTuple):
    indented: bool
    words: list[str]
    xml_name: str | None
    marks: str


@cache
def grammar(dialect: Dialect | None) -> Grammar:
    """One dialect's grammar, or for None what any of them has."""
    found = Grammar()
    current: Class | None = None
    for line in _lines():
        applies = dialect is None or not line.marks or dialect.mark in line.marks
        keyword, name, *rest = line.words
        if line.indented:
            if current and applies:
                member = _member(line, current.xml_type.partition(":")[0])
                current.members[member.key] = member
        elif keyword in ("class", "abstract"):
            current = _declare(found, line, dialect) if applies else None
        elif keyword == "extended":
            if applies:
                found.extended[name] = rest
        elif rest[0] == "from":
            found.tables[name] = f"datex/{rest[1]}"
        else:
            found.literals[name] = rest
    return found


def prefixed(prefix: str, dialect: Dialect | None) -> str:
    return f"a{prefix}" if prefix in ("egi", "fac") and (not dialect or dialect.afir) else prefix


def _declare(found: Grammar, line: _Line, dialect: Dialect | None) -> Class:
    keyword, qualified, *bases = line.words
    prefix, name = qualified.split(":")
    if name in found.classes:
        return found.classes[name]
    prefix = prefixed(prefix, dialect)
    xml_type = f"{prefix}:{line.xml_name or name}"
    declared = Class(name, prefix + name, xml_type, keyword == "abstract", {name}, {})
    for base in bases[1:]:
        declared.lineage |= found.classes[base].lineage
        declared.members |= found.classes[base].members
    found.classes[name] = declared
    return declared


def _member(line: _Line, prefix: str) -> Member:
    name, type_name, count = line.words
    key = name.removeprefix("@")
    attribute = key != name
    tag = line.xml_name or key
    return Member(
        key,
        type_name.strip("<>"),
        count,
        wrapped=type_name[0] == "<",
        attribute=attribute,
        tag=tag if attribute else f"{prefix}:{tag}",
    )


def _lines() -> Iterator[_Line]:
    for line in (MAPPINGS / "datex" / "classes.txt").read_text("utf-8").splitlines():
        if line and line[0] != "#":
            rest, _, marks = line.partition(" in ")
            rest, _, xml_name = rest.partition(" as ")
            yield _Line(line[0] == " ", rest.split(), xml_name or None, marks)
