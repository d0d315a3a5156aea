"""How Locations refer to tariffs, or hold them inline as some feeds do."""

from collections.abc import Iterable, Sequence

from gateway.context import Context
from gateway.findings.codes.ocpi import TARIFFS_SEPARATE
from gateway.findings.codes.targets import NOT_CARRIED, VALUE_OUT_OF_RANGE
from gateway.formats.ocpi.shapes import Json, listed, listed_texts
from gateway.formats.ocpi.tariff import read_tariff, tariff_id
from gateway.formats.ocpi.values import ID_LENGTH
from gateway.formats.ocpi.versions import Version
from gateway.model import Connector, Point, Tariff
from gateway.prices.choice import ad_hoc_first

_PATH = "connector.tariff_ids"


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
    ids = [tariff_id(tariff) for tariff in tariffs if tariff.elements]
    if ids:
        context.note(TARIFFS_SEPARATE, _PATH, ids[0])
    if len(ids) < len(tariffs):
        context.note(NOT_CARRIED, "point.tariffs", "a tariff with no prices")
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
