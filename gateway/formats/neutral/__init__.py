"""The neutral model itself, as JSON Lines."""

from collections.abc import Iterable, Iterator
from typing import Any

import msgspec
from pydantic import ValidationError

from gateway.documents import Detected, Document, LazyList
from gateway.errors import InputError
from gateway.findings import RecordError
from gateway.findings.codes.records import RECORD_INVALID
from gateway.formats.neutral.encoding import FORMAT, VERSION, Line, decode_line, encode_line
from gateway.formats.protocol import Family, Format, Part, Piece, Pieces, Reader, Writer
from gateway.model import Site, Tariff
from gateway.model.tariff import TariffLink
from gateway.normalise.checks import check


def _detect(document: Document) -> Detected | None:
    header = document.values[0] if document.values else None
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        return None
    if header.get("version") != VERSION:
        raise InputError(
            f"{document.name}: neutral version {header.get('version')!r} is not known to this "
            f"release, which reads version {VERSION}; upgrade evgateway"
        )
    kind = header.get("kind")
    return Detected("neutral", frozenset([kind if kind in ("status", "tariffs") else "static"]))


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


class NeutralWriter(Writer):
    def carries(self) -> Iterable[str]:
        return ("*",)

    def site(self, site: Site) -> Iterable[Piece]:
        if self.context.kind == "tariffs":
            return self._tariffs_of(site)
        return [Piece(encode_line(Line(site)) + b"\n", site.point_count())]

    def tariff(self, tariff: Tariff) -> Iterable[Piece]:
        data = encode_line(Line(tariff=tariff)) + b"\n"
        return [Piece(data, key=data.decode())]

    def _tariffs_of(self, site: Site) -> Iterator[Piece]:
        for point in site.points():
            for tariff in point.tariffs:
                yield from self.tariff(tariff)
        yield Piece(b"", site.point_count())

    def documents(self, pieces: Pieces) -> Iterable[Part]:
        return [Part(self._chunks(pieces))]

    def _chunks(self, pieces: Pieces) -> Iterator[bytes]:
        header = {"format": FORMAT, "version": VERSION, "kind": self.context.kind}
        yield msgspec.json.encode({**header, "delta": True} if self.context.delta else header)
        yield b"\n"
        yield from pieces.joined(b"")


FAMILY = Family(
    name="neutral",
    formats=(
        Format(
            name="neutral",
            description="The neutral model as JSON Lines, versioned",
            extension=".jsonl",
            media_type="application/jsonl",
        ),
    ),
    detect=_detect,
    reader=NeutralReader,
    writer=NeutralWriter,
)
