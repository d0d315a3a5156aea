"""Puts the service together, and starts it."""

import gc
import ipaddress
import logging.config
import os
import tempfile
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from litestar import Litestar
from litestar.types import ASGIApp

from gateway.config import Config
from gateway.context import Context, Options
from gateway.service import server
from gateway.service.keys import DEFAULT_VARIABLE, Keys
from gateway.service.logs import LOG_CONFIG, logged
from gateway.service.metrics import SHARED_FOLDER_VARIABLE, Metrics
from gateway.service.pages import page_routes
from gateway.service.problems import EXCEPTION_HANDLERS
from gateway.service.routes import api_routes

_log = logging.getLogger("gateway.service")


def create_app(config: Config, mappings: Path | None = None) -> ASGIApp:
    metrics = Metrics()
    app = Litestar(
        [*api_routes(config, mappings, metrics), *page_routes(config, mappings)],
        exception_handlers=EXCEPTION_HANDLERS,
        # The routes take their bodies as streams, which Litestar's own description cannot express.
        openapi_config=None,
        logging_config=None,
        debug=False,
    )
    # What is loaded by now stays for good, so no collection need pause a request to walk it.
    gc.freeze()
    # The command line collects rarely, which here would stall one request for a tenth of a second.
    gc.set_threshold(5000, 10, 10)
    return logged(app, metrics.observe)


def serve(config: Config, mappings: Path | None, host: str, port: int, workers: int) -> None:
    # Bad keys or mapping tables are refused here, with their cause, and not by each worker.
    keys = Keys(config.service)
    Context(Options(config=config, mappings=mappings))
    with ExitStack() as stack:
        listener = stack.enter_context(server.listen(host, port))
        if workers > 1 and SHARED_FOLDER_VARIABLE not in os.environ:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="evgateway-metrics-"))
            os.environ[SHARED_FOLDER_VARIABLE] = folder
        if not keys.required and not ipaddress.ip_address(listener.getsockname()[0]).is_loopback:
            logging.config.dictConfig(LOG_CONFIG)
            _log.warning(f"open to the network without API keys; set {DEFAULT_VARIABLE}")
        server.run(
            partial(create_app, config, mappings),
            listener,
            workers=workers,
            timeout_graceful_shutdown=config.service.shutdown_seconds,
        )
