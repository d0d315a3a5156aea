"""Remembers the work done on a tariff, with its findings, in bounded memory."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, TypeVarTuple

from gateway.findings import Tally
from gateway.model.tariff import Element, Tariff

Arguments = TypeVarTuple("Arguments")
Value = TypeVar("Value")

# Counted in elements, since one tariff can have hundreds. An element takes up to 3 kB.
CAPACITY = 12_000


class Cache:
    """One conversion's own, since what is written of a tariff depends on the time."""

    def __init__(self) -> None:
        self.results: dict[Hashable, tuple[Any, list[Any]]] = {}
        self._by_identity: dict[int, tuple[tuple[Element, ...], object]] = {}
        self._by_value: dict[tuple[Element, ...], object] = {}
        self._load = 0

    def token(self, elements: tuple[Element, ...]) -> object:
        """Stands for equal elements; hashing them anew for each point would cost too much."""
        known = self._by_identity.get(id(elements))
        if known is None:
            self.make_room(len(elements))
            known = elements, self._by_value.setdefault(elements, object())
            self._by_identity[id(elements)] = known
        return known[1]

    def make_room(self, weight: int) -> None:
        self._load += weight + 1
        if self._load > CAPACITY:
            self._load = weight
            self.results.clear()
            self._by_identity.clear()
            self._by_value.clear()


def cache_of(tally: Tally) -> Cache:
    cache: Cache | None = tally.price_cache
    if cache is None:
        cache = tally.price_cache = Cache()
    return cache


def once(
    tally: Tally,
    key: Hashable,
    weight: int,
    function: Callable[[*Arguments], Value],
    *arguments: *Arguments,
) -> Value:
    """Call the function once for each key; every call still counts its findings."""
    cache = cache_of(tally)
    known = cache.results.get((function, key))
    if known is None:
        known = tally.recorded(function, *arguments)
        cache.make_room(weight)
        cache.results[function, key] = known
    if known[1]:
        tally.note_all(known[1])
    result: Value = known[0]
    return result


def terms_of(tariff: Tariff, tally: Tally) -> Hashable:
    """A key for all of a tariff but its owner, timestamp and published id."""
    return (
        cache_of(tally).token(tariff.elements),
        tariff.id,
        tariff.currency,
        tariff.matching,
        tariff.policy,
        tariff.profile,
        tariff.minimum,
        tariff.maximum,
        tariff.validity,
        tariff.name,
        tariff.description,
        tariff.url,
        tariff.extras,
    )
