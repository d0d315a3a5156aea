"""Phone numbers in EU style: `+45 72545500`, `+32 222020-43657`, `+49 800 1234567`."""

import re
from functools import lru_cache
from typing import NamedTuple

import phonenumbers
from phonenumbers import PhoneNumber

_EU_EXTENSION = re.compile(r"(\+[0-9]{1,3} [1-9][0-9]{5,11})-([0-9]{1,6})")
_MAX_LENGTH = 60


class Phone(NamedTuple):
    number: str
    repaired: bool = False


@lru_cache(maxsize=4096)
def phone(text: str, country: str | None) -> Phone | None:
    """Read an international or national number; None if no single reading can be dialled."""
    text = text.strip().removeprefix("tel:")
    if len(text) > _MAX_LENGTH:
        return None
    if text.startswith("00"):
        text = "+" + text[2:]
    # A switchboard's stem need not be a number by itself, so only its form is checked.
    if (extension := _EU_EXTENSION.fullmatch(text)) and (stem := _parsed(extension[1], country)):
        return Phone(f"{_styled(stem)}-{extension[2]}")
    if number := _valid(text, country):
        return Phone(_styled(number))
    digits = re.sub("[^0-9]", "", text)
    # An international number that lost its plus, or a plus before a national number. After the
    # country's own code the plus is no stray one.
    other_readings = ["+" + digits.removeprefix("00")]
    if country and not digits.startswith(str(phonenumbers.country_code_for_region(country))):
        other_readings.append(digits)
    found = {_styled(number) for one in other_readings if (number := _valid(one, country))}
    return Phone(found.pop(), repaired=True) if len(found) == 1 else None


def digits_only(number: str) -> str:
    """An EU-style number as `+4572545500`. An extension is dialled straight on."""
    return number.replace(" ", "").replace("-", "")


def _parsed(text: str, country: str | None) -> PhoneNumber | None:
    try:
        return phonenumbers.parse(text, country)
    except phonenumbers.NumberParseException:
        return None


def _valid(text: str, country: str | None) -> PhoneNumber | None:
    number = _parsed(text, country)
    return number if number and phonenumbers.is_valid_number(number) else None


def _styled(number: PhoneNumber) -> str:
    national = phonenumbers.national_significant_number(number)
    if number.country_code == 49 and national.startswith("800"):
        national = f"800 {national[3:]}"
    extension = f"-{number.extension}" if number.extension else ""
    return f"+{number.country_code} {national}{extension}"
