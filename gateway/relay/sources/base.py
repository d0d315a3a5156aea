"""What all sources do alike: when to pull in full, and when to believe that something is gone."""

import time
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from importlib.metadata import version

from sqlalchemy import func

from gateway.config.relay import SourceSettings
from gateway.errors import GatewayError, InputError
from gateway.findings import Tally
from gateway.findings.codes.records import STATUS_UNMATCHED
from gateway.model import Point, Site
from gateway.pipeline import Feed
from gateway.relay.jobs import Job, Shared, each, fingerprint
from gateway.relay.store import Change
from gateway.relay.store.database import BATCH, batches
from gateway.relay.store.inventory import Absent, Inventory, live_points
from gateway.relay.store.peers import PeerRow, Tenure
from gateway.relay.store.schema import peers
from gateway.relay.store.statuses import Matches, apply_statuses, doubt_others
from gateway.remote.http import Peer
from gateway.remote.mobilithek import Cursor

# Sinks wait this long for a source that was killed while it stored a pull.
LOADING = 20
# How soon a full pull that could not be believed is tried again.
RECHECK = 300
# A server whose count has been too high for a day has a wrong count, not a short list.
COUNT_DISTRUSTED_AFTER = 24 * 3600
RECEIVER_POLL = 0.25


@dataclass(slots=True)
class SourceState:
    settings: str = ""
    """The fingerprint of what the stored sites were made under."""
    full_at: float = 0
    """When the last full pull began."""
    thorough_at: float = 0
    """When the last pull began that also read again what had not changed."""
    doubt: str | None = None
    """Why the last full pull removed nothing."""
    doubt_since: float | None = None
    since: dict[str, float] = field(default_factory=dict)
    """When each list was last asked for, by the server's clock."""
    shortfall: dict[str, int] = field(default_factory=dict)
    """By how much each list habitually falls short of the server's count."""
    static: Cursor = field(default_factory=Cursor)
    status: Cursor = field(default_factory=Cursor)
    unreadable: str | None = None
    """What is wrong with the newest status package. Until a better one comes, all is silence."""


class SourceJob(Job):
    def __init__(self, shared: Shared, settings: SourceSettings) -> None:
        super().__init__(shared, PeerRow("source", settings.name), settings.max_backoff)
        self.settings, self.name, self.config = settings, settings.name, shared.config
        urls = settings.url, settings.tariffs_url, settings.status_url
        self.peer = Peer(settings, *urls, stop=shared.stop)
        self.received = Tally()
        """The findings of pushed messages. It is used only within a change."""
        self._reported = 0
        self._heard_at = 0.0
        place = settings.model_dump(
            mode="json",
            include={
                "format",
                "url",
                "path",
                "tariffs_url",
                "status_url",
                "operator_ids",
                "countries",
                "pricing",
            },
        )
        supplied = self.config.model_dump_json(include={"defaults", "operators"})
        self._fingerprint = fingerprint(place, supplied, version("evgateway"))

    @abstractmethod
    def pull(self, tenure: Tenure, state: SourceState, *, full: bool) -> None:
        """Fetch and store what is new, saving the state as far as it gets."""

    def reread(self) -> None:
        """The settings have changed: make the sites anew from the stored records."""

    def catch_up(self) -> None:
        """Bring sites in line with records that have changed."""

    def close(self) -> None:
        self.peer.close()

    def cycle(self, tenure: Tenure, *, once: bool) -> float:
        started = time.time()
        state = tenure.state(SourceState)
        if state.settings != self._fingerprint:
            self.reread()
            state = SourceState(self._fingerprint)
            tenure.save(state)
        if not (self.settings.url or self.settings.path):
            self.catch_up()
            self._report_received()
            return RECEIVER_POLL
        pull = partial(self.pull, tenure, state, full=self._full_is_due(state, started))
        each(self.catch_up, pull)
        if not state.doubt:
            self.note_success()
        elif once:
            raise InputError(state.doubt)
        elif state.full_at >= started:
            # No back-off: the statuses of what did arrive are still wanted.
            self.note_failure(InputError(state.doubt))
        return max(0, started + self.settings.interval - time.time())

    def heard(self, change: Change | None = None) -> None:
        """The source has spoken of status. A push does so within its own change."""
        if change is None:
            self.row.note(self.store, heard_at=time.time())
        elif change.now - self._heard_at > min(1, self.settings.silence_limit / 10):
            self._heard_at = change.now
            success = {} if self.settings.url else {"succeeded_at": change.now}
            self.row.update(change.db, heard_at=change.now, **success)

    @contextmanager
    def loading(self) -> Iterator[Callable[[Change], None]]:
        """Keeps sinks from publishing half a pull. Call what it gives within each change."""
        marked = False

        def still_loading(change: Change) -> None:
            nonlocal marked
            if self.shared.stop.is_set():
                raise GatewayError("the relay is stopping")
            # If this pull is the first and breaks off, silence is counted from here.
            heard_at = func.coalesce(peers.c.heard_at, change.now)
            marked = self.row.update(
                change.db, loading_until=change.now + LOADING, heard_at=heard_at
            )

        yield still_loading
        if marked:
            self.row.note(self.store, loading_until=None)

    def shrinkage(self, points: int) -> str | None:
        """Why a full pull of so many points is not to be believed, if it is not."""
        with self.store.connect() as db:
            known = live_points(db, self.name)
        if points >= known * (1 - self.settings.max_shrink):
            return None
        return f"the pull has {points} points where there were {known} (raise max_shrink if true)"

    def short_count(self, state: SourceState, name: str, shortfall: int) -> str | None:
        """Why a list that lacks something we know is not to be believed, if it is not."""
        lasting = time.time() - (state.doubt_since or time.time()) > COUNT_DISTRUSTED_AFTER
        if shortfall <= state.shortfall.get(name, 0) or lasting:
            return None
        return f"the server counts {shortfall} more {name} than it gave"

    def judge(self, state: SourceState, doubt: str | None) -> Absent:
        """Note the verdict on a full pull, and return what becomes of the points it lacks."""
        if doubt is None:
            state.doubt = state.doubt_since = None
            return "remove"
        state.doubt = f"nothing was removed, because {doubt}"
        state.doubt_since = state.doubt_since or time.time()
        overdue = time.time() - state.doubt_since > self.settings.silence_limit
        return "doubt" if overdue else "keep"

    def store_statuses(
        self, feed: Feed, sites: Iterable[Site], *, snapshot: bool, origin: str | None = None
    ) -> None:
        since, named = self.store.seq(), set()
        stated = ((site, point) for site in sites for point in site.points())
        for batch in batches(stated, 5 * BATCH):
            with self.store.change() as change:
                inventory = Inventory(change, self.name)
                matches = apply_statuses(inventory, batch, feed.tariffs.update)
                self.unmatched(change, matches, feed.context.tally)
            named |= matches.matched
        if snapshot:
            doubt_others(self.store, self.name, named, since, origin)

    def unmatched(self, change: Change, matches: Matches, tally: Tally) -> None:
        for point in matches.unmatched:
            tally.record = _name_of(point)
            tally.note(STATUS_UNMATCHED, "point.status", point.status)

    def was_silenced(self, since: float) -> bool:
        with self.store.connect() as db:
            return bool((self.row.read(db).silenced_at or 0) >= since)

    def _full_is_due(self, state: SourceState, now: float) -> bool:
        wait = (
            min(self.settings.full_interval, RECHECK)
            if state.doubt
            else self.settings.full_interval
        )
        return state.full_at + wait <= now or self.was_silenced(state.full_at)

    def _report_received(self) -> None:
        if self.received.points.read != self._reported:
            with self.store.change():
                self._reported, report = self.received.points.read, self.received.report()
            self.row.note_report(self.store, report)


def _name_of(point: Point) -> str | None:
    return point.evse_id or (point.ref.id if point.ref else None)
