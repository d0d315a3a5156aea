"""The arguments and options that several commands share."""

import sys
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import click

from gateway.documents import Source

Command = TypeVar("Command", bound=Callable[..., Any])

inputs_argument = click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)

_READING = (
    click.option("--from", "source_format", metavar="FORMAT", help="Accept only this family."),
    click.option("--config", metavar="FILE", help="Publisher and operator settings, in TOML."),
    click.option("--facts", metavar="FILE", help="A CSV or xlsx sheet of what the source lacks."),
    click.option("--mappings", metavar="DIR", help="Rows that go ahead of the mapping tables."),
    click.option("--profile", metavar="eu|de|dk", default="eu", help="The national profile."),
    click.option(
        "--group",
        type=click.Choice(["site", "evse"]),
        default="site",
        help="With evse, each point becomes a site of its own.",
    ),
    click.option("--now", metavar="TIMESTAMP", help="The time of publication."),
)


def reading_options(command: Command) -> Command:
    """Adds the options whose values `gateway.api.options_of` takes as they come."""
    for option in reversed(_READING):
        command = option(command)
    return command


def sources(inputs: Sequence[str]) -> list[Source]:
    return [("standard input", sys.stdin.buffer) if name == "-" else name for name in inputs]
