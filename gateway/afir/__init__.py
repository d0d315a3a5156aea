"""The audit of a feed against the data that AFIR demands."""

from gateway.afir.auditing import audit
from gateway.afir.result import Audit

__all__ = ["Audit", "audit"]
