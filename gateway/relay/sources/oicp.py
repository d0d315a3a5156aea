"""OICP as a source: pulled from Hubject, or pushed to us in Hubject's place."""

import time
from contextlib import closing
from functools import partial
from itertools import chain
from typing import IO, Any

import msgspec

from gateway.config.relay import SourceSettings
from gateway.errors import InputError
from gateway.findings import Tally
from gateway.findings.codes.records import RECORD_INCOMPLETE
from gateway.relay.jobs import Shared, each
from gateway.relay.library import reading
from gateway.relay.sources.base import SourceJob, SourceState
from gateway.relay.sources.evses import Evses, owner_key, record_of, value_of
from gateway.relay.sources.pulled import Pulled
from gateway.relay.store import Change
from gateway.relay.store.database import batches
from gateway.relay.store.peers import Tenure
from gateway.relay.store.records import Record
from gateway.relay.store.schema import records
from gateway.relay.store.state import UNKNOWN
from gateway.relay.store.statuses import Matches
from gateway.remote.http import shown_url
from gateway.remote.hubject import HubjectPull
from gateway.remote.secrets import header_secret

ACTIONS = ("fullload", "insert", "update", "delete")
DELETED = b""


class OicpSource(SourceJob):
    def __init__(self, shared: Shared, settings: SourceSettings) -> None:
        super().__init__(shared, settings)
        self.token = header_secret(settings.receive_token_env) if settings.receive_token_env else ""
        self._evses = Evses(self.config, self.store, self.name)
        self._hubject = HubjectPull(self.peer, settings)
        self._tally = Tally()

    def reread(self) -> None:
        with self.store.change() as change:
            self._evses.touch_all(change)

    def catch_up(self) -> None:
        tally = self._tally.take()
        with self.loading() as still_loading:
            regroup = partial(
                self._evses.regroup, tally, self.settings.silence_limit, still_loading
            )
            each(*(partial(regroup, operator) for operator in self._evses.stale_operators()))
        if tally.points.read:
            self.row.note_report(self.store, tally.report())

    def pull(self, tenure: Tenure, state: SourceState, *, full: bool) -> None:
        each(
            lambda: self._pull_data(tenure, state, full=full),
            self._pull_pricing,
            self.catch_up,
            self._pull_statuses,
        )

    def check(self) -> str:
        if not self.settings.url:
            return "receives only"
        _, page = next(self._hubject.data())
        return f"OICP with {page.totalElements or len(page.content)} EVSEs"

    def unmatched(self, change: Change, matches: Matches, tally: Tally) -> None:
        if not self.settings.url:
            # Nobody will repeat a pushed status, and its data may be yet to come.
            self._evses.keep_waiting(change, matches.unmatched)

    def receive_data(self, operator: str, message: object) -> None:
        """Store an eRoamingPushEvseData. The sites follow within the next cycle."""
        action, block = _opened(operator, message, "OperatorEvseData")
        named = {"OperatorID": operator, "OperatorName": value_of(block, "OperatorName")}
        given = []
        for number, one in enumerate(_listed(block, "EvseDataRecord"), 1):
            if (record := record_of(one | named if isinstance(one, dict) else None)) is None:
                raise InputError(f"EvseDataRecord {number} has no EvseID; nothing was stored")
            given.append(record)
        keys = {record.key for record in given}
        if given:
            # What the library cannot read at all would stop this operator's sites from following.
            page = b'{"content":[%b]}' % b",".join(record.body for record in given)
            with reading([("the message", page)], self.config, Tally(), "oicp") as feed:
                sum(1 for _ in feed.records())
        with self.store.change() as change:
            if action == "delete":
                self._evses.delete(change, keys)
            else:
                self._evses.put(change, given)
            if action == "fullload":
                theirs = self._evses.records.keys(change.db, records.c.owner == owner_key(operator))
                self._evses.delete(change, theirs - keys)
            self.row.update(change.db, succeeded_at=change.now)

    def receive_statuses(self, operator: str, message: object) -> None:
        action, block = _opened(operator, message, "OperatorEvseStatus")
        listed = _listed(block, "EvseStatusRecord")
        pulled = {"OperatorEvseStatus": [{"OperatorID": operator, "EvseStatusRecord": listed}]}
        document = msgspec.json.encode({"EvseStatuses": pulled})
        with self.store.change() as change:
            self.heard(change)
        self._store_statuses("the message", document, action, owner_key(operator))

    def _store_statuses(
        self, name: str, document: bytes | IO[bytes], action: str, owner: str | None = None
    ) -> None:
        with reading([(name, document)], self.config, Tally(), "oicp") as feed:
            feed.join(nuts=False)
            sites = chain.from_iterable(reader.statuses() for reader in feed.inputs.readers)
            if action == "delete":
                listed = list(sites)
                for point in chain.from_iterable(site.points() for site in listed):
                    point.status = UNKNOWN
                sites = chain(listed)
            self.store_statuses(feed, sites, snapshot=action == "fullload", origin=owner)

    def _pull_statuses(self) -> None:
        answer = self._hubject.statuses()
        self._store_statuses(shown_url(answer.url), answer.body, "fullload")
        self.heard()

    def _pull_pricing(self) -> None:
        answers = self._hubject.pricing() if self.settings.pricing else ()
        given = [Record(str(number), "", one.read()) for number, one in enumerate(answers)]
        with self.store.connect() as db:
            if self._evses.pricing.of_owners(db, [""]) == [record.body for record in given]:
                return
        # What cannot be read must not get between the operators and their sites.
        for record in given:
            with reading([("pricing", record.body)], self.config, Tally(), "oicp") as feed:
                feed.join()
        with self.store.change() as change:
            self._evses.pricing.delete(change, self._evses.pricing.keys(change.db))
            self._evses.pricing.put(change, given)
            self._evses.touch_all(change)

    def _pull_data(self, tenure: Tenure, state: SourceState, *, full: bool) -> None:
        if not full and self._hubject.filtered:
            return
        started, missing = time.time(), set[str]()
        since = None if full else state.since.get("evses", 0) - self.settings.overlap
        with closing(Pulled()) as pulled:
            asked_at, pages, shortfall = self._collect(pulled, since)
            if full:
                with self.store.connect() as db:
                    known = self._evses.records.keys(db)
                if known - pulled.keys() and pages > 1:
                    # Records shift between pages during a crawl.
                    _, _, shortfall = self._collect(pulled, None)
                missing = known - pulled.keys()
                doubt = self.short_count(state, "EVSEs", shortfall) if missing else None
                if self.judge(state, doubt or self.shrinkage(len(pulled.keys()))) == "remove":
                    state.shortfall["EVSEs"] = shortfall
                else:
                    missing = set()
                state.full_at = started
            for batch in batches(pulled):
                given = [record_of(msgspec.json.decode(body)) for _, body in batch if body]
                with self.store.change() as change:
                    self._evses.put(change, filter(None, given))
                    self._evses.delete(change, [key for key, body in batch if body == DELETED])
        with self.store.change() as change:
            self._evses.delete(change, missing)
        state.since["evses"] = asked_at
        tenure.save(state)

    def _collect(self, pulled: Pulled, since: float | None) -> tuple[float, int, int]:
        """Return the server's time, the number of pages, and how many records did not come."""
        times, keys, total = [], set(), 0
        for answer, page in self._hubject.data(since):
            times.append(answer.time())
            total = page.totalElements or 0
            for raw in page.content:
                given = _decoded(raw)
                if record := record_of(given):
                    deleted = str(value_of(given, "deltaType")).lower() == "delete"
                    pulled.add(record.key, DELETED if deleted else record.body)
                    keys.add(record.key)
                else:
                    self._tally.leave_unread(RECORD_INCOMPLETE, "EvseID", points=1)
        return times[0], len(times), max(0, total - len(keys))


def _decoded(raw: msgspec.Raw) -> object:
    try:
        return msgspec.json.decode(raw)
    except (ValueError, RecursionError):
        return None


def _opened(operator: str, message: object, name: str) -> tuple[str, dict[str, Any]]:
    action, block = str(value_of(message, "ActionType")).lower(), value_of(message, name)
    if action not in ACTIONS:
        raise InputError("ActionType must be fullLoad, insert, update or delete")
    if not isinstance(block, dict):
        raise InputError(f"the message has no {name}")
    if owner_key(value_of(block, "OperatorID") or operator) != owner_key(operator):
        raise InputError("OperatorID differs from the URL")
    return action, block


def _listed(block: dict[str, Any], name: str) -> list[Any]:
    """A fullLoad without its list is a fault, not an order to delete everything."""
    found = value_of(block, name)
    if not isinstance(found, list | dict):
        raise InputError(f"the message has no {name} list")
    return found if isinstance(found, list) else [found]
