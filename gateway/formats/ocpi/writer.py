"""Writes Locations or Tariffs in the response envelope."""

from collections.abc import Iterable, Iterator
from datetime import UTC
from itertools import chain

import msgspec

from gateway.context import Context
from gateway.errors import UsageError
from gateway.findings.codes.records import SITE_PRIVATE
from gateway.formats.ocpi.location import LocationWriter
from gateway.formats.ocpi.references import TariffNames, tariffs_at
from gateway.formats.ocpi.stations import locations_of
from gateway.formats.ocpi.tariff import write_tariff
from gateway.formats.ocpi.versions import VERSIONS
from gateway.formats.protocol import Format, Part, Piece, Pieces, Writer
from gateway.model import Site, Tariff

_encode = msgspec.json.Encoder(decimal_format="number").encode


class OcpiWriter(Writer):
    family = "ocpi"

    def __init__(self, target: Format, context: Context) -> None:
        super().__init__(target, context)
        self._version = VERSIONS[target.name]
        self._locations = LocationWriter(self._version, self.untagged, context)
        self._names = TariffNames(self._version, context)

    def carries(self) -> Iterable[str]:
        has_nuts = self.context.profile.ocpi_state == "nuts" and not self._version.legacy
        return [*super().carries(), *(["site.address.nuts"] if has_nuts else ())]

    def site(self, site: Site) -> Iterator[Piece]:
        context = self.context
        if site.publication and self._version.legacy:
            points = site.point_count()
            context.tally.leave_out(
                SITE_PRIVATE, "site.publication", site.publication, points=points
            )
        elif context.kind == "tariffs":
            for tariff in tariffs_at(self._names.distinct_at(site)):
                yield from self._tariff(tariff, site)
            yield Piece(b"", site.point_count())
        else:
            for location in locations_of(self._names.distinct_at(site), context):
                if written := self._locations.write(location):
                    yield Piece(_encode(written), len(written["evses"]))

    def tariff(self, tariff: Tariff) -> Iterator[Piece]:
        return self._tariff(self._names.distinct(tariff, None), None)

    def _tariff(self, tariff: Tariff, site: Site | None) -> Iterator[Piece]:
        if written := write_tariff(tariff, self._version.number, self.context, site):
            key = " ".join([written.get(name, "") for name in ("country_code", "party_id", "id")])
            yield Piece(_encode(written), key=key, updated=tariff.updated)

    def documents(self, pieces: Pieces) -> Iterable[Part]:
        context = self.context
        if context.kind == "status" and context.tally.points.rejected and not pieces.count():
            raise UsageError(
                "OCPI holds a status only in a Location with a position and plugs, and no point "
                "has them; give the static data as another input, or with --table"
            )
        tail = {"status_code": 1000, "status_message": "Success", "timestamp": self._timestamp()}
        return [
            Part(
                chain([b'{"data":[\n'], pieces.joined(b",\n"), [b"\n],", _encode(tail)[1:], b"\n"])
            )
        ]

    def _timestamp(self) -> str:
        return f"{self.context.now.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
