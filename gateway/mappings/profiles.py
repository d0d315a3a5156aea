"""National profiles: one file each in `mappings/profiles/`."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any, Literal

import msgspec

from gateway.errors import InputError, UsageError
from gateway.normalise.encoding import read_text
from gateway.resources import MAPPINGS


class Profile(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A country's conventions for writing, and how its audit differs from the regulation's."""

    name: str
    title: str
    publisher_country: str | None = None
    """Who publishes DATEX II, where the configuration does not say."""
    publisher_prefix: str = ""
    """How a national identifier begins."""
    ocpi_phone: Literal["international", "00-hyphen"] = "international"
    ocpi_state: Literal["region", "nuts"] = "region"
    """What `Location.state` holds."""
    ocpi_owner: Literal["owner", "legal_name"] = "owner"
    """With `legal_name`, `Location.owner` names the operator's or owner's legal entity."""
    ocpi_plug_and_charge: Literal["connector", "evse"] = "connector"
    """With `evse`, it is among the EVSE's capabilities even where a connector says so."""
    decimal_comma: bool = False
    """Whether spreadsheets there expect decimal commas, and so semicolons in CSV."""
    excused_formats: tuple[str, ...] = ()
    """Formats that are not failed for the items that have no place in them."""
    items: dict[str, dict[str, Any]] = {}
    """Changes to the items in `mappings/afir/items.toml`, and further items."""

    def national_identifier(self, publisher: str) -> str:
        return self.publisher_prefix + publisher.removeprefix(self.publisher_prefix)

    def phone_for_ocpi(self, number: str) -> str:
        """An EU-style number in the profile's style, which has no room for an extension."""
        if self.ocpi_phone == "international":
            return number
        country, _, national = number.removeprefix("+").partition(" ")
        return f"00{country}-{national.replace(' ', '').replace('-', '')}"


def profile(name: str, folder: Path | None = None) -> Profile:
    """A profile from a user's folder of mappings, or a built-in one."""
    if folder and (path := _files(folder).get(name)):
        return _read(path)
    if name not in _built_in_files():
        known = ", ".join(profile_names(folder))
        raise UsageError(f"there is no profile {name!r}; choose from {known}")
    return _built_in(name)


def profile_names(folder: Path | None = None) -> list[str]:
    return sorted({*_built_in_files(), *(_files(folder) if folder else ())})


def _files(folder: Path) -> dict[str, Path]:
    return {path.stem: path for path in (folder / "profiles").glob("*.toml")}


@cache
def _built_in_files() -> dict[str, Path]:
    return _files(MAPPINGS)


@cache
def _built_in(name: str) -> Profile:
    return _read(_built_in_files()[name])


def _read(path: Path) -> Profile:
    try:
        return msgspec.convert(tomllib.loads(read_text(path)) | {"name": path.stem}, Profile)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    except msgspec.ValidationError as error:
        raise InputError(f"{path}: {error}") from None
