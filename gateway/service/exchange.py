"""One request from upload to download: small ones at once, large ones by way of the disk."""

import asyncio
import io
import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from litestar.datastructures import Headers
from litestar.types import Receive, Scope, Send

from gateway.config.service import ServiceSettings
from gateway.prices import regions
from gateway.service.jobs import Answer, Job
from gateway.service.metrics import Metrics
from gateway.service.problems import Problem, no_room
from gateway.service.processes import Processes
from gateway.service.transfer import ClientLeftError, Upload, send_bytes, send_file

_ENCODINGS = ("", "identity", "gzip", "x-gzip")
_AT_ONCE_SECONDS = 0.05


def _at_once(job: Job, body: bytes) -> tuple[Answer, bytes] | None:
    """None if it proves long work: a few kB of overlapping prices can take seconds."""
    result = io.BytesIO()
    token = regions.deadline.set(time.monotonic() + _AT_ONCE_SECONDS)
    try:
        return job.run(io.BytesIO(body), result), result.getvalue()
    except regions.DeadlinePassed:
        return None
    finally:
        regions.deadline.reset(token)


class Exchange:
    def __init__(self, settings: ServiceSettings, metrics: Metrics) -> None:
        self._settings, self._metrics = settings, metrics
        self._processes = Processes(settings)

    async def answer(self, job: Job, scope: Scope, receive: Receive, send: Send) -> None:
        upload = self._upload(Headers.from_scope(scope), receive)
        with suppress(ClientLeftError):
            body = await upload.small(job.packing.unpacked_bytes)
            if body is not None and (done := _at_once(job, body)):
                await send_bytes(send, *done)
                self._metrics.count(done[0].counts)
                return
            with self._processes.admission(), self._metrics.large_requests.track_inprogress():
                await self._answer_large(job, upload, send)

    def _upload(self, headers: Headers, receive: Receive) -> Upload:
        if headers.get("content-encoding", "").lower() not in _ENCODINGS:
            detail = "Content-Encoding: only gzip is understood"
            raise Problem(415, detail, {"accept-encoding": "gzip"})
        declared = int(headers.get("content-length", 0))
        return Upload(receive, declared, self._settings.max_body_bytes, self._settings.idle_seconds)

    async def _answer_large(self, job: Job, upload: Upload, send: Send) -> None:
        folder = None
        try:
            try:
                folder = Path(tempfile.mkdtemp(prefix="evgateway-"))
                await upload.save(folder / "body")
            except OSError as error:
                raise no_room(error) from None
            answer = await self._while_client_waits(job, upload, folder)
            self._metrics.count(answer.counts)
            await send_file(send, answer, folder / "result", self._settings.idle_seconds)
        finally:
            if folder:
                await asyncio.to_thread(shutil.rmtree, folder, ignore_errors=True)

    async def _while_client_waits(self, job: Job, upload: Upload, folder: Path) -> Answer:
        work = asyncio.create_task(self._processes.run(job, folder / "body", folder / "result"))
        leaving = asyncio.create_task(upload.until_client_leaves())
        try:
            await asyncio.wait((work, leaving), return_when=asyncio.FIRST_COMPLETED)
            if not work.done():
                raise ClientLeftError
            return work.result()
        finally:
            work.cancel()
            leaving.cancel()
            await asyncio.gather(work, leaving, return_exceptions=True)
