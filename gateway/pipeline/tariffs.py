"""Joins tariffs to the points that name them, and price updates to their rates."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from gateway.context import Context
from gateway.findings import Tally
from gateway.findings.codes import prices as codes
from gateway.findings.codes.records import TARIFF_UNRESOLVED
from gateway.findings.codes.targets import VALUE_SUPPLIED
from gateway.model import Point, Site, Tariff
from gateway.model.tariff import Element, TariffLink
from gateway.normalise.ids import evse_key, operator_of
from gateway.pipeline.flags import SharedFlags
from gateway.pipeline.tariff_store import TariffStore
from gateway.prices.cache import cache_of, once, terms_of
from gateway.prices.order import most_specific_first, report_unreachable
from gateway.prices.regions import TooIntricateError
from gateway.prices.writing import cost_terms

_IDS = "connector.tariff_ids"


class TariffJoin:
    def __init__(self, found: Iterable[Tariff | TariffLink], context: Context) -> None:
        self._context = context
        self._tally = context.tally
        self._store = TariffStore(context.tally)
        self._by_evse: dict[str, tuple[str, ...]] = {}
        self._by_operator: dict[str, tuple[str, ...]] = {}
        self._links: dict[tuple[str, ...], tuple[str, ...]] = {}
        for one in found:
            if isinstance(one, Tariff):
                self._store.add(one)
            else:
                self._link(one)
        self._used = SharedFlags(len(self._store)) if self._store else None

    def standalone(self) -> Iterator[Tariff]:
        """The tariffs given apart from sites, as they are to be written.

        One with no owner is left out once a site has used it, since it is then that operator's.
        """
        unused = set(self._used.unset()) if self._used else ()
        operator = self._context.config.defaults.operator_id
        for number in self._store.standing():
            tariff = self._store[number]
            self._tally.record = tariff.id
            if tariff.owner:
                yield self._settled(tariff, None)
            elif number in unused:
                yield self._settled(replace(tariff, owner=operator), None)

    def attach(self, site: Site) -> None:
        """Called for every site, before any status is joined to it."""
        operator = site.operator_id
        linked = self._by_evse or self._by_operator
        for station in site.stations:
            for point in station.points:
                names = [name for plug in point.connectors for name in plug.tariff_ids]
                if linked:
                    names += self._linked(point, operator)
                if names:
                    self._resolve(point, names, operator)
                if point.tariffs:
                    point.tariffs = tuple([self._settled(one, operator) for one in point.tariffs])

    def update(self, point: Point, updates: tuple[Tariff, ...]) -> None:
        """Apply the prices of a status; with `--table` they may be whole tariffs of any format."""
        rates = list(point.tariffs)
        # Only DATEX declares its rates, and only a table that is published cannot gain one.
        fixed = point.ref is not None and self._context.options.table is not None
        open_places = list(range(len(rates)))
        unplaced = []
        for update in updates:
            place = next((at for at in open_places if _same_rate(rates[at], update)), None)
            if place is None:
                unplaced.append(update)
            else:
                open_places.remove(place)
                rates[place] = _updated(rates[place], update)
        for update in unplaced:
            alike = [at for at in open_places if _is_ad_hoc(rates[at]) == _is_ad_hoc(update)]
            if update.currency and len(alike) == 1:
                open_places.remove(alike[0])
                rates[alike[0]] = _updated(rates[alike[0]], update)
            elif update.currency and not fixed:
                rates.append(update)
            else:
                self._tally.note(codes.RATE_UNDECLARED, "point.tariffs", update.ref or update.id)
        point.tariffs = tuple(rates)

    def finish(self) -> None:
        """Report the tariffs that no point names, where only points' tariffs are written."""
        if self._used and self._context.kind in ("static", "status"):
            for number in sorted(set(self._used.unset()).intersection(self._store.standing())):
                self._tally.note(codes.TARIFF_UNUSED, "tariff.id", self._store[number].id)

    def _link(self, link: TariffLink) -> None:
        index = self._by_operator if link.evse_id is None else self._by_evse
        key = evse_key(link.evse_id or link.owner or "")
        names = (
            tuple(dict.fromkeys(index.get(key, ()) + link.tariff_ids)) if link.tariff_ids else ()
        )
        index[key] = self._links.setdefault(names, names)

    def _linked(self, point: Point, operator: str | None) -> tuple[str, ...]:
        names = self._by_evse.get(evse_key(point.evse_id or ""))
        if names is None and point.status != "removed":
            return self._by_operator.get(evse_key(operator or ""), ())
        return names or ()

    def _resolve(self, point: Point, names: list[str], operator: str | None) -> None:
        held = {tariff.id.upper(): tariff.id for tariff in point.tariffs}
        for name in dict.fromkeys(names):
            if name.upper() not in held and (tariff := self._find(name, point, operator)):
                held[name.upper()] = tariff.id
                point.tariffs += (tariff,) if tariff.elements else ()
            if (spelt := held.get(name.upper(), name)) != name:
                for plug in point.connectors:
                    plug.tariff_ids = tuple(
                        spelt if one == name else one for one in plug.tariff_ids
                    )

    def _find(self, name: str, point: Point, operator: str | None) -> Tariff | None:
        """The operator's own tariff, else one with no owner, else the only one of that id."""
        store = self._store
        numbers = store.named(name)
        if not numbers or not self._used:
            self._tally.note(TARIFF_UNRESOLVED, _IDS, name)
            return None
        by_owner = {store.owner_key(number): number for number in numbers}
        number = by_owner.get(evse_key(operator or ""))
        if number is None:
            number = by_owner.get(
                evse_key(operator_of(point.evse_id or "") or ""), by_owner.get("")
            )
        if number is None:
            if len(numbers) > 1:
                self._tally.note(codes.TARIFF_AMBIGUOUS, _IDS, name)
                return None
            number = numbers[0]
            self._tally.note(codes.TARIFF_OTHER_PARTY, _IDS, f"{name} of {store[number].owner}")
        self._used.set(number)
        return store[number]

    def _settled(self, tariff: Tariff, operator: str | None) -> Tariff:
        if tariff.ref and tariff.local:
            return tariff
        if tariff.ref:
            # DATEX states each rate's policy, its prices have no order, and each point has its own.
            settled, (name, terms) = tariff, _claim(tariff, operator, self._tally)
        else:
            # Points share tariff objects. The entry holds on to this one, so its id stays its own.
            key, weight = (id(tariff), operator), len(tariff.elements)
            _, settled, name, terms = once(
                self._tally, key, weight, _prepared, tariff, operator, self._context
            )
        # Tariffs inside locations can differ under one id; all but the first are then local.
        return (
            settled
            if settled.local or self._context.claim(name, terms)
            else replace(settled, local=True)
        )


def _prepared(
    tariff: Tariff, operator: str | None, context: Context
) -> tuple[Tariff, Tariff, str, str]:
    """The tariff, the same under its settings, and its claim."""
    settled = _configured(tariff, operator, context)
    return tariff, settled, *_claim(settled, operator, context.tally)


def _claim(tariff: Tariff, operator: str | None, tally: Tally) -> tuple[str, str]:
    """The name that it claims, and its fingerprint."""
    terms = once(tally, terms_of(tariff, tally), 0, _fingerprint, tariff)
    return f"tariff {tariff.owner or operator} {tariff.id.upper()}", terms


def _configured(tariff: Tariff, operator: str | None, context: Context) -> Tariff:
    """The tariff as its operator's settings have it read."""
    config, tally = context.config, context.tally
    own, sites = config.for_operator(tariff.owner), config.for_operator(operator)
    settings = sites if own is config.defaults else own
    policy = settings.rate_policy
    if policy and tariff.policy not in (policy, "ad_hoc"):
        tally.note(VALUE_SUPPLIED, "point.tariffs.policy", policy)
        tariff = replace(tariff, policy=policy, profile=None)
    if tariff.matching == "all":
        return tariff
    specific = settings.tariff_order == "specific"
    key = cache_of(tally).token(tariff.elements), tariff.id, tariff.currency, specific
    elements = once(tally, key, 0, _reordered, tariff, specific, tally)
    return tariff if elements is None else replace(tariff, elements=elements)


def _reordered(tariff: Tariff, specific: bool, tally: Tally) -> tuple[Element, ...] | None:
    """The elements in their new order, if they have one. Notes those that can never apply."""
    ordered = most_specific_first(tariff) if specific else tariff
    # Such a tariff can still be copied within OCPI; a writer that must rewrite it reports it.
    with suppress(TooIntricateError):
        report_unreachable(ordered, tally)
    if ordered.elements == tariff.elements:
        return None
    tally.note(codes.TARIFF_REORDERED, "elements[]", tariff.id)
    return ordered.elements


def _fingerprint(tariff: Tariff) -> str:
    return str(hash(cost_terms(tariff)))


def _is_ad_hoc(tariff: Tariff) -> bool:
    return tariff.policy != "contract"


def _same_rate(rate: Tariff, update: Tariff) -> bool:
    if rate.ref and rate.ref == update.ref:
        return True
    return rate.id == update.id and (
        rate.owner == update.owner or not rate.owner or not update.owner
    )


def _updated(rate: Tariff, update: Tariff) -> Tariff:
    """An update replaces all of a rate's prices, unless the rate is the newer of the two."""
    if update.currency:
        return replace(update, ref=rate.ref)
    if rate.elements and rate.updated and update.updated and update.updated < rate.updated:
        return rate
    return replace(
        rate,
        elements=update.elements,
        matching="all",
        updated=update.updated or rate.updated,
        description=update.description or rate.description,
        local=rate.local or update.elements != rate.elements,
    )
