"""How each source and sink fares, read from the store so that every replica says the same."""

import time
from dataclasses import dataclass
from typing import Any

import msgspec

from gateway.config.relay import SinkSettings, SourceSettings
from gateway.relay.jobs import Shared
from gateway.relay.sinks.progress import Progress
from gateway.relay.store.inventory import live_points
from gateway.relay.store.peers import PeerRow, Role, decode_state
from gateway.relay.store.views import View


@dataclass(slots=True, kw_only=True)
class Health:
    role: Role
    name: str
    state: str
    """`waiting`, `ok`, `failing` or `silent`."""
    last_success: float | None
    last_failure: float | None
    last_error: str | None
    lag: float | None = None
    """A source: since it last spoke of status. A sink: the age of the oldest unsent status."""
    table_lag: float | None = None
    points: int | None = None
    report: dict[str, Any] | None = None


def healths(shared: Shared) -> list[Health]:
    config = shared.config
    sources = [_of_source(shared, source) for source in config.sources]
    return sources + [_of_sink(shared, sink) for sink in config.sinks]


def _of_source(shared: Shared, settings: SourceSettings) -> Health:
    health, row = _common(shared, PeerRow("source", settings.name))
    with shared.store.connect() as db:
        health.points = live_points(db, settings.name)
    if row.heard_at:
        health.lag = _age(row.heard_at)
        if (row.silenced_at or 0) > row.heard_at:
            health.state = "silent"
    return health


def _of_sink(shared: Shared, settings: SinkSettings) -> Health:
    health, row = _common(shared, PeerRow("sink", settings.name))
    progress, view = decode_state(row.state, Progress), View(shared.store, settings.sources)
    health.table_lag = _age(view.static_changed_at(progress.table.seq if progress.table else 0))
    if settings.status_url or not settings.static_url:
        health.lag = _age(view.status_changed_at(progress.status_seq))
    if health.report:
        health.points = health.report["points"]["written"]
    return health


def _common(shared: Shared, peer: PeerRow) -> tuple[Health, Any]:
    with shared.store.connect() as db:
        row = peer.read(db)
    state = "ok" if row.succeeded_at else "waiting"
    health = Health(
        role=peer.role,
        name=peer.name,
        state="failing" if (row.failed_at or 0) > (row.succeeded_at or 0) else state,
        last_success=row.succeeded_at,
        last_failure=row.failed_at,
        last_error=row.error,
        report=msgspec.json.decode(row.report) if row.report else None,
    )
    return health, row


def _age(moment: float | None) -> float:
    return round(max(0, time.time() - moment), 3) if moment else 0
