"""Checks a JSON file from end to end and notes where its records lie, without building them."""

import json
import re
from collections.abc import Sequence
from typing import Any

import msgspec

from gateway.documents.limits import MIB
from gateway.documents.outline import LENIENT, JsonFile, LazyList, Outline, parse
from gateway.errors import InputError, LimitError

# An item of a list up to this size is parsed whole when asked for; a larger one is outlined.
ITEM_SIZE = MIB // 4
# An outline keeps its members in memory only up to this size.
MEMBER_SIZE = 16 << 10
_MAX_MISSES = 4

_skim = msgspec.json.Decoder(msgspec.Raw).decode
_skim_list = msgspec.json.Decoder(list[msgspec.Raw]).decode
_BETWEEN = re.compile(rb"[ \t\r\n,]*")
_TRAILING = "JSON is malformed: trailing characters (byte "
_SPACE = re.compile(rb"[ \t\r\n\x1e]*")
_STRING = re.compile(rb'"[^"\\]*(?:\\.[^"\\]*)*"', re.DOTALL)
_BRACKETS = bytes.maketrans(b"{}", b"[]")
_NOT_BRACKETS = bytes(set(range(256)) - set(b"{}[]"))


def json_values(file: JsonFile) -> Sequence[Any]:
    """The file's top-level values: one, or several for JSON Lines and pages saved in a row."""
    blob = file.blob
    if isinstance(blob.store, bytes):
        data = blob.read(0, blob.size)
        if blob.size <= file.limits.record_bytes and not _deeper(data, file.limits.nesting):
            try:
                return [parse(data)]
            except (ValueError, RecursionError):
                pass
    return _Scanner(file).values()


def _deeper(data: bytes, limit: int) -> bool:
    def nests(brackets: bytes) -> bool:
        for _ in range(limit):
            if len(brackets) <= limit - _:
                return False
            brackets = brackets.replace(b"[]", b"")
        return bool(brackets)

    if limit <= 0:
        return data[:1] in b"[{"
    if not nests(data.translate(_BRACKETS, _NOT_BRACKETS)):
        return False
    # Only now is it worth leaving out the brackets inside strings.
    return nests(_STRING.sub(b"", data).translate(_BRACKETS, _NOT_BRACKETS))


class _Scanner:
    def __init__(self, file: JsonFile) -> None:
        self._file = file
        self._size = file.blob.size
        self._window, self._window_start = b"", 0

    def values(self) -> LazyList:
        values = LazyList(self._file, 0)
        offset, next_byte = self._next(0)
        while next_byte:
            if len(values) and next_byte not in b"[{":
                raise self._error(offset, "more text follows the end of the document")
            offset, next_byte = self._next(self._item(values, offset, 0))
        return values

    def _item(self, items: LazyList, start: int, depth: int) -> int:
        end, outline = self._value(start, ITEM_SIZE, depth)
        items.add(start, end, outline)
        return end

    def _value(self, start: int, size: int, depth: int) -> tuple[int, Outline | LazyList | None]:
        """Where the value ends, and its outline if it is larger than `size`."""
        view = self._view(start, size)
        opener = bytes(view[:1])
        if opener not in (b"[", b"{"):
            return self._scalar(start), None
        length = _length(view)
        too_deep = depth >= self._file.limits.nesting
        if too_deep or (
            length and _deeper(bytes(view[:length]), self._file.limits.nesting - depth)
        ):
            raise LimitError(
                f"{self._file.place(start)}: nested deeper than the limit of "
                f"{self._file.limits.nesting} levels"
            )
        if length:
            return start + length, None
        # Too large or faulty: going down level by level also finds the place of a fault.
        outline = (self._list if opener == b"[" else self._object)(start, depth + 1)
        return outline.end, outline

    def _list(self, start: int, depth: int) -> LazyList:
        items = LazyList(self._file, start)
        offset, mark = self._next(start + 1)
        end, misses = start, 0
        while mark != b"]":
            if len(items) and mark == b"{" and misses < _MAX_MISSES:
                reached = self._many_items(items, end, offset, depth)
                misses = 0 if reached else misses + 1
                end = reached or self._item(items, offset, depth)
            else:
                end = self._item(items, offset, depth)
            offset, mark = self._after_member(end, b"]")
        items.end = offset + 1
        return items

    def _many_items(self, items: LazyList, before: int, start: int, depth: int) -> int | None:
        """Take a run of small objects at once, and return where it ends.

        Its end is guessed from the text between the last item and this one. A wrong guess, or any
        fault, leaves the items to be taken one by one.
        """
        data = bytes(self._view(before - 1, ITEM_SIZE // 4))
        first = start - before + 1
        cut = data.rfind(data[: data.find(b":", first) + 1], first)
        if cut < 0:
            return None
        run = b"[%b]" % data[first : cut + 1]
        try:
            found = _skim_list(run)
        except (ValueError, RecursionError):
            return None
        if _deeper(run, self._file.limits.nesting - depth + 1):
            return None
        bounds: list[int] = []
        at, shift = 1, start - 1
        for size in map(len, found):
            bounds += (shift + at, shift + at + size)
            at = _BETWEEN.match(run, at + size).end()  # type: ignore[union-attr]
        items.add_all(bounds)
        return bounds[-1]

    def _object(self, start: int, depth: int) -> Outline:
        members = Outline(self._file, start)
        held = 0
        offset, mark = self._next(start + 1)
        while mark != b"}":
            if mark != b'"':
                raise self._error(offset, "expected a key in double quotes")
            key_end = self._scalar(offset)
            key = parse(self._file.record(offset, key_end))
            colon, mark = self._next(key_end)
            if mark != b":":
                raise self._error(colon, "expected a colon")
            value_start, _ = self._next(colon + 1)
            end, outline = self._value(value_start, MEMBER_SIZE, depth)
            held += (end if outline is None else key_end) - offset
            if held > self._file.limits.record_bytes:
                raise self._file.too_large(start)
            members[key] = (
                parse(self._file.record(value_start, end)) if outline is None else outline
            )
            offset, mark = self._after_member(end, b"}")
        members.end = offset + 1
        return members

    def _after_member(self, end: int, closer: bytes) -> tuple[int, bytes]:
        offset, mark = self._next(end)
        if mark == b",":
            offset, mark = self._next(offset + 1)
            if mark == closer:
                raise self._error(offset, f"a comma stands before {closer.decode()}")
        elif mark != closer:
            raise self._error(offset, f"expected a comma or {closer.decode()}")
        return offset, mark

    def _scalar(self, start: int) -> int:
        size = 256
        while True:
            # Latin-1 keeps offsets in characters equal to offsets in bytes.
            text = str(self._view(start, size), "latin-1")
            more = start + size < self._size
            try:
                length = LENIENT.raw_decode(text)[1]
                if length < len(text) - 2 or not more:
                    return start + length
            except json.JSONDecodeError as error:
                cut_off = error.msg.startswith("Unterminated") or error.pos > len(text) - 7
                if not (cut_off and more):
                    at = self._size if cut_off else start + error.pos
                    raise self._error(at, error.msg.lower()) from None
            if size > self._file.limits.record_bytes:
                raise self._file.too_large(start)
            size *= 8

    def _next(self, offset: int) -> tuple[int, bytes]:
        """The next byte that is not white space, and its offset."""
        while view := self._view(offset, 4096):
            spaces = _SPACE.match(view).end()  # type: ignore[union-attr]
            if spaces < len(view):
                return offset + spaces, bytes(view[spaces : spaces + 1])
            offset += spaces
        return offset, b""

    def _view(self, offset: int, size: int) -> memoryview:
        at = offset - self._window_start
        window_end = self._window_start + len(self._window)
        if at < 0 or (offset + size > window_end and window_end < self._size):
            self._window = self._file.blob.read(offset, size + MIB)
            self._window_start, at = offset, 0
        return memoryview(self._window)[at : at + size]

    def _error(self, offset: int, cause: str) -> InputError:
        if offset >= self._size:
            cause = "it ends in the middle, so the file is truncated"
        return InputError(f"{self._file.place(offset)}: not valid JSON: {cause}")


def _length(view: memoryview) -> int | None:
    """The length of the list or object that the view begins with, if it is all there."""
    try:
        return len(_skim(view))
    except RecursionError:
        return None
    except msgspec.DecodeError as error:
        message = str(error)
    # msgspec has no way to stop after one value, but says where the next one begins.
    if message.startswith(_TRAILING):
        return int(message[len(_TRAILING) : -1]) - 1
    if "truncated" in message:
        return None
    try:
        return LENIENT.raw_decode(str(view, "latin-1"))[1]
    except (ValueError, RecursionError):
        return None
