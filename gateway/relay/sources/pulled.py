"""Holds a pull on disk until it is known to be whole."""

import os
import tempfile
from collections.abc import Iterator

from gateway.relay.store.schema import storable

IN_MEMORY = 2**20


class Pulled:
    """Of two objects with one key, the one updated later stands."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY)  # noqa: SIM115 (see close)
        self._places: dict[str, tuple[int, int, str]] = {}

    def close(self) -> None:
        self._file.close()

    def add(self, key: str, body: bytes, updated: str = "") -> None:
        key = storable(key)
        if key not in self._places or updated >= self._places[key][2]:
            self._places[key] = self._file.seek(0, os.SEEK_END), len(body), updated
            self._file.write(body)

    def keys(self) -> set[str]:
        return set(self._places)

    def __iter__(self) -> Iterator[tuple[str, bytes]]:
        for key, (start, size, _) in self._places.items():
            self._file.seek(start)
            yield key, self._file.read(size)
