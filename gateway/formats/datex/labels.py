"""What every site, station and point has: its ids, names, notes and time of change."""

from typing import Any

from gateway.findings.codes.targets import NOT_CARRIED
from gateway.formats.datex import tree
from gateway.formats.datex.conforming import MAX_TEXT
from gateway.formats.datex.identifiers import SOURCE_ID, identifier, stated_identifiers
from gateway.formats.datex.identity import source_id
from gateway.formats.datex.reading import Reading
from gateway.formats.datex.tree import Tree
from gateway.formats.datex.writing import Writing
from gateway.model import Extras, Point, Ref, Site, Station

_KEPT = "datex.externalIdentifier"

Identifiers = list[tuple[str | None, str]]

KEYS = frozenset(
    ("idG", "versionG", "name", "additionalInformation", "lastUpdated", "externalIdentifier")
)


def read_ref(reading: Reading, stated: Tree, prefix: str) -> Ref | None:
    published = reading.values.text(stated.get("idG"), f"{prefix}idG")
    if published is None:
        return None
    version = stated.get("versionG")
    return Ref(
        published, None if version is None else reading.values.text(version, f"{prefix}versionG")
    )


def read_identifiers(reading: Reading, value: Any, prefix: str) -> Identifiers:
    path = f"{prefix}externalIdentifier"
    return [
        (kind, text)
        for kind, stated in stated_identifiers(value)
        if (text := reading.values.text(stated, path))
    ]


def take(identifiers: Identifiers, *kinds: str | None) -> str | None:
    """Remove and return the first identifier of one of these types."""
    for place, (kind, text) in enumerate(identifiers):
        if kind in kinds:
            del identifiers[place]
            return text
    return None


def keep_identifiers(reading: Reading, left: Identifiers, extras: Extras, prefix: str) -> None:
    if left:
        kept = [identifier(text, kind, None) for kind, text in left]
        if all(_is_plain(text) and _is_plain(kind or "-") for kind, text in left):
            extras[_KEPT] = kept
        else:
            reading.keep(extras, "FacilityObject", "externalIdentifier", kept, prefix)


def _is_plain(text: object) -> bool:
    """Whether it is valid as it stands, which spares nearly all identifiers the grammar."""
    return type(text) is str and 0 < len(text) <= MAX_TEXT and text.isprintable()


def _kept_identifiers(writing: Writing, extras: Extras, level: str) -> list[Tree]:
    kept = stated_identifiers(extras[_KEPT])
    if all(_is_plain(text) and _is_plain(kind or "-") for kind, text in kept):
        return [identifier(text, kind, writing.dialect) for kind, text in kept]
    return writing.kept(extras, "FacilityObject", "externalIdentifier", "", level) or []


def read_labels(
    reading: Reading, stated: Tree, holder: Site | Station | Point, prefix: str
) -> Identifiers:
    """Fill them in, and return the external identifiers that are not the source's own id."""
    holder.ref = read_ref(reading, stated, prefix)
    holder.id = source_id(holder.ref.id) if holder.ref else None
    if "name" in stated:
        holder.name = reading.text(stated["name"], f"{prefix}name")
    if "additionalInformation" in stated:
        holder.notes = reading.text(
            stated["additionalInformation"], f"{prefix}additionalInformation"
        )
    if "lastUpdated" in stated:
        holder.updated = reading.values.timestamp(stated["lastUpdated"], f"{prefix}lastUpdated")
    if "externalIdentifier" not in stated:
        return []
    identifiers = read_identifiers(reading, stated["externalIdentifier"], prefix)
    holder.id = take(identifiers, SOURCE_ID) or holder.id
    if holder.id and not isinstance(holder, Point) and (None, holder.id) in identifiers:
        identifiers.remove((None, holder.id))
    return identifiers


def write_labels(writing: Writing, holder: Site | Station | Point, ref: Ref, level: str) -> Tree:
    built: Tree = {"idG": ref.id, "versionG": ref.version}
    if holder.name:
        built["name"] = writing.text(holder.name, f"{level}.name")
    if holder.updated:
        built["lastUpdated"] = tree.instant(holder.updated)
    if holder.notes:
        built["additionalInformation"] = [writing.text(holder.notes, f"{level}.notes")]
    return built


def write_identifiers(
    writing: Writing, built: Tree, holder: Site | Station | Point, stated: list[Tree], level: str
) -> None:
    """Add the `stated` identifiers, the source's own id, and those kept from DATEX II."""
    if not writing.dialect.afir:
        _write_one_identifier(writing, built, holder, stated, level)
        return
    if holder.id and holder.id != built["idG"]:
        stated.append(writing.identifier(holder.id, SOURCE_ID, f"{level}.id"))
    if holder.extras and _KEPT in holder.extras:
        stated += _kept_identifiers(writing, holder.extras, level)
    if stated:
        built["externalIdentifier"] = stated


def _write_one_identifier(
    writing: Writing, built: Tree, holder: Site | Station | Point, stated: list[Tree], level: str
) -> None:
    """The standard namespace has room for one, with no type."""
    published = built["idG"]
    if source_id(published) != holder.id:
        writing.note(NOT_CARRIED, f"{level}.id", holder.id)
    text = stated[0]["identifier"] if stated else None
    kept = stated_identifiers((holder.extras or {}).get(_KEPT))
    if kept:
        path = f"{level}.extras.datex.externalIdentifier"
        free = text in (None, published) and kept[0][0] is None
        if free:
            text = writing.conformed("FacilityObject", "externalIdentifier", kept[0][1], "", path)
        if not free or len(kept) > 1:
            writing.note(NOT_CARRIED, path, kept[-1][1])
    if text is None and level != "point" and holder.id and holder.id == source_id(published):
        text = writing.string(holder.id, f"{level}.id") if holder.id != published else None
    if text:
        built["externalIdentifier"] = text
