"""Small values used throughout the model."""

from dataclasses import dataclass
from typing import Any

Text = dict[str, str]
"""Wording by lower-case ISO 639-1 language."""

Terms = tuple[str, ...]
"""Values of one vocabulary, sorted and without repeats."""

Extras = dict[str, Any]
"""Plain JSON that only one family can hold, keyed `family.name`."""


@dataclass(slots=True, unsafe_hash=True)
class Ref:
    """An identity as published in DATEX II, which a status must repeat exactly."""

    id: str
    version: str | None = None


@dataclass(slots=True, unsafe_hash=True)
class Image:
    url: str
    thumbnail: str | None = None
    category: str | None = None
    file_type: str | None = None
    width: int | None = None
    height: int | None = None
