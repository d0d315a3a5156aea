"""What the readers of all families need for a tariff's values.

A value that a cost depends on is never skipped: if it cannot be read, neither can its tariff.
"""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time
from decimal import Decimal

from gateway.findings import Tally
from gateway.findings.codes.prices import TARIFF_INVALID
from gateway.findings.codes.values import VALUE_REPAIRED
from gateway.findings.tally import shown
from gateway.mappings.vocabulary import Vocabulary
from gateway.model.tariff import MIDNIGHT, Band, TariffText
from gateway.normalise.country import language
from gateway.normalise.values import Values
from gateway.prices.clock import DAY, time_at
from gateway.prices.money import decimal

_CURRENCY = re.compile(r"[A-Z]{3}")
_CLOCK = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)?(?:Z|[+-]\d\d:?\d\d)?", re.ASCII)
# Feeds write "always" as year 1 and "never" as year 9999, where date arithmetic overflows.
LONG_AGO = datetime(2000, 1, 1, tzinfo=UTC)
_NEVER = datetime(2999, 1, 1, tzinfo=UTC)


class TariffError(Exception):
    """Costs the tariff that is being read, and nothing else."""

    def __init__(self, path: str, value: object = None, cause: str = "") -> None:
        missing = "is missing" if is_blank(value) else f"cannot be {shown(value)}"
        super().__init__(f"{path.rpartition('.')[2]} {cause or missing}")
        self.path = path

    def report(self, tariff_id: object, tally: Tally) -> None:
        tally.note(TARIFF_INVALID, self.path, f"{shown(tariff_id) or '(no id)'}: {self}")


def is_blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def amount(value: object, path: str) -> Decimal:
    number = decimal(value.replace(",", ".") if isinstance(value, str) else value)
    if number is None:
        raise TariffError(path, value)
    return number


def quantity(value: object, path: str) -> Decimal | None:
    """A number that may be absent and cannot be negative."""
    if is_blank(value):
        return None
    number = amount(value, path)
    if number < 0:
        raise TariffError(path, value)
    return number


def ceiling(value: object, path: str, tally: Tally) -> Decimal | None:
    """An upper bound, which feeds set to 0 when there is none."""
    number = quantity(value, path)
    if number == 0:
        tally.note(VALUE_REPAIRED, path, value)
    return number or None


def band(low: Decimal | None, high: Decimal | None, unit: int = 1) -> Band | None:
    if low is None and high is None:
        return None
    return Band(low and low * unit, high and high * unit)


def percentage(value: object, path: str) -> Decimal | None:
    rate = quantity(value, path)
    if rate is not None and rate > 100:
        raise TariffError(path, value)
    return rate


def currency(value: object, path: str, tally: Tally) -> str:
    code = value.strip().upper() if isinstance(value, str) else ""
    if not _CURRENCY.fullmatch(code):
        raise TariffError(path, value)
    if code != value:
        tally.note(VALUE_REPAIRED, path, value)
    return code


def term(vocabulary: Vocabulary, value: object, path: str, tally: Tally) -> str:
    known = isinstance(value, str) and vocabulary.match(value)
    if not known or not (neutral := vocabulary.read(value, path, tally)):
        raise TariffError(path, value)
    return neutral


def numbered(names: tuple[str, ...], values: Iterable[object], path: str) -> tuple[int, ...]:
    """Weekdays or months by their numbers, from 1."""
    numbers = set()
    for value in values:
        name = value.strip().lower() if isinstance(value, str) else None
        if name not in names:
            raise TariffError(path, value)
        numbers.add(names.index(name) + 1)
    return tuple(sorted(numbers))


def clock(value: object, path: str, *, end: bool = False) -> time:
    """A wall time, ignoring any offset. An end may name its last second, or 23:59 the day's."""
    if is_blank(value):
        return MIDNIGHT
    found = _CLOCK.fullmatch(value.strip()) if isinstance(value, str) else None
    seconds = int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0) if found else DAY + 1
    if seconds > DAY:
        raise TariffError(path, value)
    if end and seconds >= DAY - 60:
        return MIDNIGHT
    return time_at(seconds + 1 if end and seconds % 60 == 59 else seconds)


def instant(value: object, path: str, *, end: bool = False) -> datetime | None:
    """A bound in UTC, or None for one that is open in all but name."""
    if is_blank(value):
        return None
    moment = _moment(value, path)
    if (moment >= _NEVER or moment.year == 1) if end else moment <= LONG_AGO:
        return None
    return min(max(moment, LONG_AGO), _NEVER).astimezone(UTC).replace(microsecond=0)


def day(value: object, path: str, *, end: bool = False) -> date | None:
    if is_blank(value):
        return None
    stated = _moment(value, path).date()
    if (stated >= _NEVER.date() or stated.year == 1) if end else stated <= LONG_AGO.date():
        return None
    return min(max(stated, LONG_AGO.date()), _NEVER.date())


def _moment(value: object, path: str) -> datetime:
    try:
        moment = datetime.fromisoformat(str(value).strip().upper())
    except ValueError:
        raise TariffError(path, value) from None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def wordings(
    tagged: Iterable[tuple[object, object]], path: str, values: Values
) -> tuple[TariffText, ...]:
    """Texts from pairs of a language tag and a value."""
    texts = (
        TariffText(text, language(tag) if isinstance(tag, str) else None)
        for tag, value in tagged
        if (text := values.text(value, path))
    )
    return tuple(dict.fromkeys(texts))
