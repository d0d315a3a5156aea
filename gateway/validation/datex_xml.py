"""Validates DATEX II XML: each site as it is parsed, and at the end what lies around them."""

import re
from pathlib import Path
from typing import Any

from lxml import etree

from gateway.documents import Document
from gateway.validation import datex_ids, xml_reasons
from gateway.validation.ledger import IdKind, Ledger
from gateway.validation.verdict import Faults, Place
from gateway.validation.xml_schemas import PAYLOAD, RECORDS, roots, xml_schema

Element = Any

_XSI_TYPE = "{http://www.w3.org/2001/XMLSchema-instance}type"
_STEP = re.compile(r"/(?:([^/:\[]+):)?([^/\[]+)(?:\[(\d+)\])?")
_DECLARES_OTHER_ENCODING = re.compile(rb"<\?xml[^>]*encoding=.(?!utf-?8)", re.IGNORECASE)
_WITH_ID = etree.XPath("descendant-or-self::*[@id]")


def check(document: Document, folder: Path | None, faults: Faults, ledger: Ledger) -> None:
    assert folder is not None
    if document.recoded and not _DECLARES_OTHER_ENCODING.match(document.blob.read(0, 200)):
        faults.add("schema", "is not UTF-8, and declares no other encoding", Place(None, ""))
    _, first = next(document.xml_events(None, ("start",)))
    run: _Run | None = None
    for _, element in document.xml_events([*RECORDS, _name(first)]):
        root = _publication(element.getroottree().getroot())
        run = run or _Run(root, folder, faults, ledger)
        if _name(element) in RECORDS and element is not root:
            run.record(element)
    assert run is not None
    run.envelope()


def _publication(root: Element) -> Element:
    """What a SOAP envelope holds; any other root is the publication itself."""
    inner = root.find("{*}Body/*") if _name(root) == "Envelope" else None
    return root if inner is None else inner


class _Run:
    def __init__(self, root: Element, folder: Path, faults: Faults, ledger: Ledger) -> None:
        self._root, self._faults, self._ledger = root, faults, ledger
        self._roots = roots(folder)
        # The sites are worth checking under a wrong root too.
        self._schema = xml_schema(folder, root.tag if root.tag in self._roots else PAYLOAD)

    def record(self, element: Element) -> None:
        if stand_in := self._schema.stand_ins.get(element.tag):
            tag, element.tag = element.tag, stand_in
            errors = self._errors(element)
            element.tag = tag
            for at, message in errors:
                self._report(at, message)
        self._collect_ids(element)
        # One empty record of each run stays, so that the envelope's order can be checked.
        element.clear(keep_tail=True)
        previous = element.getprevious()
        if previous is not None and previous.tag == element.tag and _is_blank(previous.tail):
            element.getparent().remove(previous)

    def envelope(self) -> None:
        self._collect_ids(self._root)
        if self._root.tag not in self._roots:
            allowed = map(etree.QName, self._roots)
            names = " or ".join(f"{name.localname} in {name.namespace}" for name in allowed)
            self._faults.add(
                "schema", f"the root must be {names}", _place(self._root, self._root.tag)
            )
            return
        for at, message in self._errors(self._root):
            emptied = _name(at) in RECORDS and "not expected" not in message
            # The ledger reports what breaks an xs:unique, in the envelope or in a record.
            if not emptied and "identity-constraint" not in message:
                self._report(at, message)

    def _errors(self, top: Element) -> list[tuple[Element, str]]:
        self._schema.compiled.validate(top)
        log: Any = self._schema.compiled.error_log
        return [(_element_at(top, entry.path or ""), entry.message) for entry in log]

    def _report(self, element: Element, message: str) -> None:
        attribute, reason, value = xml_reasons.explain(message, _name(element))
        self._faults.add("schema", reason, _place(element, value, attribute))

    def _collect_ids(self, top: Element) -> None:
        for element in _WITH_ID(top):  # type: ignore[union-attr]
            self._note_id(element)

    def _note_id(self, element: Element) -> None:
        identifier, version = element.get("id"), element.get("version", "")
        where = _place(element, identifier)
        if target_class := element.get("targetClass"):
            siblings = (_name(sibling) for sibling in element.itersiblings())
            datex_ids.refer(self._ledger, target_class, identifier, version, where, siblings)
            return
        datex_ids.declare(self._ledger, _class_name(element), identifier, version, where)
        if attributes := self._schema.unique.get(element.tag):
            kind = IdKind("datex", _name(element), check="schema")
            self._ledger.declare(kind, repr([element.get(name) for name in attributes]), where)


def _name(element: Element) -> str:
    return str(element.tag.rpartition("}")[2])


def _is_blank(text: str | None) -> bool:
    return not text or text.isspace()


def _class_name(element: Element) -> str:
    return str(element.get(_XSI_TYPE) or _name(element))


def _element_at(top: Element, path: str) -> Element:
    """Follows a path of libxml2's, whose first step is `top` and where `*` is any element."""
    element = top
    for prefix, name, position in _STEP.findall(path)[1:]:
        matches = [
            child
            for child in element
            if name == "*" or (_name(child) == name and (child.prefix or "") == prefix)
        ]
        index = int(position or 1) - 1
        if index >= len(matches):
            break
        element = matches[index]
    return element


def _place(element: Element, value: str | None, attribute: str | None = None) -> Place:
    lineage = [element, *element.iterancestors()]
    record = next(filter(None, map(_record_id, lineage)), None)
    path = "/".join(map(_name, reversed(lineage)))
    return Place(record, f"{path}/@{attribute}" if attribute else path, element.sourceline, value)


def _record_id(element: Element) -> str | None:
    if _name(element).endswith("Status"):
        reference = element.find("{*}reference")
        return (element if reference is None else reference).get("id")  # type: ignore[no-any-return]
    is_facility = datex_ids.kind_of(_class_name(element)) is datex_ids.FACILITY
    return element.get("id") if is_facility else None
