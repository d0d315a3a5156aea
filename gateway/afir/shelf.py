"""A list that moves to a temporary file once it is long."""

import pickle
from collections.abc import Iterator
from tempfile import SpooledTemporaryFile
from typing import Generic, TypeVar

from gateway.errors import OutputError

IN_MEMORY = 4 * 2**20

Entry = TypeVar("Entry")


class Shelf(Generic[Entry]):
    """Put everything first; then iterate, any number of times."""

    def __init__(self) -> None:
        # The file has no name, so nobody else can write what is unpickled.
        self._file = SpooledTemporaryFile(IN_MEMORY)  # noqa: SIM115
        self._count = 0

    def put(self, entry: Entry) -> None:
        try:
            self._file.write(pickle.dumps(entry))
        except OSError as error:
            raise OutputError(
                f"cannot write a temporary file: {error.strerror}; set TMPDIR to a folder with room"
            ) from None
        self._count += 1

    def __iter__(self) -> Iterator[Entry]:
        self._file.seek(0)
        return (pickle.load(self._file) for _ in range(self._count))

    def close(self) -> None:
        self._file.close()
