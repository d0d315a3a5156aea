"""Applies statuses that come apart from static data."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

from sqlalchemy import ColumnElement, bindparam, select

from gateway.model import Point, Site, Tariff
from gateway.relay.store.database import BATCH, Change, Store, batches
from gateway.relay.store.inventory import Inventory, state_key
from gateway.relay.store.revision import REMOVED
from gateway.relay.store.schema import points, sites, storable
from gateway.relay.store.state import UNKNOWN, PointState, match_key, save_states

Reprice = Callable[[Point, tuple[Tariff, ...]], None]
PointKey = tuple[int, str]

_OF_ORIGINS = (
    select(sites.c.origin, points)
    .join(sites, sites.c.id == points.c.site_id)
    .where(sites.c.source == bindparam("source"), points.c.listed)
    .where(sites.c.origin.in_(bindparam("origins", expanding=True)))
)
_VOUCHED = points.c.listed, points.c.status.not_in((UNKNOWN, REMOVED))


@dataclass(slots=True)
class Matches:
    matched: set[PointKey] = field(default_factory=set)
    unmatched: list[Point] = field(default_factory=list)


def apply_statuses(
    inventory: Inventory, stated: Sequence[tuple[Site, Point]], reprice: Reprice
) -> Matches:
    """Each point is found by the id that its source gave it in DATEX II, or else by EVSE id."""
    change, result = inventory.change, Matches()
    ids = {storable(point.ref.id) for _, point in stated if point.ref}
    evse_keys = {evse for _, point in stated if (evse := match_key(point))}
    by_id, by_evse = _index(inventory, ids, evse_keys)
    heard: dict[PointKey, PointState] = {}
    prices: dict[PointKey, tuple[Tariff, ...]] = {}
    to_restate = set()
    for site, point in stated:
        states = _at_site(by_id[storable(point.ref.id)], site) if point.ref else []
        states = states or by_evse[match_key(point) or ""]
        if not states:
            result.unmatched.append(point)
        for state in states:
            key, was_removed = (state.site_id, state.key), state.removed
            result.matched.add(key)
            state.hear(point, change, point.extras)
            if state.seq == change.seq:
                heard[key] = state
            if point.tariffs:
                prices[key] = point.tariffs
            if point.tariffs or state.removed != was_removed:
                to_restate.add(state.site_id)
    save_states(change, list(heard.values()))

    def apply_prices(site_id: int, site: Site) -> None:
        for point in site.points():
            if tariffs := prices.get((site_id, state_key(point))):
                reprice(point, tariffs)

    if to_restate:
        inventory.restate(to_restate, apply_prices)
    return result


def states_by_origin(
    change: Change, source: str, origins: Collection[str]
) -> dict[tuple[str, str | None], list[PointState]]:
    """The listed points made from these records, by record and the source's id for the point."""
    found = defaultdict(list)
    given = {"source": source, "origins": list(origins)}
    for origin, *columns in change.db.execute(_OF_ORIGINS, given).all():
        state = PointState(*columns)
        found[origin, state.source_id].append(state)
    return found


def doubt_all(change: Change, source: str) -> None:
    """Make every status of a source unknown."""
    theirs = points.c.source == source, *_VOUCHED
    touched = sites.c.id.in_(select(points.c.site_id).where(*theirs))
    change.db.execute(sites.update().where(touched).values(changed_at=change.now))
    unknown = {"status": UNKNOWN, "planned": None, "extras": None}
    when = {"seq": change.seq, "status_at": change.now, "changed_at": change.now}
    change.db.execute(points.update().where(*theirs).values(unknown | when))


def doubt_others(
    store: Store, source: str, named: Collection[PointKey], since: int, origin: str | None = None
) -> None:
    """After a snapshot: whatever it left out, and has not changed since it began, is unknown."""
    candidates = select(points.c.site_id, points.c.key).where(points.c.source == source, *_VOUCHED)
    if origin is not None:
        theirs = select(sites.c.id).where(sites.c.source == source, sites.c.origin == origin)
        candidates = candidates.where(points.c.site_id.in_(theirs))
    with store.connect() as db:
        left_out = sorted({(row.site_id, row.key) for row in db.execute(candidates)} - set(named))
    for batch in batches(left_out, 5 * BATCH):
        with store.change() as change:
            keys = set(batch)
            found = _states(change, points.c.site_id.in_({site_id for site_id, _ in batch}))
            states = [s for s in found if (s.site_id, s.key) in keys and s.seq <= since]
            for state in states:
                state.doubt(change)
            save_states(change, states)


def recent_statuses(
    change: Change, source: str, evse_keys: Collection[str], since: int
) -> dict[str | None, PointState]:
    """By EVSE key, the points that are listed, or were until a reading of the clock."""
    found = _states(change, points.c.source == source, points.c.evse_key.in_(evse_keys))
    found.sort(key=lambda state: state.listed)
    return {state.evse_key: state for state in found if state.listed or state.seq > since}


def _states(change: Change, *conditions: ColumnElement[bool]) -> list[PointState]:
    return [PointState.of(row) for row in change.db.execute(select(points).where(*conditions))]


def _index(
    inventory: Inventory, ids: Collection[str], evse_keys: Collection[str]
) -> tuple[dict[str, list[PointState]], dict[str, list[PointState]]]:
    found: dict[PointKey, PointState] = {}
    for column, wanted in ((points.c.source_id, ids), (points.c.evse_key, evse_keys)):
        if wanted:
            ours = points.c.source == inventory.source, column.in_(wanted)
            found |= {(s.site_id, s.key): s for s in _states(inventory.change, *ours) if s.listed}
    by_id, by_evse = defaultdict(list), defaultdict(list)
    for state in found.values():
        if state.source_id:
            by_id[state.source_id].append(state)
        if state.evse_key:
            by_evse[state.evse_key].append(state)
    return by_id, by_evse


def _at_site(states: list[PointState], stated: Site) -> list[PointState]:
    """Some tables number their points within each site."""
    if len(states) < 2:
        return states
    return [one for one in states if stated.ref and one.source_site == storable(stated.ref.id)]
