"""What the writers of all families need for a tariff."""

from collections.abc import Collection
from hashlib import sha256

from gateway.findings import Tally
from gateway.findings.codes.prices import TARIFF_NOT_CARRIED, TARIFF_PER_CONNECTOR
from gateway.findings.codes.targets import NOT_CARRIED
from gateway.model import Point, Tariff
from gateway.prices.money import paid_prices

PATH = "point.tariffs"
"""Findings that can change a cost have this path; the others name a field below it."""

_DETAILS = ("name", "description", "url", "profile")
_RECENT = 256
_RECENT_IDS: dict[object, tuple[str, object]] = {}


def cost_terms(tariff: Tariff) -> tuple[object, ...]:
    """All that decides what a session costs, and for whom."""
    bounds = tariff.minimum, tariff.maximum, tariff.validity
    return tariff.elements, tariff.currency, tariff.policy, *bounds


def is_priced(tariff: Tariff) -> bool:
    """Whether it says what a session costs, in terms that can be computed."""
    if tariff.currency and tariff.elements:
        first = tariff.elements[0].prices[0]
        if first.amount and first.dimension != "other":
            return True
    return bool(tariff.currency) and any(one.dimension != "other" for one in paid_prices(tariff))


def unique_id(tariff: Tariff, limit: int) -> str:
    """An id of printable ASCII that no other tariff of the owner has."""
    name = tariff.id
    if not tariff.local and len(name) <= limit and name.isascii() and name.isprintable():
        return name
    # Points share their elements, and comparing those by value is slow.
    key = id(tariff.elements), name, limit, tariff.local, cost_terms(tariff)[1:]
    known = _RECENT_IDS.get(key)
    if known is None:
        if len(_RECENT_IDS) >= _RECENT:
            _RECENT_IDS.clear()
        known = _RECENT_IDS[key] = _with_digest(tariff, limit), tariff.elements
    return known[0]


def _with_digest(tariff: Tariff, limit: int) -> str:
    terms = (tariff.id, *cost_terms(tariff)) if tariff.local else (tariff.id,)
    digest = sha256(repr(terms).encode(errors="replace")).hexdigest()[:12]
    readable = "".join(letter for letter in tariff.id if letter.isascii() and letter.isprintable())
    return f"{readable[: limit - len(digest) - 1]}-{digest}"


def note_details(tariff: Tariff, carried: Collection[str], tally: Tally) -> None:
    """Report the fields and extras, other than prices, that a target has no place for."""
    filled = [name for name in _DETAILS if getattr(tariff, name)]
    for name in (*filled, *dict(tariff.extras)):
        if name not in carried:
            tally.note(NOT_CARRIED, f"{PATH}.{name}", tariff.id)


def note_connector_tariffs(point: Point, tally: Tally) -> None:
    """For a target whose prices hold at every connector of a point."""
    if len(point.connectors) > 1 and point.tariffs:
        named = {frozenset(plug.tariff_ids) for plug in point.connectors}
        if len(named) > 1:
            tally.note(TARIFF_PER_CONNECTOR, "connector.tariff_ids", point.evse_id)


def note_left_out(tariff: Tariff, cause: str, tally: Tally) -> None:
    tally.note(TARIFF_NOT_CARRIED, PATH, f"{tariff.id}: {cause}")
