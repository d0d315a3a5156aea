"""Street and house number, split and joined by each country's habit."""

import re

_NUMBER_FIRST = {"FR", "GB", "IE", "LU", "MC", "MT", "US", "CA", "AU", "NZ", "GG", "IM", "JE"}
_NUMBER = r"[0-9]{1,4}(?: ?[A-Za-z]| bis| ter)?(?: ?[-/] ?[0-9]{1,4}[A-Za-z]?)?"
_TRAILING = re.compile(rf"(.*[^\W\d][^,]*?)(?<! ) *,? +({_NUMBER})")
# What `_TRAILING` makes of most lines, without its backtracking.
_PLAIN = re.compile(r"(.*[^\W\d]) ([0-9]{1,4})")
_DIGITS = frozenset("0123456789")
_LEADING = re.compile(
    r"([0-9]{1,4}(?:[A-Za-z]| bis| ter)?(?:[-/][0-9]{1,4}[A-Za-z]?)?),? +([^\d ].*)"
)
# "A 7" and "Route 66" name a road, not a house on it.
_ROAD = re.compile(r"[A-Z]{1,3}|(?i:.*\b(route|km|exit|ausfahrt|junction))\.?")
_NO_NUMBER = re.compile(r"0+|\W*|(?i:x+|k\.? ?a\.?|n/?a|s/?n|none|null)")
_MAX_LINE = 200

# Spreadsheets and integer columns drop a postcode's leading zero.
_POSTCODE_DIGITS = {"DE": 5, "ES": 5, "FI": 5, "FR": 5, "IT": 5, "NO": 4, "LT": 5}


def split_street(line: str, country: str | None) -> tuple[str, str | None]:
    """The street and, if the line plainly has one, the house number."""
    if len(line) > _MAX_LINE:
        return line, None
    if country in _NUMBER_FIRST:
        found = _LEADING.fullmatch(line)
        return (found[2], found[1]) if found else (line, None)
    if _DIGITS.isdisjoint(line):
        return line, None
    found = _PLAIN.fullmatch(line) or _TRAILING.fullmatch(line)
    if not found or _ROAD.fullmatch(found[1]) or not house_number(found[2]):
        return line, None
    return found[1], found[2]


def join_street(street: str | None, number: str | None, country: str | None) -> str | None:
    if not street or not number:
        return street or number
    return f"{number} {street}" if country in _NUMBER_FIRST else f"{street} {number}"


def house_number(text: str) -> str | None:
    """None for the fillers that stand for no number, such as `0` and `k.A.`."""
    return None if _NO_NUMBER.fullmatch(text) else text


def postcode(text: str, country: str | None) -> str:
    if len(text) + 1 == _POSTCODE_DIGITS.get(country or "") and text.isdigit():
        return "0" + text
    return text
