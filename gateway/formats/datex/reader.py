"""One reader for every dialect, in JSON and in XML."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from gateway.context import Context
from gateway.documents import Document
from gateway.findings import RecordError
from gateway.findings.codes.datex import PUBLICATION_MISSING
from gateway.findings.codes.records import RECORD_INVALID
from gateway.formats.datex import sources, tree
from gateway.formats.datex.detection import SITE, SITE_STATUS, TABLE
from gateway.formats.datex.envelope import NO_COUNTRY, is_placeholder
from gateway.formats.datex.labels import read_ref
from gateway.formats.datex.reading import Reading
from gateway.formats.datex.references import Definitions
from gateway.formats.datex.site import read_site
from gateway.formats.datex.sources import Record
from gateway.formats.datex.status import read_status
from gateway.formats.datex.tree import Tree
from gateway.formats.protocol import Reader
from gateway.model import Ref, Site
from gateway.normalise.country import language

_HEADER_KEYS = frozenset(
    (
        "lang",
        "publicationTime",
        "publicationCreator",
        "headerInformation",
        "tableReference",
        "feedType",
        "modelBaseVersionG",
        "versionG",
        "profileNameG",
        "profileVersionG",
    )
)
_TABLE_KEYS = frozenset(("idG", "versionG", "tableName", SITE))


class DatexReader(Reader):
    def __init__(self, documents: Sequence[Document], context: Context) -> None:
        super().__init__(documents, context)
        self._reading = Reading(context, Definitions(self._all_trees))
        self._table: tuple[Tree | None, Ref | None] = (None, None)
        deltas = []
        for document in documents:
            header = sources.header(document)
            self._read_header(header)
            for _, table in sources.json_lists(document, "static"):
                self._reading.check_known(table, _TABLE_KEYS, f"{TABLE}.")
            if "status" in document.detected.kinds:
                deltas.append(sources.is_delta(document, header))
            elif not document.detected.kinds:
                context.note(PUBLICATION_MISSING, "payload", document.name)
        if deltas and all(deltas):
            context.delta = True

    def records(self) -> Iterator[Record]:
        for document in self.documents:
            yield from sources.records(document, "static")

    def record_count(self) -> int | None:
        if any(document.syntax == "xml" for document in self.documents):
            return None
        lists = (
            one for document in self.documents for one, _ in sources.json_lists(document, "static")
        )
        return sum(map(len, lists))

    def sites(self, record: Record) -> Iterable[Site]:
        stated = record.load()
        if type(stated) is not dict or not stated:
            raise RecordError(RECORD_INVALID, SITE, stated)
        site = read_site(self._reading, stated)
        site.table = self._table_ref(record.table)
        name = record.table.get("tableName")
        if name and (name := self.context.values.text(name, "energyInfrastructureTable.tableName")):
            site.extras = (site.extras or {}) | {"datex.tableName": name}
        return (site,)

    def statuses(self) -> Iterator[Site]:
        for document in self.documents:
            for record in sources.records(document, "status"):
                stated = record.load()
                if type(stated) is not dict:
                    self.context.note(RECORD_INVALID, SITE_STATUS, stated)
                    continue
                site = read_status(self._reading, stated)
                site.table = self._table_ref(record.table)
                yield site

    def _all_trees(self) -> Iterator[Any]:
        return (record.load() for record in self.records())

    def _table_ref(self, table: Tree) -> Ref | None:
        if table is not self._table[0]:
            ref, _ = self.context.tally.recorded(read_ref, self._reading, table, "")
            self._table = table, ref
        return self._table[1]

    def _read_header(self, header: Tree) -> None:
        """The first document that states something about the source stands."""
        origin, values = self.context.origin, self.context.values
        self._reading.check_known(header, _HEADER_KEYS, "payload.")
        creator = tree.node(header.get("publicationCreator"))
        if origin.country is None and creator.get("country") != NO_COUNTRY:
            origin.country = values.country(creator.get("country"), "publicationCreator.country")
        name = values.text(
            creator.get("nationalIdentifier"), "publicationCreator.nationalIdentifier"
        )
        if origin.national_identifier is None and name and not is_placeholder(name):
            origin.national_identifier = name
        origin.language = origin.language or language(tree.string(header.get("lang")) or "")
        published = values.timestamp(header.get("publicationTime"), "publicationTime")
        origin.published = origin.published or published
        status = tree.token(tree.node(header.get("headerInformation")).get("informationStatus"))
        origin.test |= status not in (None, "real")
