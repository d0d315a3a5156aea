"""Temporary storage, in files that have no name and so are never left behind."""

import os
import tempfile
from typing import IO

from gateway.documents.blob import CHUNK, Blob, ReadAhead
from gateway.errors import OutputError


class Shelf:
    """Holds byte strings, each found again by its offset and size.

    Up to `in_memory` bytes need no file.
    """

    def __init__(self, in_memory: int) -> None:
        self._in_memory = in_memory
        self._file: IO[bytes] | None = None
        self._pending: list[bytes] = []
        self._size = self._flushed = 0
        self._blob = Blob(b"", 0, 0)
        self._read = ReadAhead().read

    @classmethod
    def shared(cls) -> "Shelf":
        """One that a forked process fills and flushes, and its parent reads."""
        shelf = cls(0)
        shelf._file = spool_file()
        return shelf

    @property
    def in_memory(self) -> bool:
        return self._file is None

    def add(self, data: bytes) -> int:
        offset = self._size
        self._pending.append(data)
        self._size += len(data)
        if self._size - self._flushed > (CHUNK if self._file else self._in_memory):
            self.flush()
        return offset

    def flush(self) -> None:
        self._file = self._file or spool_file()
        append(self._file, b"".join(self._pending))
        self._pending.clear()
        self._flushed = self._size

    def get(self, offset: int, size: int) -> bytes:
        if offset + size > self._blob.size:
            self._catch_up()
        return self._read(self._blob, offset, size)

    def close(self) -> None:
        if self._file:
            self._file.close()

    def _catch_up(self) -> None:
        if self._file is None:
            self._pending = [b"".join(self._pending)]
            self._blob = Blob(self._pending[0], 0, self._size)
            return
        if self._pending:
            self.flush()
        self._blob = Blob(self._file, 0, os.fstat(self._file.fileno()).st_size)


def spool_file() -> IO[bytes]:
    """An unbuffered file, which goes when it is closed or the process ends."""
    try:
        return tempfile.TemporaryFile(buffering=0)
    except OSError as error:
        raise _no_spool(error) from None


def append(spool: IO[bytes], data: bytes) -> None:
    try:
        spool.seek(0, os.SEEK_END)
        written = spool.write(data)
        while written < len(data):
            written += spool.write(data[written:])
    except OSError as error:
        raise _no_spool(error) from None


def _no_spool(error: OSError) -> OutputError:
    return OutputError(
        f"cannot write a temporary file: {error.strerror}; set TMPDIR to a folder with room"
    )
