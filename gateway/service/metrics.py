"""Prometheus metrics. Every label comes from a closed set, so their memory is bounded."""

import os
from functools import cache

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    generate_latest,
    multiprocess,
)

from gateway.service.jobs import Counts

METRICS_MEDIA_TYPE = "text/plain; version=0.0.4"
SHARED_FOLDER_VARIABLE = "PROMETHEUS_MULTIPROC_DIR"

_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 2.5, 10, 30, 120, 600)
_OUTCOMES = ("written", "withheld", "rejected")


class Metrics:
    def __init__(self) -> None:
        registry = self._registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self._requests = Counter(
            "evgateway_requests",
            "Finished requests",
            ("method", "route", "status"),
            registry=registry,
        )
        self._latency = Histogram(
            "evgateway_request_seconds",
            "From a request's headers to its last byte",
            ("route",),
            buckets=_SECONDS,
            registry=registry,
        )
        points = Counter("evgateway_points", "Points converted", ("outcome",), registry=registry)
        self._points = {outcome: points.labels(outcome) for outcome in _OUTCOMES}
        findings = Counter(
            "evgateway_findings", "Findings of conversions", ("code", "effect"), registry=registry
        )
        self._findings = cache(findings.labels)
        self.large_requests = Gauge(
            "evgateway_large_requests",
            "Large requests that are admitted now",
            multiprocess_mode="livesum",
            registry=registry,
        )

    def observe(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests.labels(method, route, status).inc()
        self._latency.labels(route).observe(seconds)

    def count(self, counts: Counts | None) -> None:
        if counts is None:
            return
        for outcome, counter in self._points.items():
            if count := getattr(counts.points, outcome):
                counter.inc(count)
        for code, count in counts.findings.items():
            self._findings(code.name, code.effect).inc(count)

    def text(self) -> bytes:
        if SHARED_FOLDER_VARIABLE not in os.environ:
            return generate_latest(self._registry)
        all_workers = CollectorRegistry()
        multiprocess.MultiProcessCollector(all_workers)  # type: ignore[no-untyped-call]
        return generate_latest(all_workers)
