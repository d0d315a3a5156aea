"""Errors as RFC 9457 problem documents."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any

import msgspec
from litestar import Request, Response
from litestar.exceptions import HTTPException
from litestar.types import ExceptionHandlersMap

from gateway.errors import GatewayError, InputError, LimitError, OutputError, UsageError
from gateway.service.logs import request_id

MEDIA_TYPE = "application/problem+json"
UNEXPECTED = "an unexpected error; the server's log has it under this request id"

_log = logging.getLogger("gateway.service")

# The first class that fits stands.
_STATUS_OF_ERROR: tuple[tuple[type[GatewayError], int], ...] = (
    (LimitError, 413),
    (UsageError, 400),
    (InputError, 422),
    (OutputError, 507),
    (GatewayError, 422),
)


@dataclass
class ProblemDocument:
    """RFC 9457. `detail` names the place and the cause."""

    type: str
    title: str
    status: int
    detail: str
    request_id: str


class Problem(Exception):
    """Raise it anywhere in a request. `members` are added to the document."""

    def __init__(
        self,
        status: int,
        detail: str,
        headers: Mapping[str, str] | None = None,
        members: Mapping[str, Any] | None = None,
    ) -> None:
        # Passing everything on lets it be pickled, and so be raised in a job's process.
        super().__init__(status, detail, headers, members)
        self.status, self.detail = status, detail
        self.headers, self.members = dict(headers or {}), dict(members or {})


def as_problem(error: Exception) -> Problem:
    """Logs an error that nobody foresaw, and keeps its text from the client."""
    if isinstance(error, Problem):
        return error
    if isinstance(error, GatewayError):
        status = next(status for kind, status in _STATUS_OF_ERROR if isinstance(error, kind))
        return Problem(status, str(error))
    if isinstance(error, HTTPException) and error.status_code < 500:
        return Problem(error.status_code, error.detail, error.headers)
    _log.error("unexpected error", exc_info=error)
    return Problem(500, UNEXPECTED)


def no_room(error: OSError) -> Problem:
    return Problem(507, f"the server cannot write a temporary file: {error.strerror}")


def _respond(request: Request[Any, Any, Any], error: Exception) -> Response[bytes]:
    problem = as_problem(error)
    # Messages quote the input, which may hold what UTF-8 cannot.
    detail = problem.detail.encode(errors="replace").decode()
    title = HTTPStatus(problem.status).phrase
    document = ProblemDocument("about:blank", title, problem.status, detail, request_id.get())
    return Response(
        msgspec.json.encode(vars(document) | problem.members),
        status_code=problem.status,
        media_type=MEDIA_TYPE,
        headers=problem.headers,
    )


EXCEPTION_HANDLERS: ExceptionHandlersMap = {Exception: _respond}
