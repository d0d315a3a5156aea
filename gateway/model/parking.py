"""Parking places at the points."""

from dataclasses import dataclass

from gateway.model.basics import Extras, Terms


@dataclass(slots=True)
class Parking:
    """One place, or `count` places that are alike."""

    id: str | None = None
    count: int = 1
    label: str | None = None
    vehicles: Terms = ()
    users: Terms = ()
    """Whom the places are set aside for, such as `disabled`."""
    max_weight: float | None = None
    max_height: float | None = None
    max_length: float | None = None
    max_width: float | None = None
    length: float | None = None
    width: float | None = None
    roofed: bool | None = None
    lit: bool | None = None
    reservation_required: bool | None = None
    extras: Extras | None = None
