"""Prices in English words, for what a target can only describe."""

from decimal import Decimal

from gateway.model.tariff import Band, Condition, Price, Window
from gateway.prices.money import plain

_UNITS = {
    "energy": "per kWh",
    "time": "per hour",
    "charging_time": "per hour charging",
    "parking_time": "per hour parked",
    "flat": "once",
    "other": "on other terms",
}
_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def describe(price: Price, condition: Condition, currency: str | None) -> str:
    """For example: `4.8 EUR per hour, 08:00-20:00, from 241 min`."""
    unit = _UNITS[price.dimension]
    if condition.reservation:
        unit = f"{unit.removesuffix(' charging')} ({condition.reservation.replace('_', ' ')})"
    parts = [" ".join(filter(None, (figure(price.amount), currency, unit)))]
    if price.step and price.step > 1 and price.dimension != "flat":
        parts.append(f"in steps of {price.step} {'Wh' if price.dimension == 'energy' else 's'}")
    if price.cap is not None:
        parts.append(f"at most {figure(price.cap)}")
    if schedule := condition.schedule:
        parts.append(" or ".join(map(_window, schedule.windows)))
        parts += [f"except {_window(window)}" for window in schedule.exceptions]
    parts += [
        _band(condition.duration, 60, "min"),
        _band(condition.energy, 1, "kWh"),
        _band(condition.power, 1000, "kW"),
        _band(condition.current, 1, "A"),
    ]
    return ", ".join(filter(None, parts))


def figure(number: Decimal) -> str:
    return f"{plain(round(number, 6)):f}"


def _band(band: Band | None, per_unit: int, unit: str) -> str:
    if band is None:
        return ""
    low = f"from {figure(band.low / per_unit)} " if band.low else ""
    high = f"below {figure(band.high / per_unit)} " if band.high is not None else ""
    return f"{low}{high}{unit}" if low or high else ""


def _window(window: Window) -> str:
    start, end = window.start_date or window.start, window.end_date or window.end
    timed = window.start_time != window.end_time
    parts = (
        window.special_day,
        "/".join(_DAYS[day - 1] for day in window.weekdays) if len(window.weekdays) < 7 else "",
        window.months and "in months " + "/".join(map(str, window.months)),
        timed and f"{window.start_time:%H:%M}-{window.end_time:%H:%M}",
        start and f"from {start.isoformat()}",
        end and f"before {end.isoformat()}",
    )
    return " ".join(str(part) for part in parts if part)
