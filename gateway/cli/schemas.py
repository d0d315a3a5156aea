"""`evgateway schemas`."""

import sys
from pathlib import Path

import click

from gateway.validation import install as installing
from gateway.validation import store


@click.group()
def schemas() -> None:
    """Manage the publishers' schemas, which `validate` needs."""


@schemas.command()
@click.option(
    "--from",
    "source",
    metavar="DIR",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Copy them from this folder instead of downloading.",
)
@click.option("--mirror", metavar="URL", default=installing.GITHUB, help="Download from here.")
def install(source: Path | None, mirror: str) -> None:
    """Install the pinned schemas in the user's cache, or in $EVGATEWAY_SCHEMAS."""
    folder = store.schema_folder()
    wanted = store.missing(folder)
    if source:
        stored = installing.copy(wanted, folder, source)
    else:
        stored = installing.download(wanted, folder, mirror)
    quiet = not sys.stderr.isatty()
    with click.progressbar(stored, len(wanted), file=sys.stderr, hidden=quiet) as bar:
        count = sum(1 for _ in bar)
    click.echo(f"{len(store.pins())} schema files are in {folder}; {count} were added.", err=True)
