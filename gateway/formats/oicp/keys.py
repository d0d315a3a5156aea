"""Keys as feeds spell them: `powertype` for `PowerType`."""

from functools import lru_cache
from itertools import filterfalse
from typing import Any

from gateway.documents import as_list
from gateway.findings import Tally
from gateway.findings.codes.oicp import FIELD_RESPELT
from gateway.findings.codes.values import FIELD_UNKNOWN, VALUE_INVALID
from gateway.normalise.text import folded

Json = dict[str, Any]

folded_key = lru_cache(maxsize=1024)(folded)


class Keys:
    """The keys of one kind of object, and other names that are read as one of them."""

    def __init__(self, *names: str, **other_names: str) -> None:
        self.names = names
        self._known = frozenset(names)
        self._by_fold = {folded(name): name for name in names}
        self._by_fold.update({folded(other): name for other, name in other_names.items()})

    def sorted_out(self, raw: Json) -> tuple[Json, list[tuple[str, Any, bool]]]:
        """The object with proper keys, and each other filled key, its value and if it was read."""
        proper, others = raw, []
        for key in sorted(filterfalse(self._known.__contains__, raw)):
            value = raw[key]
            if value is None or value in ("", [], {}):
                continue
            name = self._by_fold.get(folded_key(key), "")
            read = bool(name) and proper.get(name) in (None, value)
            if read:
                proper = {**proper, name: value}
            others.append((key, name if read else value, read))
        return proper, others

    def quietly(self, raw: object) -> Json:
        """With proper keys and no findings; empty for anything but an object."""
        if not isinstance(raw, dict):
            return {}
        return raw if self._known.issuperset(raw) else self.sorted_out(raw)[0]

    def respelt(self, raw: Json, prefix: str, tally: Tally) -> Json:
        if self._known.issuperset(raw):
            return raw
        proper, others = self.sorted_out(raw)
        note_keys(others, prefix, tally)
        return proper

    def one(self, raw: object, path: str, tally: Tally) -> Json:
        """The object at a path; empty if there is none."""
        if type(raw) is list and len(raw) == 1:
            raw = raw[0]
        if isinstance(raw, dict):
            return self.respelt(raw, path + ".", tally)
        if raw not in (None, "", []):
            tally.note(VALUE_INVALID, path, raw)
        return {}

    def each(self, raw: object, path: str, tally: Tally) -> list[Json]:
        """The objects of a list, or the one object that stands where a list belongs."""
        return [found for item in as_list(raw) if (found := self.one(item, path + "[]", tally))]


def note_keys(others: list[tuple[str, Any, bool]], prefix: str, tally: Tally) -> None:
    for key, value, read in others:
        tally.note(FIELD_RESPELT if read else FIELD_UNKNOWN, prefix + key, value)
