"""Positions and addresses."""

from dataclasses import dataclass

from gateway.model.basics import Text


@dataclass(slots=True, unsafe_hash=True)
class Position:
    """WGS 84 degrees."""

    latitude: float
    longitude: float


@dataclass(slots=True)
class Landmark:
    position: Position
    name: Text | None = None


@dataclass(slots=True, unsafe_hash=True)
class Address:
    street: str | None = None
    house_number: str | None = None
    postcode: str | None = None
    city: str | None = None
    region: str | None = None
    country: str | None = None
    nuts: str | None = None
    """The NUTS level 1 code."""
