"""What a session costs under a tariff.

The session is cut wherever a condition could change, and each slice is priced by the conditions
at its middle. None of the rewriting is used here, so that the pricer can judge it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, tzinfo
from decimal import ROUND_CEILING, Decimal
from itertools import pairwise

from gateway.model.tariff import MIDNIGHT, Band, Condition, Element, Price, Tariff
from gateway.prices.clock import holds, instants_of, windows_of, zone_named
from gateway.prices.money import both_sides, gross_of, net_of, prices_of
from gateway.prices.session import ZERO, Cost, Line, Session, Stage

_Entry = tuple[int, Price, Condition]
"""A price, its condition, and a number that tells it from an equal one."""

_CHARGING = ("time", "charging_time")
_PARKING = ("time", "parking_time")
_ONE = Decimal(1)


@dataclass(slots=True)
class _Slice:
    stage: Stage
    seconds: Decimal
    kwh: Decimal
    moment: datetime
    elapsed: Decimal
    charged: Decimal


def cost_of(tariff: Tariff, session: Session, zone: str | None = None) -> Cost:
    """The cost at a site in the time zone `zone`, whether or not the tariff is on offer."""
    local = zone_named(zone)
    elements = [element for element in tariff.elements if not element.condition.reservation]
    meter = _Meter(tariff, elements, session, local)
    lines = _reservation(tariff, session, local) + meter.flat_fees() + meter.energy() + meter.time()
    cost = _summed(tariff, lines, meter.unpriced_kwh, limited=bool(session.stages))
    if cost.unpriced_kwh and tariff.matching == "all":
        timed = any(one.condition.schedule for one in elements if _prices_energy(one))
        priced = any(line.price.dimension == "energy" for line in lines)
        return replace(cost, unknown=timed and not priced)
    return cost


def _prices_energy(element: Element) -> bool:
    return any(price.dimension == "energy" for price in element.prices)


def offered(tariff: Tariff, start: datetime, zone: str | None = None) -> bool:
    """Whether a session that begins at `start` can be priced by this tariff."""
    return bool(tariff.elements) and holds(tariff.validity, start.astimezone(UTC), zone_named(zone))


class _Meter:
    """Measures how much of a session each price covers."""

    def __init__(
        self, tariff: Tariff, elements: list[Element], session: Session, zone: tzinfo
    ) -> None:
        self._first = tariff.matching == "first"
        self._zone = zone
        pairs = [(price, element.condition) for element in elements for price in element.prices]
        self._entries = [(number, *pair) for number, pair in enumerate(pairs)]
        self._slices = list(_slices(session, {condition for _, condition in pairs}, zone))
        self.unpriced_kwh = ZERO

    def flat_fees(self) -> list[Line]:
        fees = self._of("flat")
        if self._first:
            # One fee a session. A free element is no fee, so a later one can still fall due.
            due = (entry for part in self._slices for entry in self._applying(fees, part))
            return next(([_line(price, _ONE)] for _, price, _ in due if price.amount), [])
        # Each fee is judged once, when the session first reaches its bands.
        lines = []
        for _, price, condition in fees:
            reached = next((part for part in self._slices if _in_bands(condition, part)), None)
            if reached and holds(condition.schedule, reached.moment, self._zone):
                lines.append(_line(price, _ONE))
        return lines

    def energy(self) -> list[Line]:
        entries = self._of("energy")
        used: list[tuple[_Entry, Decimal]] = []
        for part in self._slices:
            if part.kwh and entries:
                applying = self._applying(entries, part)
                used += [(entry, part.kwh) for entry in applying]
                self.unpriced_kwh += ZERO if applying else part.kwh
        return _lines(_stepped(used, Decimal("0.001")))

    def time(self) -> list[Line]:
        charging, parking = self._of(*_CHARGING), self._of(*_PARKING)
        charged: list[tuple[_Entry, Decimal]] = []
        parked: list[tuple[_Entry, Decimal]] = []
        for part in self._slices:
            entries, used = (parking, parked) if part.stage.kwh is None else (charging, charged)
            used += [(entry, part.seconds) for entry in self._applying(entries, part)]
        # Only the kind of time that was billed last is rounded up to its step.
        return _lines(charged + _stepped(parked, _ONE) if parked else _stepped(charged, _ONE))

    def _of(self, *dimensions: str) -> list[_Entry]:
        return [entry for entry in self._entries if entry[1].dimension in dimensions]

    def _applying(self, entries: list[_Entry], part: _Slice) -> list[_Entry]:
        found = []
        for entry in entries:
            if _in_bands(entry[2], part) and holds(entry[2].schedule, part.moment, self._zone):
                found.append(entry)
                if self._first:
                    break
        return found


def _reservation(tariff: Tariff, session: Session, zone: tzinfo) -> list[Line]:
    if not session.reserved_seconds:
        return []
    kinds = ("reservation",) if session.stages else ("reservation_expires", "reservation")
    elements = [
        one for kind in kinds for one in tariff.elements if one.condition.reservation == kind
    ]
    start = session.start.astimezone(UTC) - timedelta(seconds=float(session.reserved_seconds))
    meter = _Meter(tariff, elements, Session(start, (Stage(session.reserved_seconds, ZERO),)), zone)
    return [replace(line, reservation=True) for line in meter.flat_fees() + meter.time()]


def _in_bands(condition: Condition, part: _Slice) -> bool:
    return (
        (condition.duration is None or _inside(condition.duration, part.elapsed))
        and (condition.energy is None or _inside(condition.energy, part.charged))
        and (condition.power is None or _inside(condition.power, part.stage.watts))
        and (condition.current is None or _inside(condition.current, part.stage.current))
    )


def _inside(band: Band, value: Decimal) -> bool:
    return (band.low is None or band.low <= value) and (band.high is None or value < band.high)


def _slices(session: Session, conditions: set[Condition], zone: tzinfo) -> Iterator[_Slice]:
    start = session.start.astimezone(UTC)
    length = sum((stage.seconds for stage in session.stages), ZERO)
    cuts = {bound for one in conditions for bound in bounds_of(one.duration)}
    for moment in _changes(conditions, start, start + timedelta(seconds=float(length)), zone):
        cuts.add(Decimal(str((moment - start).total_seconds())))
    thresholds = {bound for one in conditions for bound in bounds_of(one.energy)}
    began = charged = ZERO
    for stage in session.stages:
        ended, kwh = began + stage.seconds, stage.kwh or ZERO
        reached = {began + (at - charged) * stage.seconds / kwh for at in thresholds if kwh}
        inner = sorted(cut for cut in cuts | reached if began < cut < ended)
        for low, high in pairwise([began, *inner, ended]):
            middle = (low + high) / 2
            yield _Slice(
                stage,
                seconds=high - low,
                kwh=kwh * (high - low) / stage.seconds,
                moment=start + timedelta(seconds=float(middle)),
                elapsed=middle,
                charged=charged + kwh * (middle - began) / stage.seconds,
            )
        began, charged = ended, charged + kwh


def bounds_of(band: Band | None) -> list[Decimal]:
    return [bound for bound in (band.low, band.high) if bound is not None] if band else []


def _changes(
    conditions: set[Condition], start: datetime, end: datetime, zone: tzinfo
) -> Iterator[datetime]:
    """Every moment at which a schedule could begin or cease to hold."""
    clocks = set()
    for condition in conditions:
        yield from instants_of(condition.schedule)
        for window in windows_of(condition.schedule):
            clocks |= {MIDNIGHT, window.start_time, window.end_time}
    if not clocks:
        return
    first, last = start.astimezone(zone), end.astimezone(zone)
    for days in range((last.date() - first.date()).days + 1):
        for clock in clocks:
            wall = datetime.combine(first.date() + timedelta(days), clock, zone)
            yield wall.astimezone(UTC)
            yield wall.replace(fold=1).astimezone(UTC)
    if first.utcoffset() != last.utcoffset():
        # The clocks jump, on some half hour, and perhaps over a window's bound.
        hour = start.replace(minute=0, second=0, microsecond=0)
        half = timedelta(minutes=30)
        yield from (hour + half * count for count in range((end - hour) // half + 1))


def _stepped(used: list[tuple[_Entry, Decimal]], unit: Decimal) -> list[tuple[_Entry, Decimal]]:
    """Round the total up, once, by the step of the last price used, and at that price."""
    if not used or (step := used[-1][0][1].step or 1) <= 1:
        return used
    total = round(sum((quantity for _, quantity in used), ZERO), 9)
    blocks = (total / (step * unit)).to_integral_value(ROUND_CEILING)
    return [*used, (used[-1][0], blocks * step * unit - total)]


def _lines(used: list[tuple[_Entry, Decimal]]) -> list[Line]:
    totals: dict[int, tuple[Price, Decimal]] = {}
    for (number, price, _), quantity in used:
        totals[number] = price, quantity + totals.get(number, (price, ZERO))[1]
    return [_line(price, round(quantity, 12)) for price, quantity in totals.values()]


def _line(price: Price, quantity: Decimal) -> Line:
    amount = price.amount * quantity
    if price.dimension not in ("energy", "flat"):
        amount /= 3600
    return Line(price, quantity, amount if price.cap is None else min(amount, price.cap))


def _summed(tariff: Tariff, lines: list[Line], unpriced_kwh: Decimal, *, limited: bool) -> Cost:
    net = sum((net_of(line.amount, line.price) for line in lines), ZERO)
    gross = sum((gross_of(line.amount, line.price) for line in lines), ZERO)
    deciding = [line.price for line in lines if line.amount]
    applied = None
    for name, limit, clamp in (("minimum", tariff.minimum, max), ("maximum", tariff.maximum, min)):
        if limit and limited:
            net_limit, gross_limit = both_sides(limit, tariff)
            applied = applied if clamp(gross, gross_limit) == gross else name
            net, gross = clamp(net, net_limit), clamp(gross, gross_limit)
    if applied and not deciding:
        deciding = list(prices_of(tariff))
    untaxed = {price.tax_included for price in deciding if price.tax_rate is None}
    unknown = any(price.tax_included is None for price in deciding)
    return Cost(
        tuple(lines),
        total=gross,
        net=None if unknown or True in untaxed else net,
        gross=None if unknown or False in untaxed else gross,
        limit=applied,
        unpriced_kwh=round(unpriced_kwh, 9),
    )
