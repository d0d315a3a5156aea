"""JSON logs. They hold no body, query string, header or exception text, as those hold secrets."""

import logging
import os
import re
import time
import traceback
from collections.abc import Callable
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

import msgspec
from litestar.enums import ScopeType
from litestar.types import ASGIApp, Message, Receive, Scope, Send

request_id: ContextVar[str] = ContextVar("request_id", default="")

Observer = Callable[[str, str, int, float], None]
"""Told each finished request's method, route, status and seconds."""

# What nginx logs when the client leaves before it has an answer.
CLIENT_LEFT = 499

_ACCEPTED_ID = re.compile(rb"[\w.:-]{1,64}")
_METHODS = frozenset(("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"))
_log = logging.getLogger("gateway.requests")


class JsonFormatter(logging.Formatter):
    """One object a line. Add members with `extra={"fields": {...}}`."""

    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC),
            "level": record.levelname.lower(),
            "message": record.getMessage().strip(),
        }
        if current := request_id.get():
            line["request_id"] = current
        line |= getattr(record, "fields", {})
        if record.exc_info and (error := record.exc_info[1]):
            line |= error_fields(error)
        return msgspec.json.encode(line, enc_hook=str).decode()


def error_fields(error: BaseException) -> dict[str, Any]:
    frames = traceback.extract_tb(error.__traceback__)
    return {
        "error": type(error).__name__,
        "stack": [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in frames],
    }


LOG_CONFIG: dict[str, Any] = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": f"{__name__}.JsonFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"gateway": {"level": "INFO"}},
}
"""For `logging.config.dictConfig`."""


def logged(app: ASGIApp, observer: Observer | None = None) -> ASGIApp:
    """Gives each request an id, in `X-Request-Id` and in the log, and logs it when it ends."""

    async def wrapped(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != ScopeType.HTTP:
            return await app(scope, receive, send)
        started, status, identifier = time.perf_counter(), CLIENT_LEFT, _id_of(scope)
        token = request_id.set(identifier.decode())

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], (b"x-request-id", identifier)]
            await send(message)

        try:
            await app(scope, receive, send_with_id)
        finally:
            seconds = time.perf_counter() - started
            # Both come from a fixed set: a client cannot write to the log or add metric labels.
            method = str(scope.get("method")) if scope.get("method") in _METHODS else "other"
            route = scope.get("path_template") or "other"
            fields = {"method": method, "route": route, "status": status}
            _log.info("request", extra={"fields": fields | {"ms": round(seconds * 1000, 2)}})
            if observer:
                observer(method, route, status, seconds)
            request_id.reset(token)

    return wrapped


def _id_of(scope: Scope) -> bytes:
    for name, value in scope["headers"]:
        if name == b"x-request-id" and _ACCEPTED_ID.fullmatch(value):
            return value
    return os.urandom(8).hex().encode()
