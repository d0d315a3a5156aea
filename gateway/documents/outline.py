"""A large JSON value whose long lists stay on disk and load one item at a time."""

import json
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import msgspec

from gateway.documents.blob import Blob, ReadAhead
from gateway.documents.limits import Limits, size_text
from gateway.errors import LimitError

_decode = msgspec.json.Decoder().decode


def _integer(digits: str) -> int | float:
    return int(digits) if len(digits) < 30 else float(digits)


# Takes what feeds hold and msgspec refuses: NaN, huge numbers, lone surrogates, raw line breaks.
LENIENT = json.JSONDecoder(parse_int=_integer, strict=False)


def parse(data: bytes) -> Any:
    try:
        return _decode(data)
    except ValueError:
        return LENIENT.decode(data.decode())


@dataclass(frozen=True, slots=True)
class JsonFile:
    name: str
    blob: Blob
    limits: Limits
    ahead: ReadAhead

    def place(self, offset: int) -> str:
        line, column = 1, 1
        for chunk in Blob(self.blob.store, self.blob.start, offset).chunks():
            line += chunk.count(b"\n")
            last_break = chunk.rfind(b"\n")
            column = len(chunk) - last_break if last_break >= 0 else column + len(chunk)
        return f"{self.name}, line {line}, column {column}"

    def too_large(self, offset: int) -> LimitError:
        limit = size_text(self.limits.record_bytes)
        return LimitError(f"{self.place(offset)}: one record is larger than the limit of {limit}")

    def record(self, start: int, end: int) -> bytes:
        if end - start > self.limits.record_bytes:
            raise self.too_large(start)
        return self.ahead.read(self.blob, start, end - start)


class Outline(dict[str, Any]):
    """An object too large to load: its members are plain values, outlines or lazy lists."""

    __slots__ = ("end", "file", "start")

    def __init__(self, file: JsonFile, start: int) -> None:
        self.file, self.start, self.end = file, start, start


class LazyList(Sequence[Any]):
    """Each access parses the item anew. A very large item comes as an outline."""

    def __init__(self, file: JsonFile, start: int) -> None:
        self.file, self.start, self.end = file, start, start
        self._bounds = array("Q")
        self._outlines: dict[int, Any] = {}

    def add(self, start: int, end: int, outline: "Outline | LazyList | None") -> None:
        if outline is not None:
            self._outlines[len(self)] = outline
        self._bounds.extend((start, end))

    def add_all(self, bounds: list[int]) -> None:
        """The start and the end of each of several small items."""
        self._bounds.extend(bounds)

    def __len__(self) -> int:
        return len(self._bounds) // 2

    def __getitem__(self, index: Any) -> Any:
        if index in self._outlines:
            return self._outlines[index]
        return parse(self.raw(index))

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def raw(self, index: int) -> bytes:
        """The JSON text of an item."""
        return self.file.record(self._bounds[2 * index], self._bounds[2 * index + 1])


def as_list(value: Any) -> Sequence[Any]:
    """A list, lazy or not; nothing for null; a single value as a list of one."""
    if type(value) is list or type(value) is LazyList:
        return value
    return () if value is None else (value,)


def whole(value: Any) -> Any:
    """A record as plain dicts and lists, loaded if it came as an outline."""
    if type(value) is Outline or type(value) is LazyList:
        return parse(value.file.record(value.start, value.end))
    return value
