"""Marks that forked workers set and their parent sees."""

import mmap
from collections.abc import Iterator


class SharedFlags:
    def __init__(self, count: int) -> None:
        self._count = count
        self._flags = mmap.mmap(-1, count or 1)

    def set(self, index: int) -> None:
        self._flags[index] = 1

    def unset(self) -> Iterator[int]:
        index = self._flags.find(b"\0", 0, self._count)
        while index >= 0:
            yield index
            index = self._flags.find(b"\0", index + 1, self._count)
