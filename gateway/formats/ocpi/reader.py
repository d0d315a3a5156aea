"""One reader for every version: feeds mix them, so it decides field by field."""

from collections.abc import Iterator, Sequence
from typing import Any

from gateway.context import Context
from gateway.documents import Document, whole
from gateway.findings.codes.values import FIELD_UNKNOWN
from gateway.formats.ocpi.detection import survey
from gateway.formats.ocpi.envelope import is_tariff_at, record_lists
from gateway.formats.ocpi.location import LocationReader
from gateway.formats.ocpi.tariff import read_tariff
from gateway.formats.ocpi.values import latest
from gateway.formats.protocol import Reader
from gateway.model import Site, Tariff
from gateway.normalise.times import timestamp

_Handle = tuple[Sequence[Any], int]


class OcpiReader(Reader):
    def __init__(self, documents: Sequence[Document], context: Context) -> None:
        super().__init__(documents, context)
        self._locations = LocationReader(context)
        for document in documents:
            header = survey(document).header
            context.tally.record = document.name
            for key in dict.fromkeys(header.unknown_keys):
                context.note(FIELD_UNKNOWN, f"envelope.{key}")
            stated = [response.get("timestamp") for response in header.responses]
            moments = [timestamp(one) for one in stated if type(one) is str]
            context.origin.published = latest([context.origin.published, *moments])
        context.tally.record = None

    def records(self) -> Iterator[_Handle]:
        return self._handles(tariffs=False)

    def record_count(self) -> int:
        return sum(survey(document).locations for document in self.documents)

    def sites(self, record: _Handle) -> Sequence[Site]:
        records, index = record
        raw = whole(records[index])
        return () if raw is None else (self._locations.read(raw),)

    def tariffs(self) -> Iterator[Tariff]:
        for records, index in self._handles(tariffs=True):
            raw = whole(records[index])
            self.context.tally.record = str(raw.get("id"))
            if tariff := read_tariff(raw, self.context):
                yield tariff

    def _handles(self, *, tariffs: bool) -> Iterator[_Handle]:
        for document in self.documents:
            found = survey(document)
            if not (found.tariffs if tariffs else found.locations):
                continue
            is_mixed = found.tariffs and found.locations
            for records in record_lists(document):
                for index in range(len(records)):
                    if not is_mixed or is_tariff_at(records, index) == tariffs:
                        yield records, index
