"""Prices a session by a written DATEX JSON `energyRate`, minute by minute.

It imports nothing of the gateway, so that it can judge the translator.
"""

from datetime import UTC, datetime, timedelta
from fractions import Fraction
from functools import cache

DAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
instant = cache(datetime.fromisoformat)


def exact(number):
    return Fraction(str(number))


def in_period(period, moment):
    if "startOfPeriod" in period and moment < instant(period["startOfPeriod"]):
        return False
    if "endOfPeriod" in period and moment >= instant(period["endOfPeriod"]):
        return False
    for recurring in period.get("recurringDayWeekMonthPeriod", ()):
        days = [day["value"] for day in recurring["comDayWeekMonth"]["applicableDay"]]
        if DAYS[moment.weekday()] not in days:
            return False
    clock = moment.time().isoformat()
    times = [
        (t["startTimeOfPeriod"][:8], t["endTimeOfPeriod"][:8])
        for t in period.get("recurringTimePeriodOfDay", ())
    ]
    return not times or any(a <= clock < b if a < b else clock >= a or clock < b for a, b in times)


def in_force(overall, moment):
    if overall is None:
        return True
    if moment < instant(overall["overallStartTime"]):
        return False
    if "overallEndTime" in overall and moment >= instant(overall["overallEndTime"]):
        return False
    valid = any(in_period(period, moment) for period in overall.get("validPeriod", [{}]))
    return valid and not any(in_period(p, moment) for p in overall.get("exceptionPeriod", ()))


def minutes_in_bands(price, minutes, kwh, parked):
    """Each minute, or part of one, within the price's bands of duration and energy."""
    by_time = price.get("timeBasedApplicability", {})
    by_energy = price.get("energyBasedApplicability", {})
    low, high = (
        by_time.get("fromMinute", 0),
        min(by_time.get("toMinute") or 10**9, minutes + parked),
    )
    if by_energy.get("fromKWh", 0) > kwh:
        return
    low = max(low, by_energy.get("fromKWh", 0) * minutes / kwh)
    if by_energy.get("toKWh", 10**9) <= kwh:
        high = min(high, by_energy["toKWh"] * minutes / kwh)
    for minute in range(int(low), int(high) + 1):
        share = min(high, minute + 1) - max(low, minute)
        if share > 0:
            yield minute, share


def price_cost(price, start, zone, minutes, kwh, parked):
    kind, value = price["priceType"]["value"], exact(price["value"])
    label = " ".join(
        text["value"] for text in price.get("additionalInformation", {}).get("values", ())
    )
    charging = standing = 0
    for minute, share in minutes_in_bands(price, minutes, float(kwh), parked):
        applies = "overallPeriod" not in price or in_force(
            price["overallPeriod"],
            (start.astimezone(UTC) + timedelta(minutes=minute)).astimezone(zone),
        )
        if kind in ("flatRate", "basePrice", "free"):
            return value if applies else 0
        if applies and minute < minutes:
            charging += share
        elif applies:
            standing += share
    charging, standing = Fraction(charging), Fraction(standing)
    if kind == "pricePerKWh":
        return value * charging * exact(kwh) / minutes
    if kind == "pricePerMinute":
        return value * (
            charging if "only while the vehicle is charging" in label else charging + standing
        )
    return value * standing / 60 if "Parking fee per hour" in label else 0


def with_tax(price):
    return 1 + exact(price.get("taxRate", 0)) / 100 if price.get("taxIncluded") is False else 1


def session_cost(rate, start, zone, minutes, kwh, parked=0):
    """With tax where it is stated; None if the rate is not in force."""
    if "energyPrice" not in rate or not in_force(rate.get("overallPeriod"), start.astimezone(zone)):
        return None
    total = 0
    for price in rate["energyPrice"]:
        cost = price_cost(price, start, zone, minutes, kwh, parked)
        total += min(cost, exact(price.get("priceCap", cost))) * with_tax(price)
    tax = max(map(with_tax, [p for p in rate["energyPrice"] if p["value"]] or rate["energyPrice"]))
    if "minimumDeliveryFee" in rate:
        total = max(total, exact(rate["minimumDeliveryFee"]) * tax)
    if "maximumDeliveryFee" in rate:
        total = min(total, exact(rate["maximumDeliveryFee"]) * tax)
    return Fraction(total)
