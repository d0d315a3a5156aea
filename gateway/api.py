"""The functions that `gateway` exports."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import IO, NamedTuple, TypedDict, Unpack

from gateway import pipeline
from gateway.context import Context, Options
from gateway.documents import Source
from gateway.errors import UsageError
from gateway.findings import RecordError, Report, Tally
from gateway.model import Site
from gateway.normalise.checks import check
from gateway.normalise.times import timestamp

PathLike = str | os.PathLike[str]
Input = PathLike | bytes | IO[bytes]
"""A file, a folder or a URL by name; a document's bytes; or an open binary file."""


class Result(NamedTuple):
    output: bytes
    """Empty if the document went to `output`."""
    report: Report


class Settings(TypedDict, total=False):
    """The command line's options of the same names; `source_format` is `--from`."""

    source_format: str | None
    kind: str | None
    config: PathLike | None
    table: Input | None
    since: Input | None
    facts: Input | None
    mappings: PathLike | None
    profile: str
    now: datetime | str | None
    group: str
    envelope: str | None
    strict: bool
    jobs: int


def convert(
    source: Input | Sequence[Input],
    to: str = "datex-json",
    *,
    output: PathLike | IO[bytes] | None = None,
    **settings: Unpack[Settings],
) -> Result:
    """Convert one input, or several joined. Pass `output` to keep a large result out of memory."""
    with pipeline.convert(sources_of(source), to, options_of(settings)) as finished:
        return _delivered(finished, output)


class Sites(Iterator[Site]):
    """The sites of `read`, one at a time."""

    def __init__(self, sources: Sequence[Source], options: Options) -> None:
        self._context = Context(options)
        self._sites = self._stream(sources)

    def __next__(self) -> Site:
        return next(self._sites)

    @property
    def report(self) -> Report:
        """The findings of reading, complete once the first site has been taken."""
        report = self._context.tally.report()
        points = report.points
        given = points.read - points.withheld - points.rejected
        return replace(report, points=replace(points, written=given))

    def _stream(self, sources: Sequence[Source]) -> Iterator[Site]:
        with pipeline.Feed(sources, self._context) as feed:
            yield from feed


def read(source: Input | Sequence[Input], **settings: Unpack[Settings]) -> Sites:
    """Yield neutral sites, joined with their status and tariffs, and without repeats."""
    return Sites(sources_of(source), options_of(settings))


def write(
    sites: Iterable[Site],
    to: str = "datex-json",
    *,
    output: PathLike | IO[bytes] | None = None,
    **settings: Unpack[Settings],
) -> Result:
    """Write neutral sites. Options that concern reading have no effect here."""
    context = Context(options_of(settings))
    with pipeline.write(_checked(sites, context.tally), to, context) as finished:
        return _delivered(finished, output)


def _checked(sites: Iterable[Site], tally: Tally) -> Iterator[Site]:
    for site in sites:
        tally.record = site.id
        try:
            check(site, "site")
        except RecordError as error:
            tally.leave_unread(error.code, error.path, error.value, points=error.points)
        else:
            yield site


def sources_of(source: Input | Sequence[Input]) -> list[Source]:
    sources: list[Source] = list(source) if isinstance(source, list | tuple) else [source]  # type: ignore[list-item]
    if not sources:
        raise UsageError("no input was given")
    for one in sources:
        if isinstance(one, str) and one.lstrip()[:1] in ("{", "<"):
            raise UsageError("a str names a file or URL; pass a document itself as bytes")
        if not isinstance(one, str | bytes | os.PathLike) and not hasattr(one, "read"):
            raise UsageError(
                f"an input is a path, bytes or a binary file, not {type(one).__name__}"
            )
    return sources


def options_of(settings: Settings) -> Options:
    if unknown := settings.keys() - Settings.__annotations__.keys():
        raise UsageError(f"unknown option {min(unknown)!r}")
    given = {name: value for name, value in settings.items() if value is not None}
    if config := settings.get("config"):
        from gateway.config import load_config

        given["config"] = load_config(config)
    if mappings := settings.get("mappings"):
        given["mappings"] = Path(mappings)
    if now := settings.get("now"):
        given["now"] = timestamp(str(now))
        if given["now"] is None:
            raise UsageError(f"{now!r} is not a timestamp such as 2026-01-31T12:00:00Z")
    return Options(**given)  # type: ignore[arg-type]


def _delivered(finished: pipeline.Output, output: PathLike | IO[bytes] | None) -> Result:
    if output is None:
        return Result(b"".join(finished.chunks()), finished.report)
    if isinstance(output, str | os.PathLike):
        finished.save(Path(output))
    else:
        output.writelines(finished.chunks())
    return Result(b"", finished.report)
