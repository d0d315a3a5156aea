"""Writes the one rate table that a point has in standard DATEX II."""

import json
from collections import defaultdict
from dataclasses import replace
from datetime import tzinfo
from decimal import Decimal

from gateway.context import Context
from gateway.findings.codes import prices as codes
from gateway.formats.datex import tree
from gateway.formats.datex.dialect import Dialect
from gateway.formats.datex.rate_periods import local_stamp, write_schedule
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
from gateway.model.tariff import Condition, Element, Price, Tariff, Window
from gateway.prices.additive import UNRATED, Rating, as_additive, depends_on_rating, rating_of
from gateway.prices.cache import once, terms_of
from gateway.prices.choice import ad_hoc_first
from gateway.prices.clock import DAY, midnight, on_wall_clock, time_at, windows_of, zone_named
from gateway.prices.money import cents, prices_of, quotient
from gateway.prices.pricer import bounds_of
from gateway.prices.regions import TooIntricateError, conditions_of, partition, region_of
from gateway.prices.wording import describe
from gateway.prices.writing import PATH, note_connector_tariffs, note_details, note_left_out

# Minutes. A consumer may bill each increment that has begun, so none is longer than an hour.
INCREMENTS = (1, 2, 3, 5, 6, 10, 12, 15, 20, 30, 60)

_Line = tuple[Price, Condition, Window]


def rate_table(
    point: Point, point_id: str, site: Site, dialect: Dialect, context: Context
) -> Tree | None:
    tariffs = point.tariffs
    if not tariffs:
        return None
    tariff, *others = ad_hoc_first(tariffs, context.now) if len(tariffs) > 1 else tariffs
    tally, zone = context.tally, site.time_zone
    note_connector_tariffs(point, tally)
    for other in others:
        if other.elements:
            note_left_out(other, "a point has only one rate table", tally)
    rated = depends_on_rating(tariff)
    rating = rating_of(point) if rated else UNRATED
    key = terms_of(tariff, tally), dialect.name, zone, rating if rated else None
    terms = once(tally, key, len(tariff.elements), _terms, tariff, rating, zone, dialect, context)
    if terms is None:
        return None
    table = {
        "idG": rate_id(tariff, point_id, dialect, context, local=rated),
        "versionG": "1",
        **terms,
    }
    if tariff.updated:
        table["lastUpdated"] = table["versionG"] = tree.stamp(tariff.updated)
    return {"facRateTable": table}


def _terms(
    source: Tariff, rating: Rating, zone_name: str | None, dialect: Dialect, context: Context
) -> Tree | None:
    if not source.elements and "datex.pricingPolicy" not in dict(source.extras):
        return None
    try:
        return _table(source, rating, zone_named(zone_name), dialect, context)
    except (TooIntricateError, TooLargeError) as error:
        note_left_out(source, str(error), context.tally)
        return None


def _table(
    source: Tariff, rating: Rating, zone: tzinfo, dialect: Dialect, context: Context
) -> Tree:
    tariff, remarks = as_additive(source, rating, zone, context.now, context.tally)
    lines = _sayable(tariff, zone, remarks, context)
    if source.elements and not lines:
        note_left_out(source, "rate lines cannot state its prices", context.tally)
    collections = _collections(lines, tariff, zone, remarks, dialect, context)
    written = replace(tariff, elements=tuple(Element((price,)) for price, _, _ in lines))
    policy = filled(
        pricingPolicy=_bases(tariff, priced=bool(lines), context=context),
        minimumDeliveryFee=write_limit(tariff.minimum, source, written, dialect, context),
    )
    maximum = write_limit(tariff.maximum, source, written, dialect, context)
    carried = ["name", "url", "datex.pricingPolicy"]
    if dialect.name != "datex-3.2-xml":
        carried += ("description", *EXTRAS)
        notes = write_texts(with_remarks(tariff, remarks), context)
        policy |= filled(
            maximumDeliveryFee=maximum, additionalInformation=notes, **write_extras(tariff)
        )
    elif maximum is not None and len(collections) == 1:
        collections[0]["maxValueCollection"] = maximum
    elif maximum is not None:
        context.note(codes.PRICE_LIMIT, PATH, f"{tariff.id}: {maximum}")
    note_details(tariff, carried, context.tally)
    return filled(
        applicableCurrency=[tariff.currency] if tariff.currency else None,
        overallPeriod=tariff.validity and write_schedule(tariff.validity, zone),
        energyPricingPolicy=tree.Shared(policy),
        rateTableName=write_texts(tariff.name, context),
        rateType=tree.enum("contract") if tariff.policy == "contract" else None,
        additionalInformation=tariff.url,
        rateLineCollection=[tree.Shared(one) for one in collections] or None,
    )


def _bases(tariff: Tariff, *, priced: bool, context: Context) -> list[Tree]:
    prices = list(prices_of(tariff))
    if any(price.amount for price in prices):
        bases = [price.dimension.rpartition("_")[2] for price in prices]
    elif priced:
        bases = ["free"]
    else:
        bases = json.loads(dict(tariff.extras).get("datex.pricingPolicy", '["other"]'))
    vocabulary = context.tables.vocabulary("datex/price_basis")
    return [
        tree.enum(wire) for wire in vocabulary.write_all(bases, f"{PATH}.policy", context.tally)
    ]


def _sayable(tariff: Tariff, zone: tzinfo, remarks: list[str], context: Context) -> list[_Line]:
    """A line for each price and window. There are none if energy would be left without a price."""
    lines: list[_Line] = []
    whole = True
    for element in tariff.elements:
        windows = _windows(element.condition, zone)
        for price in element.prices:
            words = describe(price, element.condition, tariff.currency)
            if windows is None or price.dimension == "other":
                if price.amount:
                    remarks.append(words)
                    context.note(codes.PRICE_NOT_CARRIED, PATH, f"{tariff.id}: {words}")
                    whole = whole and price.dimension != "energy"
                continue
            if len(windows) > 1 and (
                price.cap or (price.dimension == "flat" and element.condition.duration)
            ):
                context.note(codes.PRICE_CAP, PATH, f"{tariff.id}: {words}")
            lines += [(price, element.condition, window) for window in windows]
    stated = any(price.amount for price, _, _ in lines) or not any(
        p.amount for p in prices_of(tariff)
    )
    return lines if whole and stated else []


def _windows(condition: Condition, zone: tzinfo) -> tuple[Window, ...] | None:
    """A line has dates, and either clock times or a band within the session's first day."""
    too_long = any(bound >= DAY - 60 or bound % 60 for bound in bounds_of(condition.duration))
    if condition.energy or too_long or not on_wall_clock(condition.schedule, zone):
        return None
    if condition.schedule is None:
        return (Window(),)
    boxes = partition([region_of(Condition(condition.schedule), zone)], bool).get(True, [])
    windows = tuple(
        window for one in conditions_of(boxes) for window in windows_of(one.schedule) or (Window(),)
    )
    timed = any(window.start_time != window.end_time for window in windows)
    if any(window.weekdays for window in windows) or (timed and condition.duration):
        return None
    return windows


def _collections(
    lines: list[_Line],
    tariff: Tariff,
    zone: tzinfo,
    remarks: list[str],
    dialect: Dialect,
    context: Context,
) -> list[Tree]:
    heads: dict[object, Tree] = {}
    members: dict[object, list[Tree]] = defaultdict(list)
    for price, condition, window in lines:
        times, relative = _times(condition, window)
        head = filled(
            validStart=window.start_date and local_stamp(midnight(window.start_date, zone), zone),
            validEnd=window.end_date and local_stamp(midnight(window.end_date, zone), zone),
            relativeTimes=relative,
            **write_tax(price),
        )
        key = tuple(head.items())
        heads[key] = head
        line, exact = _line(price, tariff, dialect, context)
        if not exact:
            remarks.append(describe(price, condition, tariff.currency))
        members[key].append({"sequence": len(members[key]) + 1, **line, **times})
    return [
        {"collectionSequence": number, **head, "rateLine": members[key]}
        for number, (key, head) in enumerate(heads.items(), 1)
    ]


def _times(condition: Condition, window: Window) -> tuple[Tree, bool | None]:
    """A line's start and end, and whether they count from the start of the session."""
    if band := condition.duration:
        low, high = (str(time_at(int(bound))) if bound else None for bound in (band.low, band.high))
        return filled(durationStart=low, durationEnd=high), True
    if window.start_time != window.end_time:
        return {"durationStart": str(window.start_time), "durationEnd": str(window.end_time)}, False
    return {}, None


def _line(price: Price, tariff: Tariff, dialect: Dialect, context: Context) -> tuple[Tree, bool]:
    """The line, and whether its amount is exact."""
    kind, amount, increment = price.dimension.rpartition("_")[2], price.amount, None
    if kind == "time":
        if price.dimension != "time":
            context.note(codes.PRICE_PARKING, f"{PATH}.parking", tariff.id)
        # The parking label says "per hour".
        minutes = 60 if price.dimension == "parking_time" else _increment(amount)
        amount, increment = quotient(amount * minutes, 60), f"PT{minutes}M"
    line = filled(
        rateLineType=tree.enum(
            context.tables.vocabulary("datex/price_dimension.line").to_wire[kind]
        ),
        description=write_texts(labelled(price), context),
        incrementPeriod=increment,
        value=money(amount, tariff, dialect, context),
        maxValue=price.cap and money(price.cap, tariff, dialect, context),
    )
    return line, line["value"] == amount


def _increment(hourly: Decimal) -> int:
    """The fewest minutes that cost whole cents."""
    costs = ((minutes, hourly * minutes / 60) for minutes in INCREMENTS)
    return next((minutes for minutes, cost in costs if cents(cost) == cost), 60)
