"""`evgateway convert`."""

import os
import sys
from pathlib import Path
from typing import Unpack

import click

from gateway import pipeline
from gateway.api import Settings, options_of
from gateway.cli.options import inputs_argument, reading_options, sources
from gateway.cli.summary import progress_bar, summary
from gateway.context import Options
from gateway.errors import OutputError, UsageError
from gateway.findings import Report
from gateway.formats import registry
from gateway.pipeline.output import replace_file

SOME_REJECTED = 3


@click.command()
@inputs_argument
@click.option("--to", metavar="FORMAT", required=True, help="See `evgateway formats`.")
@click.option("--kind", metavar="static|status|tariffs", help="What to write. [default: as input]")
@click.option("-o", "--output", metavar="FILE|DIR", help="Instead of standard output.")
@click.option("--report", metavar="FILE", help="Write all findings as JSON, or as .html.")
@click.option("--table", metavar="FILE", help="The published table that a status refers to.")
@click.option("--since", metavar="EARLIER", help="Write only the statuses that differ from these.")
@click.option("--envelope", metavar="NAME", help="push for OICP, soap for datex-3.2-xml.")
@reading_options
@click.option("--strict", is_flag=True, help="Fail on anything assumed, approximated or rejected.")
@click.option("--validate", is_flag=True, help="Check the output against the publisher's schema.")
@click.option("--resume", is_flag=True, help="In a batch, skip outputs that are up to date.")
@click.option(
    "--jobs", metavar="N", type=click.IntRange(1, 256), default=1, help="Processes to use."
)
def convert(
    inputs: tuple[str, ...],
    to: str,
    output: str | None,
    report: str | None,
    validate: bool,
    resume: bool,
    **settings: Unpack[Settings],
) -> None:
    """Convert files, folders, URLs or - (standard input).

    Several inputs are joined: locations with tariffs, a table with its status. A folder with
    -o DIR is a batch, in which each file is converted by itself.
    """
    options = options_of(settings)
    output = None if output == "-" else output
    pipeline.check_options(registry.find(to)[1], options)
    if validate:
        from gateway.validation import require_schemas

        require_schemas(registry.find(to)[1].name)
    has_folder = any(Path(name).is_dir() for name in inputs)
    if output and has_folder and _names_folder(output, likely=True):
        from gateway.cli.batch import Batch

        batch = Batch(to, options, Path(output), validate=validate, resume=resume)
        sys.exit(batch.run([Path(name) for name in inputs], Path(report) if report else None))
    if resume:
        raise UsageError("--resume applies to a batch: a folder as input, and -o DIR")
    try:
        result = _convert(inputs, to, options, output, validate=validate)
    except pipeline.RefusedError as refusal:
        _tell(refusal.report, report, inputs)
        raise
    _tell(result, report, inputs)
    sys.exit(SOME_REJECTED if result.having("rejected") else 0)


def _names_folder(output: str, *, likely: bool = False) -> bool:
    path = Path(output)
    if path.exists():
        return path.is_dir()
    return output.endswith(("/", os.sep)) or (likely and not path.suffix)


def _convert(
    inputs: tuple[str, ...], to: str, options: Options, output: str | None, *, validate: bool
) -> Report:
    with (
        progress_bar() as progress,
        pipeline.convert(sources(inputs), to, options, progress) as finished,
    ):
        if validate:
            from gateway.cli.checking import check_output

            check_output(finished)
        if output is None:
            _print(finished)
        elif _names_folder(output):
            stem = Path(inputs[0]).stem if Path(inputs[0]).is_file() else finished.kind
            _refuse_overwriting(Path(output, stem + finished.format.extension), inputs)
            finished.save_in(Path(output), stem)
        else:
            finished.save(Path(output))
        return finished.report


def _refuse_overwriting(path: Path, inputs: tuple[str, ...]) -> None:
    if path.resolve() in [Path(name).resolve() for name in inputs]:
        raise UsageError(f"{path} is an input and would be replaced; choose another folder")


def _print(finished: pipeline.Output) -> None:
    stream = sys.stdout.buffer
    try:
        stream.writelines(finished.chunks())
        stream.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OutputError(f"standard output cannot be written: {error.strerror}") from None


def _tell(report: Report, path: str | None, inputs: tuple[str, ...]) -> None:
    click.echo(summary(report), err=True)
    if path is None:
        return
    if path.lower().endswith((".html", ".htm")):
        from gateway.afir.page import report_page

        title = ", ".join(Path(name.partition("?")[0]).name for name in inputs)
        replace_file(Path(path), [report_page(report, title).encode()])
    else:
        replace_file(Path(path), [report.to_json()])
