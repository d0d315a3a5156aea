"""Writes AFIR `energyRate` and `energyRateUpdate`."""

from collections.abc import Iterator
from datetime import tzinfo

from gateway.context import Context
from gateway.findings.codes import prices as codes
from gateway.findings.codes.targets import VALUE_ASSUMED
from gateway.formats.datex import tree
from gateway.formats.datex.dialect import Dialect
from gateway.formats.datex.rate_periods import write_schedule
from gateway.formats.datex.rate_values import (
    EXTRAS,
    TooLargeError,
    filled,
    labelled,
    money,
    rate_id,
    with_remarks,
    write_extras,
    write_limit,
    write_tax,
    write_texts,
)
from gateway.formats.datex.tree import Tree
from gateway.model import Point, Site
from gateway.model.tariff import Band, Condition, Price, Tariff
from gateway.prices.additive import UNRATED, Rating, as_additive, depends_on_rating, rating_of
from gateway.prices.cache import once, terms_of
from gateway.prices.choice import ad_hoc_first
from gateway.prices.clock import zone_named
from gateway.prices.dated import without_overlaps
from gateway.prices.money import quotient
from gateway.prices.regions import TooIntricateError
from gateway.prices.wording import describe
from gateway.prices.writing import PATH, note_connector_tariffs, note_details, note_left_out

_CARRIED = ("name", "description", *EXTRAS)
_UPDATED = ("additionalInformation", "energyPrice")


def energy_rates(
    point: Point, point_id: str, site: Site, dialect: Dialect, context: Context
) -> list[Tree]:
    """Ad hoc rates first. Each is a new dict, but its members are shared."""
    return [
        {"idG": name, "lastUpdated": updated, **terms}
        for name, updated, terms in _rates(point, point_id, site, dialect, context)
        if "applicableCurrency" in terms
    ]


def rate_updates(
    point: Point, point_id: str, site: Site, dialect: Dialect, context: Context
) -> list[Tree]:
    """An update replaces all of its rate's prices, so each repeats them all."""
    return [
        {
            "lastUpdated": updated,
            "energyRateReference": {"targetClass": "EnergyRate", "idG": name},
            **{key: terms[key] for key in _UPDATED if key in terms},
        }
        for name, updated, terms in _rates(point, point_id, site, dialect, context)
        # An update with no prices withdraws them, so only one that the source made is repeated.
        if "energyPrice" in terms or "applicableCurrency" not in terms
    ]


def _rates(
    point: Point, point_id: str, site: Site, dialect: Dialect, context: Context
) -> Iterator[tuple[str, str, Tree]]:
    """The id, the time of change and the terms of each."""
    tally, zone = context.tally, site.time_zone
    note_connector_tariffs(point, tally)
    taken: set[str] = set()
    for tariff in ad_hoc_first(point.tariffs) if len(point.tariffs) > 1 else point.tariffs:
        rated = depends_on_rating(tariff)
        rating = rating_of(point) if rated else UNRATED
        key = terms_of(tariff, tally), dialect.name, zone, rating if rated else None
        terms = once(
            tally, key, len(tariff.elements), _terms, tariff, rating, zone, dialect, context
        )
        if terms is None:
            continue
        name = rate_id(tariff, point_id, dialect, context, local=rated)
        while name in taken:
            name += "+"
        taken.add(name)
        updated = tariff.updated or point.updated or site.updated
        if updated is None:
            context.note(VALUE_ASSUMED, f"{PATH}.updated", tariff.id)
        yield name, tree.stamp(updated or context.now), terms


def _terms(
    source: Tariff, rating: Rating, zone_name: str | None, dialect: Dialect, context: Context
) -> Tree | None:
    try:
        return _written(source, rating, zone_named(zone_name), dialect, context)
    except (TooIntricateError, TooLargeError) as error:
        note_left_out(source, str(error), context.tally)
        return None


def _written(
    source: Tariff, rating: Rating, zone: tzinfo, dialect: Dialect, context: Context
) -> Tree:
    tariff, remarks = as_additive(source, rating, zone, context.now, context.tally)
    if source.elements and not tariff.elements:
        note_left_out(source, "none of its prices applies to a session here", context.tally)
    if source.matching == "all" and without_overlaps(tariff.elements) is not tariff.elements:
        # Readers take a dated price to replace a standing one.
        context.note(codes.PRICE_CALENDAR, PATH, tariff.id)
    note_details(tariff, _CARRIED, context.tally)
    prices: list[Tree] = []
    for element in tariff.elements:
        for price in element.prices:
            written, exact = _price(price, tariff, dialect, context)
            if not exact:
                remarks.append(describe(price, element.condition, tariff.currency))
            index = {"priceGroupIndex": len(prices)} if dialect.xml else {}
            prices.append(
                tree.Shared(index | written | _condition(element.condition, tariff, zone, context))
            )
    policies = context.tables.vocabulary("datex/price_policy")
    return filled(
        ratePolicy=tree.enum(policies.to_wire[tariff.policy or "ad_hoc"]),
        applicableCurrency=[tariff.currency] if tariff.currency else None,
        rateName=write_texts(tariff.name, context),
        maximumDeliveryFee=write_limit(tariff.maximum, source, tariff, dialect, context),
        minimumDeliveryFee=write_limit(tariff.minimum, source, tariff, dialect, context),
        additionalInformation=write_texts(with_remarks(tariff, remarks), context),
        energyPrice=prices or None,
        overallPeriod=tariff.validity and write_schedule(tariff.validity, zone),
        **write_extras(tariff),
    )


def _price(price: Price, tariff: Tariff, dialect: Dialect, context: Context) -> tuple[Tree, bool]:
    """The price, and whether its amount is exact."""
    kind: str = price.dimension
    if kind in ("charging_time", "parking_time"):
        context.note(codes.PRICE_PARKING, f"{PATH}.parking", tariff.id)
        kind = "time" if kind == "charging_time" else "other"
    elif kind == "flat":
        kind = "base" if price.base else "flat" if price.amount else "free"
    amount = quotient(price.amount, 60) if kind == "time" else price.amount
    written = filled(
        priceType=tree.enum(context.tables.vocabulary("datex/price_dimension").to_wire[kind]),
        value=money(amount, tariff, dialect, context),
        priceCap=price.cap and money(price.cap, tariff, dialect, context),
        **write_tax(price),
        additionalInformation=write_texts(labelled(price), context),
    )
    return written, written["value"] == amount


def _condition(condition: Condition, tariff: Tariff, zone: tzinfo, context: Context) -> Tree:
    def whole(band: Band | None, name: str, unit: int) -> Tree | None:
        if band is None:
            return None
        if any(bound % unit for bound in (band.low, band.high) if bound):
            context.note(codes.PRICE_BAND_ROUNDED, PATH, tariff.id)
        # An upper bound of 0 would be read as none.
        high = None if band.high is None else max(1, round(band.high / unit))
        return filled(**{f"from{name}": band.low and round(band.low / unit), f"to{name}": high})

    return filled(
        overallPeriod=condition.schedule and write_schedule(condition.schedule, zone),
        timeBasedApplicability=whole(condition.duration, "Minute", 60),
        energyBasedApplicability=whole(condition.energy, "KWh", 1),
    )
