"""Where the electricity comes from."""

from dataclasses import dataclass


@dataclass(slots=True, unsafe_hash=True)
class EnergyMix:
    green: bool | None = None
    sources: tuple[tuple[str, float | None], ...] = ()
    """Sorted pairs of an `energy_source` and its percentage."""
    carbon_dioxide: float | None = None
    """g/kWh."""
    nuclear_waste: float | None = None
    """g/kWh."""
    supplier: str | None = None
    product: str | None = None
