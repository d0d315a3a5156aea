"""A tariff as OICP pricing products: one main price each, a few fees, and weekly times."""

import json
from collections import defaultdict
from datetime import tzinfo
from decimal import Decimal
from typing import Any

from gateway.context import Context
from gateway.findings.codes import prices as codes
from gateway.findings.codes.targets import NOT_CARRIED, VALUE_ASSUMED
from gateway.formats.oicp.pricing_reading import ANY_POWER, DEFAULT_ID
from gateway.model.tariff import ALWAYS, MIDNIGHT, Band, Condition, Price, Tariff, Window
from gateway.prices.additive import Rating, as_additive
from gateway.prices.clock import on_wall_clock, windows_of
from gateway.prices.money import as_net, both_sides, paid_prices, parts_of, plain
from gateway.prices.regions import DATE, EVERYTHING, conditions_of, joined, partition, region_of
from gateway.prices.wording import describe
from gateway.prices.writing import PATH, note_details, note_left_out

Json = dict[str, Any]
_Entry = tuple[Price, Condition]
_Times = tuple[Window, ...]

_CARRIED = ("oicp.provider", "oicp.maximum_power")
_ALL_WEEK = (Window(),)


def products_of(source: Tariff, rating: Rating, zone: tzinfo, context: Context) -> list[Json]:
    """Records without their ids: one for each set of times at which the prices differ."""
    tariff, _ = as_additive(source, rating, zone, context.now, context.tally)
    entries = _sayable(tariff, context)
    weeks = _by_time(tariff, entries, zone, context)
    if not weeks or not tariff.currency:
        note_left_out(source, "a pricing product cannot state its prices", context.tally)
        return []
    note_details(tariff, _CARRIED, context.tally)
    if tariff.policy != "contract":
        context.note(NOT_CARRIED, f"{PATH}.policy", tariff.id)
    if any(price.tax_included or price.tax_rate for price in paid_prices(tariff)):
        context.note(codes.PRICE_TAX_DROPPED, PATH, tariff.id)
    power = dict(tariff.extras).get("oicp.maximum_power")
    if power is None and tariff.id != DEFAULT_ID:
        context.note(VALUE_ASSUMED, f"{PATH}.oicp.maximum_power", ANY_POWER)
    return [
        {
            **_prices(tariff, prices, context),
            "ProductPriceCurrency": tariff.currency,
            "MaximumProductChargingPower": json.loads(power) if power else ANY_POWER,
            "IsValid24hours": all(one.start_time == one.end_time for one in times),
            "ProductAvailabilityTimes": _availability(times, context),
        }
        for prices, times in weeks.items()
    ]


def _sayable(tariff: Tariff, context: Context) -> list[_Entry]:
    """A product has no bands, so energy costs what it does first, and banded fees are left out."""
    entries = [(price, one.condition) for one in tariff.elements for price in one.prices]

    def threshold(condition: Condition) -> tuple[Decimal | int, ...]:
        return tuple((band or Band()).low or 0 for band in (condition.duration, condition.energy))

    first = min(
        (threshold(one) for price, one in entries if price.dimension == "energy"), default=None
    )
    kept = []
    for price, condition in entries:
        banded = condition.duration or condition.energy or price.dimension == "other"
        if banded or price.cap is not None:
            words = describe(price, condition, tariff.currency)
            context.note(codes.PRICE_NOT_CARRIED, PATH, f"{tariff.id}: {words}")
        if not banded or (price.dimension == "energy" and threshold(condition) == first):
            kept.append((as_net(price), Condition(condition.schedule)))
    paid = any(price.amount for price, _ in entries)
    return kept if not paid or any(price.amount for price, _ in kept) else []


def _by_time(
    tariff: Tariff, entries: list[_Entry], zone: tzinfo, context: Context
) -> dict[tuple[Price, ...], _Times]:
    """The prices of today, or of the first day that has any, with their times of the week."""
    conditions = [Condition(tariff.validity), *(condition for _, condition in entries)]
    if all(condition == ALWAYS for condition in conditions):
        return {tuple(price for price, _ in entries): _ALL_WEEK} if entries else {}
    has_energy = any(price.dimension == "energy" for price, _ in entries)

    def holding(matching: list[int]) -> tuple[Price, ...]:
        prices = tuple(entries[index - 1][0] for index in matching[1:]) if 0 in matching else ()
        return prices if not has_energy or any(one.dimension == "energy" for one in prices) else ()

    cells = partition([region_of(one, zone, context.now.year) for one in conditions], holding)
    cells.pop((), None)
    today = context.now.astimezone(zone).toordinal()
    spans = [box[DATE] for boxes in cells.values() for box in boxes]
    day = min((max(first, today) for first, last in spans if today < last), default=None)
    dated = any(span != EVERYTHING[DATE] for span in spans)
    # A product is chosen when a session begins, and does not change with the clock.
    if dated or any(one.schedule for _, one in entries) or not on_wall_clock(tariff.validity, zone):
        context.note(codes.PRICE_CALENDAR, PATH, tariff.id)
    weeks = {}
    for prices, boxes in cells.items():
        current = [
            (*box[:DATE], EVERYTHING[DATE], *box[DATE + 1 :])
            for box in boxes
            if day and box[DATE][0] <= day < box[DATE][1]
        ]
        for condition in conditions_of(joined(current)):
            weeks[prices] = windows_of(condition.schedule) or _ALL_WEEK
    return weeks


def _prices(tariff: Tariff, prices: tuple[Price, ...], context: Context) -> Json:
    units = context.tables.vocabulary("oicp/price_unit").to_wire
    names = context.tables.vocabulary("oicp/price_fee").to_wire
    sums: dict[str, Decimal] = defaultdict(Decimal)
    for price in prices:
        for kind in parts_of(price.dimension):
            sums[kind] += price.amount
    main, unit = (
        ("charging_time", "hour")
        if sums["charging_time"] and not sums["energy"]
        else ("energy", "kwh")
    )
    if main == "energy" and sums["charging_time"]:
        words = describe(Price("charging_time", sums["charging_time"]), ALWAYS, tariff.currency)
        context.note(codes.PRICE_NOT_CARRIED, PATH, f"{tariff.id}: {words}")
    fees = {
        "base" if sums[main] else "flat": sums["flat"],
        "parking_time": sums["parking_time"],
        "minimum": tariff.minimum and both_sides(tariff.minimum, tariff)[0],
        "maximum": tariff.maximum and both_sides(tariff.maximum, tariff)[0],
    }
    if any(
        limit and limit.gross not in (None, limit.net) for limit in (tariff.minimum, tariff.maximum)
    ):
        context.note(codes.PRICE_LIMIT, PATH, tariff.id)
    additional = [
        {
            "AdditionalReference": names[kind],
            "AdditionalReferenceUnit": units["hour" if kind == "parking_time" else unit],
            "PricePerAdditionalReferenceUnit": plain(amount),
        }
        for kind, amount in fees.items()
        if amount
    ]
    written = {"ReferenceUnit": units[unit], "PricePerReferenceUnit": plain(sums[main])}
    return {**written, "AdditionalReferences": additional} if additional else written


def _availability(times: _Times, context: Context) -> list[Json]:
    names = context.tables.vocabulary("oicp/day").to_wire
    periods: dict[str, list[Json]] = defaultdict(list)
    for window in times:
        days = [str(day) for day in window.weekdays or range(1, 8)]
        end = "23:59" if window.end_time == MIDNIGHT else window.end_time.isoformat("minutes")
        for key in ["".join(days)] if "".join(days) in names else days:
            periods[names[key]].append(
                {"begin": window.start_time.isoformat("minutes"), "end": end}
            )
    return [{"Periods": listed, "on": on} for on, listed in periods.items()]
