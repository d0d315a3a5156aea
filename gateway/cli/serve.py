"""`evgateway serve`."""

import click

from gateway.api import options_of


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    show_default=True,
    help="0 takes a free one.",
)
@click.option("--workers", type=click.IntRange(1, 256), default=1, help="Processes that serve.")
@click.option("--config", metavar="FILE", help="Publisher, operator and service settings, in TOML.")
@click.option("--mappings", metavar="DIR", help="Rows that go ahead of the mapping tables.")
def serve(host: str, port: int, workers: int, config: str | None, mappings: str | None) -> None:
    """Convert, validate and audit over HTTP, with a page to try it on."""
    from gateway.service import app

    options = options_of({"config": config, "mappings": mappings})
    app.serve(options.config, options.mappings, host, port, workers)
