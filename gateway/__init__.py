"""Translates EV charging data between OICP, OCPI and DATEX II.

The public interface is what this module, `gateway.model` and `gateway.plugin` export.
"""

from gateway.api import Result, convert, read, write
from gateway.errors import GatewayError, InputError, OutputError, UsageError
from gateway.findings import Report
from gateway.pipeline import RefusedError

__all__ = [
    "GatewayError",
    "InputError",
    "OutputError",
    "RefusedError",
    "Report",
    "Result",
    "UsageError",
    "convert",
    "read",
    "write",
]
