"""An audit or a conversion's report as one HTML page that loads nothing and runs no script."""

import math
from functools import cache
from typing import get_args

from jinja2 import Environment, PackageLoader, StrictUndefined

from gateway.afir.plot import GRADES, grade, plot
from gateway.afir.result import Audit, ItemResult
from gateway.findings import Effect, Report
from gateway.findings.catalogue import EFFECTS

_TABLES = {
    "A": "Table A: static data",
    "B": "Table B: static data on charging",
    "F": "Table F: dynamic data",
}
_NATIONAL = "National additions"


def audit_page(audit: Audit, title: str = "") -> str:
    """`title` names the input."""
    groups: dict[str, list[ItemResult]] = {}
    for item in audit.items:
        groups.setdefault(_TABLES.get(item.id.rstrip("0123456789"), _NATIONAL), []).append(item)
    return _render(
        "audit.html",
        title=title,
        audit=audit,
        groups=groups,
        gaps=sorted((item for item in audit.items if item.gaps), key=lambda item: not item.failing),
        unread=[finding for finding in audit.findings if finding.effect == "rejected"],
        plot=plot(audit.spots) if audit.spots else None,
        grades=[label for _, label in GRADES],
    )


def report_page(report: Report, title: str = "") -> str:
    effects = {effect: report.having(effect) for effect in get_args(Effect)}
    return _render(
        "report.html",
        title=title,
        points=report.points,
        effects={effect: findings for effect, findings in effects.items() if findings},
        meanings=EFFECTS,
    )


def _render(name: str, **values: object) -> str:
    page = _environment().get_template(name).render(values)
    # A file name can hold bytes that are not text.
    return page.encode(errors="replace").decode()


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("gateway.afir", "pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(
        number="{:,}".format,
        # Rounded down, so that only what is whole shows as 100%.
        percent=lambda share: f"{math.floor(share * 100 + 1e-9)}%",
        grade=grade,
    )
    return environment
