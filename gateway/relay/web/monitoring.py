"""The status page and the metrics."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from html import escape

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from gateway.relay.health import Health

GAUGES = {
    "last_success": ("last_success_timestamp_seconds", "When it last succeeded."),
    "last_failure": ("last_error_timestamp_seconds", "When it last failed."),
    "lag": ("lag_seconds", "A source's silence, or the age of a sink's oldest unsent status."),
    "table_lag": ("table_lag_seconds", "The age of a sink's oldest unsent static change."),
    "points": ("points", "The points that a source has, or that a sink's table holds."),
}
HEADINGS = ("Name", "State", "Points", "Last success", "Lag", "Table lag", "Last error")
PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<meta http-equiv="refresh" content="30">
<title>evgateway relay</title>
<style>
:root {{ color-scheme: light dark; font: 15px/1.45 system-ui, sans-serif }}
body {{ margin: 2rem auto; max-width: 72rem; padding: 0 1rem }}
table {{ border-collapse: collapse; width: 100%; margin-bottom: 1rem }}
th, td {{ border-bottom: 1px solid #8885; padding: .35rem .6rem; text-align: left }}
td {{ vertical-align: top; white-space: nowrap }}
td:last-child {{ white-space: normal; overflow-wrap: anywhere; width: 45% }}
.ok {{ color: light-dark(#176b2c, #6fd18a) }}
.failing, .silent {{ color: light-dark(#b3261e, #ff8a80); font-weight: bold }}
</style>
<h1>evgateway relay</h1>
<p>As of {now}. Times are UTC.</p>
{sections}
</html>
"""


class _Gauges(Collector):
    def __init__(self, healths: Sequence[Health]) -> None:
        self._healths = healths

    def collect(self) -> Iterator[Metric]:
        labels = ["role", "name"]
        up = GaugeMetricFamily("evgateway_relay_up", "1 if all is well with it.", labels=labels)
        for health in self._healths:
            up.add_metric([health.role, health.name], health.state == "ok")
        yield up
        for attribute, (name, meaning) in GAUGES.items():
            family = GaugeMetricFamily(f"evgateway_relay_{name}", meaning, labels=labels)
            for health in self._healths:
                if (value := getattr(health, attribute)) is not None:
                    family.add_metric([health.role, health.name], value)
            yield family


def metrics(healths: Sequence[Health]) -> bytes:
    registry = CollectorRegistry()
    registry.register(_Gauges(healths))
    return generate_latest(registry)


def page(healths: Sequence[Health]) -> str:
    sections = []
    for role, title in (("source", "Sources"), ("sink", "Sinks")):
        listed = [health for health in healths if health.role == role]
        sections += [f"<h2>{title}</h2>", _table(HEADINGS, list(map(_row, listed)))]
        sections += map(_findings, listed)
    return PAGE.format(now=_time(datetime.now(UTC).timestamp()), sections="\n".join(sections))


def _row(health: Health) -> str:
    error = f"{_time(health.last_failure)}: {health.last_error}" if health.last_error else ""
    lags = ("" if lag is None else f"{lag:.0f} s" for lag in (health.lag, health.table_lag))
    points = "" if health.points is None else f"{health.points:,}"
    state = f'<td class="{health.state}">{health.state}</td>'
    return _cells(health.name) + state + _cells(points, _time(health.last_success), *lags, error)


def _findings(health: Health) -> str:
    if not health.report or not health.report["findings"]:
        return ""
    columns = ("count", "effect", "code", "path")
    rows = [_cells(*(finding[name] for name in columns)) for finding in health.report["findings"]]
    table = _table([name.title() for name in columns], rows)
    return f"<details><summary>Findings of {escape(health.name)}</summary>{table}</details>"


def _table(headings: Sequence[str], rows: Sequence[str]) -> str:
    head = "".join(f'<th scope="col">{heading}</th>' for heading in headings)
    return f"<table><tr>{head}</tr>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"


def _cells(*values: object) -> str:
    return "".join(f"<td>{escape(str(value))}</td>" for value in values)


def _time(moment: float | None) -> str:
    return datetime.fromtimestamp(moment, UTC).strftime("%Y-%m-%d %H:%M:%S") if moment else "never"
