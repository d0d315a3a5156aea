"""The vehicles that a point or a parking place is for."""

from typing import Any

from gateway.findings.codes.targets import TERM_NOT_CARRIED, VALUE_DERIVED
from gateway.formats.datex import tree
from gateway.formats.datex.conforming import vehicle_categories, vehicle_extension
from gateway.formats.datex.reading import Reading
from gateway.formats.datex.tree import Tree, enum
from gateway.formats.datex.writing import Writing
from gateway.mappings import Tables
from gateway.model import Extras, Terms

KEY = "applicableForVehicles"
TERM_KEYS = frozenset(("vehicleType", "comVehicleCharacteristicsExtensionG"))

_TYPES, _CATEGORIES = "datex/vehicle.type", "datex/vehicle.category"


def read_vehicles(reading: Reading, stated: Tree, extras: Extras, prefix: str) -> Terms:
    """The kinds of vehicle. Limits and other details go into `extras`."""
    if not stated.get(KEY):
        return ()
    kept = reading.conformed("FacilityObject", KEY, stated[KEY], prefix + KEY) or []
    if not all(TERM_KEYS.issuperset(one) for one in kept):
        extras[f"datex.{KEY}"] = kept
    return vehicle_terms(kept, reading.context.tables)


def vehicle_terms(kept: Any, tables: Tables) -> Terms:
    types, categories = (tables.vocabulary(name).to_neutral for name in (_TYPES, _CATEGORIES))
    found: set[str | None] = set()
    for one in tree.nodes(kept):
        found.update(types.get(tree.token(x) or "") for x in tree.items(one.get("vehicleType")))
        found.update(categories.get(tree.token(x) or "") for x in vehicle_categories(one))
    return tuple(sorted(filter(None, found)))


def write_vehicles(writing: Writing, vehicles: Terms, path: str) -> Tree:
    """One set of characteristics. The profile wants a category, so a type gives one if it can."""
    types, categories = writing.vocabulary(_TYPES), writing.vocabulary(_CATEGORIES)
    kinds = [enum(types.to_wire[term]) for term in vehicles if term in types.to_wire]
    stated = [categories.to_wire[term] for term in vehicles if term in categories.to_wire]
    for term in vehicles:
        if term not in types.to_wire and term not in categories.to_wire:
            writing.note(TERM_NOT_CARRIED, path, term)
    built: Tree = {"vehicleType": kinds} if kinds else {}
    if not stated:
        stated = sorted({row.wire for term in vehicles if (row := categories.row_for(term))})
        if stated:
            writing.note(VALUE_DERIVED, path, stated)
    if stated:
        built |= vehicle_extension([enum(category) for category in stated])
    return built
