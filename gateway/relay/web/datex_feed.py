"""The DATEX II table and status for others to fetch, by plain GET or as a SOAP snapshot pull."""

import asyncio
import threading
import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from email.utils import formatdate
from typing import IO, Any

from anyio.to_thread import run_sync
from litestar import Response
from litestar.response import Stream

from gateway.pipeline import RefusedError
from gateway.relay.library import spooled
from gateway.relay.sinks.progress import Progress
from gateway.relay.sinks.target import Target
from gateway.relay.store.peers import decode_state
from gateway.relay.web.requests import ANY_PACKING, AnyRequest, require_token
from gateway.remote.http import http_time
from gateway.remote.secrets import header_secret
from gateway.service.problems import Problem

CHUNK = 2**16
DOCUMENTS = ("table", "status")


@dataclass(slots=True)
class _Rendered:
    """Gzipped, and shared by every request until there is a newer one."""

    modified: int
    file: IO[bytes]
    lock: threading.Lock = field(default_factory=threading.Lock)

    def chunks(self, *, gzipped: bool) -> Iterator[bytes]:
        unpacker, position = zlib.decompressobj(ANY_PACKING), 0
        while True:
            with self.lock:
                self.file.seek(position)
                chunk = self.file.read(CHUNK)
            if not chunk:
                return
            position += len(chunk)
            yield chunk if gzipped else unpacker.decompress(chunk)


class DatexFeed:
    """The sink's publisher decides which table is current; any replica writes it on demand."""

    def __init__(self, target: Target) -> None:
        self._target = target
        variable = target.settings.token_env
        self._token = header_secret(variable) if variable else None
        self._rendered: dict[tuple[str, bool], _Rendered] = {}
        self._rendering: dict[tuple[str, bool], asyncio.Lock] = defaultdict(asyncio.Lock)

    async def answer(self, request: AnyRequest, path: list[str]) -> Response[Any]:
        require_token(request, self._token)
        if len(path) != 1 or path[0] not in DOCUMENTS:
            raise Problem(404, "this feed has /table and /status")
        name, soap = path[0], request.method == "POST"
        if request.method != "GET" and not (soap and "soap" in self._target.format.envelopes):
            raise Problem(405, "GET it; the SOAP pull is a POST to a feed in datex-3.2-xml")
        progress = await run_sync(self._progress)
        modified = _modified(name, progress)
        if not soap and _has_it(request, modified):
            return Response(b"", status_code=304, headers=_validators(modified))
        async with self._rendering[name, soap]:
            rendered = self._rendered.get((name, soap))
            if rendered is None or rendered.modified < modified:
                rendered = self._rendered[name, soap] = await run_sync(self._render, name, soap)
        gzipped = "gzip" in request.headers.get("accept-encoding", "")
        return Stream(
            rendered.chunks(gzipped=gzipped),
            status_code=200,
            media_type="text/xml" if soap else self._target.format.media_type,
            headers=_validators(rendered.modified)
            | ({"Content-Encoding": "gzip"} if gzipped else {}),
        )

    def _progress(self) -> Progress:
        with self._target.view.store.connect() as db:
            progress = decode_state(self._target.row.read(db).state, Progress)
        if progress.table is None:
            raise Problem(503, "there is no table yet", {"Retry-After": "5"})
        return progress

    def _render(self, name: str, soap: bool) -> _Rendered:
        progress, envelope = self._progress(), "soap" if soap else None
        assert progress.table
        if name == "table":
            written = self._target.table(progress.table_id, progress.table, envelope=envelope)
        else:
            sites = self._target.view.snapshot(progress.table.seq)
            written = self._target.status(
                progress.table_id, progress.table, sites, envelope=envelope
            )
        try:
            with written as output:
                return _Rendered(_modified(name, progress), spooled(output.chunks(), gzipped=True))
        except RefusedError as error:
            raise Problem(503, str(error), {"Retry-After": "60"}) from None


def _modified(name: str, progress: Progress) -> int:
    return progress.table_modified if name == "table" else progress.status_modified


def _validators(modified: int) -> dict[str, str]:
    # Weak, because a status written a moment later by another replica may say a little more.
    return {
        "ETag": f'W/"{modified}"',
        "Last-Modified": formatdate(modified, usegmt=True),
        "Cache-Control": "no-cache",
        "Vary": "Accept-Encoding",
    }


def _has_it(request: AnyRequest, modified: int) -> bool:
    if tags := request.headers.get("if-none-match"):
        return f'"{modified}"' in tags or tags.strip() == "*"
    return (http_time(request.headers.get("if-modified-since")) or 0) >= modified
