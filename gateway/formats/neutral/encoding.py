"""Version 1 of the `neutral` format: a header line, then one site or tariff on each line."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal

from pydantic import ConfigDict, TypeAdapter, with_config

from gateway.model import Site, Tariff
from gateway.model.tariff import TariffLink

_STRICT = ConfigDict(extra="forbid", allow_inf_nan=False)


@with_config(_STRICT)
@dataclass
class Header:
    format: Literal["evgateway-neutral"]
    version: Literal[1]
    kind: Literal["static", "status", "tariffs"] = "static"
    delta: bool = False


@with_config(_STRICT)
@dataclass(slots=True)
class Line:
    """Holds one of the three."""

    site: Site | None = None
    tariff: Tariff | None = None
    link: TariffLink | None = None


@cache
def _lines() -> TypeAdapter[Line]:
    return TypeAdapter(Line)


def encode_line(line: Line) -> bytes:
    if line.site and line.site.secrets:
        line = Line(replace(line.site, secrets=None))
    return _lines().dump_json(line, exclude_defaults=True)


def decode_line(data: bytes) -> Line:
    """Raises pydantic's `ValidationError`."""
    return _lines().validate_json(data)


def encode_site(site: Site) -> bytes:
    return encode_line(Line(site))


def decode_site(data: bytes) -> Site:
    site = decode_line(data).site
    if site is None:
        raise ValueError("the line holds no site")
    return site


def json_schema() -> dict[str, Any]:
    """Of one line."""
    schema = TypeAdapter(Header | Line).json_schema()
    del schema["$defs"]["Site"]["properties"]["secrets"]
    return schema
