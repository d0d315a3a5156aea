"""The words of `mappings/afir/words.toml`."""

import tomllib
from functools import cache

from pydantic import BaseModel, ConfigDict

from gateway.resources import MAPPINGS


class Words(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    yes: frozenset[str]
    no: frozenset[str]
    nothing: tuple[str, ...]
    always_open: frozenset[str]
    weekdays: tuple[frozenset[str], ...]
    vehicles: tuple[str, ...]
    disabled_users: frozenset[str]
    remarks: tuple[str, ...]
    facilities: dict[str, tuple[str, ...]]


@cache
def words() -> Words:
    text = (MAPPINGS / "afir" / "words.toml").read_text(encoding="utf-8")
    return Words.model_validate(tomllib.loads(text))
