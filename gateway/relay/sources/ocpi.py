"""Pulls an OCPI server: changes at every interval, and everything from time to time."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager, closing, nullcontext
from datetime import UTC, datetime
from functools import partial
from typing import Any

import msgspec
from sqlalchemy import ColumnElement

from gateway.config.relay import SourceSettings
from gateway.errors import InputError
from gateway.findings import Tally
from gateway.relay.credentials import Credentials, Keyring, digest, new_token, our_credentials
from gateway.relay.jobs import Shared, each
from gateway.relay.sources.base import SourceJob, SourceState
from gateway.relay.sources.locations import Locations
from gateway.relay.sources.pulled import Pulled
from gateway.relay.store import Change
from gateway.relay.store.database import batches
from gateway.relay.store.inventory import Absent, Inventory, listed_sites
from gateway.relay.store.peers import Tenure
from gateway.relay.store.records import Record, Records
from gateway.relay.store.schema import records
from gateway.remote.fetching import wanted_version
from gateway.remote.http import RemoteError, parse_url
from gateway.remote.ocpi import Endpoints, OcpiClient, OcpiError
from gateway.remote.paging import Crawl
from gateway.remote.secrets import header_secret

OUR_ROLE = "NSP"
THOROUGH_INTERVAL = 24 * 3600


class _Counted(msgspec.Struct):
    evses: Any = None


class OcpiSource(SourceJob):
    def __init__(self, shared: Shared, settings: SourceSettings) -> None:
        super().__init__(shared, settings)
        accepted = header_secret(settings.receive_token_env) if settings.receive_token_env else None
        self.keyring = Keyring(self.store, self.row, accepted, self.peer.token)
        self.stored = Locations(self.config, self.name)
        self._client = OcpiClient(self.peer, self.peer.token)
        self._endpoints: Endpoints | None = None
        self.reachable: Callable[[], AbstractContextManager[None]] = nullcontext
        """Runs our own server for the length of a handshake, if it is not running anyway."""

    def reread(self) -> None:
        with self.store.change() as change:
            self.stored.locations.mark_stale(change)

    def catch_up(self) -> None:
        self.stored.catch_up(self.store)

    def pull(self, tenure: Tenure, state: SourceState, *, full: bool) -> None:
        self._client.token = self.keyring.token_to_send()
        endpoints, self._endpoints = self._endpoints, None
        if endpoints is None or full:
            endpoints = self._discover()
            if self._must_register(endpoints):
                self._register(endpoints)
        modules = endpoints.modules
        each(
            lambda: self._pull_tariffs(tenure, state, modules.get("tariffs"), full=full),
            lambda: self._pull_locations(tenure, state, modules["locations"], full=full),
            self.catch_up,
        )
        self._endpoints = endpoints

    def check(self) -> str:
        if not self.settings.url:
            return "receives only"
        if self.store.schema_version():
            self._client.token = self.keyring.token_to_send()
        endpoints = self._discover()
        if self._client.token == self.peer.token and self._needs_handshake(endpoints):
            self._our_versions_url()
            return f"OCPI {endpoints.version}; the relay will do the handshake when it starts"
        counts = []
        for name in filter(endpoints.modules.get, ("locations", "tariffs")):
            crawl = Crawl(
                self._client, parse_url(endpoints.modules[name]).copy_set_param("limit", 1)
            )
            first: list[Any] = next(iter(crawl), [])
            counts.append(f"{crawl.total or ('some' if first else 'no')} {name}")
        return f"OCPI {endpoints.version}".strip() + f" with {' and '.join(counts)}"

    def _discover(self) -> Endpoints:
        url = self.settings.url or ""
        # If this is the list itself, one Location shows it.
        answer = self._client.request("GET", parse_url(url).copy_set_param("limit", 1))
        self._client.check(answer)
        found = self._client.endpoints(answer, wanted_version(self.settings))
        endpoints = found or Endpoints("", {"locations": url})
        if "locations" not in endpoints.modules:
            raise RemoteError(url, "the server offers no Locations to pull")
        if self.settings.tariffs_url:
            endpoints.modules["tariffs"] = self.settings.tariffs_url
        return endpoints

    def _must_register(self, endpoints: Endpoints) -> bool:
        return not self.keyring.read().theirs and self._needs_handshake(endpoints)

    def _needs_handshake(self, endpoints: Endpoints) -> bool:
        if "credentials" not in endpoints.modules:
            if self.settings.handshake:
                raise InputError("handshake needs url to be a versions endpoint with credentials")
            return False
        if self.settings.handshake is not None:
            return self.settings.handshake
        try:
            url = parse_url(endpoints.modules["locations"])
            self._client.request("GET", url.copy_set_param("limit", 1))
        except RemoteError as error:
            # A token for registering opens nothing but versions and credentials.
            if error.status not in (401, 403):
                raise
            return True
        return False

    def _register(self, endpoints: Endpoints) -> None:
        url, token = self._our_versions_url(), new_token()
        # The server calls us back with this token before it answers.
        self.keyring.write(Credentials(offered=digest(token)))
        ours = our_credentials(self.config, endpoints.version, OUR_ROLE, token, url)
        try:
            with self.reachable():
                theirs = self._client.register(endpoints, ours)
        except RemoteError as error:
            if error.status == 405:
                raise InputError(f"{error}; the token is used up, so ask for a new one") from None
            raise
        self.keyring.write(Credentials(theirs=theirs, ours=digest(token)))

    def _our_versions_url(self) -> str:
        if not (base := self.config.relay.public_url):
            raise InputError(
                "the OCPI handshake needs relay.public_url, which the server calls back"
            )
        return f"{base.rstrip('/')}/sources/{self.name}/versions"

    def _pull_tariffs(
        self, tenure: Tenure, state: SourceState, url: str | None, *, full: bool
    ) -> None:
        if url is None:
            return
        started = time.time()
        with closing(Pulled()) as pulled:
            crawl = self._crawl(url, pulled, None if full else state.since.get("tariffs"))
            missing: set[str] = set()
            if full:
                known = self._known(self.stored.tariffs, started)
                missing, doubt = self._missing(state, "tariffs", crawl, pulled, known)
                if doubt or len(pulled.keys()) < len(known) * (1 - self.settings.max_shrink):
                    # A tariff that no connector names any more does no harm.
                    missing = set()
            for batch in batches(pulled):
                with self.store.change(bulk=True) as change:
                    bodies = _news(change, self.stored.tariffs, batch, started)
                    self.stored.put_tariffs(change, bodies, pushed=False)
        for keys in batches(sorted(missing)):
            with self.store.change() as change:
                self.stored.delete_tariffs(change, keys)
        self._advance(tenure, state, "tariffs", crawl)

    def _pull_locations(self, tenure: Tenure, state: SourceState, url: str, *, full: bool) -> None:
        started, tally = time.time(), Tally()
        # An unchanged Location is read again only if its sites may no longer be what it says.
        behind = state.thorough_at < started - THOROUGH_INTERVAL or state.doubt is not None
        thorough = full and (behind or self.was_silenced(state.thorough_at))
        with closing(Pulled()) as pulled:
            crawl = self._crawl(url, pulled, None if full else state.since.get("locations"))
            missing: set[str] = set()
            absent: Absent = "keep"
            if full:
                known = self._known(self.stored.locations, started, with_sites=True)
                missing, doubt = self._missing(state, "locations", crawl, pulled, known)
                points = sum(_point_count(body) for _, body in pulled)
                absent = self.judge(state, doubt or self.shrinkage(points))
            storing = time.time()
            inventory = partial(Inventory, source=self.name, tally=tally, absent=absent)
            with self.loading() as still_loading:
                for batch in batches(pulled):
                    with self.store.change(bulk=True) as change:
                        if news := _news(change, self.stored.locations, batch, started, thorough):
                            still_loading(change)
                            self._put(tenure, state, inventory(change), news)
                for keys in batches(sorted(missing)):
                    with self.store.change(bulk=True) as change:
                        still_loading(change)
                        self._miss(change, keys, absent, started)
        if thorough:
            # It has also undone a silence that was declared during a long crawl.
            state.thorough_at = storing
            self.row.note_report(self.store, tally.report())
        if full:
            state.full_at = storing if thorough else started
        elif crawl.flaw and not state.doubt:
            state.full_at = 0
        self._advance(tenure, state, "locations", crawl)
        self.heard()

    def _put(
        self, tenure: Tenure, state: SourceState, inventory: Inventory, bodies: dict[str, bytes]
    ) -> None:
        given = [Record(key, "", body) for key, body in bodies.items()]
        self.stored.locations.put(inventory.change, given)
        self.stored.derive(inventory, given)
        if inventory.kept:
            # Only a thorough pull can say whether the EVSEs that these lack are gone.
            state.thorough_at = 0
            state.full_at = state.full_at if state.doubt else 0
            tenure.save(state, inventory.change.db)

    def _miss(self, change: Change, keys: list[str], absent: Absent, started: float) -> None:
        pushed = self.stored.locations.keys(change.db, records.c.key.in_(keys), _pushed(started))
        self.stored.miss(change, set(keys) - pushed, absent)

    def _crawl(self, url: str, pulled: Pulled, since: float | None) -> Crawl:
        address = parse_url(url)
        if "limit" not in address.params:
            address = address.copy_set_param("limit", self.settings.page_size)
        if since is not None:
            moment = datetime.fromtimestamp(since - self.settings.overlap, UTC)
            address = address.copy_set_param("date_from", moment.strftime("%Y-%m-%dT%H:%M:%SZ"))
        crawl = Crawl(self._client, address)
        try:
            _collect(crawl, pulled)
        except RemoteError as error:
            refused = isinstance(error, OcpiError) or error.status in (400, 422)
            if since is None or crawl.pages or not refused:
                raise
            return self._crawl(url, pulled, None)
        return crawl

    def _known(self, kind: Records, started: float, *, with_sites: bool = False) -> set[str]:
        with self.store.connect() as db:
            known = kind.keys(db)
            # Sites may be left from when this source was of another kind.
            known.update(listed_sites(db, self.name).values() if with_sites else ())
            return known - kind.keys(db, _pushed(started))

    def _missing(
        self, state: SourceState, name: str, crawl: Crawl, pulled: Pulled, known: set[str]
    ) -> tuple[set[str], str | None]:
        """What a full crawl lacks, and why that need not mean that it is gone."""
        if known - pulled.keys() and crawl.pages > 1 and not crawl.flaw:
            # Objects shift between pages during a crawl, so only two crawls can agree on a gap.
            crawl = Crawl(self._client, crawl.url)
            _collect(crawl, pulled)
        missing = known - pulled.keys()
        doubt = crawl.flaw or (self.short_count(state, name, crawl.shortfall) if missing else None)
        if not doubt:
            state.shortfall[name] = crawl.shortfall
        return missing, doubt

    def _advance(self, tenure: Tenure, state: SourceState, name: str, crawl: Crawl) -> None:
        if not crawl.flaw:
            state.since[name] = crawl.started
        tenure.save(state)


def _collect(crawl: Crawl, pulled: Pulled) -> None:
    for items in crawl:
        for item in items:
            pulled.add(item.key, item.body, item.updated)


def _pushed(since: float) -> ColumnElement[bool]:
    return records.c.pushed_at >= since


def _news(
    change: Change,
    kind: Records,
    batch: list[tuple[str, bytes]],
    started: float,
    unchanged_too: bool = False,
) -> dict[str, bytes]:
    """A push during the crawl is newer than the crawl."""
    held = kind.rows(change.db, [key for key, _ in batch])

    def is_news(key: str, body: bytes) -> bool:
        if key not in held:
            return True
        pushed_since = (held[key].pushed_at or 0) >= started
        return not pushed_since and (unchanged_too or _differ(held[key].body, body))

    return {key: body for key, body in batch if is_news(key, body)}


def _differ(one: bytes, other: bytes) -> bool:
    """A PATCH leaves the same content in other bytes."""
    try:
        return one != other and msgspec.json.decode(one) != msgspec.json.decode(other)
    except (ValueError, RecursionError):
        return True


def _point_count(location: bytes) -> int:
    try:
        evses = msgspec.json.decode(location, type=_Counted).evses
    except (ValueError, RecursionError):
        return 0
    return len(evses) if isinstance(evses, list) else int(bool(evses))
