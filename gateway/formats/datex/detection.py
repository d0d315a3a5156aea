"""Recognises DATEX II by its content: headers do not identify the dialect."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from gateway.documents import Detected, Document, LazyList, as_list
from gateway.errors import InputError
from gateway.formats.datex.dialect import JSON, XML_3_2, XML_3_5, XML_3_7
from gateway.formats.datex.tree import Tree

TABLE = "energyInfrastructureTable"
SITE = "energyInfrastructureSite"
SITE_STATUS = "energyInfrastructureSiteStatus"

_KINDS = {
    "energyinfrastructuretablepublication": "static",
    "energyinfrastructurestatuspublication": "status",
}
_WRAPPERS = ("messageContainer", "payload")
_CONTAINERS = {"messageContainer", "pullSnapshotDataOutput"}
# The first site follows a header of a few dozen elements.
_HEADER_ELEMENTS = 2000
_HEAD_BYTES = 64 << 10


def detect(document: Document) -> Detected | None:
    return _detect_xml(document) if document.syntax == "xml" else _detect_json(document)


def publications(value: Any) -> Iterator[tuple[str, Tree]]:
    """The kind and the members of each publication in a JSON value, however it is wrapped."""
    for outer in as_list(value):
        if not isinstance(outer, dict):
            continue
        if TABLE in outer:
            yield "static", outer
        if SITE_STATUS in outer:
            yield "status", outer
        for key, inner in outer.items():
            if key in _WRAPPERS:
                yield from publications(inner)
            elif isinstance(inner, dict) and (kind := _kind_named(key)):
                yield kind, inner


def local_name(tag: str) -> str:
    return tag.rpartition("}")[2]


def _kind_named(name: str) -> str | None:
    if not name.endswith("Publication"):
        return None
    return next((kind for end, kind in _KINDS.items() if name.lower().endswith(end)), None)


def _detect_json(document: Document) -> Detected | None:
    values = document.values
    if not values or not _is_datex(values[0]):
        return None
    kinds = frozenset(kind for value in values for kind, _ in publications(value))
    return Detected(JSON.name, kinds)


def _is_datex(value: Any) -> bool:
    if type(value) is list or type(value) is LazyList:
        value = value[0] if len(value) else None
    if not isinstance(value, dict):
        return False
    if not value.keys().isdisjoint(
        ("messageContainer", "exchangeInformation", "modelBaseVersionG")
    ):
        return True
    return any(publications(value)) or _is_datex(value.get("payload"))


def _detect_xml(document: Document) -> Detected | None:
    head = document.blob.read(0, _HEAD_BYTES)
    if b"datex2.eu" not in head and b"nergyInfrastructure" not in head:
        return None
    names: list[str] = []
    declared: list[str] = []
    for _, element in islice(document.xml_events(None, ("start",)), _HEADER_ELEMENTS):
        name = local_name(element.tag)
        if name in (SITE, SITE_STATUS):
            afir = "afir" in element.tag.lower()
            return Detected(_xml_format(names, afir=afir), _xml_kinds(document, name))
        names.append(name)
        types = (value for key, value in element.items() if key.endswith("}type"))
        declared += [one for one in (name, *types) if one.endswith("Publication")]
    if TABLE in names[:-1] and (foreign := _foreign_content(names)):
        raise InputError(
            f"{document.name}: this is not DATEX II, but another model in its namespaces: "
            f"it has <{foreign}> where <{SITE}> belongs"
        )
    kinds = frozenset(filter(None, map(_kind_named, declared)))
    if declared and not kinds:
        publication = declared[0].rpartition(":")[2]
        raise InputError(f"{document.name}: a DATEX II {publication} holds no charging points")
    return Detected(_xml_format(names, afir=b"afirEnergy" in head), kinds)


def _foreign_content(names: list[str]) -> str | None:
    inside = names[names.index(TABLE) + 1 :]
    if "exchangeInformation" in inside:
        inside = inside[: inside.index("exchangeInformation")]
    header = ("tableName", TABLE, "publicationTime", "payload")
    return next((name for name in inside if name not in header and not _kind_named(name)), None)


def _xml_format(outer_names: list[str], *, afir: bool) -> str:
    if afir:
        return XML_3_7.name
    return XML_3_5.name if _CONTAINERS.isdisjoint(outer_names) else XML_3_2.name


def _xml_kinds(document: Document, first_record: str) -> frozenset[str]:
    """A container may hold both kinds; searching its bytes is far cheaper than parsing them."""
    other = f"{SITE_STATUS}>" if first_record == SITE else f"{TABLE}>"
    if _contains(document, other.encode()):
        return frozenset(("static", "status"))
    return frozenset(("static" if first_record == SITE else "status",))


def _contains(document: Document, needle: bytes) -> bool:
    tail = b""
    for chunk in document.blob.chunks():
        if needle in chunk or needle in tail + chunk[: len(needle)]:
            return True
        tail = chunk[-len(needle) :]
    return False
