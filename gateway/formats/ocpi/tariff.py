"""OCPI Tariff objects, both ways."""

from gateway.formats.ocpi.tariff_reading import read_tariff
from gateway.formats.ocpi.tariff_writing import tariff_id, write_tariff

__all__ = ["read_tariff", "tariff_id", "write_tariff"]
