"""What a conversion says on standard error."""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from gateway.findings import Finding, Report
from gateway.pipeline.conversion import Progress

SHOWN_CODES = 12
SHOWN_PATHS = 3
FACTS = "fact-"
PROGRESS_AFTER_SECONDS = 0.5


def table_lines(rows: Sequence[Sequence[object]]) -> Iterator[str]:
    """Columns of text flush left, and of numbers flush right."""
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (format(cell, str(width)) for cell, width in zip(row, widths, strict=True))
        yield "  ".join(cells).rstrip()


def summary(report: Report) -> str:
    points = report.points
    lines = [
        f"Points: {points.read} read, {points.written} written, "
        f"{points.withheld} withheld, {points.rejected} rejected."
    ]
    by_code: dict[str, list[Finding]] = {}
    for finding in report.findings:
        by_code.setdefault(finding.code, []).append(finding)
    # A fault in the user's own sheet is named even when graver findings fill the summary.
    shown = [c for place, c in enumerate(by_code) if place < SHOWN_CODES or c.startswith(FACTS)]
    rows = [
        ("", group[0].effect, sum(finding.count for finding in group), code, _places(group))
        for code, group in by_code.items()
        if code in shown
    ]
    lines += table_lines(rows)
    if len(by_code) > len(shown):
        lines.append(f"  and {len(by_code) - len(shown)} more kinds of finding")
    if rows:
        lines.append("--report FILE lists them with examples; `evgateway explain CODE` advises.")
    return "\n".join(lines)


def _places(findings: list[Finding]) -> str:
    places = ", ".join(finding.path for finding in findings[:SHOWN_PATHS])
    if len(findings) > SHOWN_PATHS:
        places += f" and {len(findings) - SHOWN_PATHS} more"
    if findings[0].code.startswith(FACTS):
        return f"{places}: {', '.join(str(example.value) for example in findings[0].examples)}"
    record = findings[0].examples[0].record
    return f"{places} (first: {record})" if record and findings[0].effect == "rejected" else places


@contextmanager
def progress_bar() -> Iterator[Progress | None]:
    """Appears only in a terminal, and only once the work has proved long."""
    if not sys.stderr.isatty():
        yield None
        return
    started = time.monotonic()
    bar: Any = None
    with ExitStack() as stack:

        def advance(done: int, total: int | None) -> None:
            nonlocal bar
            if bar is None and time.monotonic() - started > PROGRESS_AFTER_SECONDS:
                from rich import console, progress

                screen = console.Console(stderr=True)
                bar = stack.enter_context(progress.Progress(console=screen, transient=True))
                bar.add_task("Converting")
            if bar is not None:
                bar.update(bar.task_ids[0], completed=done, total=total)

        yield advance
