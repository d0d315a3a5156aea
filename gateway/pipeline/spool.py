"""Holds the finished pieces until it is known which of them stand."""

from array import array
from collections.abc import Iterator
from datetime import UTC, datetime

from gateway.documents.blob import CHUNK
from gateway.documents.limits import MIB
from gateway.documents.shelf import Shelf
from gateway.findings import Tally
from gateway.findings.codes.records import DUPLICATE_RECORD
from gateway.formats.protocol import Piece
from gateway.pipeline.duplicates import Duplicates, Identity

IN_MEMORY = 4 * MIB
# A shared piece, such as a tariff, outlives the site that brought it.
_GONE, _OWN, _SHARED = range(3)

# Plain tuples, which cost the least to send from a worker.
_Stored = tuple[int, int, int, int, str, str | None, float]
"""A piece: its shelf, offset and size, then its points, group, key and time."""
Shelved = tuple[Identity, list[_Stored]]
"""A site whose pieces are stored, but not yet part of the output."""


class Spool:
    """The `Pieces` that a writer puts in its envelope."""

    def __init__(self, tally: Tally) -> None:
        self._tally = tally
        self._duplicates = Duplicates(tally)
        self._shelves = [Shelf(IN_MEMORY)]
        self._shelf_numbers, self._offsets, self._sizes = array("H"), array("Q"), array("I")
        self._points = array("I")
        self._updated = array("d")
        self._standing = bytearray()
        self._groups: dict[str, array[int]] = {}
        self._by_key: dict[int, int] = {}
        self._site_spans = array("I")
        self.dry_run = False
        """While set, `joined` gives nothing."""

    @property
    def in_memory(self) -> bool:
        return self._shelves[-1].in_memory

    def close(self) -> None:
        for shelf in self._shelves:
            shelf.close()

    def new_shelf(self) -> int:
        """For a worker, which must `flush` it before it tells of what it has stored there."""
        self._shelves.append(Shelf.shared())
        return len(self._shelves) - 1

    def flush(self, shelf: int) -> None:
        self._shelves[shelf].flush()

    def shelved(self, site: Identity, pieces: list[Piece], shelf: int = 0) -> Shelved:
        return site, [self._stored(piece, shelf) for piece in pieces]

    def add_site(self, site: Identity, pieces: list[_Stored]) -> None:
        keeps_evse_ids = any(points and key is None for _, _, _, points, _, key, _ in pieces)
        displaced = self._duplicates.displaced_by(site, keeps_evse_ids=keeps_evse_ids)
        is_older = displaced == len(self._site_spans) // 2
        first = len(self._points)
        if displaced is not None:
            own = sum(points for _, _, _, points, *_ in pieces)
            points = own if is_older else self._take_back(displaced)
            self._tally.leave_out(DUPLICATE_RECORD, "site.id", site.name, points=points)
        for piece in () if is_older else pieces:
            self._add(piece)
        self._site_spans.extend((first, len(self._points)))

    def add(self, piece: Piece) -> None:
        self._add(self._stored(piece, 0))

    def groups(self) -> list[str]:
        return sorted(group for group in self._groups if self.count(group))

    def count(self, group: str | None = None) -> int:
        return len(self._numbers(group))

    def latest(self, group: str | None = None) -> datetime | None:
        seconds = max(map(self._updated.__getitem__, self._numbers(group)), default=0.0)
        return datetime.fromtimestamp(seconds, UTC) if seconds else None

    def joined(self, separator: bytes, group: str | None = None) -> Iterator[bytes]:
        if self.dry_run:
            return
        held: list[bytes] = []
        size = 0
        for number in self._numbers(group):
            if size > CHUNK:
                yield separator.join(held)
                held, size = [b""], 0
            shelf = self._shelves[self._shelf_numbers[number]]
            held.append(shelf.get(self._offsets[number], self._sizes[number]))
            size += len(held[-1])
        yield separator.join(held)

    def _stored(self, piece: Piece, shelf: int) -> _Stored:
        data, points, group, key, updated = piece
        seconds = updated.timestamp() if updated else 0.0
        return shelf, self._shelves[shelf].add(data), len(data), points, group, key, seconds

    def _add(self, piece: _Stored) -> None:
        shelf, offset, size, points, group, key, seconds = piece
        if key is not None and not self._takes_key(key, points, seconds):
            return
        if size:
            if group not in self._groups:
                self._groups[group] = array("I")
            self._groups[group].append(len(self._points))
        self._tally.points.written += points
        self._points.append(points)
        self._updated.append(seconds)
        self._standing.append(_SHARED if key is not None and not points else _OWN)
        self._shelf_numbers.append(shelf)
        self._offsets.append(offset)
        self._sizes.append(size)

    def _numbers(self, group: str | None) -> "array[int]":
        sizes, standing = self._sizes, self._standing
        if group is None:
            return array("I", (n for n in range(len(standing)) if standing[n] and sizes[n]))
        return array("I", filter(standing.__getitem__, self._groups.get(group, ())))

    def _takes_key(self, key: str, points: int, seconds: float) -> bool:
        number = len(self._points)
        earlier = self._by_key.setdefault(hash(key), number)
        if earlier == number:
            return True
        if self._standing[earlier]:
            # Without points a repeat is a shared tariff: nothing is lost, so the first may stay.
            is_older = seconds < self._updated[earlier] or (
                not points and seconds == self._updated[earlier]
            )
            if lost := points if is_older else self._withdraw(earlier):
                self._tally.leave_out(DUPLICATE_RECORD, "point.evse_id", key, points=lost)
            if is_older:
                return False
        self._by_key[hash(key)] = number
        return True

    def _take_back(self, site_number: int) -> int:
        first, end = self._site_spans[2 * site_number : 2 * site_number + 2]
        return sum(self._withdraw(n) for n in range(first, end) if self._standing[n] == _OWN)

    def _withdraw(self, number: int) -> int:
        self._standing[number] = _GONE
        self._tally.points.written -= self._points[number]
        return self._points[number]
