"""`evgateway formats`."""

import click

from gateway.cli.summary import table_lines
from gateway.formats import registry


@click.command()
def formats() -> None:
    """List the installed formats."""
    rows = [("Format", "Can", "Kinds", "Description")]
    for family in registry.families():
        for one in family.formats:
            name = " ".join([one.name, *(f"({alias})" for alias in one.aliases)])
            can = "read, write" if family.reader else "write"
            rows.append((name, can, ", ".join(one.kinds), one.description))
    click.echo("\n".join(table_lines(rows)))
