"""The entry point: finds the subcommand, and turns errors into messages and exit statuses."""

import gc
import importlib
import os
import signal
import sys
from typing import Any

import click

from gateway.errors import GatewayError, UsageError

COMMANDS = (
    "convert",
    "validate",
    "audit",
    "price",
    "formats",
    "explain",
    "schemas",
    "serve",
    "relay",
)


class _Commands(click.Group):
    """Imports only the subcommand that runs, so that a conversion starts quickly."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = getattr(
            importlib.import_module(f"gateway.cli.{cmd_name}"), cmd_name
        )
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except GatewayError as error:
            failure = click.ClickException(str(error))
            failure.exit_code = 2 if isinstance(error, UsageError) else 1  # type: ignore[misc]
            raise failure from None
        except MemoryError:
            raise click.ClickException("out of memory") from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="evgateway")
def cli() -> None:
    """Translate EV charging data between OICP, OCPI and DATEX II."""


def _stop(number: int, frame: object) -> None:
    raise SystemExit(128 + number)


def main() -> None:
    # Records are freed by reference counts; frequent collections would only walk live data.
    gc.set_threshold(50_000, 20, 100)
    # Unwinding removes a partly written file, which the default action would leave.
    signal.signal(signal.SIGTERM, _stop)
    try:
        cli(prog_name="evgateway")
    finally:
        # Spares the interpreter a search for garbage in a process that is about to end.
        gc.freeze()
        try:
            sys.stdout.flush()
        except OSError:
            # The failure has been reported; Python would repeat it with a traceback.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
