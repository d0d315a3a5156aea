"""Tariffs: OCPI's first-match elements and DATEX's additive prices in one shape.

Everything here is immutable, so one tariff can be shared by any number of points. Every range
includes its start and excludes its end, and a bound of `None` is open.
"""

import json
import re
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from typing import Literal

Dimension = Literal["energy", "time", "charging_time", "parking_time", "flat", "other"]
"""What a price is paid for. `time` is all the time plugged in; `other` cannot be computed."""

Policy = Literal["ad_hoc", "contract"]

MIDNIGHT = time(0)


@dataclass(frozen=True, slots=True)
class TariffText:
    """Words about a tariff or a price, in one language."""

    text: str
    language: str | None = None

    def __post_init__(self) -> None:
        if self.language is not None and not re.fullmatch("[a-z]{2}", self.language):
            raise ValueError("a language is two lower-case letters")


@dataclass(frozen=True, slots=True)
class Window:
    """The moments at which all the stated parts hold. Dates and times are the site's own.

    An `end_time` at or before `start_time` runs across midnight. Each moment is judged by the
    day that it falls on, so Friday 22:00 to 06:00 is Friday's first six hours and its last two.
    """

    start_time: time = MIDNIGHT
    end_time: time = MIDNIGHT
    weekdays: tuple[int, ...] = ()
    """1 is Monday. Empty means every day."""
    months: tuple[int, ...] = ()
    start_date: date | None = None
    end_date: date | None = None
    start: datetime | None = None
    end: datetime | None = None
    special_day: str | None = None
    """A kind of day that no calendar of ours knows, such as `publicHoliday`."""


@dataclass(frozen=True, slots=True)
class Schedule:
    """From `start` to `end`, in any of `windows` (always, if none) and in no exception."""

    start: datetime | None = None
    end: datetime | None = None
    windows: tuple[Window, ...] = ()
    exceptions: tuple[Window, ...] = ()


@dataclass(frozen=True, slots=True)
class Band:
    """A range of some quantity of a session."""

    low: Decimal | None = None
    high: Decimal | None = None


@dataclass(frozen=True, slots=True)
class Condition:
    """The part of a session in which an element applies: where all the stated parts hold."""

    schedule: Schedule | None = None
    duration: Band | None = None
    """Seconds since the session began."""
    energy: Band | None = None
    """kWh charged so far."""
    power: Band | None = None
    """W drawn at that moment."""
    current: Band | None = None
    """A drawn at that moment, summed over the phases."""
    reservation: str | None = None
    """Set where the element prices a reservation or a booking instead of the session."""


ALWAYS = Condition()


@dataclass(frozen=True, slots=True)
class Price:
    """An amount per kWh, per hour or per session, according to its dimension."""

    dimension: Dimension
    amount: Decimal
    tax_included: bool | None = None
    tax_rate: Decimal | None = None
    """A percentage."""
    step: int | None = None
    """The block that is billed whole, in Wh or seconds."""
    cap: Decimal | None = None
    """The most that this price adds to one session."""
    base: bool = False
    """A flat fee that its source calls a base price."""
    description: tuple[TariffText, ...] = ()


@dataclass(frozen=True, slots=True)
class Element:
    """Prices that share a condition."""

    prices: tuple[Price, ...]
    condition: Condition = ALWAYS

    def __post_init__(self) -> None:
        if not self.prices:
            raise ValueError("an element has at least one price")


@dataclass(frozen=True, slots=True)
class Limit:
    """A bound on the total of a session, before and after tax."""

    net: Decimal | None = None
    gross: Decimal | None = None


@dataclass(frozen=True, slots=True)
class Tariff:
    """One way to be charged for a session. With no elements its price is unknown, not zero."""

    id: str
    owner: str | None = None
    """An operator id, such as DE*ABC."""
    updated: datetime | None = None
    currency: str | None = None
    """ISO 4217. A price update may leave it to the rate that it updates."""
    matching: Literal["first", "all"] = "first"
    """Whether, in each dimension, the first matching element applies or all of them add up."""
    elements: tuple[Element, ...] = ()
    policy: Policy | None = None
    """`None` where the source does not say, which counts as ad hoc."""
    profile: str | None = None
    """The charging preference that selects this tariff: `cheap`, `fast` or `green`."""
    minimum: Limit | None = None
    maximum: Limit | None = None
    validity: Schedule | None = None
    """When a session must begin for this tariff to be offered."""
    local: bool = False
    """The id names this tariff only at its own point: another point may use it for another."""
    ref: str | None = None
    """The id as published in DATEX II, which a price update must repeat exactly."""
    name: tuple[TariffText, ...] = ()
    description: tuple[TariffText, ...] = ()
    url: str | None = None
    extras: tuple[tuple[str, str], ...] = ()
    """What only one family has and no cost depends on: (`ocpi.energy_mix`, its JSON text)."""

    def __post_init__(self) -> None:
        for key, text in self.extras:
            try:
                json.loads(text)
            except ValueError:
                raise ValueError(f"the extra {key} is not JSON text") from None


@dataclass(frozen=True, slots=True)
class TariffLink:
    """Which tariffs hold at an EVSE, where a document of its own says so.

    With no `evse_id` it covers those of the owner's EVSEs that no other link names.
    """

    evse_id: str | None
    tariff_ids: tuple[str, ...]
    owner: str | None = None
