"""Remembers the work done on what feeds repeat: operators, hours, ratings and the like."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from gateway.findings.tally import Noted, Tally
from gateway.mappings import tables
from gateway.mappings.profiles import profile

Value = TypeVar("Value")
_Entry = tuple[Any, list[Noted]]

# Counted in bytes of arguments. Results take up to ten times as much.
CAPACITY = 2 << 20
_ENTRY_BYTES = 100

# Unlike the values themselves, their encoding tells 22 from 22.0, which are written differently.
_pack = msgspec.msgpack.Encoder().encode


class Caches:
    """One conversion's own, or shared by several that run one after another.

    So a cached function may use its arguments, the tables and the profile, and nothing else of a
    conversion: not the time, the options or another part of the source.
    """

    def __init__(self, mappings: Path | None) -> None:
        self._mappings = mappings
        self.tables = tables(mappings)
        self.profile = cache(partial(profile, folder=mappings))
        self._known: dict[Hashable, dict[bytes, _Entry]] = defaultdict(dict)
        self._load = self._waivers = 0

    def __reduce__(self) -> tuple[object, ...]:
        # What is sent to another process starts empty there.
        return Caches, (self._mappings,)

    def memo(
        self, tally: Tally, profile_name: str, name: Hashable, function: Callable[..., Value]
    ) -> Callable[..., Value]:
        """Cache a function of plain or model values; each call still counts its findings."""
        known = self._known[profile_name, name]

        def remembered(*arguments: object) -> Value:
            try:
                key = _pack(arguments)
            except (OverflowError, UnicodeError):
                return function(*arguments)
            value, noted = known.get(key) or self._learn(known, key, tally, function, arguments)
            if noted:
                tally.note_all(noted)
            return value  # type: ignore[no-any-return]

        return remembered

    def waive(self) -> None:
        """Keep no result of the calls under way: they have used more than their arguments."""
        self._waivers += 1

    def _learn(
        self,
        known: dict[bytes, _Entry],
        key: bytes,
        tally: Tally,
        function: Callable[..., Any],
        arguments: tuple[object, ...],
    ) -> _Entry:
        waivers = self._waivers
        entry = tally.recorded(function, *arguments)
        if self._load > CAPACITY:
            self._load = 0
            for one in self._known.values():
                one.clear()
        if waivers == self._waivers:
            self._load += len(key) + _ENTRY_BYTES
            known[key] = entry
        return entry
