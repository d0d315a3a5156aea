"""The relay's way into the library: documents to sites, and sites to documents."""

import gzip
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import IO

from gateway import pipeline
from gateway.config import Config
from gateway.context import Context, Options
from gateway.documents import Source
from gateway.findings import Tally
from gateway.formats.datex.identity import own_ids
from gateway.model import Ref, Site
from gateway.pipeline import Feed, Output
from gateway.relay.store.inventory import Arrival, SourceIds

IN_MEMORY = 2**20
# Level 9 takes three times as long for a tenth less.
GZIP_LEVEL = 4


def reading(
    documents: Sequence[Source], config: Config, tally: Tally, source_format: str | None = None
) -> Feed:
    return Feed(documents, Context(Options(config=config, source_format=source_format), tally))


def arrival(site: Site, origin: str = "") -> Arrival:
    """Name a site's parts as a conversion would, so that their ids can be kept from now on."""
    given = SourceIds(
        site.ref.id if site.ref else None,
        [p.ref.id if p.ref else p.id.upper() if p.id else None for p in site.points()],
    )
    own = own_ids(site)
    site.ref = site.ref or Ref(own.site)
    for station, ids in zip(site.stations, own.stations, strict=True):
        station.ref = station.ref or Ref(ids.station)
        for point, own_id in zip(station.points, ids.points, strict=True):
            point.ref = point.ref or Ref(own_id)
    return Arrival(site, origin, source_ids=given)


@contextmanager
def writing(
    sites: Iterable[Site],
    config: Config,
    to: str,
    kind: str,
    *,
    at: float | None = None,
    envelope: str | None = None,
    delta: bool = False,
) -> Iterator[Output]:
    now = datetime.now(UTC) if at is None else datetime.fromtimestamp(at, UTC)
    now = now.replace(microsecond=now.microsecond // 1000 * 1000)
    context = Context(Options(config=config, kind=kind, envelope=envelope, now=now))
    context.delta = delta
    with pipeline.write(sites, to, context) as output:
        yield output


def spooled(chunks: Iterable[bytes], *, gzipped: bool = False) -> IO[bytes]:
    """A nameless file that holds the chunks, and goes when it is dropped."""
    file = tempfile.SpooledTemporaryFile(IN_MEMORY)  # noqa: SIM115 (the caller owns it)
    if gzipped:
        with gzip.GzipFile("", "wb", GZIP_LEVEL, file, mtime=0) as packed:
            packed.writelines(chunks)
    else:
        for chunk in chunks:
            file.write(chunk)
    file.seek(0)
    return file
