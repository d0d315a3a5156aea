"""Encodes a tree as the XML of one dialect, leaving out the members that the dialect lacks."""

import re
from collections.abc import Callable
from decimal import Decimal
from functools import cache
from typing import Any

from gateway.formats.datex.dialect import Dialect
from gateway.formats.datex.grammar import Class, Member, grammar, prefixed
from gateway.formats.datex.tree import Shared, Tree, subtype

Encode = Callable[[Any], str]

_SPECIAL = re.compile('[&<>"\t\n\r]')
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
    | {space: f"&#{ord(space)};" for space in "\t\n\r"}
)
_PLAIN_TYPES = {"String", "Id", "Url", "Country", "Language", "Offset", "NutsCode", "Positions"}
_MAX_PLANS = 4096


def escaped(text: str) -> str:
    return text.translate(_ESCAPES) if _SPECIAL.search(text) else text


@cache
def xml_encoder(dialect: Dialect, class_name: str, tag: str) -> Encode:
    """A function that encodes a tree of this class as an element."""
    member = Member("", class_name, "1", wrapped=False, attribute=False, tag=tag)
    return _encoders(dialect).element(member)


@cache
def _encoders(dialect: Dialect) -> "_Encoders":
    return _Encoders(dialect)


class _Encoders:
    """Builds one small function for each member, when the member is first met."""

    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        self._grammar = grammar(dialect)

    def element(self, member: Member) -> Encode:
        outer, _, inner = member.tag.partition("/")
        if inner:
            start, end = f"<{outer}><{inner}", f"</{inner}></{outer}>"
        else:
            start, end = f"<{outer}", f"</{outer}>"
        if member.wrapped:
            one = self._wrapped(member.type, start, end)
        elif member.type in self._grammar.classes:
            one = self._object(self._grammar.classes[member.type], start, end)
        else:
            one = self._leaf(member.type, start, end)
        if member.repeated:
            return lambda values: one(values[0]) if len(values) == 1 else "".join(map(one, values))
        return one

    def _attribute(self, member: Member) -> Encode:
        name = member.tag
        if member.type != "Class":
            return lambda value: f' {name}="{escaped(str(value))}"'
        facilities, energy = (prefixed(prefix, self._dialect) for prefix in ("fac", "egi"))
        return lambda value: f' {name}="{energy if "Energy" in value else facilities}:{value}"'

    def _object(self, declared: Class, start: str, end: str) -> Encode:
        encoders: dict[str, Encode] = {}
        # Trees of one class come with few different sets of keys, so each set is ordered once.
        plans: dict[tuple[str, ...], tuple[list[tuple[str, Encode]], ...]] = {}

        def plan(keys: tuple[str, ...]) -> tuple[list[tuple[str, Encode]], ...]:
            attributes: list[tuple[str, Encode]] = []
            elements: list[tuple[str, Encode]] = []
            for key, member in declared.members.items():
                if key in keys:
                    if key not in encoders:
                        encoders[key] = (self._attribute if member.attribute else self.element)(
                            member
                        )
                    (attributes if member.attribute else elements).append((key, encoders[key]))
            if len(plans) < _MAX_PLANS:
                plans[keys] = attributes, elements
            return attributes, elements

        def encode(tree: Tree) -> str:
            if type(tree) is Shared:
                encoder, text = getattr(tree, "encoded", (None, ""))
                if encoder is encode:
                    return text
            keys = tuple(tree)
            attributes, elements = plans.get(keys) or plan(keys)
            text = start
            for key, attribute in attributes:
                text += attribute(tree[key])
            text += ">"
            for key, element in elements:
                text += element(tree[key])
            text += end
            if type(tree) is Shared:
                tree.encoded = encode, text
            return text

        return encode

    def _wrapped(self, base: str, start: str, end: str) -> Encode:
        encoders: dict[str, Encode] = {}

        def encode(wrapper: Tree) -> str:
            ((key, tree),) = wrapper.items()
            if key not in encoders:
                declared = self._grammar.classes[subtype(key) or base]
                plain = declared.name == base
                typed = start if plain else f'{start} xsi:type="{declared.xml_type}"'
                encoders[key] = self._object(declared, typed, end)
            return encoders[key](tree)

        return encode

    def _leaf(self, type_name: str, start: str, end: str) -> Encode:
        if type_name in _PLAIN_TYPES:
            return lambda value: f"{start}>{escaped(value)}{end}"
        if type_name in ("DateTime", "Base64"):
            return lambda value: f"{start}>{value}{end}"
        if type_name in ("Float", "Count"):
            return lambda value: f"{start}>{value:{'f' if type(value) is Decimal else ''}}{end}"
        if type_name == "Boolean":
            return lambda value: f"{start}>{'true' if value else 'false'}{end}"
        if type_name == "Time":
            # Wall time: only JSON's schema needs the Z, and XML would take it for UTC.
            return lambda value: f"{start}>{value.removesuffix('Z')}{end}"
        if type_name == "Text":
            return _text(start, end)
        return _literal(start, end, self._grammar.extended.get(type_name, []))


def _text(start: str, end: str) -> Encode:
    def encode(tree: Tree) -> str:
        values = ""
        for one in tree["values"]:
            values += f'<com:value lang="{one["lang"]}">{escaped(one["value"])}</com:value>'
        return f"{start}><com:values>{values}</com:values>{end}"

    return encode


def _literal(start: str, end: str, extended: list[str]) -> Encode:
    def encode(tree: Tree) -> str:
        value = tree["value"]
        if value == "extendedG" or value in extended:
            name = escaped(tree.get("extendedValueG") or value)
            return f'{start} _extendedValue="{name}">_extended{end}'
        return f"{start}>{value}{end}"

    return encode
