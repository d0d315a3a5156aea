"""Whether two sets of tariffs charge the same, judged by sessions aimed at their boundaries."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from random import Random

from gateway.model.tariff import Tariff
from gateway.prices.clock import instants_of, windows_of, zone_named
from gateway.prices.money import HALF_CENT, cents
from gateway.prices.pricer import bounds_of, cost_of, offered
from gateway.prices.session import Session

SESSIONS = 60
_MONDAY = date(2026, 1, 5)
_LONGEST_MINUTES = 3 * 24 * 60


def cost_difference(
    these: Sequence[Tariff], those: Sequence[Tariff], zone: str | None, power: float | None = None
) -> str | None:
    """None if each priced tariff has its equal on the other side; else the first difference."""
    priced = [tuple(tariff for tariff in side if tariff.elements) for side in (these, those)]
    return None if priced[0] == priced[1] else _difference(priced[0], priced[1], zone, power)


@lru_cache(maxsize=4096)
def _difference(
    these: tuple[Tariff, ...], those: tuple[Tariff, ...], zone: str | None, power: float | None
) -> str | None:
    sessions = sessions_for(these + those, zone, power)
    bills = {tariff: _bills(tariff, sessions, zone) for tariff in these + those}
    for side, others, fate in ((these, those, "is lost"), (those, these, "is new")):
        for tariff in side:
            causes = [_unlike(tariff, other, bills, sessions) for other in others]
            if None not in causes:
                return f"tariff {tariff.id} {causes[0] if causes else fate}"
    return None


def _bills(tariff: Tariff, sessions: list[Session], zone: str | None) -> list[Decimal | None]:
    return [
        cost_of(tariff, session, zone).total if offered(tariff, session.start, zone) else None
        for session in sessions
    ]


def _unlike(
    this: Tariff, that: Tariff, bills: dict[Tariff, list[Decimal | None]], sessions: list[Session]
) -> str | None:
    if this.currency != that.currency:
        return f"is in {this.currency} on one side and {that.currency} on the other"
    for session, here, there in zip(sessions, bills[this], bills[that], strict=True):
        if here != there and (here is None or there is None or abs(here - there) >= HALF_CENT):
            stages = " then ".join(
                f"{stage.kwh or 0} kWh in {stage.seconds / 60} min" for stage in session.stages
            )
            amounts = " against ".join(
                "no price" if x is None else str(cents(x)) for x in (here, there)
            )
            return f"costs {amounts} for {stages} from {session.start.isoformat()}"
    return None


def sessions_for(
    tariffs: Sequence[Tariff], zone: str | None, power: float | None = None, count: int = SESSIONS
) -> list[Session]:
    """The same spread for the same tariffs: across their dates, times, and bands."""
    local = zone_named(zone)
    conditions = [element.condition for tariff in tariffs for element in tariff.elements]
    schedules = [one.schedule for one in conditions] + [tariff.validity for tariff in tariffs]
    windows = [window for schedule in schedules for window in windows_of(schedule)]
    instants = [one.astimezone(local) for schedule in schedules for one in instants_of(schedule)]
    dates = {day for one in windows for day in (one.start_date, one.end_date) if day}
    days = sorted(dates | {one.date() for one in instants}) or [_MONDAY]
    clocks = {clock for one in windows for clock in (one.start_time, one.end_time)}
    clocks |= {one.time() for one in instants} | {time(10)}
    durations = {int(bound) // 60 for one in conditions for bound in bounds_of(one.duration)}
    energies = {int(bound) for one in conditions for bound in bounds_of(one.energy)}
    reserved = any(one.reservation for one in conditions)
    random = Random(0)
    sessions = []
    for _ in range(count):
        day = random.choice(days) + timedelta(random.choice((-1, 0, 0, 0, 1, 2, 3, 4, 5, 6)))
        wall = datetime.combine(day, random.choice(sorted(clocks)), local).replace(microsecond=0)
        start = wall.astimezone(UTC) + timedelta(minutes=random.choice((-95, -10, 0, 0, 7, 200)))
        minutes = random.choice([0, 0, *sorted(durations)]) + random.choice((4, 23, 61, 187, 613))
        minutes = min(minutes, _LONGEST_MINUTES)
        kwh = random.choice([0, 0, *sorted(energies)]) + Decimal(random.randrange(50, 6000)) / 100
        if power:
            kwh = min(kwh, round(Decimal(power) * minutes / 60_000, 3))
        parked = random.choice((0, 0, 17, 140))
        reservation = random.choice((0, 13)) if reserved else 0
        sessions.append(Session.steady(start, minutes, kwh, parked, reserved_minutes=reservation))
    return sessions
