"""Writes one site, and accounts for what the writer cannot carry."""

from collections.abc import Sequence
from dataclasses import replace

from gateway.errors import GatewayError
from gateway.findings import RecordError
from gateway.findings.codes.records import RECORD_FAILED
from gateway.formats.protocol import Piece, Writer
from gateway.model import Site
from gateway.pipeline.duplicates import Identity, identity
from gateway.pipeline.uncarried import uncarried

Rendered = tuple[Identity, list[Piece]]


class Renderer:
    def __init__(self, writer: Writer) -> None:
        self.writer = writer
        self._tally = writer.context.tally
        # A status or a list of tariffs is not meant to hold a site's other fields.
        self.carried = frozenset(writer.carries() if writer.context.kind == "static" else ())
        self._uncarried = uncarried(self.carried, writer.family) if self.carried else None

    def carries_nuts(self) -> bool:
        whole_address = "site.address" in self.carried and "site.address.city" not in self.carried
        return whole_address or not self.carried.isdisjoint(("*", "site.address.nuts"))

    def render(self, sites: Sequence[Site]) -> list[Rendered]:
        identities = list(map(identity, sites))
        written = list(map(self._pieces, sites, identities))
        if self._uncarried:
            for site, known_as, pieces in zip(sites, identities, written, strict=True):
                if pieces:
                    self._tally.record = known_as.name
                    self._uncarried(site, self._tally.note)
        return list(zip(identities, written, strict=True))

    def _pieces(self, site: Site, known_as: Identity) -> list[Piece]:
        tally = self._tally
        tally.record = known_as.name
        points = tally.points
        withheld, rejected = points.withheld, points.rejected
        try:
            return list(self.writer.site(site))
        except GatewayError:
            raise
        except Exception as error:
            # A fault of ours must not cost the site's neighbours.
            if not isinstance(error, RecordError):
                error = RecordError(RECORD_FAILED, "writing", repr(error))
            tally.points = replace(points, withheld=withheld, rejected=rejected)
            tally.leave_out(error.code, error.path, error.value, points=site.point_count())
            return []
