"""`evgateway explain`."""

import difflib

import click

from gateway.cli.summary import table_lines
from gateway.errors import UsageError
from gateway.findings import catalogue
from gateway.findings.catalogue import EFFECTS
from gateway.formats import registry


@click.command()
@click.argument("code", required=False)
def explain(code: str | None) -> None:
    """Say what a finding's code means, or list all codes."""
    registry.families()  # Plugins declare codes of their own.
    codes = catalogue()
    if code is None:
        rows = [(one.name, one.effect, one.message) for one in codes.values()]
        click.echo("\n".join(table_lines(rows)))
        return
    if code not in codes:
        near = difflib.get_close_matches(code, codes)
        advice = f"did you mean {' or '.join(near)}?" if near else "`evgateway explain` lists them"
        raise UsageError(f"there is no finding {code!r}; {advice}")
    found = codes[code]
    click.echo(f"{found.name}: {found.message}")
    click.echo(f"Effect: {found.effect} ({EFFECTS[found.effect]})")
    click.echo(f"What to do: {found.hint}")
