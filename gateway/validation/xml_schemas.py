"""Compiles the DATEX II XML Schemas so that one site can be checked by itself."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from lxml import etree

_XS = "http://www.w3.org/2001/XMLSchema"
_DATEX = "http://datex2.eu/schema/3/"

# The elements that a national document has thousands of.
RECORDS = ("energyInfrastructureSite", "energyInfrastructureSiteStatus")
PAYLOAD = f"{{{_DATEX}d2Payload}}payload"
_ROOTS = {
    PAYLOAD: "DATEXII_3_D2Payload.xsd",
    f"{{{_DATEX}messageContainer}}messageContainer": "DATEXII_3_MessageContainer.xsd",
}
_RECORD_FILES = {
    f"{_DATEX}energyInfrastructure": "DATEXII_3_EnergyInfrastructure.xsd",
    f"{_DATEX}afirEnergyInfrastructure": "DATEXII_3_AfirEnergyInfrastructure.xsd",
}


@dataclass(frozen=True, slots=True)
class XmlSchema:
    compiled: etree.XMLSchema
    # For each record's tag, a global element of the same type. In DATEX II's own schemas a
    # record is a local element, which cannot be the root of a validation.
    stand_ins: dict[str, str]
    # For each tag that the root's xs:unique rules select, the attributes that identify it.
    unique: dict[str, tuple[str, ...]]


def roots(folder: Path) -> list[str]:
    """The tags that a document of this format may have at its root."""
    return [tag for tag, file in _ROOTS.items() if (folder / file).is_file()]


@cache
def xml_schema(folder: Path, root_tag: str) -> XmlSchema:
    root_file = folder / _ROOTS[root_tag]
    spaces = {space: file for space, file in _RECORD_FILES.items() if (folder / file).is_file()}
    prefixes = {space: f"n{index}" for index, space in enumerate(spaces)}
    wrapper = etree.Element(f"{{{_XS}}}schema", nsmap={v: k for k, v in prefixes.items()})
    root = etree.QName(root_tag)
    for space, file in {str(root.namespace): root_file.name, **spaces}.items():
        location = (folder / file).as_uri()
        etree.SubElement(wrapper, f"{{{_XS}}}import", namespace=space, schemaLocation=location)
    stand_ins = {}
    for space, prefix in prefixes.items():
        for record in RECORDS:
            name, type_name = f"{prefix}-{record}", f"{prefix}:E{record[1:]}"
            etree.SubElement(wrapper, f"{{{_XS}}}element", name=name, type=type_name)
            stand_ins[f"{{{space}}}{record}"] = name
    return XmlSchema(etree.XMLSchema(wrapper), stand_ins, _unique(root_file, root.localname))


def _unique(file: Path, root_name: str) -> dict[str, tuple[str, ...]]:
    found = {}
    rules = f"{{{_XS}}}element[@name='{root_name}']/{{{_XS}}}unique"
    for rule in etree.parse(file).getroot().iterfind(rules):
        selector, *fields = (child.get("xpath", "") for child in rule)
        prefix, _, name = selector.removeprefix(".//").partition(":")
        found[f"{{{rule.nsmap[prefix]}}}{name}"] = tuple(field.lstrip("@") for field in fields)
    return found
