"""What a point sells: its energy mix, its rates, and how and through whom they are paid."""

from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from typing import Any

from gateway.findings.codes.datex import PRODUCTS_MERGED
from gateway.findings.codes.targets import NOT_CARRIED
from gateway.findings.codes.values import FIELD_UNKNOWN
from gateway.formats.datex import providers, rates, tree
from gateway.formats.datex.capabilities import CONTRACT, read_payment, write_payment
from gateway.formats.datex.hours import SINCE_EVER
from gateway.formats.datex.organisation import Party, read_party, write_party
from gateway.formats.datex.reading import Reading
from gateway.formats.datex.tree import Shared, Tree, enum
from gateway.formats.datex.writing import Writing
from gateway.model import EnergyMix, Extras, Organisation, Point, Site, Tariff

KEYS = frozenset(("electricEnergy", "energyProduct", "electricEnergyMix", "rates"))
KEPT = ("electricEnergy", "payment")

_PREFIX = "electricEnergy."
_MIX_KEYS = (
    "energyProductName",
    "isGreenEnergy",
    "carbonDioxideImpact",
    "nuclearWasteImpact",
    "electricEnergySourceRatio",
    "energyProvider",
)
_PRODUCT_KEYS = frozenset(
    (*_MIX_KEYS, "energyMixIndex", "energyRate", "energyRateByReference", "rates", providers.KEY)
)
# The ends of the ids of the rates that we write only to hold payment means or to offer contracts.
_PAYMENT_ONLY, _CONTRACT_ONLY = ":payment", ":contract"
_NO_MIX = EnergyMix()
_NO_CURRENCY = "XXX"


@dataclass(slots=True)
class Offer:
    """All that holds at a point: its own statements first, then its station's and its site's."""

    mix: EnergyMix | None = None
    tariffs: list[Tariff] = field(default_factory=list)
    capabilities: tuple[str, ...] = ()
    providers: tuple[str, ...] = ()
    payment_providers: tuple[str, ...] = ()
    extras: Extras = field(default_factory=dict)


NO_OFFER = Offer()


def read_offer(reading: Reading, stated: Tree, site: Site, inherited: Offer) -> Offer:
    if KEYS.isdisjoint(stated):
        return inherited
    offer = Offer()
    if "rates" in stated:
        _read_rates(reading, stated["rates"], site, offer)
    for key in ("electricEnergy", "energyProduct", "electricEnergyMix"):
        for wrapper in reading.objects(stated.get(key), key):
            _read_product(reading, tree.variant(wrapper)[1], site, offer)
    if inherited is not NO_OFFER:
        offer.mix = _merged(reading, offer.mix, inherited.mix)
        # A rate table replaces the one above it; energy rates are offered side by side.
        if "rates" not in stated or not offer.tariffs:
            offer.tariffs += [tariff for tariff in inherited.tariffs if tariff not in offer.tariffs]
        offer.capabilities += inherited.capabilities
        offer.providers += inherited.providers
        offer.payment_providers += inherited.payment_providers
        offer.extras = inherited.extras | offer.extras
    return offer


def _read_product(reading: Reading, product: Tree, site: Site, offer: Offer) -> None:
    described = {key: product[key] for key in _MIX_KEYS if key in product}
    if described:
        offer.mix = _merged(reading, offer.mix, reading.cached(_mix, described))
    if not _PRODUCT_KEYS.issuperset(product):
        rest = reading.rest(product, _PRODUCT_KEYS, "ElectricEnergy", _PREFIX)
        if rest and offer.extras.setdefault("datex.electricEnergy", rest) != rest:
            reading.note(PRODUCTS_MERGED, _PREFIX[:-1], tuple(rest))
    if providers.KEY in product:
        labels, detailed = providers.read_providers(reading, product[providers.KEY], _PREFIX)
        offer.providers += labels
        if detailed:
            reading.note(FIELD_UNKNOWN, _PREFIX + providers.KEY, "details beyond name and id")
    if "rates" in product:
        _read_rates(reading, product["rates"], site, offer)
    for rate in reading.objects(product.get("energyRate"), "energyRate"):
        _read_rate(reading, rate, site, offer)
    path = f"{_PREFIX}energyRateByReference"
    for reference in reading.objects(product.get("energyRateByReference"), path):
        if rate := reading.referred_to(reference, "EnergyRate", path):
            _read_rate(reading, rate, site, offer)


def _read_rate(reading: Reading, rate: Tree, site: Site, offer: Offer) -> None:
    name = "" if rate.get("energyPrice") else tree.string(rate.get("idG")) or ""
    if name.endswith(_CONTRACT_ONLY):
        offer.capabilities += (CONTRACT,)
    elif not name.endswith(_PAYMENT_ONLY):
        tariff = rates.read_energy_rate(rate, site, reading.context)
        if tariff and tariff not in offer.tariffs:
            offer.tariffs.append(tariff)
    if payment := rate.get("payment"):
        if tree.token(rate.get("ratePolicy")) == CONTRACT:
            reading.note(FIELD_UNKNOWN, "energyRate.payment", "that of a contract rate")
        else:
            _read_payment(reading, payment, offer)


def _read_rates(reading: Reading, stated: Any, site: Site, offer: Offer) -> None:
    wrapper = reading.resolved(reading.object(stated, "rates"), "rates")
    name, members = tree.variant(wrapper)
    if payment := members.get("paymentMethod") or members.get("payment"):
        _read_payment(reading, payment, offer)
    payment_only = name == "GeneralRateInformation" and members.keys() <= {"paymentMethod"}
    if (
        wrapper
        and not payment_only
        and (tariff := rates.read_rates(wrapper, site, reading.context))
    ):
        offer.tariffs.append(tariff)


def _read_payment(reading: Reading, stated: Any, offer: Offer) -> None:
    payment = reading.cached(read_payment, stated)
    offer.capabilities += payment.means
    offer.payment_providers += payment.providers
    if payment.rest:
        offer.extras.setdefault("datex.payment", payment.rest)


def _mix(reading: Reading, stated: Tree) -> EnergyMix | None:
    values = reading.values
    path = f"{_PREFIX}electricEnergySourceRatio"
    shares: dict[str, float | None] = {}
    for ratio in reading.objects(stated.get("electricEnergySourceRatio"), path):
        reading.check_known(ratio, frozenset(("energySource", "sourceRatioValue")), f"{path}.")
        share = ratio.get("sourceRatioValue")
        share = values.number(share.get("percentage") if isinstance(share, dict) else share, path)
        if source := reading.term("datex/energy_source", ratio.get("energySource"), path):
            shares[source] = None if share is None else share + (shares.get(source) or 0)
    supplier = read_party(reading, stated.get("energyProvider"), "energyProvider").organisation
    mix = EnergyMix(
        values.flag(stated.get("isGreenEnergy"), f"{_PREFIX}isGreenEnergy"),
        tuple(sorted(shares.items())),
        values.number(stated.get("carbonDioxideImpact"), f"{_PREFIX}carbonDioxideImpact"),
        values.number(stated.get("nuclearWasteImpact"), f"{_PREFIX}nuclearWasteImpact"),
        supplier.name if supplier else None,
        reading.plain(stated.get("energyProductName"), f"{_PREFIX}energyProductName"),
    )
    return None if mix == _NO_MIX else mix


def _merged(
    reading: Reading, first: EnergyMix | None, second: EnergyMix | None
) -> EnergyMix | None:
    if first is None or second is None:
        return first or second
    merged = EnergyMix()
    for name in EnergyMix.__slots__:
        one, other = getattr(first, name), getattr(second, name)
        setattr(merged, name, other if one in (None, ()) else one)
        if other not in (None, (), getattr(merged, name)):
            reading.note(PRODUCTS_MERGED, _PREFIX[:-1], other)
    return merged


def write_offer(
    writing: Writing,
    site: Site,
    point: Point,
    built: Tree,
    own_providers: tuple[str, ...],
    *,
    contract: bool,
) -> None:
    """Add it to the point. `own_providers` are those that its station does not name."""
    point_id, context = built["idG"], writing.context
    payment: Tree = {}
    if point.capabilities or point.payment_providers:
        payment = writing.cached(write_payment, point.capabilities, point.payment_providers)
    product: Tree = dict(writing.cached(_mix_members, point.energy)) if point.energy else {}
    if point.extras:
        payment = dict(payment)
        afir = writing.dialect.afir
        for key, members, class_name in (
            ("payment", payment, "Payment" if afir else "PaymentMethod"),
            ("electricEnergy", product, "ElectricEnergy" if afir else "ElectricEnergyMix"),
        ):
            rest = point.extras.get(f"datex.{key}")
            writing.add_rest(members, rest, class_name, point_id, f"point.extras.datex.{key}")
    if not writing.dialect.afir:
        table = (
            rates.rate_table(point, point_id, site, writing.dialect, context)
            if point.tariffs
            else None
        )
        if payment:
            ((key, members),) = (table or {"facGeneralRateInformation": {}}).items()
            table = {key: {**members, "paymentMethod": payment}}
        if table:
            built["rates"] = table
        if product:
            built["electricEnergyMix"] = [product | {"energyMixIndex": 0}]
        return
    offered = (
        rates.energy_rates(point, point_id, site, writing.dialect, context) if point.tariffs else []
    )
    if payment:
        ad_hoc = [rate for rate in offered if rate["ratePolicy"]["value"] == "adHoc"]
        if not ad_hoc:
            ad_hoc = [_priceless(writing, point_id + _PAYMENT_ONLY, "adHoc", site, point)]
            offered = ad_hoc + offered
        for rate in ad_hoc:
            rate["payment"] = payment
    if contract:
        offered.append(_priceless(writing, point_id + _CONTRACT_ONLY, CONTRACT, site, point))
    if own_providers:
        product[providers.KEY] = writing.cached(providers.write_providers, own_providers)
    if offered:
        product["energyRate"] = offered
    if product and writing.dialect.xml:
        built["energyProduct"] = [{"aegiElectricEnergy": product}]
    elif product:
        built["electricEnergy"] = [product]


def _priceless(writing: Writing, rate_id: str, policy: str, site: Site, point: Point) -> Tree:
    updated = point.updated or site.updated
    return {
        "idG": rate_id,
        "ratePolicy": enum(policy),
        "lastUpdated": tree.stamp(updated) if updated else SINCE_EVER,
        "applicableCurrency": [_currency(site.country, writing.context.now.date())],
    }


@lru_cache(maxsize=256)
def _currency(country: str | None, day: date) -> str:
    from babel.numbers import get_territory_currencies

    return next(iter(get_territory_currencies(country, day) if country else ()), _NO_CURRENCY)


def _mix_members(writing: Writing, mix: EnergyMix) -> Tree:
    stated = {
        "energyProductName": mix.product and writing.plain(mix.product, "point.energy.product"),
        "isGreenEnergy": mix.green,
        "carbonDioxideImpact": mix.carbon_dioxide,
        "nuclearWasteImpact": mix.nuclear_waste,
    }
    members = {key: value for key, value in stated.items() if value is not None}
    if writing.dialect.xml and (ratios := _ratios(writing, mix)):
        members["electricEnergySourceRatio"] = ratios
    if mix.supplier and not writing.dialect.afir:
        supplier = Party(Organisation(mix.supplier))
        members["energyProvider"] = write_party(writing, supplier, "", "point.energy", "supplier")
    return members


def _ratios(writing: Writing, mix: EnergyMix) -> list[Tree]:
    path = "point.energy.sources"
    ratios: list[Tree] = []
    if len({source for source, _ in mix.sources}) < len(mix.sources):
        writing.note(NOT_CARRIED, path, "a source that is listed twice")
    for source, share in mix.sources:
        if share is None:
            writing.note(NOT_CARRIED, path, f"{source}, which has no percentage")
        elif wire := writing.vocabulary("datex/energy_source").write(source, path, writing.tally):
            ratios.append(Shared(energySource=enum(wire), sourceRatioValue={"percentage": share}))
    return ratios
