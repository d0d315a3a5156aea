"""What there is at a site, and whether its places have a roof and light."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

from gateway.findings.codes.targets import TERM_NOT_CARRIED
from gateway.formats.datex import tree
from gateway.formats.datex.parking import read_capacities
from gateway.formats.datex.reading import Reading
from gateway.formats.datex.tree import Tree, enum
from gateway.formats.datex.writing import Writing
from gateway.mappings import Tables
from gateway.mappings.tables import neutral_values
from gateway.model import Extras, Site

KEY = "supplementalFacility"
ASSOCIATED = "associatedFacility"
AMENITIES = "amenities"

# The member that holds a facility's type, its table, and the wrapper of its class.
_KINDS = (
    ("equipmentType", "datex/facility.equipment", "afacSupplementalEquipment"),
    ("serviceFacilityType", "datex/facility.service", "afacSupplementalServiceFacility"),
    ("type", "datex/facility.associated", "afacAssociatedFacility"),
)
_PLAIN_KEYS = {"availability", *(key for key, _, _ in _KINDS)}
_AMENITIES = {"roofed": "roofed", "illuminated": "lit"}

Level = tuple[Tree, Extras, str]
"""The tree of a site or of a station, its `extras`, and its path."""


def read_facilities(reading: Reading, site: Site, levels: Sequence[Level]) -> None:
    """The model holds them per site; a station's own, and any details, are also kept whole."""
    present: set[str] = set()
    absent: set[str] = set()
    for stated, extras, prefix in levels:
        for key in (KEY, ASSOCIATED):
            if not stated.get(key):
                continue
            detailed = []
            for wrapper in reading.conformed("Facility", key, stated[key], prefix + key) or ():
                members = tree.variant(wrapper)[1]
                if capacities := read_capacities(members):
                    site.parking += capacities
                    continue
                term, plain = _term(members, reading.context.tables)
                availability = tree.token(members.get("availability"))
                if term and availability != "unknown":
                    (absent if availability == "notAvailable" else present).add(term)
                if not plain or availability == "unknown" or stated is not levels[0][0]:
                    detailed.append(wrapper)
            if detailed:
                extras[f"datex.{key}"] = detailed
    if present or absent:
        site.facilities, site.no_facilities = (
            tuple(sorted(present)),
            tuple(sorted(absent - present)),
        )


@cache
def _described() -> dict[str, str]:
    return {term.replace("_", " "): term for term in neutral_values("facility")}


def _term(members: Tree, tables: Tables) -> tuple[str | None, bool]:
    """The facility's neutral value, and whether that is all it says."""
    words = [text for _, text in tree.texts(members.get("description"))]
    if len(words) == 1 and words[0] in _described():
        return _described()[words[0]], members.keys() <= {"description", *_PLAIN_KEYS}
    for key, table, _ in _KINDS:
        if literal := tree.token(members.get(key)):
            return tables.vocabulary(table).to_neutral.get(literal), members.keys() <= _PLAIN_KEYS
    return None, False


def write_facilities(writing: Writing, site: Site, built: Tree, stations: Sequence[Tree]) -> None:
    """Add those that no kept member of the site or its stations already states."""
    stated = {
        _term(tree.variant(wrapper)[1], writing.context.tables)[0]
        for level in (built, *stations)
        for key in (KEY, ASSOCIATED)
        for wrapper in level.get(key, ())
        if "AssociatedParking" not in next(iter(wrapper))
    }
    for term, available in _terms(site):
        if term in stated:
            continue
        wrapper, members = writing.cached(_facility, term, available)
        if wrapper == "afacAssociatedFacility":
            built.setdefault(ASSOCIATED, []).append({wrapper: members})
        elif members:
            ids = {"idG": f"{built['idG']}:facility:{term}", "versionG": built["versionG"]}
            built.setdefault(KEY, []).append({wrapper: ids | members})


def _terms(site: Site) -> Iterator[tuple[str, bool]]:
    yield from ((term, True) for term in site.facilities)
    yield from ((term, False) for term in site.no_facilities if term not in site.facilities)


def _facility(writing: Writing, term: str, available: bool) -> tuple[str, Tree]:
    availability = {"availability": enum("available" if available else "notAvailable")}
    for key, table, wrapper in _KINDS:
        if literal := writing.vocabulary(table).to_wire.get(term):
            if key != "type":
                return wrapper, availability | {key: enum(literal)}
            if available:
                return wrapper, {key: enum(literal)}
    key, table, wrapper = _KINDS[1]
    if term not in _described().values():
        writing.note(
            TERM_NOT_CARRIED, "site.facilities" if available else "site.no_facilities", term
        )
        return wrapper, {}
    # AFIR asks for any other facility as free text, which our reader turns back.
    row = writing.vocabulary(table).row_for(term)
    description = tree.multilingual(term.replace("_", " "), "en")
    return wrapper, availability | {
        key: enum(row.wire if row else "other"),
        "description": description,
    }


def read_amenities(reading: Reading, site: Site, levels: Sequence[Level]) -> None:
    """The site's own, else what its stations agree on. Any other arrangement is kept whole."""
    if not any(AMENITIES in stated for stated, _, _ in levels):
        return
    kept: list[Tree] = [
        reading.conformed("FacilityObject", AMENITIES, stated.get(AMENITIES), prefix + AMENITIES)
        or {}
        for stated, _, prefix in levels
    ]
    for key, field in _AMENITIES.items():
        answers = {one[key] for one in kept if key in one}
        setattr(site, field, kept[0].get(key, answers.pop() if len(answers) == 1 else None))
    common = _amenities(site)
    at_site = kept[0] == common and not any(kept[1:])
    at_stations = kept[0] in ({}, common) and all(one == common for one in kept[1:])
    if not at_site and not at_stations:
        for one, (_, extras, _) in zip(kept, levels, strict=True):
            if one:
                extras[f"datex.{AMENITIES}"] = one


def write_amenities(site: Site, levels: Sequence[Tree]) -> None:
    """On the site and on each station, unless kept members already answer."""
    answered = {key for level in levels for key in level.get(AMENITIES, ())}
    if missing := {key: value for key, value in _amenities(site).items() if key not in answered}:
        for level in levels:
            level[AMENITIES] = missing | level.get(AMENITIES, {})


def _amenities(site: Site) -> dict[str, Any]:
    stated = {key: getattr(site, field) for key, field in _AMENITIES.items()}
    return {key: value for key, value in stated.items() if value is not None}
