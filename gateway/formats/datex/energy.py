"""What a point sells: its energy, its rates, and how and through whom they are paid."""

from datetime import date
from functools import lru_cache
from typing import Any

from msgspec import Struct

from gateway.findings.codes.datex import PRODUCTS_MERGED
from gateway.findings.codes.targets import NOT_CARRIED
from gateway.formats.datex import mix, products, providers, rates, tree
from gateway.formats.datex.capabilities import (
    AUTHENTICATION,
    BRANDS,
    CONTRACT,
    MEANS,
    read_payment,
    write_payment,
)
from gateway.formats.datex.hours import SINCE_EVER
from gateway.formats.datex.products import Product
from gateway.formats.datex.reading import Reading
from gateway.formats.datex.tree import Tree, enum
from gateway.formats.datex.writing import Writing
from gateway.model import EnergyMix, Extras, Point, Site, Tariff, Terms

KEYS = frozenset(("electricEnergy", "energyProduct", "electricEnergyMix", "rates"))
KEPT = ("energyProducts", "payment")

_PREFIX = "electricEnergy."
_PRODUCT_KEYS = frozenset((*mix.KEYS, "energyRate", "energyRateByReference", providers.KEY))
_STANDARD_KEYS = frozenset((*mix.KEYS, "energyMixIndex", "rates"))
# The ends of the ids of the rates that we write only to hold payment means or to offer contracts.
_PAYMENT_ONLY, _CONTRACT_ONLY = ":payment", ":contract"
_NO_CURRENCY = "XXX"


class Offer(Struct):
    """All that holds at a point: its own statements first, then its station's and its site's."""

    mix: EnergyMix | None = None
    tariffs: list[Tariff] = []
    capabilities: tuple[str, ...] = ()
    providers: tuple[str, ...] = ()
    payment_providers: tuple[str, ...] = ()
    payment_rest: Tree | None = None
    products: list[Product] = []
    detailed: bool = False
    """Whether a product says more than the fields above can."""


NO_OFFER = Offer()


def read_offer(reading: Reading, stated: Tree, site: Site, inherited: Offer) -> Offer:
    if KEYS.isdisjoint(stated):
        return inherited
    offer = Offer()
    if "rates" in stated:
        _read_rates(reading, stated["rates"], site, offer)
    for key in ("electricEnergy", "energyProduct"):
        if key in stated:
            for wrapper in reading.objects(stated[key], key):
                _read_product(reading, tree.variant(wrapper)[1], site, offer)
    if "electricEnergyMix" in stated:
        for one in reading.objects(stated["electricEnergyMix"], "electricEnergyMix"):
            _read_standard_mix(reading, one, site, offer)
    if inherited is not NO_OFFER:
        offer.mix = mix.merged(offer.mix, inherited.mix)
        # A rate table replaces the one above it; energy rates are offered side by side.
        if "rates" not in stated or not offer.tariffs:
            offer.tariffs += [tariff for tariff in inherited.tariffs if tariff not in offer.tariffs]
        offer.capabilities += inherited.capabilities
        offer.providers += inherited.providers
        offer.payment_providers += inherited.payment_providers
        offer.payment_rest = offer.payment_rest or inherited.payment_rest
        offer.products += inherited.products
        offer.detailed |= inherited.detailed
    return offer


def keep_offer(reading: Reading, offer: Offer, extras: Extras) -> None:
    """Put into a point's `extras` what the model's fields leave out."""
    if offer.detailed or len(offer.products) > 1:
        kept = products.keep_products(reading, offer.products)
        if len(kept) > (not offer.detailed):
            extras[products.KEPT] = kept
            return
    if offer.payment_rest:
        extras["datex.payment"] = offer.payment_rest


def _read_mix(reading: Reading, product: Tree) -> EnergyMix | None:
    described = {key: product[key] for key in mix.KEYS if key in product}
    return reading.cached(mix.read_mix, described) if described else None


def _read_standard_mix(reading: Reading, stated: Tree, site: Site, offer: Offer) -> None:
    reading.check_known(stated, _STANDARD_KEYS, "electricEnergyMix.")
    found = _read_mix(reading, stated)
    if offer.mix and found and found != offer.mix:
        reading.note(PRODUCTS_MERGED, "electricEnergyMix", found.product)
    offer.mix = offer.mix or found
    if "rates" in stated:
        _read_rates(reading, stated["rates"], site, offer)


def _read_product(reading: Reading, product: Tree, site: Site, offer: Offer) -> None:
    offer.mix = mix.merged(offer.mix, _read_mix(reading, product))
    offer.detailed |= not _PRODUCT_KEYS.issuperset(product)
    if providers.KEY in product:
        labels, detailed = providers.read_providers(reading, product[providers.KEY], _PREFIX)
        offer.providers += labels
        offer.detailed |= detailed is not None
    offer.products.append(Product(product, {}))
    for rate in reading.objects(product.get("energyRate"), "energyRate"):
        _read_rate(reading, rate, site, offer)
    if "energyRateByReference" in product:
        path = f"{_PREFIX}energyRateByReference"
        for reference in reading.objects(product["energyRateByReference"], path):
            if rate := reading.referred_to(reference, "EnergyRate", path):
                _read_rate(reading, rate, site, offer)


def _read_rate(reading: Reading, rate: Tree, site: Site, offer: Offer) -> None:
    payment, by_contract = rate.get("payment"), False
    name = "" if rate.get("energyPrice") else tree.string(rate.get("idG")) or ""
    if name.endswith(_CONTRACT_ONLY):
        offer.capabilities += (CONTRACT,)
    elif not name.endswith(_PAYMENT_ONLY):
        tariff = rates.read_energy_rate(rate, site, reading.context)
        if tariff:
            by_contract = tariff.policy == CONTRACT
            if tariff not in offer.tariffs:
                offer.tariffs.append(tariff)
            offer.products[-1].payments.setdefault(tariff.id, payment)
    if payment and by_contract:
        # The model's ways to pay are those for ad hoc charging.
        offer.detailed = True
    elif payment:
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
    offer.payment_rest = offer.payment_rest or payment.rest


def write_rates(writing: Writing, site: Site, point: Point, built: Tree) -> None:
    """Add the offer to a point of the standard namespace."""
    table = None
    if point.tariffs:
        table = rates.rate_table(point, built["idG"], site, writing.dialect, writing.context)
    if payment := _payment(writing, point, point.capabilities, point.payment_providers):
        ((key, members),) = (table or {"facGeneralRateInformation": {}}).items()
        table = {key: {**members, "paymentMethod": payment}}
    if table:
        built["rates"] = table
    if point.energy and (members := writing.cached(mix.write_mix, point.energy)):
        built["electricEnergyMix"] = [members | {"energyMixIndex": 0}]
    if point.extras and products.KEPT in point.extras:
        writing.note(NOT_CARRIED, products.PATH)


def write_products(
    writing: Writing, site: Site, point: Point, built: Tree, own_providers: tuple[str, ...]
) -> None:
    """Add the offer to an AFIR point. `own_providers` are those that its station does not name."""
    point_id = built["idG"]
    offered = []
    if point.tariffs:
        offered = rates.energy_rates(point, point_id, site, writing.dialect, writing.context)
    product: Tree = dict(writing.cached(mix.write_mix, point.energy)) if point.energy else {}
    means, brands = point.capabilities, point.payment_providers
    kept = []
    if point.extras and products.KEPT in point.extras:
        # The kept products say all that the source did, which leaves what was supplied since.
        kept = products.write_products(writing, point.extras[products.KEPT], offered, point_id)
        product = {key: product[key] for key in product if not any(key in one for one in kept)}
        named = products.named_providers(kept)
        own_providers = tuple(one for one in own_providers if one not in named)
        means, brands = _unstated_payment(writing, point, kept)
    if payment := _payment(writing, point, means, brands):
        ad_hoc = [rate for rate in offered if rate["ratePolicy"]["value"] == "adHoc"]
        if not ad_hoc:
            ad_hoc = [_priceless(writing, point_id + _PAYMENT_ONLY, "adHoc", site, point)]
            offered = ad_hoc + offered
        for rate in ad_hoc:
            rate["payment"] = payment
    if CONTRACT in point.capabilities:
        offered.append(_priceless(writing, point_id + _CONTRACT_ONLY, CONTRACT, site, point))
    if own_providers:
        product[providers.KEY] = writing.cached(providers.write_providers, own_providers)
    if offered:
        product["energyRate"] = offered
    if product:
        kept.append(product)
    if kept and writing.dialect.xml:
        built["energyProduct"] = [{"aegiElectricEnergy": one} for one in kept]
    elif kept:
        built["electricEnergy"] = kept


def _payment(writing: Writing, point: Point, means: Terms, brands: tuple[str, ...]) -> Tree:
    payment: Tree = writing.cached(write_payment, means, brands) if means or brands else {}
    if point.extras and (rest := point.extras.get("datex.payment")):
        payment = dict(payment)
        class_name = "Payment" if writing.dialect.afir else "PaymentMethod"
        writing.add_rest(payment, rest, class_name, "", "point.extras.datex.payment")
    return payment


def _unstated_payment(
    writing: Writing, point: Point, kept: list[Tree]
) -> tuple[Terms, tuple[str, ...]]:
    """The ways to pay that neither a kept rate nor the station's authentication states."""
    payments = [rate.get("payment", {}) for one in kept for rate in one.get("energyRate", ())]
    tables = writing.context.tables
    stated: set[str | None] = set(writing.vocabulary(AUTHENTICATION).to_wire)
    for payment in payments:
        for key, table in (("paymentMeans", MEANS), ("brandsAccepted", BRANDS)):
            stated.update(
                tables.vocabulary(table).to_neutral.get(one["value"])
                for one in payment.get(key, ())
            )
        stated.update(payment.get("otherBrandsAccepted", ()))
    return (
        tuple(term for term in point.capabilities if term not in stated),
        tuple(name for name in point.payment_providers if name not in stated),
    )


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
