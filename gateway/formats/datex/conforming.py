"""Makes any value fit the grammar, for the members that the model keeps only in `extras`.

Reading gives such a member one form whatever its source's dialect, without the ids that DATEX II
demands and nothing refers to. Writing checks it again for the target, and gives it new ids.
"""

import base64
import re
from collections.abc import Callable, Iterator
from typing import Any

from gateway.findings import Code, Tally
from gateway.formats.datex import tree
from gateway.formats.datex.dialect import Dialect
from gateway.formats.datex.grammar import Class, Member, grammar
from gateway.formats.datex.identifiers import identifier, stated_identifiers
from gateway.formats.datex.tree import Tree
from gateway.mappings import Tables
from gateway.normalise.country import alpha2, language
from gateway.normalise.text import web_address, writable
from gateway.normalise.times import timestamp
from gateway.normalise.zones import named_zone, standard_offset

MAX_TEXT = 1024
_MAX_NUMBER = 2**31
_POSITIONS = re.compile(r"[-+]?([0-9]+|[0-9]*\.[0-9]+)( [-+]?([0-9]+|[0-9]*\.[0-9]+)){3,}")
_SAME_CLASS = {
    "ReferenceableOrganisation": "AnOrganisation",
    "IdentifiableOrganisation": "AnOrganisation",
    "OrganisationSpecification": "AnOrganisation",
    "Organisation": "AnOrganisation",
}
_IDS = ("idG", "versionG")
_VEHICLE_EXTENSION = "comVehicleCharacteristicsExtensionG"


Report = Callable[[str, Any], None]


def reporter(tally: Tally, code: Code) -> Report:
    return lambda path, value: tally.note(code, path, tree.token(value) or value)


class Conformer:
    def __init__(
        self,
        dialect: Dialect | None,
        tables: Tables,
        lost: Report,
        invalid: Report,
        default_language: str,
        new_ids: Iterator[str] | None = None,
    ) -> None:
        self._dialect, self._grammar = dialect, grammar(dialect)
        self._tables, self._lost, self._invalid = tables, lost, invalid
        self._language, self._new_ids = default_language, new_ids

    def member(self, class_name: str, key: str, value: Any, path: str) -> Any:
        """The value as that member of the class, or None. Whatever is left out is reported."""
        if tree.is_empty(value):
            return None
        declared = self._grammar.classes.get(class_name)
        member = declared.members.get(key) if declared else None
        if member is None or member.type == "Id":
            self._lost(path, value)
            return None
        stated = (value,) if member.type == "Text" and not member.repeated else tree.items(value)
        fitting = [one for item in stated if (one := self._one(member, item, path)) is not None]
        limit = member.limit or len(fitting)
        if len(fitting) > limit:
            self._lost(path, value)
        if len(fitting) < (2 if member.count.startswith("2") else 1):
            return None
        return fitting[:limit] if member.repeated else fitting[0]

    def _one(self, member: Member, value: Any, path: str) -> Any:
        if tree.is_empty(value):
            return None
        if member.type == "ExternalIdentifier":
            found = self._identifier(value)
        elif member.type not in self._grammar.classes:
            found = self._leaf(member.type, value)
        elif not isinstance(value, dict):
            found = None
        elif member.wrapped:
            return self._wrapped(member.type, value, path)
        else:
            return self._object(self._grammar.classes[member.type], value, path) or None
        if found is None:
            self._invalid(path, value)
        return found

    def _wrapped(self, base: str, wrapper: Tree, path: str) -> Tree | None:
        name, inner = tree.variant(wrapper)
        name = name or base
        declared = self._grammar.classes.get(_SAME_CLASS.get(name, name))
        if declared is None or declared.abstract or base not in declared.lineage:
            self._lost(path, name)
            return None
        for key, beside in wrapper.items() if inner is not wrapper else ():
            if beside is not inner and not tree.is_empty(beside):
                self._lost(f"{path}.{key}", beside)
        members = self._object(declared, inner, path)
        # A subclass says something by its name alone.
        says_nothing = members is None or (not members and declared.name == base)
        return None if says_nothing else {declared.wrapper: members}

    def _object(self, declared: Class, stated: Tree, path: str) -> Tree | None:
        if declared.name == "VehicleCharacteristics":
            stated = _with_one_extension(stated)
        members: Tree = {}
        if self._new_ids and "idG" in declared.members:
            members = {"idG": next(self._new_ids), "versionG": "1"}
        for key, value in stated.items():
            if key not in _IDS:
                found = self.member(declared.name, key, value, f"{path}.{key}")
                if found is not None:
                    members[key] = found
        for key, member in declared.members.items():
            if member.required and key not in members and key not in _IDS:
                self._invalid(path, f"no usable {key}")
                return None
        return members

    def _identifier(self, value: Any) -> Tree | None:
        kind, stated = stated_identifiers([value])[0]
        text = _string(stated)
        return identifier(text, _string(kind), self._dialect) if text else None

    def _leaf(self, type_name: str, value: Any) -> Any:
        if type_name == "Text":
            return self._text(value)
        if check := _CHECKS.get(type_name):
            return check(value)
        literal = tree.token(value)
        if literal and (table := self._grammar.tables.get(type_name)):
            name = self._dialect.name if self._dialect else None
            rows = self._tables.vocabulary(table, name).rows
            known = any(
                row.wire == literal and (not row.formats or name in (None, *row.formats.split()))
                for row in rows
            )
        else:
            known = literal in self._grammar.literals.get(type_name, ())
        return {"value": literal} if known else None

    def _text(self, value: Any) -> Tree | None:
        values = [
            {"lang": language(tag or "") or self._language, "value": _string(text)}
            for tag, text in tree.texts(value)
        ]
        return {"values": values} if values and all(one["value"] for one in values) else None


def vehicle_categories(characteristics: Tree) -> list[Any]:
    """The EU categories, which each dialect nests in its own way inside an extension."""
    found = list(tree.items(characteristics.get("euVehicleCategory")))
    for key, value in characteristics.items():
        if "Characteristics" in key:
            for inner in tree.nodes(value):
                found += vehicle_categories(inner)
    return found


def vehicle_extension(categories: list[Any]) -> Tree:
    return {
        _VEHICLE_EXTENSION: {"VehicleCharacteristicsExtended": {"euVehicleCategory": categories}}
    }


def _with_one_extension(stated: Tree) -> Tree:
    if categories := vehicle_categories(stated):
        plain = {key: value for key, value in stated.items() if "CharacteristicsExt" not in key}
        return plain | vehicle_extension(categories)
    return stated


def _string(value: Any, limit: int = MAX_TEXT) -> str | None:
    text = writable(tree.string(value) or "").strip()
    return text if 0 < len(text) <= limit else None


def _float(value: Any) -> float | None:
    found = tree.number(value)
    return found if found is not None and abs(found) < _MAX_NUMBER else None


def _count(value: Any) -> int | None:
    found = _float(value)
    return int(found) if found is not None and found >= 0 and found == int(found) else None


def _date_time(value: Any) -> str | None:
    moment = timestamp(value) if type(value) is str else None
    return tree.instant(moment) if moment else None


def _time(value: Any) -> str | None:
    minute = tree.clock(value)
    return None if minute is None else tree.time_of_day(minute)


def _offset(value: Any) -> str | None:
    zone = named_zone(_string(value) or "?")
    return standard_offset(zone) if zone else None


def _positions(value: Any) -> str | None:
    text = " ".join((tree.string(value) or "").split())
    return text if _POSITIONS.fullmatch(text) else None


def _base64(value: Any) -> str | None:
    try:
        data = base64.b64decode("".join((tree.string(value) or "").split()), validate=True)
    except ValueError:
        return None
    return base64.b64encode(data).decode() or None


_CHECKS: dict[str, Callable[[Any], Any]] = {
    "String": _string,
    "Boolean": tree.boolean,
    "Float": _float,
    "Count": _count,
    "DateTime": _date_time,
    "Time": _time,
    "Offset": _offset,
    "Positions": _positions,
    "Base64": _base64,
    "NutsCode": lambda value: _string(value, 5),
    "Url": lambda value: web_address(_string(value) or ""),
    "Country": lambda value: alpha2(_string(value) or ""),
    "Language": lambda value: language(_string(value) or ""),
}
