"""The pinned list of the publishers' schemas, and the folder that holds them once installed."""

import hashlib
import os
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

from gateway.errors import GatewayError
from gateway.resources import SCHEMAS

FOLDER_VARIABLE = "EVGATEWAY_SCHEMAS"


class SchemasMissingError(GatewayError):
    """The publishers' schemas of a format are not installed."""


@dataclass(slots=True, frozen=True)
class Pin:
    """One schema file. `name` is its place in the folder; `origin` is repository/commit/path."""

    name: str
    origin: str
    sha256: str

    @property
    def format(self) -> str:
        return self.name.partition("/")[0]

    def matches(self, content: bytes) -> bool:
        return hashlib.sha256(content).hexdigest() == self.sha256

    def is_at(self, path: Path) -> bool:
        try:
            return self.matches(path.read_bytes())
        except OSError:
            return False


@cache
def pins() -> tuple[Pin, ...]:
    listed = tomllib.loads((SCHEMAS / "publishers.toml").read_text(encoding="utf-8"))
    return tuple(
        Pin(
            f"{origin['folder']}/{name}",
            f"{origin['repository']}/{origin['commit']}/{origin['directory']}/{name}",
            sha256,
        )
        for origin in listed["origins"]
        for name, sha256 in origin["sha256"].items()
    )


def schema_folder() -> Path:
    chosen = os.environ.get(FOLDER_VARIABLE)
    return Path(chosen).absolute() if chosen else user_cache_path("evgateway") / "schemas"


def missing(folder: Path, format_name: str | None = None) -> list[Pin]:
    """The files that are absent from `folder`, or differ from their pins."""
    return [
        pin
        for pin in pins()
        if format_name in (None, pin.format) and not pin.is_at(folder / pin.name)
    ]


def installed(format_name: str) -> Path:
    """The folder of one format's schemas, which are known to be the pinned ones."""
    return _verified(schema_folder(), format_name)


@cache
def _verified(folder: Path, format_name: str) -> Path:
    if absent := missing(folder, format_name):
        raise SchemasMissingError(
            f"the publisher's schemas for {format_name} are not installed "
            f"({absent[0].name} is missing or changed): run `evgateway schemas install`"
        )
    return folder / format_name
