"""Streams the sites and the statuses of a document, and reads its header."""

import re
from collections.abc import Iterator
from typing import Any

from msgspec import Struct

from gateway.documents import Document, as_list, whole
from gateway.formats.datex import tree
from gateway.formats.datex.detection import SITE, SITE_STATUS, TABLE, local_name, publications
from gateway.formats.datex.tree import Tree
from gateway.formats.datex.xml_decoding import decoded

_DELTA = re.compile(rb"codedExchangeProtocol[^>]*>\s*delta")
_TAIL_BYTES = 64 << 10


class Record(Struct):
    """A site or a site's status, not yet parsed."""

    holder: Any
    """A JSON list, or the XML element itself."""
    index_in_list: int | None
    table: Tree
    """The members of its table, or of the reference to it."""

    def load(self) -> Any:
        if self.index_in_list is None:
            return decoded(self.holder)
        return whole(self.holder[self.index_in_list])


def records(document: Document, kind: str) -> Iterator[Record]:
    """An XML record is valid only until the next one is taken."""
    if kind not in document.detected.kinds:
        return iter(())
    return (
        _xml_records(document, kind) if document.syntax == "xml" else _json_records(document, kind)
    )


def json_lists(document: Document, kind: str) -> Iterator[tuple[Any, Tree]]:
    for value in document.values:
        for found, publication in publications(value):
            if found == kind == "status":
                yield as_list(publication.get(SITE_STATUS)), _only_table(publication)
            elif found == kind:
                for table in as_list(publication.get(TABLE)):
                    if isinstance(table, dict):
                        yield as_list(table.get(SITE)), table
                    else:
                        yield [table], {}


def _json_records(document: Document, kind: str) -> Iterator[Record]:
    for listed, table in json_lists(document, kind):
        for index in range(len(listed)):
            yield Record(listed, index, table)


def _only_table(publication: Tree) -> Tree:
    """With several references, nothing says which table holds which site."""
    references = tree.nodes(whole(publication.get("tableReference")))
    return references[0] if len(references) == 1 else {}


def _xml_records(document: Document, kind: str) -> Iterator[Record]:
    wanted = SITE if kind == "static" else SITE_STATUS
    parent, table = None, {}
    for _, element in document.xml_events((SITE, SITE_STATUS)):
        if element.getparent() is not parent:
            parent = element.getparent()
            table = _xml_table(parent, element)
        if element.tag.endswith(wanted):
            yield Record(element, None, table)
        element.clear()
        while element.getprevious() is not None:
            del parent[0]


def _xml_table(parent: Any, first: Any) -> Tree:
    before: dict[str, list[Any]] = {"tableReference": [], "tableName": []}
    for sibling in first.itersiblings(preceding=True):
        before.get(local_name(sibling.tag), []).append(sibling)
    if first.tag.endswith(SITE_STATUS):
        return _only_table({"tableReference": [decoded(one) for one in before["tableReference"]]})
    name = next((one.text for one in before["tableName"]), None)
    return {"idG": parent.get("id"), "versionG": parent.get("version"), "tableName": name}


def header(document: Document) -> Tree:
    """The members of the first publication, apart from its content."""
    if document.syntax == "json":
        found = (members for value in document.values for _, members in publications(value))
        return {
            key: value for key, value in next(found, {}).items() if key not in (TABLE, SITE_STATUS)
        }
    for _, element in document.xml_events((TABLE, SITE_STATUS), ("start",)):
        publication = element.getparent()
        if publication is None:
            break
        members = {"lang": publication.get("lang")}
        for sibling in element.itersiblings(preceding=True):
            members[local_name(sibling.tag)] = decoded(sibling) or sibling.text
        return members
    return {}


def is_delta(document: Document, stated_header: Tree) -> bool:
    if document.syntax == "xml":
        tail = document.blob.read(max(0, document.blob.size - _TAIL_BYTES), _TAIL_BYTES)
        marked = (tree.string(stated_header.get("feedType")) or "").startswith("delta")
        return marked or _DELTA.search(tail) is not None
    protocols = [_protocol(value) for value in document.values]
    return all(protocol.startswith("delta") for protocol in protocols)


def _protocol(value: Any) -> str:
    outer = tree.node(value)
    exchange = tree.node(tree.node(outer.get("messageContainer", outer)).get("exchangeInformation"))
    return tree.token(tree.node(exchange.get("exchangeContext")).get("codedExchangeProtocol")) or ""
