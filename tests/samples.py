"""Small inputs that several test files build on."""

import json
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LOCATIONS = ROOT / "examples" / "locations.json"
TARIFFS = ROOT / "examples" / "tariffs.json"
NOW = "2026-03-02T12:00:00Z"


def location(number=1, *, status="AVAILABLE", **changes):
    """One OCPI Location with one EVSE, told apart from others by its number."""
    record = json.loads((ROOT / "conformance" / "inputs" / "location.json").read_bytes())
    record["id"] = f"L{number}"
    record["evses"][0].update(uid=f"U{number}", evse_id=f"DE*EXA*E{number}", status=status)
    return record | changes


def document(*records):
    return json.dumps({"data": records}, ensure_ascii=False).encode()


def noted(report):
    """The count of each (code, path)."""
    return {(finding.code, finding.path): finding.count for finding in report.findings}


def codes(report):
    return {finding.code for finding in report.findings}
