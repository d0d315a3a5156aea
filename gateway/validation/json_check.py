"""Checks the pieces of a JSON document against its publisher's schema."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jsonschema_rs import Validator

from gateway.documents import Document, LazyList
from gateway.validation import json_reasons, json_schemas
from gateway.validation.json_pieces import Piece, item, last_key, parsed, place
from gateway.validation.json_schemas import Steps
from gateway.validation.verdict import Faults, Place


@dataclass(frozen=True, slots=True)
class JsonCheck:
    # None for a format that has no schema.
    folder: Path | None
    faults: Faults
    # Given an object and the key that it lies under, its id if it is a site or a point.
    record_id: Callable[[str, dict[str, Any]], str | None]

    def messages(self, document: Document) -> Iterator[Piece]:
        """The top-level values. They are numbered, like a list, if there are several."""
        if document.recoded:
            self.faults.add("schema", "is not UTF-8", Place(None, ""))
        values = document.values
        if not isinstance(values, LazyList):
            piece = parsed(document.blob.read(0, document.blob.size), ())
            if self.is_json(piece):
                yield piece
            return
        for index in range(len(values)):
            steps = (index,) if len(values) > 1 else ()
            piece = item(values, index, steps)
            if self.is_json(piece):
                yield piece

    def is_json(self, piece: Piece) -> bool:
        if piece.malformed:
            where = place(None, piece.steps, piece.malformed)
            self.faults.add("schema", "is not strict JSON", where)
        return not piece.malformed

    def against(self, reference: str, root: Steps, piece: Piece) -> None:
        """`reference` is the schema of the value at `root`, in which the piece lies."""
        if self.folder is None:
            return
        validator = json_schemas.validator(self.folder, reference, piece.steps[len(root) :])
        if validator is not None:
            self.using(validator, piece)

    def using(self, validator: Validator, piece: Piece) -> None:
        if validator.is_valid(piece.value):
            return
        # One reason for each place: null in an enumeration breaks both its type and its list.
        settled = set(piece.holes)
        for error in validator.iter_errors(piece.value):
            for steps, reason, value in json_reasons.explain(error):
                if steps not in settled:
                    settled.add(steps)
                    record = self._record(piece, steps)
                    self.faults.add("schema", reason, place(record, piece.steps + steps, value))

    def _record(self, piece: Piece, steps: Steps) -> str | None:
        """The id of the nearest record on the way to a fault."""
        record, value, key = None, piece.value, last_key(piece.steps)
        for step in (*steps, None):
            if isinstance(value, dict):
                record = self.record_id(key, value) or record
                value, key = value.get(step), str(step)
            elif isinstance(value, list) and isinstance(step, int):
                value = value[step]
        return record
