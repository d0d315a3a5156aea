"""Prices in DATEX II: AFIR energy rates and their updates, and the standard's rate tables."""

from gateway.formats.datex.rate_reading import read_energy_rate, read_rate_update
from gateway.formats.datex.rate_table_reading import read_rates
from gateway.formats.datex.rate_table_writing import rate_table
from gateway.formats.datex.rate_writing import energy_rates, rate_updates

__all__ = [
    "energy_rates",
    "rate_table",
    "rate_updates",
    "read_energy_rate",
    "read_rate_update",
    "read_rates",
]
