"""What did not cross unchanged: the catalogue of codes, and the report that counts them."""

from gateway.findings.catalogue import Code, Effect, catalogue
from gateway.findings.report import Example, Finding, Points, Report
from gateway.findings.tally import RecordError, Tally

__all__ = [
    "Code",
    "Effect",
    "Example",
    "Finding",
    "Points",
    "RecordError",
    "Report",
    "Tally",
    "catalogue",
]
