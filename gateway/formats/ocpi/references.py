"""How Locations refer to tariffs, or hold them inline as some feeds do."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import filterfalse

from gateway.context import Context
from gateway.findings.codes.ocpi import ID_REPLACED, TARIFFS_SEPARATE
from gateway.findings.codes.targets import NOT_CARRIED, VALUE_OUT_OF_RANGE
from gateway.formats.ocpi.shapes import Json, listed, listed_texts
from gateway.formats.ocpi.tariff import read_tariff, tariff_id
from gateway.formats.ocpi.values import ID_LENGTH
from gateway.formats.ocpi.versions import Version
from gateway.model import Connector, Point, Site, Tariff
from gateway.normalise.ids import operator_id
from gateway.prices.choice import ad_hoc_first
from gateway.prices.writing import cost_terms, is_priced

_PATH = "connector.tariff_ids"
_REMEMBERED = 1024


def read_tariff_ids(many: object, one: object, context: Context) -> tuple[str, ...]:
    """`tariff_ids`, and 2.1.1's `tariff_id`."""
    found = listed_texts(many, "evses[].connectors[].tariff_ids", context)
    single = listed_texts(one, "evses[].connectors[].tariff_id", context)
    return tuple(dict.fromkeys(found + single))


def read_inline(raw: object, owner: str | None, path: str, context: Context) -> tuple[Tariff, ...]:
    found = []
    for item in listed(raw, path, context):
        if type(item) is not dict:
            context.values.invalid(item, f"{path}[]")
        elif tariff := read_tariff(item, context, owner):
            found.append(tariff)
    return tuple(found)


def joined(held: tuple[Tariff, ...], more: Iterable[Tariff]) -> tuple[Tariff, ...]:
    return held + tuple(tariff for tariff in more if tariff not in held)


def share_tariffs(point: Point, tariffs: tuple[Tariff, ...]) -> None:
    """Add tariffs that hold at every connector of the point."""
    point.tariffs = joined(point.tariffs, tariffs) if point.tariffs else tariffs
    if any(connector.tariff_ids for connector in point.connectors):
        for connector in point.connectors:
            named = [*connector.tariff_ids, *[tariff.id for tariff in tariffs]]
            connector.tariff_ids = tuple(dict.fromkeys(named))


class TariffNames:
    """Keeps apart tariffs with different terms that would be written under one party and id.

    That befalls those of two operators in 2.1.1, which names no party.
    """

    def __init__(self, version: Version, context: Context) -> None:
        self._version, self._context = version, context
        self._terms: dict[int, tuple[Tariff, str]] = {}

    def distinct(self, tariff: Tariff, operator: str | None) -> Tariff:
        """The tariff, marked as local if others have its id: it then gets one by its terms."""
        if tariff.local:
            return tariff
        party = None if self._version.legacy else operator_id(tariff.owner or operator or "")
        if self._context.claim(
            f"written tariff {party} {tariff.id.upper()}", self._terms_of(tariff)
        ):
            return tariff
        self._context.note(ID_REPLACED, "point.tariffs.id", tariff.id)
        return replace(tariff, local=True)

    def distinct_at(self, site: Site) -> Site:
        """The site itself, or a copy if any of its tariffs must be told apart."""
        operator = site.operator_id
        clashing = {
            id(tariff): other
            for tariff in tariffs_at(site)
            if (other := self.distinct(tariff, operator)) is not tariff
        }
        if not clashing:
            return site

        def renamed(point: Point) -> Point:
            return replace(
                point, tariffs=tuple(clashing.get(id(one), one) for one in point.tariffs)
            )

        stations = [replace(one, points=list(map(renamed, one.points))) for one in site.stations]
        return replace(site, stations=stations)

    def _terms_of(self, tariff: Tariff) -> str:
        known = self._terms.get(id(tariff))
        if known is None:
            if len(self._terms) >= _REMEMBERED:
                self._terms.clear()
            # The tariff is held so that no other object can come to have its identity.
            known = self._terms[id(tariff)] = tariff, str(hash(cost_terms(tariff)))
        return known[1]


def tariffs_at(site: Site) -> Iterable[Tariff]:
    """Each once, by identity: points share their tariffs, and comparing values is slow."""
    return {id(tariff): tariff for point in site.points() for tariff in point.tariffs}.values()


def write_tariff_ids(
    point: Point, connector: Connector, version: Version, context: Context
) -> Json:
    """The ids that `--kind tariffs` gives the tariffs; one that led nowhere stays as it is."""
    named = connector.tariff_ids
    if named:
        held = {tariff.id for tariff in point.tariffs}
        tariffs: Sequence[Tariff] = [tariff for tariff in point.tariffs if tariff.id in named]
        unresolved = [one for one in named if one not in held and _fits(one, context)]
    elif any(other.tariff_ids for other in point.connectors):
        return {}
    else:
        tariffs, unresolved = point.tariffs, []
    if version.legacy and len(tariffs) > 1:
        tariffs = ad_hoc_first(tariffs, context.options.now)
    ids = [tariff_id(tariff) for tariff in tariffs if is_priced(tariff)]
    if ids:
        context.note(TARIFFS_SEPARATE, _PATH, ids[0])
    if len(ids) < len(tariffs):
        for tariff in filterfalse(is_priced, tariffs):
            path = "point.tariffs" if tariff.elements else "point.tariffs.unpriced"
            context.note(NOT_CARRIED, path, tariff.id)
    ids += unresolved
    if not ids:
        return {}
    if not version.legacy:
        return {"tariff_ids": list(dict.fromkeys(ids))}
    if len(ids) > 1:
        context.note(NOT_CARRIED, "point.tariffs" if len(tariffs) > 1 else _PATH, ids[1:])
    return {"tariff_id": ids[0]}


def _fits(reference: str, context: Context) -> bool:
    fits = len(reference) <= ID_LENGTH and reference.isprintable()
    if not fits:
        context.note(VALUE_OUT_OF_RANGE, _PATH, reference)
    return fits
