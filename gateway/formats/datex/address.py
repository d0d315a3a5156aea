"""Addresses, with their NUTS code."""

from functools import lru_cache
from typing import Any, NamedTuple

from gateway.findings.codes.targets import VALUE_DERIVED
from gateway.findings.codes.values import VALUE_REPAIRED
from gateway.formats.datex import tree
from gateway.formats.datex.reading import Reading
from gateway.formats.datex.tree import Tree, enum
from gateway.formats.datex.writing import Writing
from gateway.mappings import Row, Vocabulary
from gateway.model import Address
from gateway.normalise.address import house_number, postcode, split_street

_PATH = "locationReference.address."
_KEYS = frozenset(("postcode", "city", "countryCode", "addressLine"))
_LINE_KEYS = frozenset(("order", "type", "text"))
_NUTS_1_LENGTH = 3


class StatedAddress(NamedTuple):
    address: Address
    floor: str | None
    other_lines: Any


def read_address(reading: Reading, stated: Tree) -> StatedAddress:
    """`reading.country` is the site's, which stands in where the address names none."""
    values = reading.values
    reading.check_known(stated, _KEYS, _PATH)
    country = values.country(stated.get("countryCode"), f"{_PATH}countryCode")
    lines, others = _lines(reading, stated.get("addressLine"))
    street, number = lines.get("street"), lines.get("house_number")
    if number:
        number = house_number(number)
    elif street:
        street, number = split_street(street, country or reading.country)
    code = values.text(stated.get("postcode"), f"{_PATH}postcode")
    if code and (padded := postcode(code, country or reading.country)) != code:
        reading.note(VALUE_REPAIRED, f"{_PATH}postcode", code)
        code = padded
    city = reading.plain(stated.get("city"), f"{_PATH}city")
    if town := lines.get("city"):
        if city and town != city:
            others.append({"order": 0, "type": "town", "text": town})
        city = city or town
    kept = None
    if others:
        others = [line | {"order": 0} for line in others]
        kept = reading.conformed("Address", "addressLine", others, f"{_PATH}addressLine")
    address = Address(street, number, code, city, lines.get("region"), country)
    return StatedAddress(address, lines.get("floor"), kept)


def read_nuts(reading: Reading, areas: Any) -> str | None:
    """Level 1, which is also how the codes of the lower levels begin."""
    path = "locationReference.nutsArea"
    found = None
    for area in reading.objects(areas, path):
        code = reading.values.text(area.get("nutsCode"), f"{path}.nutsCode") or ""
        is_nuts = (tree.token(area.get("nutsCodeType")) or "nuts").startswith("nuts")
        usable = is_nuts and code.isascii() and code.isalnum() and len(code) >= _NUTS_1_LENGTH
        if usable:
            found = found or code[:_NUTS_1_LENGTH].upper()
        if not usable or len(code) > _NUTS_1_LENGTH:
            reading.values.unknown_fields({"nutsCode": code}, (), f"{path}.")
    return found


@lru_cache(maxsize=256)
def _row(kinds: Vocabulary, spelling: str) -> Row | None:
    return kinds.match(spelling)


def _lines(reading: Reading, stated: Any) -> tuple[dict[str, str], list[Tree]]:
    """The lines that the model has a field for, by type or by a label such as `Municipio:`."""
    path = f"{_PATH}addressLine"
    kinds = reading.context.tables.vocabulary("datex/address_line")
    found: dict[str, str] = {}
    others: list[Tree] = []
    for line in reading.objects(stated, path):
        reading.check_known(line, _LINE_KEYS, f"{path}.")
        text = reading.plain(line.get("text"), f"{path}.text")
        if text is None:
            continue
        stated_type = tree.token(line.get("type")) or "generalTextLine"
        row = _row(kinds, stated_type)
        if row is None or row.wire == "generalTextLine":
            label, _, rest = text.partition(":")
            if rest.strip() and (labelled := kinds.match(label)):
                row, text = labelled, rest.strip()
        if row and row.neutral and row.neutral not in found:
            found[row.neutral] = text
        else:
            others.append({"type": row.wire if row else "generalTextLine", "text": text})
    if "street" not in found:
        general = next((line for line in others if line["type"] == "generalTextLine"), None)
        if general:
            others.remove(general)
            found["street"] = general["text"]
    return found, others


def write_address(writing: Writing, address: Address, other_lines: Any, level: str) -> Tree:
    path = f"{level}.address"
    built: Tree = {}
    if address.postcode:
        built["postcode"] = writing.string(postcode(address.postcode, address.country), path)
        if built["postcode"] != address.postcode:
            writing.note(VALUE_REPAIRED, f"{path}.postcode", address.postcode)
    if address.city:
        built["city"] = writing.plain(address.city, f"{path}.city")
    if address.country:
        built["countryCode"] = address.country
    street, number = address.street, address.house_number
    if street and not number:
        street, number = split_street(street, address.country)
        if number:
            writing.note(VALUE_DERIVED, f"{path}.street", street)
            writing.note(VALUE_DERIVED, f"{path}.house_number", number)
    lines: list[Tree] = []
    for kind, text in (("street", street), ("houseNumber", number), ("region", address.region)):
        if text:
            lines.append(
                {"order": len(lines), "type": enum(kind), "text": writing.plain(text, path)}
            )
    for line in other_lines or ():
        lines.append(line | {"order": len(lines)})
    if lines:
        built["addressLine"] = lines
    return built


def write_floor(writing: Writing, floor: str) -> Tree:
    line = {"order": 0, "type": enum("floor"), "text": writing.plain(floor, "point.floor")}
    return {"addressLine": [line]}


def write_nuts(code: str) -> list[Tree]:
    return [{"nutsCodeType": enum("nuts1Code"), "nutsCode": code}]
