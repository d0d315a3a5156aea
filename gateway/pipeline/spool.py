"""Holds the finished pieces until it is known which of them stand."""

from array import array
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import IO

from gateway.documents.blob import CHUNK, Blob
from gateway.documents.limits import MIB
from gateway.documents.opening import append, spool_file
from gateway.findings import Tally
from gateway.findings.codes.records import DUPLICATE_RECORD
from gateway.formats.protocol import Piece
from gateway.pipeline.duplicates import Duplicates, Identity

IN_MEMORY = 4 * MIB
# A shared piece, such as a tariff, outlives the site that brought it.
_GONE, _OWN, _SHARED = range(3)


class Spool:
    """The `Pieces` that a writer puts in its envelope."""

    def __init__(self, tally: Tally) -> None:
        self._tally = tally
        self._duplicates = Duplicates(tally)
        self._file: IO[bytes] | None = None
        self._buffer = bytearray()
        self._ends = array("Q", [0])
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
        return self._file is None

    def close(self) -> None:
        if self._file:
            self._file.close()

    def add_site(self, site: Identity, pieces: list[Piece]) -> None:
        keeps_evse_ids = any(piece.points and piece.key is None for piece in pieces)
        displaced = self._duplicates.displaced_by(site, keeps_evse_ids=keeps_evse_ids)
        is_older = displaced == len(self._site_spans) // 2
        first = len(self._points)
        if displaced is not None:
            points = (
                sum(piece.points for piece in pieces) if is_older else self._take_back(displaced)
            )
            self._tally.leave_out(DUPLICATE_RECORD, "site.id", site.name, points=points)
        for piece in () if is_older else pieces:
            self.add(piece)
        self._site_spans.extend((first, len(self._points)))

    def add(self, piece: Piece) -> None:
        data, points, group, key, updated = piece
        number, seconds = len(self._points), updated.timestamp() if updated else 0.0
        if key is not None and not self._takes_key(key, piece, seconds):
            return
        self._tally.points.written += points
        self._points.append(points)
        self._updated.append(seconds)
        self._standing.append(_SHARED if key is not None and not points else _OWN)
        self._ends.append(self._ends[-1] + len(data))
        if data:
            if group not in self._groups:
                self._groups[group] = array("I")
            self._groups[group].append(number)
        self._buffer += data
        if len(self._buffer) > (CHUNK if self._file else IN_MEMORY):
            self._flush()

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
        if self._file:
            self._flush()
        blob = Blob(self._file or bytes(self._buffer), 0, self._ends[-1])
        held: list[bytes] = []
        size = 0
        for number in self._numbers(group):
            if size > CHUNK:
                yield separator.join(held)
                held, size = [b""], 0
            start = self._ends[number]
            held.append(blob.read(start, self._ends[number + 1] - start))
            size += len(held[-1])
        yield separator.join(held)

    def _numbers(self, group: str | None) -> "array[int]":
        ends, standing = self._ends, self._standing
        if group is None:
            return array(
                "I", (n for n in range(len(standing)) if standing[n] and ends[n + 1] > ends[n])
            )
        return array("I", filter(standing.__getitem__, self._groups.get(group, ())))

    def _takes_key(self, key: str, piece: Piece, seconds: float) -> bool:
        number = len(self._points)
        earlier = self._by_key.setdefault(hash(key), number)
        if earlier == number:
            return True
        if self._standing[earlier]:
            # Without points a repeat is a shared tariff: nothing is lost, so the first may stay.
            is_older = seconds < self._updated[earlier] or (
                not piece.points and seconds == self._updated[earlier]
            )
            points = piece.points if is_older else self._withdraw(earlier)
            if points:
                self._tally.leave_out(DUPLICATE_RECORD, "point.evse_id", key, points=points)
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

    def _flush(self) -> None:
        self._file = self._file or spool_file()
        append(self._file, self._buffer)
        self._buffer.clear()
