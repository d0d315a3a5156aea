"""`evgateway relay`."""

import click

from gateway.config import load_config
from gateway.errors import GatewayError, UsageError


@click.command()
@click.option("--config", "path", metavar="FILE", required=True, help="Sources and sinks, in TOML.")
@click.option("--once", is_flag=True, help="Pull and publish once, then exit.")
@click.option("--check", is_flag=True, help="Try settings and connections; publish nothing.")
def relay(path: str, once: bool, check: bool) -> None:
    """Keep an access point or a hub up to date, unattended."""
    if once and check:
        raise UsageError("--once and --check exclude each other")
    config = load_config(path)
    try:
        from gateway.relay import checking, running
    except ModuleNotFoundError as error:
        raise GatewayError(f"the relay needs {error.name}: pip install 'evgateway[all]'") from None
    if check:
        passed = True
        for outcome in checking.check(config):
            passed &= outcome.passed
            click.echo(
                f"{'ok    ' if outcome.passed else 'FAILED'} {outcome.subject}: {outcome.detail}"
            )
        if not passed:
            raise SystemExit(1)
        return
    running.log_as_json()
    with running.Relay(config) as running_relay:
        if not once:
            running_relay.run()
        elif failures := running_relay.run_once():
            raise GatewayError("\n".join(failures))
