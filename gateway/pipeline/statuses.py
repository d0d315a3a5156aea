"""A compact index of statuses, to join them to their data or to compare with earlier ones."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, datetime
from itertools import zip_longest
from typing import NamedTuple

from gateway.findings import Tally
from gateway.findings.codes.records import DUPLICATE_RECORD
from gateway.model import Extras, PlannedStatus, Point, Site, Tariff
from gateway.normalise.ids import evse_key, is_evse_id
from gateway.pipeline.flags import SharedFlags

PublishedIds = Callable[[Site], Sequence[str]]


class State(NamedTuple):
    status: str | None
    planned: tuple[PlannedStatus, ...]
    tariffs: tuple[Tariff, ...]
    extras: Extras | None


class StatusIndex:
    def __init__(self, sites: Iterable[Site], published_ids: PublishedIds, tally: Tally) -> None:
        self._published_ids = published_ids
        self._entries: dict[int, int] = {}
        self._states: list[State] = []
        self._shared_states: dict[object, State] = {}
        self._times = array("d")
        self._names = bytearray()
        self._name_ends = array("Q", [0])
        for site in sites:
            for point, keys in self._keyed(site):
                self._add(point, keys, point.status_updated or point.updated or site.updated, tally)
        self._shared_states.clear()
        self._matched = SharedFlags(len(self._states))

    def matches(self, site: Site) -> Iterator[tuple[Point, State | None, datetime | None]]:
        """Each point with the state held for it, and when that was stated."""
        for point, keys in self._keyed(site):
            for key in keys:
                if (entry := self._entries.get(key)) is not None:
                    self._matched.set(entry)
                    seconds = self._times[entry]
                    stated = datetime.fromtimestamp(seconds, UTC) if seconds else None
                    yield point, self._states[entry], stated
                    break
            else:
                yield point, None, None

    def unmatched(self) -> Iterator[str]:
        for entry in self._matched.unset():
            yield self._names[self._name_ends[entry] : self._name_ends[entry + 1]].decode()

    def _keyed(self, site: Site) -> Iterator[tuple[Point, list[int]]]:
        """The names by which a point can be known, the surest first."""
        published = self._published_ids(site) if site.id and not site.ref else ()
        for point, own_id in zip_longest(site.points(), published):
            keys = []
            if point.ref and site.ref:
                keys.append(hash((site.ref.id, point.ref.id)))
            if point.id and site.id:
                keys.append(hash((site.operator_id, site.id, point.id)))
            ref_id = point.ref.id if point.ref else own_id
            # An id such as `1` means something only within its site.
            if ref_id and (len(ref_id) > 8 or not site.ref):
                keys.append(hash((ref_id,)))
            if own_id and own_id != point.evse_id and is_evse_id(own_id):
                keys.append(hash(evse_key(own_id)))
            if point.evse_id:
                keys.append(hash(evse_key(point.evse_id)))
            yield point, keys

    def _add(self, point: Point, keys: list[int], stated: datetime | None, tally: Tally) -> None:
        seconds = stated.timestamp() if stated else 0.0
        name = point.evse_id or (point.ref.id if point.ref else point.id) or ""
        entry = self._entries.get(keys[0]) if keys else None
        if entry is None:
            for key in keys:
                self._entries.setdefault(key, len(self._states))
            self._states.append(self._state(point, point.tariffs))
            self._times.append(seconds)
            self._names += name.encode()
            self._name_ends.append(len(self._names))
            return
        tally.record = name
        tally.note(DUPLICATE_RECORD, "point.status", point.status)
        if not seconds or seconds >= self._times[entry]:
            # A delta that says nothing of prices leaves the earlier update standing.
            self._states[entry] = self._state(point, point.tariffs or self._states[entry].tariffs)
            self._times[entry] = seconds

    def _state(self, point: Point, tariffs: tuple[Tariff, ...]) -> State:
        state = State(point.status, point.planned, tariffs, point.extras)
        if point.extras:
            return state
        key = (point.status, point.planned, *map(id, tariffs))
        return self._shared_states.setdefault(key, state)
