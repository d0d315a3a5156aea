"""Chores that belong to no source or sink: silence, retired peers and old versions."""

from sqlalchemy import and_, or_, select

from gateway.errors import GatewayError
from gateway.relay.jobs import Shared, log
from gateway.relay.sinks.progress import Progress
from gateway.relay.store.database import BATCH, batches
from gateway.relay.store.inventory import ABANDONED, KEEP_REMOVED, Inventory, listed_sites
from gateway.relay.store.peers import PeerRow, decode_state
from gateway.relay.store.schema import links, peers, points, published_ids, records, sites, versions
from gateway.relay.store.statuses import doubt_all

CHORE_INTERVAL = 60
# Long enough to notice a source that was left out of the configuration by mistake.
RETIRED = 24 * 3600


def run(shared: Shared) -> None:
    limits = [source.silence_limit for source in shared.config.sources]
    pause = min(5, min(limits, default=20) / 4)
    waited = 0.0
    while not shared.stop.wait(pause):
        waited += pause
        try:
            doubt_silent_sources(shared)
            if waited >= CHORE_INTERVAL:
                waited = 0
                enrol(shared)
                tidy(shared)
        except GatewayError as error:
            log.warning("upkeep failed", extra={"fields": {"cause": str(error)}})
        except Exception as error:
            log.error("upkeep failed", exc_info=error)


def enrol(shared: Shared) -> None:
    for source in shared.config.sources:
        PeerRow("source", source.name).enrol(shared.store)
    for sink in shared.config.sinks:
        PeerRow("sink", sink.name).enrol(shared.store)


def doubt_silent_sources(shared: Shared) -> None:
    limits = {source.name: source.silence_limit for source in shared.config.sources}
    heard_since = or_(peers.c.silenced_at.is_(None), peers.c.silenced_at < peers.c.heard_at)
    with shared.store.change() as change:
        for row in change.db.execute(select(peers).where(peers.c.heard_at > 0, heard_since)).all():
            if row.name in limits:
                silent = row.heard_at < change.now - limits[row.name]
            else:
                silent = row.configured_at < change.now - ABANDONED
            if silent:
                doubt_all(change, row.name)
                PeerRow("source", row.name).update(change.db, silenced_at=change.now)
                log.warning(
                    "silent; its points are now unknown", extra={"fields": {"source": row.name}}
                )


def tidy(shared: Shared) -> None:
    _retire_peers(shared)
    _drop_old_versions(shared)


def _retire_peers(shared: Shared) -> None:
    with shared.store.change() as change:
        retired = change.db.execute(
            select(peers).where(peers.c.configured_at < change.now - RETIRED)
        )
        rows = [PeerRow(row.role, row.name) for row in retired]
        keys = {r.name: listed_sites(change.db, r.name) for r in rows if r.role == "source"}
    for source, listed in keys.items():
        for batch in batches(listed):
            with shared.store.change() as change:
                Inventory(change, source).miss(batch)
    for row in rows:
        with shared.store.change() as change:
            change.db.execute(peers.delete().where(row.where))
            for table in (records, links) if row.role == "source" else ():
                change.db.execute(table.delete().where(table.c.source == row.name))


def _drop_old_versions(shared: Shared) -> None:
    """Keep what some sink's table holds. Sinks choose their tables under the same lock."""
    with shared.store.change() as change:
        db = change.db
        states = db.scalars(select(peers.c.state).where(peers.c.role == "sink"))
        held = {seq for state in states for seq in decode_state(state, Progress).readings()}
        unused = [~and_(versions.c.first_seq <= seq, versions.c.end_seq > seq) for seq in held]
        db.execute(versions.delete().where(versions.c.end_seq > 0, *unused))
        # A site with an earlier version is still in some table.
        in_a_table = sites.c.id.in_(select(versions.c.site_id).where(versions.c.end_seq > 0))
        expired = select(sites.c.id).where(sites.c.gone_at < change.now - KEEP_REMOVED, ~in_a_table)
        if ids := list(db.scalars(expired.limit(10 * BATCH))):
            for column in (
                versions.c.site_id,
                points.c.site_id,
                published_ids.c.site_id,
                sites.c.id,
            ):
                db.execute(column.table.delete().where(column.in_(ids)))
