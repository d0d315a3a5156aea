"""Moves bodies between the client and memory or disk, within the limits on size and stalling."""

import asyncio
import zlib
from pathlib import Path
from typing import Any

import anyio
from litestar.types import Receive, Send

from gateway.documents.limits import MIB, size_text
from gateway.service.jobs import Answer
from gateway.service.problems import Problem

# Work on this much takes a few milliseconds, less than handing it to another process is worth.
SMALL_BYTES = 32 << 10

_GZIP = b"\x1f\x8b"
_ZIP = b"PK\x03\x04"


class ClientLeftError(Exception):
    """Nobody is there to answer."""


class Upload:
    def __init__(self, receive: Receive, declared: int, limit: int, idle_seconds: float) -> None:
        self._receive, self._limit, self._idle_seconds = receive, limit, idle_seconds
        self._declared = self._within_limit(declared)
        self._held = bytearray()
        self._size = 0
        self._more = True

    async def small(self, unpacked_bytes: int) -> bytes | None:
        """The whole body, if it is small even when unpacked. If not, call `save`."""
        if self._declared > SMALL_BYTES:
            return None
        await self._fill(SMALL_BYTES + 1)
        if len(self._held) > SMALL_BYTES:
            return None
        body = bytes(self._held)
        if body.startswith(_GZIP):
            body = _inflated(body, min(SMALL_BYTES, unpacked_bytes))
        # An archive, perhaps as one part, may hold any amount of work.
        return None if _GZIP in body or _ZIP in body else body

    async def save(self, path: Path) -> None:
        async with await anyio.open_file(path, "wb") as file:
            while self._more or self._held:
                await self._fill(MIB)
                await file.write(self._held)
                self._held.clear()

    async def until_client_leaves(self) -> None:
        while (await self._receive())["type"] != "http.disconnect":
            pass

    async def _fill(self, size: int) -> None:
        while self._more and len(self._held) < size:
            try:
                async with asyncio.timeout(self._idle_seconds):
                    message: Any = await self._receive()
            except TimeoutError:
                detail = f"body: nothing arrived for {self._idle_seconds:g} s"
                raise Problem(408, detail, {"connection": "close"}) from None
            if message["type"] != "http.request":
                raise ClientLeftError
            chunk, self._more = message.get("body", b""), message.get("more_body", False)
            self._size = self._within_limit(self._size + len(chunk))
            self._held += chunk

    def _within_limit(self, size: int) -> int:
        if size > self._limit:
            raise Problem(413, f"body: larger than the limit of {size_text(self._limit)}")
        return size


def _inflated(body: bytes, limit: int) -> bytes:
    """Unchanged unless it is one sound gzip member within the limit; the library explains."""
    inflater = zlib.decompressobj(wbits=31)
    try:
        plain = inflater.decompress(body, limit)
    except zlib.error:
        return body
    return plain if inflater.eof and not inflater.unused_data else body


async def send_bytes(send: Send, answer: Answer, body: bytes) -> None:
    await _start(send, answer, len(body))
    await send({"type": "http.response.body", "body": body, "more_body": False})


async def send_file(send: Send, answer: Answer, path: Path, idle_seconds: float) -> None:
    await _start(send, answer, path.stat().st_size)
    async with await anyio.open_file(path, "rb") as file:
        more = True
        while more:
            chunk = await file.read(MIB // 4)
            more = bool(chunk)
            try:
                async with asyncio.timeout(idle_seconds):
                    await send({"type": "http.response.body", "body": chunk, "more_body": more})
            except TimeoutError:
                raise ClientLeftError from None


async def _start(send: Send, answer: Answer, size: int) -> None:
    headers = {
        "content-type": answer.media_type,
        "content-length": str(size),
        "x-content-type-options": "nosniff",
        **answer.headers,
    }
    encoded = [(name.encode(), value.encode()) for name, value in headers.items()]
    await send({"type": "http.response.start", "status": 200, "headers": encoded})
