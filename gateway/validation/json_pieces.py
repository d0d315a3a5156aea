"""Cuts a JSON value of any size into pieces that can be checked one at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import msgspec

from gateway.documents import LazyList
from gateway.documents.outline import Outline
from gateway.validation.json_schemas import Steps
from gateway.validation.verdict import Place


@dataclass(slots=True)
class Piece:
    """Plain JSON found at `steps`. Each long list is cut out, and left as `[None]`."""

    steps: Steps
    value: Any = None
    holes: set[Steps] = field(default_factory=set)
    # Why it is not JSON. Conversion takes NaN and raw line breaks; a consumer may not.
    malformed: str | None = None


def pieces(piece: Piece) -> Iterator[Piece]:
    """The piece itself if it is plain, and else its envelope and then each item."""
    if not isinstance(piece.value, Outline | LazyList):
        yield piece
        return
    cut_out: list[tuple[Steps, LazyList]] = []
    envelope = _hollowed(piece.value, (), cut_out)
    try:
        msgspec.json.encode(envelope)
    except UnicodeError:
        yield Piece(piece.steps, malformed="half of a surrogate pair")
        return
    yield Piece(piece.steps, envelope, {(*below, 0) for below, _ in cut_out})
    for below, items in cut_out:
        for index in range(len(items)):
            yield from pieces(item(items, index, (*piece.steps, *below, index)))


def item(items: Sequence[Any], index: int, steps: Steps) -> Piece:
    """One item of a list, lazy or not. A very large one is still an outline."""
    value = items[index]
    if isinstance(items, LazyList) and not isinstance(value, Outline | LazyList):
        return parsed(items.raw(index), steps)
    return Piece(steps, value)


def loaded(record: Piece) -> Piece:
    """A record in one piece, even if it is large."""
    value = record.value
    if isinstance(value, Outline | LazyList):
        return parsed(value.file.record(value.start, value.end), record.steps)
    return record


def parsed(text: bytes, steps: Steps) -> Piece:
    try:
        return Piece(steps, msgspec.json.decode(text))
    except msgspec.MsgspecError as error:
        return Piece(steps, malformed=str(error).removeprefix("JSON is malformed: "))


def _hollowed(value: Any, steps: Steps, cut_out: list[tuple[Steps, LazyList]]) -> Any:
    if isinstance(value, LazyList):
        cut_out.append((steps, value))
        return [None] if len(value) else []
    if isinstance(value, Outline):
        return {key: _hollowed(member, (*steps, key), cut_out) for key, member in value.items()}
    return value


def objects(value: Any, steps: Steps) -> Iterator[tuple[Steps, dict[str, Any]]]:
    """Every object in a plain value, parents first."""
    if isinstance(value, dict):
        yield steps, value
    elif not isinstance(value, list):
        return
    for step, child in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(child, dict | list):
            yield from objects(child, (*steps, step))


def id_text(value: object) -> str | None:
    """An id that is of another type is the schema's business."""
    return str(value) if type(value) in (str, int) and value != "" else None


def place(record: str | None, steps: Steps, value: str | None = None) -> Place:
    path = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps)
    return Place(record, path.removeprefix("."), None, value)


def last_key(steps: Steps) -> str:
    return next((step for step in reversed(steps) if isinstance(step, str)), "")
