"""Reads what people type into a setting or a cell. A `ValueError` says what was expected."""

import re
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache

from gateway.mappings import tables
from gateway.mappings.tables import neutral_values, table_names, vocabulary_of
from gateway.mappings.words import words
from gateway.model import DAY_END, Hours
from gateway.normalise import ids, zones
from gateway.normalise.country import alpha2, language
from gateway.normalise.nuts import is_nuts1
from gateway.normalise.text import writable

MAX_TEXT = 500

_SHORTENED_NUMBER = re.compile(r"[0-9][.,][0-9]+E\+[0-9]+", re.IGNORECASE)
_DECIMAL = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)(e[+-][0-9]{2})?")
_WHOLE = re.compile(r"^([0-9]+)[.,]0{1,2}$")
_GROUPED = re.compile(r"([1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]+))?")
_TIME = r"([01]?[0-9]|2[0-4])(?:[:.]([0-5][0-9]))?"
_SPAN = re.compile(rf"{_TIME}-{_TIME}")
_DAYS_AND_SPANS = re.compile(r"([^0-9]*)([0-9][0-9:., -]*)")


def text(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and value < 1e15:
        value = int(value)
    if type(value) is not str and type(value) is not int:
        raise ValueError(f"{value} is not text; in a spreadsheet, format the column as text")
    # An id that passed through a number column may come back as 1234.0.
    cleaned = _WHOLE.sub(r"\1", " ".join(writable(str(value)).split()))
    if _SHORTENED_NUMBER.fullmatch(cleaned):
        raise ValueError(f"{cleaned!r} has lost digits; format the column as text and retype it")
    if not 0 < len(cleaned) <= MAX_TEXT:
        raise ValueError(f"expected 1 to {MAX_TEXT} characters")
    return cleaned


def yes_or_no(value: object) -> bool:
    word = str(value).strip().casefold()
    if word not in words().yes and word not in words().no:
        raise ValueError(f"{value!r} is neither yes nor no")
    return word in words().yes


def number(
    low: float, high: float, *units: str, whole: bool = False
) -> Callable[[object], Decimal]:
    """A reader of numbers in a range, with a decimal point or comma and perhaps a unit."""

    def read(value: object) -> Decimal:
        readings = {
            reading
            for reading in _readings(value, units)
            if low <= reading <= high and not (whole and reading % 1)
        }
        if len(readings) > 1:
            small, large = sorted(readings)
            raise ValueError(
                f"{value!r} can mean {large} or {small.normalize():f}; write it without a"
                " thousands separator, and not with exactly three decimals"
            )
        if not readings:
            kind = "a whole number" if whole else "a number"
            unit = f" {units[0]}" if units and units[0].isalpha() else ""
            raise ValueError(f"{value!r} is not {kind} from {low:g} to {high:g}{unit}")
        return readings.pop()

    return read


def _readings(value: object, units: tuple[str, ...]) -> list[Decimal]:
    if type(value) is int or type(value) is float:
        # A spreadsheet keeps 15 digits; any more are noise from binary arithmetic.
        exact = Decimal(f"{value:.15g}" if type(value) is float else value)
        return [exact] if exact.is_finite() else []
    digits = " ".join(str(value).casefold().replace("−", "-").replace("’", "'").split())
    for unit in map(str.casefold, units):
        digits = digits.removesuffix(unit).removeprefix(unit).strip()
    readings = [Decimal(digits.replace(",", "."))] if _DECIMAL.fullmatch(digits) else []
    if grouped := _GROUPED.fullmatch(digits):
        integer = grouped[1].replace(grouped[2], "")
        readings.append(Decimal(f"{integer}.{grouped[3]}" if grouped[3] else integer))
    return readings


def names(value: object) -> tuple[str, ...]:
    """A list, or one text with commas, semicolons or line breaks between its parts."""
    parts = value if isinstance(value, list | tuple) else re.split(r"[,;|\n]", str(value))
    return tuple(dict.fromkeys(text(part) for part in parts if str(part).strip()))


def vehicles(value: object) -> tuple[str, ...]:
    categories = " ".join(names(value)).replace("/", " ").casefold().split()
    for category in categories:
        if category not in words().vehicles:
            known = ", ".join(words().vehicles).upper()
            raise ValueError(f"{category!r} is not one of the vehicle categories {known}")
    return tuple(sorted({f"eu_{category}" for category in categories}))


def languages(value: object) -> tuple[str, ...]:
    codes = {_known(language, tag, "a language code such as de") for tag in names(value)}
    return tuple(sorted(codes))


def country(value: object) -> str:
    return _known(alpha2, value, "a country")


def time_zone(value: object) -> str:
    return _known(zones.named_zone, value, "a time zone such as Europe/Berlin")


def operator_id(value: object) -> str:
    return _known(ids.operator_id, value, "an operator id such as DE*ABC")


def nuts(value: object) -> str:
    code = text(value).upper()
    if not is_nuts1(code, None):
        raise ValueError(f"{value!r} is not a NUTS level 1 code such as DE1")
    return code


def currency(value: object) -> str:
    from babel.core import get_global

    code = text(value).upper().replace("€", "EUR")
    if code not in get_global("all_currencies"):
        raise ValueError(f"{value!r} is not a currency code such as EUR")
    return code


def phone(value: object) -> str:
    """A national number stays as it is until the site's country is known."""
    from gateway.normalise.phone import phone as dialled

    number = text(value)
    found = dialled(number, None) if number.startswith(("+", "00")) else None
    if found:
        return found.number
    if not re.fullmatch(r"(?!00)[0-9(][0-9 ()/.-]{3,}", number):
        raise ValueError(f"{number!r} cannot be dialled; write it as +49 301234567")
    return number


def term(vocabulary: str, example: str) -> Callable[[object], str]:
    """A reader of a vocabulary's neutral values and of any family's spellings of them."""

    def find(spelling: str) -> str | None:
        if spelling.casefold() in neutral_values(vocabulary):
            return spelling.casefold()
        own = [name for name in table_names() if vocabulary_of(name) == vocabulary]
        rows = [tables().vocabulary(name).match(spelling) for name in own]
        return next((row.neutral for row in rows if row and row.neutral), None)

    cached = lru_cache(maxsize=256)(find)
    return lambda value: _known(cached, value, f"a value such as {example}")


def hours(value: object) -> Hours:
    """`24/7`, or such as `Mo-Fr 08:00-12:00, 13:00-18:00; Sa 9-14`. No days means every day."""
    written = re.sub(r" ?[-–] ?", "-", text(value).casefold()).replace("uhr", "")
    if written in words().always_open:
        return Hours(always_open=True)
    problem = ValueError(f"{value!r} is neither 24/7 nor such as Mo-Fr 08:00-18:00; Sa 09:00-14:00")
    rules = _DAYS_AND_SPANS.findall(written)
    if "".join(days + spans for days, spans in rules).strip(" ;") != written.strip(" ;"):
        raise problem
    weekly = []
    for days, spans in rules:
        weekdays = _weekdays(days)
        for span in spans.replace(",", " ").split():
            times = _SPAN.fullmatch(span)
            if not times or not weekdays:
                raise problem
            start, end = (int(times[at]) * 60 + int(times[at + 1] or 0) for at in (1, 3))
            if max(start, end) > DAY_END:
                raise problem
            weekly += [(weekday, start, end) for weekday in weekdays]
    if (timetable := Hours.of(weekly)) is None:
        raise problem
    return timetable


def _weekdays(days: str) -> list[int]:
    """Empty if a day is not known."""
    numbers = {name: day for day, known in enumerate(words().weekdays) for name in known}
    found: list[int] = []
    for part in re.sub("[,;:]", " ", days.replace(".", "")).split() or ["mo-su"]:
        first, _, last = part.partition("-")
        if first not in numbers or (last or first) not in numbers:
            return []
        length = (numbers[last or first] - numbers[first]) % 7 + 1
        found += [(numbers[first] + step) % 7 + 1 for step in range(length)]
    return found


def _known(find: Callable[[str], str | None], value: object, expected: str) -> str:
    found = find(text(value))
    if found is None:
        raise ValueError(f"{value!r} is not {expected}")
    return found
