"""Finds the records of each site, holding a few numbers for each record and none of its text."""

import math
from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from itertools import compress
from typing import Any

from gateway.context import Context
from gateway.findings import Code, Tally
from gateway.findings.codes.oicp import RECORD_SUPERSEDED
from gateway.findings.codes.records import DUPLICATE_RECORD
from gateway.forking import forked
from gateway.formats.oicp import sorting
from gateway.formats.oicp.envelopes import Batch
from gateway.formats.oicp.records import Record, Spool
from gateway.formats.oicp.sorting import CHANGES, DELETES, ECHOES_POOL, IS_TEST, Run, Sorted, Sorter
from gateway.normalise.times import timestamp

# In degrees: about 2 km and 100 m. An id that spreads further is a filler, or one reused.
POOL_SPAN = 0.02
STATION_SPAN = 0.001

_GONE, _COMPACT_POOL = DELETES << 1, DELETES << 2


class Chains:
    """The numbers that share a key, as linked lists. The key 0 is no key."""

    def __init__(self, keys: Sequence[int]) -> None:
        self.heads = array("I")
        self._next = array("I", bytes(4 * len(keys)))
        last: dict[int, int] = {}
        for number, key in compress(enumerate(keys), keys):
            if key in last:
                self._next[last[key]] = number
            else:
                self.heads.append(number)
            last[key] = number

    def members(self, head: int) -> list[int]:
        found = [head]
        while head := self._next[head]:
            found.append(head)
        return found

    def shared(self) -> Iterator[list[int]]:
        return (self.members(head) for head in self.heads if self._next[head])


def _shared(keys: Sequence[int]) -> Iterable[list[int]]:
    """The numbers of each key that occurs twice, which mostly none does."""
    distinct = len(set(filter(None, keys)))
    return Chains(keys).shared() if distinct < len(keys) - keys.count(0) else ()


class Grouping:
    """Give it every batch of data, then `finish` it."""

    def __init__(self, context: Context) -> None:
        self.spool = Spool()
        self._context = context
        self._tally = context.tally
        self._identities, self._operators = array("q"), array("q")
        self._pools, self._stations = array("q"), array("q")
        self._places = array("Q")
        self._north, self._east = array("f"), array("f")
        self._flags = bytearray()
        self._full_loads: dict[int, int] = {}
        self._columns: tuple[Any, ...] = (
            *(self._places, self._north, self._east, self._operators),
            *(self._identities, self._stations, self._pools, self._flags),
        )

    @property
    def deletes(self) -> bool:
        return any(flags & DELETES for flags in self._flags)

    def add(self, batches: Iterable[Batch], jobs: int) -> None:
        """With several jobs only the workers walk `batches`, so it is left as it was."""
        sorter = Sorter(self._context)
        if jobs == 1:
            for run in sorting.runs(batches):
                self._add(sorter.sort(run))
            return

        def work(run: Run, _: int) -> tuple[Sorted, Tally]:
            self._tally.take()
            return sorter.sort(run), self._tally.take()

        with closing(forked(sorting.runs(batches), work, jobs)) as results:
            for found, tally in results:
                self._tally.add(tally)
                self._add(found)

    def finish(self) -> Chains:
        self.spool.finish()
        self._drop_superseded()
        for repeats in _shared(self._identities):
            self._drop_repeats(repeats)
        by_site = self._context.options.group == "site"
        if by_site:
            self._join_pools()
            for members in _shared(self._stations):
                self._join_station(members)
        for spent in (self._identities, self._operators, self._stations, self._north, self._east):
            del spent[:]
        if by_site:
            return Chains(self._places)
        return Chains(array("I", (0 if f & _GONE else n + 1 for n, f in enumerate(self._flags))))

    def site_id(self, number: int) -> str:
        """The id of a record's site, where no pool names it."""
        return sorting.site_id(self._places[number])

    def is_whole_pool(self, numbers: list[int]) -> bool:
        """Whether a site's records are one pool, and all of it."""
        pool = self._pools[numbers[0]]
        return all(self._flags[n] & _COMPACT_POOL and self._pools[n] == pool for n in numbers)

    def _add(self, found: Sorted) -> None:
        for operator, row in found.full_loads.items():
            self._full_loads[operator] = len(self._flags) + row
        if not found.rows:
            return
        records, *numbers = zip(*found.rows, strict=True)
        self.spool.add(records)
        for column, values in zip(self._columns, numbers, strict=True):
            column.extend(values)

    def _drop_superseded(self) -> None:
        if not any(self._full_loads.values()):
            return
        for number, operator in enumerate(self._operators):
            if number < self._full_loads.get(operator, 0):
                self._drop(number, RECORD_SUPERSEDED)

    def _drop_repeats(self, numbers: list[int]) -> None:
        """The newest stands. Unless one changes another, an id at two places is two EVSEs."""
        one_record = any(self._flags[number] & CHANGES for number in numbers)
        standing: dict[int, tuple[int, Any]] = {}
        for number in numbers:
            updated = self.spool.get(number).updated
            moment = timestamp(updated) if isinstance(updated, str | int | float) else None
            place = 0 if one_record else self._places[number]
            if place in standing:
                earlier, earlier_moment = standing[place]
                if moment and earlier_moment and moment < earlier_moment:
                    self._drop(number, DUPLICATE_RECORD)
                    continue
                self._drop(earlier, DUPLICATE_RECORD)
            standing[place] = number, moment

    def _drop(self, number: int, code: Code) -> None:
        self._tally.record = evse_id = str(self.spool.get(number).evse_id)
        self._tally.leave_unread(code, "EvseID", evse_id, points=1)
        self._flags[number] |= _GONE
        self._identities[number] = self._pools[number] = self._stations[number] = 0
        self._places[number] = 0

    def _join_pools(self) -> None:
        pools = Chains(self._pools)
        for head in pools.heads:
            members = pools.members(head)
            # Test stations beside real ones must stay a site apart, to be withheld alone.
            members = [n for n in members if not self._flags[n] & IS_TEST] or members
            if not self._lie_within(members, POOL_SPAN):
                continue
            groups = len(members) > 1 or not self._flags[members[0]] & ECHOES_POOL
            for number in members:
                self._flags[number] |= _COMPACT_POOL
                if groups:
                    self._places[number] = self._pools[number] % (1 << 64)
                    self._stations[number] = 0

    def _join_station(self, members: list[int]) -> None:
        """A station whose EVSEs each have their own coordinates is where its first one is."""
        if len({self._places[n] for n in members}) > 1 and self._lie_within(members, STATION_SPAN):
            first = min(members, key=lambda number: order(self.spool.get(number)))
            for number in members:
                self._places[number] = self._places[first]

    def _lie_within(self, members: list[int], span: float) -> bool:
        return len(members) == 1 or all(
            within((axis[n] for n in members), span) for axis in (self._north, self._east)
        )


def order(record: Record) -> tuple[str, bytes]:
    """Within a site, so that nothing depends on the order of the input."""
    return str(record.evse_id).strip(), record.place


def within(degrees: Iterable[float], span: float) -> bool:
    known = [one for one in degrees if not math.isnan(one)]
    return not known or max(known) - min(known) <= span
