"""`evgateway validate`."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

import click
import msgspec

from gateway import validation
from gateway.api import options_of
from gateway.cli.options import sources
from gateway.documents import Source
from gateway.documents.opening import files_in
from gateway.errors import UsageError
from gateway.pipeline.inputs import is_url
from gateway.pipeline.output import replace_file
from gateway.validation import Place, Verdict

SHOWN_FAULTS = 30


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("--from", "format_name", metavar="FORMAT", help="Check by this format's schema.")
@click.option("--json", "json_path", metavar="FILE", help="Write the verdicts as JSON.")
@click.option("--config", metavar="FILE", help="For its [limits].")
def validate(
    files: tuple[str, ...], format_name: str | None, json_path: str | None, config: str | None
) -> None:
    """Check files against their publisher's schema, and for duplicate ids.

    References are followed across all the files: give a status with its table, and locations
    with their tariffs.
    """
    limits = options_of({"config": config}).input_limits()
    verdicts = validation.validate(
        _each_file(files), format_name=format_name, limits=limits, keep_going=True
    )
    for verdict in verdicts:
        click.echo("\n".join(describe(verdict)), err=json_path == "-")
    if json_path:
        result = {"valid": all(one.valid for one in verdicts), "documents": verdicts}
        text = msgspec.json.format(msgspec.json.encode(result)) + b"\n"
        if json_path == "-":
            click.echo(text, nl=False)
        else:
            replace_file(Path(json_path), [text])
    sys.exit(0 if all(verdict.valid for verdict in verdicts) else 1)


def _each_file(names: tuple[str, ...]) -> list[Source]:
    """Folders are listed here, so that one unreadable file does not hide its neighbours."""
    if any(map(is_url, names)):
        raise UsageError("validate takes files; download the URL first, or pipe it to -")
    listed: list[str] = []
    for name in names:
        inside = files_in(Path(name)) if os.path.isdir(name) else []
        listed += map(str, inside) if inside else [name]
    return sources(listed)


def describe(verdict: Verdict) -> Iterator[str]:
    return map(_printable, _lines(verdict))


def _lines(verdict: Verdict) -> Iterator[str]:
    yield f"{verdict.name}: {_headline(verdict)}"
    for fault in verdict.faults[:SHOWN_FAULTS]:
        times = f" ({fault.count} times)" if fault.count > 1 else ""
        yield f"  {_short(fault.path)}{': ' if fault.path else ''}{fault.reason}{times}"
        yield from (f"      {text}" for text in map(_example, fault.examples) if text)
    if (hidden := len(verdict.faults) - SHOWN_FAULTS) > 0:
        yield f"  and {hidden} more kinds of error; --json FILE lists them"
    yield from (f"  {note}" for note in verdict.notes)


def _headline(verdict: Verdict) -> str:
    if verdict.valid:
        return f"valid {verdict.format}" if verdict.schema_checked else "no errors found"
    if any(fault.check == "unreadable" for fault in verdict.faults):
        return "unreadable"
    count = f"{verdict.errors} error{'s' if verdict.errors > 1 else ''}"
    if verdict.schema_checked and not verdict.schema_errors:
        return f"meets the {verdict.format} schema, but has {count} in ids and references"
    return f"{count} as {verdict.format}"


def _short(path: str) -> str:
    """DATEX II paths are long; `--json` has them in full."""
    separator = "/" if "/" in path else "."
    steps = path.split(separator)
    return path if len(path) <= 60 or len(steps) <= 3 else "…" + separator.join(steps[-3:])


def _example(place: Place) -> str:
    path = _short(place.path) if place.record else place.path
    where = f"line {place.line}" if place.line else path
    text = " at ".join(filter(None, (place.record, where)))
    return ": ".join(filter(None, (text, place.value if place.value != place.record else None)))


def _printable(line: str) -> str:
    """A document's text must not move the cursor or start a line of its own."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in line)
