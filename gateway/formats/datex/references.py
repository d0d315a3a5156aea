"""Finds the organisations, hours and rates that are defined in one place and used in another."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from gateway.formats.datex import tree
from gateway.formats.datex.tree import Tree

_Key = tuple[str, str]

# The class of a definition, and the member of a reference, by the kind that they share.
_DEFINING = {
    "ReferenceableOrganisation": "Organisation",
    "IdentifiableOrganisation": "Organisation",
    "OrganisationSpecification": "Organisation",
    "OperatingHoursSpecification": "OperatingHours",
    "RateTable": "Rates",
}
_REFERRING = {
    "organisationReference": "Organisation",
    "operatingHoursReference": "OperatingHours",
    "rateTableReference": "Rates",
    "rateReference": "Rates",
    "energyRateByReference": "EnergyRate",
}
# Nothing is defined or referred to inside these, and they are most of a site.
_BARREN = frozenset(("locationReference", "connector", "energyPrice", "externalIdentifier", "name"))


class Definitions:
    """Looks in the current site first. The inputs are searched only when that fails."""

    def __init__(self, all_sites: Callable[[], Iterable[Any]]) -> None:
        self._all_sites = all_sites
        self._site: Tree = {}
        self._in_site: dict[_Key, Tree] | None = None
        self._anywhere: dict[_Key, Tree] | None = None

    def enter(self, site: Tree) -> None:
        self._site, self._in_site = site, None

    def find(self, kind: str, name: str) -> Tree | None:
        key = ("Rates" if kind == "RateTable" else kind, name)
        if self._in_site is None:
            self._in_site = dict(reversed(list(_definitions(self._site))))
        if key in self._in_site:
            return self._in_site[key]
        if self._anywhere is None:
            self._anywhere = self._index()
        return self._anywhere.get(key)

    def _index(self) -> dict[_Key, Tree]:
        """Two passes, so that only what some other site needs is held in memory."""
        wanted: set[_Key] = set()
        for site in self._all_sites():
            if references := set(_references(site)):
                wanted |= references - {key for key, _ in _definitions(site)}
        found: dict[_Key, Tree] = {}
        for site in self._all_sites():
            for key, definition in _definitions(site):
                if key in wanted:
                    found.setdefault(key, definition)
            if len(found) == len(wanted):
                break
        return found


def _members(value: Any) -> Iterator[tuple[str, Tree]]:
    """Every object at any depth, with the key that it stands under."""
    pending = tree.nodes(value)
    while pending:
        for key, member in pending.pop().items():
            if isinstance(member, dict | list) and key not in _BARREN:
                for inner in tree.nodes(member):
                    pending.append(inner)
                    yield key, inner


def _definitions(site: Any) -> Iterator[tuple[_Key, Tree]]:
    for key, member in _members(site):
        if name := tree.string(member.get("idG")):
            if key == "energyRate":
                yield ("EnergyRate", name), member
            elif kind := _DEFINING.get(tree.subtype(key) or ""):
                yield (kind, name), {key: member}


def _references(site: Any) -> Iterator[_Key]:
    for key, member in _members(site):
        if key in _REFERRING and (name := tree.string(member.get("idG"))):
            yield _REFERRING[key], name
