"""OICP's pricing products and EVSE pricing, both ways."""

from gateway.formats.oicp.pricing_reading import read_pricing
from gateway.formats.oicp.pricing_writing import PricingWriter

__all__ = ["PricingWriter", "read_pricing"]
