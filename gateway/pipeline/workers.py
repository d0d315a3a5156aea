"""Converts a feed's records in batches, with the same result in one process as in several."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from itertools import count, groupby
from typing import NamedTuple

from gateway.findings import Tally
from gateway.forking import CAN_FORK, forked
from gateway.pipeline.feed import Feed, Record
from gateway.pipeline.rendering import Renderer
from gateway.pipeline.spool import Shelved, Spool

BATCH = 128

Batches = Generator[list[Shelved], None, None]


class _Result(NamedTuple):
    sites: list[Shelved]
    tally: Tally
    claims: dict[int, int]


def shelved_batches(feed: Feed, renderer: Renderer, spool: Spool, jobs: int) -> Batches:
    """The written sites of each `BATCH` records, in order."""
    if jobs > 1 and CAN_FORK and feed.has_data:
        total = feed.record_count()
        if total is None or total > BATCH:
            return _in_parallel(feed, renderer, spool, jobs)
    return (_converted(feed, renderer, spool, records) for _, records in _batches(feed))


def _batches(feed: Feed) -> Iterator[tuple[int, Iterator[Record]]]:
    # Lazily, since a handle to an XML element is good only until the next one is taken.
    numbers = count()
    return groupby(feed.records(), lambda _: next(numbers) // BATCH)


def _converted(
    feed: Feed, renderer: Renderer, spool: Spool, records: Iterable[Record], shelf: int = 0
) -> list[Shelved]:
    # Step by step is a tenth faster than site by site, as each step's code stays in the processor.
    sites = [site for record in records for site in feed.read(record)]
    return [spool.shelved(*one, shelf) for one in renderer.render(feed.joined(sites))]


def _in_parallel(feed: Feed, renderer: Renderer, spool: Spool, jobs: int) -> Batches:
    context = feed.context
    shelves = [spool.new_shelf() for _ in range(jobs)]

    def work(batch: tuple[int, Iterator[Record]], worker: int) -> _Result:
        context.tally.take()
        context.claims = {}
        sites = _converted(feed, renderer, spool, batch[1], shelves[worker])
        spool.flush(shelves[worker])
        return _Result(sites, context.tally.take(), context.claims)

    claims, own_batches = context.claims, _batches(feed)
    with closing(forked(_batches(feed), work, jobs)) as results:
        for number, result in enumerate(results):
            if all(
                claims[name] == result.claims[name] for name in result.claims.keys() & claims.keys()
            ):
                claims.update(result.claims)
                context.tally.add(result.tally)
                yield result.sites
            else:
                # The worker took an id that an earlier batch holds: do the batch here.
                records = next(found for at, found in own_batches if at == number)
                yield _converted(feed, renderer, spool, records)
