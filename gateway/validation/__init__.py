"""Checks documents against their publishers' schemas, and for what those schemas miss."""

from gateway.validation.checking import require_schemas, validate
from gateway.validation.store import SchemasMissingError
from gateway.validation.verdict import Fault, Place, Verdict

__all__ = ["Fault", "Place", "SchemasMissingError", "Verdict", "require_schemas", "validate"]
