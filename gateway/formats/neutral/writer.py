"""Writes `neutral` lines."""

from collections.abc import Iterable, Iterator

import msgspec

from gateway.formats.neutral.encoding import Line, encode_line
from gateway.formats.neutral.version import FORMAT, VERSION
from gateway.formats.protocol import Part, Piece, Pieces, Writer
from gateway.model import Site, Tariff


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
