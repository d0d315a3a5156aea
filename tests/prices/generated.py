"""Seeded tariffs. Those that are not `rough` use only what both OCPI and DATEX can say."""

from random import Random

from tests.prices.support import datex_price, element, rate, tariff

DAYS = ["MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY", "SUNDAY"]
CLOCKS = ["00:00", "02:30", "06:00", "08:15", "12:00", "17:45", "22:00"]
# The clocks go forward on 29 March and back on 25 October.
DATES = ["2026-03-27", "2026-03-29", "2026-03-30", "2026-04-02", "2026-10-25", "2026-10-26"]


def money(random):
    return random.choice([0, 0.25, 0.49, 1.2, 4.8, round(random.uniform(0.01, 6), 4)])


def bounds(random, keys, values, chance=0.25):
    if random.random() > chance:
        return {}
    pairs = list(zip(keys, sorted(random.sample(values, 2)), strict=True))
    return dict(random.choice([pairs, pairs[:1], pairs[1:]]))


def restrictions(random, rough):
    found = bounds(random, ("start_date", "end_date"), DATES)
    found |= bounds(
        random, ("min_duration", "max_duration"), [600, 1800, 3600, 14400] + [90] * rough
    )
    found |= bounds(random, ("min_kwh", "max_kwh"), [2, 10, 30] + [0.5] * rough)
    if random.random() < 0.5:
        found["start_time"], found["end_time"] = random.sample(CLOCKS, 2)
    if random.random() < 0.3:
        found["day_of_week"] = random.sample(DAYS, random.randint(1, 6))
    if rough:
        found |= bounds(random, ("min_power", "max_power"), [7, 11, 22, 50], 0.08)
        found |= bounds(random, ("min_current", "max_current"), [16, 32, 100], 0.04)
        found |= {"reservation": "RESERVATION"} if random.random() < 0.03 else {}
    return found


def ocpi_tariff(seed, rough=False):
    random = Random(seed)
    vat = random.choice([None, 19, 25])
    kinds = ["ENERGY", "TIME", "PARKING_TIME"] + ["FLAT"] * rough
    elements = [
        element(
            restrictions(random, rough),
            vat=random.choice([vat, vat, vat, 7]) if rough else vat,
            step=random.choice([1] * 9 + [300]) if rough else 1,
            **{kind: money(random) for kind in random.sample(kinds, random.randint(1, 3))},
        )
        for _ in range(random.randint(1, 3 if rough else 5))
    ]
    if not rough or random.random() < 0.7:
        elements.append(element(vat=vat, ENERGY=0.39, FLAT=money(random)))
    limits = {"min_price": {"excl_vat": 3}, "max_price": {"excl_vat": 24}}
    members = {key: limit for key, limit in limits.items() if random.random() < 0.2}
    if rough and random.random() < 0.2:
        members["start_date_time"] = "2026-03-28T09:30:00Z"
    return tariff(*elements, id=f"G{seed}", **members)


def period(random):
    found = {}
    if random.random() < 0.8:
        start, end = random.sample(CLOCKS, 2)
        found["recurringTimePeriodOfDay"] = [
            {"startTimeOfPeriod": f"{start}:00Z", "endTimeOfPeriod": f"{end}:00Z"}
        ]
    if not found or random.random() < 0.3:
        days = [{"value": day.lower()} for day in random.sample(DAYS, random.randint(1, 6))]
        found["recurringDayWeekMonthPeriod"] = [{"comDayWeekMonth": {"applicableDay": days}}]
    return found


def datex_rate(seed, rough=False):
    random = Random(seed)
    tax = {"taxIncluded": random.random() < 0.5, "taxRate": random.choice([19, 25])}
    prices = [
        datex_price("pricePerKWh", 0.39, **tax),
        datex_price("basePrice", money(random), **tax),
    ]
    for _ in range(random.randint(1, 3)):
        kind = random.choice(["pricePerKWh", "pricePerMinute"] + ["flatRate"] * rough)
        price = datex_price(kind, round(money(random) / 10, 5), **tax)
        price |= {"taxRate": 7} if random.random() < 0.15 else {}
        if by_time := bounds(random, ("fromMinute", "toMinute"), [10, 45, 240], 0.4):
            price["timeBasedApplicability"] = by_time
        if by_energy := bounds(random, ("fromKWh", "toKWh"), [2, 10, 30]):
            price["energyBasedApplicability"] = by_energy
        if random.random() < 0.6:
            overall = {
                "overallStartTime": random.choice(
                    ["2026-01-01T00:00:00+01:00", "2026-03-20T13:30:00Z"]
                )
            }
            overall |= {"overallEndTime": "2026-03-31T07:00:00Z"} if random.random() < 0.3 else {}
            for key in ("validPeriod", "exceptionPeriod"):
                if periods := [period(random) for _ in range(random.randint(0, 2))]:
                    overall[key] = periods
            price["overallPeriod"] = overall
        if rough and random.random() < 0.4:
            price["priceCap"] = random.choice([0.5, 3, 12])
        prices.append(price)
    limits = {"minimumDeliveryFee": 3, "maximumDeliveryFee": 24}
    return rate(
        *prices, **{key: fee for key, fee in limits.items() if rough and random.random() < 0.2}
    )
