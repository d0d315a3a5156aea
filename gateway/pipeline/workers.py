"""Spreads a feed's records over forked processes, with the same result as one process gives."""

import os
import signal
from collections.abc import Generator, Iterable, Iterator
from itertools import count, groupby
from typing import TYPE_CHECKING, NamedTuple

from gateway.errors import GatewayError
from gateway.findings import Tally
from gateway.pipeline.feed import Feed, Record
from gateway.pipeline.rendering import Rendered, Renderer

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

BATCH = 128

Batches = Generator[list[Rendered], None, None]


class _Result(NamedTuple):
    rendered: list[Rendered]
    tally: Tally
    claims: dict[int, int]


def rendered_batches(feed: Feed, renderer: Renderer, jobs: int) -> Batches:
    """The rendered sites of each `BATCH` records, in order."""
    total = feed.record_count()
    worth_it = jobs > 1 and feed.has_data and (total is None or total > BATCH)
    if worth_it and hasattr(os, "fork"):
        return _in_parallel(feed, renderer, jobs)
    return (_render(feed, renderer, records) for _, records in _batches(feed))


def _batches(feed: Feed) -> Iterator[tuple[int, Iterator[Record]]]:
    # Lazily, since a handle to an XML element is good only until the next one is taken.
    numbers = count()
    return groupby(feed.records(), lambda _: next(numbers) // BATCH)


def _render(feed: Feed, renderer: Renderer, records: Iterable[Record]) -> list[Rendered]:
    sites = [site for record in records for site in feed.read(record)]
    return [renderer.render(site) for site in feed.joined(sites)]


def _in_parallel(feed: Feed, renderer: Renderer, jobs: int) -> Batches:
    import multiprocessing

    forking = multiprocessing.get_context("fork")
    pipes: list[Connection] = []
    workers = []
    claims, own_batches = feed.context.claims, _batches(feed)
    try:
        for share in range(jobs):
            receiver, sender = forking.Pipe(duplex=False)
            pipes.append(receiver)
            arguments = (feed, renderer, share, jobs, sender, pipes)
            worker = forking.Process(target=_work, args=arguments, daemon=True)
            worker.start()
            workers.append(worker)
            sender.close()
        for number in count():
            result = _received(pipes[number % jobs])
            if result is None:
                return
            if all(claims.get(name, owner) == owner for name, owner in result.claims.items()):
                claims.update(result.claims)
                feed.context.tally.add(result.tally)
                yield result.rendered
            else:
                # The worker took an id that an earlier batch holds: do the batch here.
                yield _render(feed, renderer, next(r for n, r in own_batches if n == number))
    finally:
        for worker in workers:
            worker.kill()
            worker.join()
        for pipe in pipes:
            pipe.close()


def _received(pipe: "Connection") -> _Result | None:
    try:
        result: _Result | Exception | None = pipe.recv()
    except (EOFError, OSError):
        raise GatewayError("a worker process was killed, perhaps for lack of memory") from None
    if isinstance(result, Exception):
        raise result
    return result


def _work(
    feed: Feed,
    renderer: Renderer,
    share: int,
    jobs: int,
    out: "Connection",
    inherited: list["Connection"],
) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # With no reader left in any worker, the parent's death ends each at its next send.
    for pipe in inherited:
        pipe.close()
    context = feed.context
    context.tally.take()
    try:
        for number, records in _batches(feed):
            if number % jobs == share:
                context.claims = {}
                rendered = _render(feed, renderer, records)
                out.send(_Result(rendered, context.tally.take(), context.claims))
        out.send(None)
    except BrokenPipeError:
        pass
    except Exception as error:
        out.send(error)
