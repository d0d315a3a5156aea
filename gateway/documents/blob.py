"""Bytes that can be read at any offset, also by forked workers at the same time."""

import io
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any

# Small enough to stay in the processor's cache between reading and use.
CHUNK = 1 << 17


@dataclass(frozen=True, slots=True)
class Blob:
    """Part of a byte string or of an open file."""

    store: bytes | IO[bytes]
    start: int
    size: int

    def read(self, offset: int, size: int) -> bytes:
        size = max(0, min(size, self.size - offset))
        offset += self.start
        if isinstance(self.store, bytes):
            return self.store[offset : offset + size]
        if hasattr(os, "pread"):
            return os.pread(self.store.fileno(), size, offset)
        self.store.seek(offset)
        return self.store.read(size)

    def chunks(self, size: int = CHUNK) -> Iterator[bytes]:
        for offset in range(0, self.size, size):
            yield self.read(offset, size)

    def after(self, offset: int) -> "Blob":
        return Blob(self.store, self.start + offset, self.size - offset)

    def open(self) -> IO[bytes]:
        return io.BufferedReader(_BlobFile(self))


class ReadAhead:
    """Reads blobs with few system calls where one read follows another."""

    def __init__(self) -> None:
        self._blob: Blob | None = None
        self._window, self._start = b"", 0

    def read(self, blob: Blob, offset: int, size: int) -> bytes:
        at = offset - self._start
        if at >= 0 and blob is self._blob and len(data := self._window[at : at + size]) == size:
            return data
        held = len(self._window)
        follows = blob is self._blob and 0 <= at <= 2 * held
        self._window = blob.read(offset, max(size, min(2 * held, CHUNK)) if follows else size)
        self._blob, self._start = blob, offset
        return self._window[:size]


class _BlobFile(io.RawIOBase):
    def __init__(self, blob: Blob) -> None:
        self._blob, self._offset = blob, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._offset = max(0, offset + (0, self._offset, self._blob.size)[whence])
        return self._offset

    def readinto(self, buffer: Any) -> int:
        data = self._blob.read(self._offset, len(buffer))
        buffer[: len(data)] = data
        self._offset += len(data)
        return len(data)
