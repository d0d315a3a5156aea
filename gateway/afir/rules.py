"""How an item is judged. An item names its rule; most take `stated`."""

from collections.abc import Callable
from enum import IntEnum
from functools import cache
from typing import Any

from gateway.afir.items import Item
from gateway.afir.subject import Subject, rate_key, values_at
from gateway.mappings import tables
from gateway.mappings.words import words
from gateway.model import Point, Site, Station
from gateway.normalise.ids import is_evse_id
from gateway.normalise.nuts import has_nuts, is_nuts1
from gateway.pipeline.facts.slots import (
    SLOTS,
    SUPPLIED_TARIFF_ID,
    ad_hoc_tariff,
    is_for_disabled,
    slot_name,
)


class Outcome(IntEnum):
    PRESENT = 0
    DERIVED = 1
    SUPPLIED = 2
    MISSING = 3
    MALFORMED = 4
    NOT_APPLICABLE = 5


Rule = Callable[[Item, Subject], Outcome]


def stated(item: Item, subject: Subject) -> Outcome:
    """One of the item's fields has a value, and it fits the item's pattern."""
    outcome = Outcome.MISSING
    for path in item.fields:
        values = values_at(path)(subject)
        unknown = values.count(None)
        if unknown == len(values) or (unknown and item.every):
            continue
        if item.pattern is None or _fits(item, [one for one in values if one is not None]):
            return Outcome.PRESENT
        outcome = Outcome.MALFORMED
    return outcome


def answered(item: Item, subject: Subject) -> Outcome:
    """Each of the item's settings has an answer, be it a no or a list that leaves it out."""
    given = all(answers(name, subject) for name in item.settings)
    return _present_if(given or _is_listed(item, subject))


def legal_name(item: Item, subject: Subject) -> Outcome:
    """OCPI has no field for it, and the Danish table takes the owner's name."""
    owner = subject.site.owner
    if subject.evidence.family == "ocpi" and owner and owner.name:
        return Outcome.PRESENT
    return stated(item, subject)


def any_facility(item: Item, subject: Subject) -> Outcome:
    listed = bool(subject.site.facilities)
    return _present_if(listed or any(answers(name, subject) for name in item.settings))


def nuts(item: Item, subject: Subject) -> Outcome:
    address = subject.part("address")
    if address and address.country and not has_nuts(address.country):
        return Outcome.NOT_APPLICABLE
    if not address or not address.nuts:
        return Outcome.MISSING
    return Outcome.PRESENT if is_nuts1(address.nuts, address.country) else Outcome.MALFORMED


def vehicle_limits(item: Item, subject: Subject) -> Outcome:
    """DATEX II can also state them apart from any parking place, which the model keeps aside."""
    holders: list[Site | Station | Point] = [subject.site, subject.station, *subject.points]
    for extras in filter(None, (holder.extras for holder in holders)):
        for vehicles in extras.get("datex.applicableForVehicles", ()):
            if any(key.endswith("Characteristic") for key in vehicles):
                return Outcome.PRESENT
    return stated(item, subject)


def disabled_spaces(item: Item, subject: Subject) -> Outcome:
    """Where the places are listed one by one, as in OCPI 2.3.0, they can be counted."""
    marked = any(is_for_disabled(point.users) for point in subject.points)
    listed = subject.evidence.family == "ocpi" and any(place.id for place in subject.site.parking)
    return Outcome.PRESENT if marked or listed else answered(item, subject)


def contract(item: Item, subject: Subject) -> Outcome:
    """Providers say yes, and so does a contract rate in a format that means it so."""
    if any(point.providers for point in subject.points):
        return Outcome.PRESENT
    if subject.evidence.family == "datex" and _has_contract_rate(subject):
        return Outcome.PRESENT
    return answered(item, subject)


def providers(item: Item, subject: Subject) -> Outcome:
    """A station that takes no contracts has none to name."""
    if stated(item, subject) is Outcome.PRESENT:
        return Outcome.PRESENT
    said = answers("contract_payment", subject)
    if True not in said and (said or _is_listed(item, subject)):
        return Outcome.NOT_APPLICABLE
    return Outcome.MISSING


def evse_id(item: Item, subject: Subject) -> Outcome:
    outcome = stated(item, subject)
    ids = [point.evse_id for point in subject.points if point.evse_id]
    return outcome if all(map(is_evse_id, ids)) else Outcome.MALFORMED


def status(item: Item, subject: Subject) -> Outcome:
    return _present_if(all(point.status not in (None, "unknown") for point in subject.points))


def ad_hoc_price(item: Item, subject: Subject) -> Outcome:
    """Every point has one, in a known currency."""
    tariffs = [ad_hoc_tariff(point) for point in subject.points]
    if not tariffs or not all(tariffs):
        return Outcome.MISSING
    return Outcome.PRESENT if all(one and one.currency for one in tariffs) else Outcome.MALFORMED


def rate_update(item: Item, subject: Subject) -> Outcome:
    """In DATEX II a status must repeat the rate; from other formats we write it into both."""
    evidence = subject.evidence
    for point in subject.points if evidence.family == "datex" else ():
        rates = [one for one in point.tariffs if one.policy != "contract"]
        supplied = "price" in evidence.supplied and any(
            one.id == SUPPLIED_TARIFF_ID for one in rates
        )
        if not supplied and not any(rate_key(point, one) in evidence.rate_updates for one in rates):
            return Outcome.MISSING
    return ad_hoc_price(item, subject)


def authentication(item: Item, subject: Subject) -> Outcome:
    methods = _terms_of("datex/capability.authentication")
    return _present_if(any(not methods.isdisjoint(one.capabilities) for one in subject.points))


def publisher(item: Item, subject: Subject) -> Outcome:
    if not subject.evidence.publisher:
        return Outcome.MISSING
    return Outcome.PRESENT if _fits(item, [subject.evidence.publisher]) else Outcome.MALFORMED


RULES: dict[str, Rule] = {
    rule.__name__: rule
    for rule in (
        stated,
        answered,
        legal_name,
        any_facility,
        nuts,
        vehicle_limits,
        disabled_spaces,
        contract,
        providers,
        evse_id,
        status,
        ad_hoc_price,
        rate_update,
        authentication,
        publisher,
    )
}
ASKING_RULES = ("answered", "any_facility", "disabled_spaces", "contract")
"""Those that look for an answer to each of the item's settings."""


def answers(setting: str, subject: Subject) -> list[Any]:
    """The values that the subject has where a setting would put its own."""
    slot = SLOTS[slot_name(setting)]
    if slot.level == "point":
        return [value for point in subject.points if (value := slot.get(point)) is not None]
    own = slot.level == "station" or (slot.part and getattr(subject.station, slot.part))
    value = slot.get(subject.station if own else subject.site)
    return [] if value is None else [value]


def _is_listed(item: Item, subject: Subject) -> bool:
    """Whether the source itself filled a list in which a yes to the item would have stood."""
    evidence = subject.evidence
    names = [name for name in item.lists if name.startswith(f"{evidence.family}/")]
    if not names or not item.place_in(evidence.format):
        return False
    terms = {*subject.site.facilities}
    for point in subject.points:
        terms.update(point.capabilities, point.users)
    for name in evidence.supplied & SLOTS.keys():
        terms.difference_update((SLOTS[name].term, *words().facilities.get(name, ())[:1]))
    return any(not terms.isdisjoint(_terms_of(name)) for name in names)


@cache
def _terms_of(table_name: str) -> frozenset[str]:
    return frozenset(row.neutral for row in tables().vocabulary(table_name).rows)


def _has_contract_rate(subject: Subject) -> bool:
    return any(one.policy == "contract" for point in subject.points for one in point.tariffs)


def _fits(item: Item, values: list[Any]) -> bool:
    fitting = (not item.pattern or item.pattern.fullmatch(str(value)) for value in values)
    return all(fitting) if item.every else any(fitting)


def _present_if(condition: bool) -> Outcome:
    return Outcome.PRESENT if condition else Outcome.MISSING
