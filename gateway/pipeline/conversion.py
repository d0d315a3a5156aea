"""One conversion from end to end."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager

from gateway.context import GROUPINGS, Context, Options
from gateway.documents import Source
from gateway.errors import GatewayError, InputError, UsageError
from gateway.findings import Report
from gateway.findings.codes.records import INPUT_UNUSED
from gateway.findings.report import STRICT_EFFECTS
from gateway.formats import registry
from gateway.formats.protocol import Format, Part, Writer
from gateway.model import Site
from gateway.pipeline.feed import Feed
from gateway.pipeline.output import Output
from gateway.pipeline.rendering import Renderer
from gateway.pipeline.spool import Spool
from gateway.pipeline.workers import BATCH, shelved_batches

Progress = Callable[[int, int | None], None]
"""Called with the records done, and their total if it is known."""


class RefusedError(GatewayError):
    """The input was read, but nothing may be written. The report says why."""

    def __init__(self, message: str, report: Report) -> None:
        super().__init__(message)
        self.report = report


@contextmanager
def convert(
    sources: Sequence[Source], to: str, options: Options, progress: Progress | None = None
) -> Iterator[Output]:
    """Everything is read and checked before the block is entered."""
    family, target = registry.find(to)
    check_options(target, options)
    context = Context(options)
    with closing(Spool(context.tally)) as spool:
        with Feed(sources, context) as feed:
            _check_inputs(feed, target)
            renderer = Renderer(family.writer(target, context))
            feed.join(renderer.writer, nuts=renderer.carries_nuts())
            total = feed.record_count() if progress else None
            with closing(shelved_batches(feed, renderer, spool, options.jobs)) as batches:
                for number, batch in enumerate(batches, 1):
                    for site in batch:
                        spool.add_site(*site)
                    if progress:
                        progress(number * BATCH, total)
            for tariff in feed.tariffs.standalone() if context.kind == "tariffs" else ():
                context.tally.record = tariff.id
                for piece in renderer.writer.tariff(tariff):
                    spool.add(piece)
            feed.finish()
        output = _finished(renderer.writer, spool)
        output.source_formats = sorted({one.detected.format for one in feed.inputs.documents})
        yield output


@contextmanager
def write(sites: Iterable[Site], to: str, context: Context) -> Iterator[Output]:
    """Write sites as they are, joining and deriving nothing."""
    family, target = registry.find(to)
    check_options(target, context.options)
    renderer = Renderer(family.writer(target, context))
    with closing(Spool(context.tally)) as spool:
        for site in sites:
            context.tally.points.read += site.point_count()
            spool.add_site(*spool.shelved(*renderer.render([site])[0]))
        yield _finished(renderer.writer, spool)


def check_options(target: Format, options: Options) -> None:
    for name, value, allowed in (
        ("kind", options.kind, target.kinds),
        ("envelope", options.envelope, target.envelopes),
        ("group", options.group, GROUPINGS),
    ):
        if value is not None and value not in allowed:
            choices = f"choose from {', '.join(allowed)}" if allowed else "it takes none"
            raise UsageError(f"{target.name} has no {name} {value!r}; {choices}")
    if options.kind not in (None, "status") and (options.table, options.since) != (None, None):
        raise UsageError("--table and --since apply to --kind status only")
    if options.jobs < 1:
        raise UsageError("--jobs must be 1 or more")


def _check_inputs(feed: Feed, target: Format) -> None:
    context, held = feed.context, feed.inputs.kinds
    names = ", ".join(document.name for document in feed.inputs.documents[:3])
    if context.options.table is not None and not feed.has_data:
        raise InputError("--table must be a table of sites, and what was given holds none")
    if not held:
        raise InputError(f"{names}: it holds no sites, status or tariffs")
    if context.kind not in target.kinds:
        raise InputError(
            f"{names}: it holds only {context.kind}, which {target.name} does not write by itself; "
            "give the locations as another input"
        )
    usable = {"static"} if context.kind == "static" else {"static", context.kind, "tariffs"}
    if context.kind == "status":
        usable.remove("tariffs")
    if held.isdisjoint(usable):
        raise InputError(
            f"{names}: it holds only {' and '.join(sorted(held))}, so --kind {context.kind} "
            "has nothing to write; give the data as another input"
        )
    if not feed.has_data:
        for document in feed.inputs.documents:
            if document.detected.kinds.isdisjoint(usable):
                context.note(INPUT_UNUSED, "document", document.name)


def _finished(writer: Writer, spool: Spool) -> Output:
    context = writer.context
    context.tally.record = None
    if writer.needs_content and not spool.count():
        report = context.tally.report()
        reasons = [f.message for f in report.having("rejected", "withheld")[:3]]
        cause = " ".join(dict.fromkeys(reasons)) or "The input holds no site."
        raise RefusedError(f"nothing to publish as {writer.target.name}. {cause}", report)
    # The envelope has findings of its own, and the report must be whole before any output.
    spool.dry_run = not spool.in_memory
    built = [Part(list(part.chunks), part.name) for part in writer.documents(spool)]
    spool.dry_run = False
    output = Output(writer, lambda: built if spool.in_memory else writer.documents(spool))
    if context.options.strict and (unmet := output.report.having(*STRICT_EFFECTS)):
        codes = ", ".join(dict.fromkeys(finding.code for finding in unmet))
        raise RefusedError(f"--strict is not met: {codes}", output.report)
    return output
