"""The tariffs that were given apart from sites, found by id and owner."""

import pickle
import sys
import weakref
from array import array
from collections.abc import Iterator
from dataclasses import replace

from gateway.documents.shelf import Shelf
from gateway.findings import Tally
from gateway.findings.codes.prices import TARIFF_DUPLICATE
from gateway.model import Tariff
from gateway.normalise.ids import evse_key
from gateway.prices.cache import once

# Beyond this many elements, tariffs wait on disk: some operators have one for every point.
IN_MEMORY = 10_000


class TariffStore:
    """Tariffs are known by their number, in the order in which they came."""

    def __init__(self, tally: Tally) -> None:
        self._tally = tally
        self._numbers: dict[str, tuple[int, ...]] = {}
        self._owners: list[str] = []
        self._held: list[Tariff] = []
        self._load = 0
        self._shelf: Shelf | None = None
        self._ends = array("Q", [0])
        self._displaced: set[int] = set()

    def __len__(self) -> int:
        return len(self._owners)

    def add(self, tariff: Tariff) -> None:
        owner = sys.intern(evse_key(tariff.owner or ""))
        numbers = self.named(tariff.id)
        earlier = next((number for number in numbers if self._owners[number] == owner), None)
        if earlier is not None and not tariff.local:
            if not self._displaces(tariff, self[earlier]):
                return
            self._displaced.add(earlier)
            numbers = tuple(number for number in numbers if number != earlier)
        # OCPI compares ids without case.
        self._numbers[tariff.id.upper()] = (*numbers, len(self))
        self._owners.append(owner)
        self._load += len(tariff.elements) + 1
        if self._load <= IN_MEMORY:
            self._held.append(tariff)
        else:
            self._spool(pickle.dumps(tariff))

    def named(self, tariff_id: str) -> tuple[int, ...]:
        return self._numbers.get(tariff_id.upper(), ())

    def owner_key(self, number: int) -> str:
        return self._owners[number]

    def standing(self) -> Iterator[int]:
        return (number for number in range(len(self)) if number not in self._displaced)

    def __getitem__(self, number: int) -> Tariff:
        if number < len(self._held):
            return self._held[number]
        assert self._shelf
        start, end = self._ends[number - len(self._held) : number - len(self._held) + 2]
        size = end - start
        return once(
            self._tally, (self._shelf, start), size // 200, _loaded, self._shelf, start, size
        )

    def _displaces(self, tariff: Tariff, earlier: Tariff) -> bool:
        if replace(tariff, updated=earlier.updated) != earlier:
            self._tally.note(TARIFF_DUPLICATE, "tariff.id", tariff.id)
        return not (tariff.updated and earlier.updated and tariff.updated < earlier.updated)

    def _spool(self, data: bytes) -> None:
        if self._shelf is None:
            self._shelf = Shelf(in_memory=0)
            weakref.finalize(self, self._shelf.close)
        self._ends.append(self._shelf.add(data) + len(data))
        # Forked workers share the file, so none may find anything left to write.
        self._shelf.flush()


def _loaded(shelf: Shelf, start: int, size: int) -> Tariff:
    tariff: Tariff = pickle.loads(shelf.get(start, size))
    return tariff
