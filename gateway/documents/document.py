"""One JSON or XML document, ready for a reader."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from gateway.documents.blob import Blob, ReadAhead
from gateway.documents.limits import Limits
from gateway.documents.outline import JsonFile
from gateway.documents.scanner import json_values


@dataclass(frozen=True, slots=True)
class Detected:
    """What a document is."""

    format: str
    kinds: frozenset[str]
    """`static` if it describes sites, `status` if it has status apart from them, `tariffs`."""


class Document:
    detected: Detected
    """Set before a reader sees the document."""

    def __init__(
        self, name: str, blob: Blob, limits: Limits, ahead: ReadAhead, *, recoded: bool = False
    ) -> None:
        self.name, self.blob, self.limits = name, blob, limits
        self.recoded = recoded
        """Whether its encoding had to be guessed."""
        self.syntax: Literal["json", "xml"] = "xml" if blob.read(0, 1) == b"<" else "json"
        self._ahead = ahead
        self._values: Sequence[Any] | None = None

    @property
    def values(self) -> Sequence[Any]:
        """The top-level JSON values: one, or several for JSON Lines and pages saved in a row.

        A large value is an outline: test objects with `isinstance(value, dict)`, walk lists with
        `as_list`, and pass each record through `whole`. Do not change what you are given.
        """
        if self._values is None:
            is_json = self.syntax == "json"
            file = JsonFile(self.name, self.blob, self.limits, self._ahead)
            self._values = json_values(file) if is_json else ()
        return self._values

    def xml_events(
        self, local_names: Sequence[str] | None, events: Sequence[str] = ("end",)
    ) -> Iterator[tuple[str, Any]]:
        """Stream (event, element) from the start, for these local names or for all.

        Clear each record's element when done with it. More than one record's limit of bytes
        between two events is refused.
        """
        from gateway.documents.xml import xml_events

        return xml_events(self.name, self.blob, self.limits, events, local_names)
