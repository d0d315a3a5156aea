"""Reads `neutral` lines, trusting none of them."""

from collections.abc import Iterable, Iterator
from typing import Any

from pydantic import ValidationError

from gateway.documents import Document, LazyList
from gateway.findings import RecordError
from gateway.findings.codes.records import RECORD_INVALID
from gateway.formats.neutral.encoding import Line, decode_line
from gateway.formats.neutral.version import FORMAT
from gateway.formats.protocol import Reader
from gateway.model import Site, Tariff
from gateway.model.tariff import TariffLink
from gateway.normalise.checks import check


class NeutralReader(Reader):
    def records(self) -> Iterator[tuple[Document, int]]:
        return self._lines("static")

    def sites(self, record: tuple[Document, int]) -> Iterable[Site]:
        line = self._decoded(*record)
        if line.site is None and line != Line():
            raise RecordError(RECORD_INVALID, "site", "a tariff in a file of sites")
        return [line.site] if line.site else []

    def statuses(self) -> Iterator[Site]:
        for document in self.documents:
            self.context.delta |= document.values[0].get("delta") is True
        return (line.site for line in self._readable("status") if line.site)

    def tariffs(self) -> Iterator[Tariff | TariffLink]:
        for line in self._readable("tariffs"):
            if one := line.tariff or line.link:
                yield one

    def record_count(self) -> int:
        return sum(len(document.values) - 1 for document in self.documents)

    def _lines(self, kind: str) -> Iterator[tuple[Document, int]]:
        for document in self.documents:
            if kind in document.detected.kinds:
                yield from ((document, index) for index in range(1, len(document.values)))

    def _readable(self, kind: str) -> Iterator[Line]:
        for record in self._lines(kind):
            try:
                yield self._decoded(*record)
            except RecordError as error:
                self.context.tally.leave_unread(
                    error.code, error.path, error.value, points=error.points
                )

    def _decoded(self, document: Document, index: int) -> Line:
        lines = document.values
        assert isinstance(lines, LazyList)
        self.context.tally.record = f"{document.name}, record {index}"
        try:
            line = decode_line(lines.raw(index))
        except ValidationError as error:
            value = lines[index]
            if isinstance(value, dict) and value.get("format") == FORMAT:
                # Files joined end to end repeat the header.
                return Line()
            problem = error.errors()[0]
            path = ".".join(step for step in problem["loc"] if isinstance(step, str))
            raise RecordError(RECORD_INVALID, path, problem["msg"], points=_points(value)) from None
        check(line.site or line.tariff, "site" if line.site else "tariff")
        return line


def _points(value: Any) -> int:
    try:
        return sum(len(station.get("points", ())) for station in value["site"]["stations"])
    except (TypeError, KeyError, AttributeError):
        return 0
