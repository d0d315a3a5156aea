"""Runs an ASGI application under uvicorn, with JSON logs and an orderly shutdown."""

import logging
import signal
import socket
from collections.abc import Callable
from typing import Any

import uvicorn
from uvicorn.supervisors import Multiprocess

from gateway.errors import GatewayError
from gateway.service.logs import LOG_CONFIG

_log = logging.getLogger("gateway.server")

# Above the 60 s for which common load balancers keep a connection, so that they close it first.
_KEEP_ALIVE_SECONDS = 75


def listen(host: str, port: int) -> socket.socket:
    """Port 0 takes any free one."""
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(
            host, port, type=socket.SOCK_STREAM
        )[0]
        # Naming the protocol makes asyncio switch off Nagle's algorithm on each connection.
        bound = socket.create_server(address[:2], family=family, backlog=2048)
        return socket.socket(family, kind, protocol, bound.detach())
    except (OSError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise GatewayError(f"cannot listen on {host} port {port}: {cause}") from None


def configuration(factory: Callable[[], Any], **options: Any) -> uvicorn.Config:
    """`options` are uvicorn's, such as `workers`, `timeout_graceful_shutdown` and `ssl_*`."""
    defaults: dict[str, Any] = {
        "log_config": LOG_CONFIG,
        "access_log": False,
        "server_header": False,
        "proxy_headers": False,
        "ws": "none",
        "lifespan": "on",
        "workers": 1,
        "timeout_keep_alive": _KEEP_ALIVE_SECONDS,
    }
    return uvicorn.Config(factory, factory=True, **(defaults | options))


def run(factory: Callable[[], Any], listener: socket.socket, **options: Any) -> None:
    """Serves until SIGINT or SIGTERM, then finishes the requests in flight and returns.

    With several `workers`, `factory` is pickled and called in each.
    """
    config = configuration(factory, **options)
    host, port = listener.getsockname()[:2]
    authority = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    url = f"{'https' if config.is_ssl else 'http'}://{authority}"
    _log.info("listening", extra={"fields": {"url": url, "workers": config.workers}})
    if config.workers > 1:
        Multiprocess(config, sockets=[listener]).run()
    else:
        server = uvicorn.Server(config)
        # uvicorn raises the signal again once it has stopped, which would skip our clean-up.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: setattr(server, "should_exit", True))
        server.run([listener])
        if not server.started:
            raise GatewayError("the server did not start; the log above has the cause")
    _log.info("stopped")
