"""The items of `mappings/afir/items.toml`, as a profile changes and extends them."""

import re
import tomllib
from functools import cache
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator

from gateway.afir.subject import values_at
from gateway.config import OperatorSettings, Publisher
from gateway.config.operator import SheetFacts
from gateway.errors import InputError
from gateway.mappings.profiles import Profile
from gateway.mappings.tables import table_names
from gateway.resources import MAPPINGS

Level = Literal["publication", "station", "point"]
Need = Literal["always", "relevant", "recommended"]

SHEET_COLUMNS = frozenset({*SheetFacts.model_fields, "evse_id"})
CONFIGURATION_KEYS = frozenset({*OperatorSettings.model_fields, *Publisher.model_fields})


class Item(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    id: str
    title: str
    level: Level
    need: Need = "always"
    dynamic: bool = False
    """Whether a status without its static data can answer it."""
    rule: str = "stated"
    fields: tuple[str, ...] = ()
    """Neutral paths, of which one must have a value."""
    every: bool = False
    """Whether all the values at a path must be there and fit `pattern`."""
    pattern: re.Pattern[str] | None = None
    lists: tuple[str, ...] = ()
    """Vocabulary tables whose list, if the source fills it, says no to what it leaves out."""
    faults: tuple[str, ...] = ()
    """The codes, or the source's fields, of findings that show a value was given but unusable."""
    form: str = ""
    settings: tuple[str, ...] = ()
    where: dict[str, str] = {}
    """By format or family."""

    def place_in(self, format_name: str) -> str | None:
        family = format_name.partition("-")[0]
        return self.where.get(format_name, self.where.get(family)) or None

    @field_validator("fields")
    @classmethod
    def _known_fields(cls, paths: tuple[str, ...]) -> tuple[str, ...]:
        for path in paths:
            values_at(path)
        return paths

    @field_validator("settings")
    @classmethod
    def _known_settings(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if unknown := set(names) - SHEET_COLUMNS - CONFIGURATION_KEYS:
            raise ValueError(f"there is no setting {min(unknown)!r}")
        return names

    @field_validator("lists")
    @classmethod
    def _known_tables(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if unknown := set(names) - _table_names():
            raise ValueError(f"there is no table {min(unknown)!r}")
        return names


def items_of(profile: Profile) -> list[Item]:
    declared = _declared()
    return [
        _item(profile, {**declared.get(key, {}), **profile.items[key], "id": key})
        if key in profile.items
        else _regulation_item(key)
        for key in declared | profile.items
    ]


def _item(profile: Profile, declaration: dict[str, Any]) -> Item:
    try:
        return Item.model_validate(declaration)
    except ValidationError as error:
        problem = error.errors()[0]
        place = f"profile {profile.name}: items.{declaration['id']}.{problem['loc'][0]}"
        raise InputError(f"{place}: {problem['msg'].removeprefix('Value error, ')}") from None


@cache
def _regulation_item(key: str) -> Item:
    return Item.model_validate({**_declared()[key], "id": key})


@cache
def _declared() -> dict[str, dict[str, Any]]:
    return tomllib.loads((MAPPINGS / "afir" / "items.toml").read_text(encoding="utf-8"))


@cache
def _table_names() -> frozenset[str]:
    return frozenset(table_names())
