"""Countries and languages, from CLDR."""

from functools import cache, lru_cache

from babel import Locale
from babel.core import get_global

from gateway.normalise.text import folded

# CLDR also lists unions, pseudo-regions and places that ISO 3166-1 gives no alpha-3 code.
_NOT_COUNTRIES = {
    "EU",
    "EZ",
    "UN",
    "QO",
    "ZZ",
    "XA",
    "XB",
    "AC",
    "CP",
    "CQ",
    "DG",
    "EA",
    "IC",
    "TA",
}
_EU_SPELLINGS = {"UK": "GB", "EL": "GR"}
# The languages in which feeds have been seen to name countries, beside each country's own.
_NAME_LANGUAGES = ("en", "de", "fr", "nl")


@cache
def _alpha3_by_alpha2() -> dict[str, str]:
    found: dict[str, str] = {}
    for alias, codes in get_global("territory_aliases").items():
        if len(alias) == 3 and alias.isalpha() and len(codes) == 1 and alias not in _RETIRED:
            found[codes[0]] = alias
    return {code: alias for code, alias in found.items() if _is_assigned(code)}


# Former countries, which CLDR maps to their successors.
_RETIRED = {"BUR", "DDR", "FXX", "TMP", "YMD", "ZAR"}


def _is_assigned(code: str) -> bool:
    private_use = code == "AA" or "QM" <= code <= "QZ" or (code[0] == "X" and code != "XK")
    return not private_use and code not in _NOT_COUNTRIES


@cache
def _by_code() -> dict[str, str]:
    alpha3 = _alpha3_by_alpha2()
    return {**{c: c for c in alpha3}, **{a: c for c, a in alpha3.items()}, **_EU_SPELLINGS}


@cache
def _names_in(language: str) -> dict[str, str]:
    names = Locale.parse(language).territories.items()
    return {folded(name): code for code, name in names if code in _alpha3_by_alpha2()}


@lru_cache(maxsize=1024)
def alpha2(text: str) -> str | None:
    """The country of an alpha-2 or alpha-3 code in any case, of a name, or of a currency."""
    text = text.strip()
    if code := _by_code().get(text.upper()):
        return code
    # A currency's code begins with its country's.
    if any(used[0] == text for used in get_global("territory_currencies").get(text[:2], ())):
        return _by_code().get(text[:2])
    name = folded(text.lower().removeprefix("the "))
    if len(name) < 4:
        return None
    for language in (*_NAME_LANGUAGES, *_european_languages()):
        if code := _names_in(language).get(name):
            return code
    return None


def alpha3(country: str) -> str:
    return _alpha3_by_alpha2()[country]


@cache
def _european_languages() -> list[str]:
    zones = get_global("territory_zones")
    european = [c for c, names in zones.items() if any(n.startswith("Europe/") for n in names)]
    return sorted({language_of(country) for country in european})


@cache
def language_of(country: str | None) -> str:
    """The language that untagged text in a country is taken to have; English if unknown."""
    likely = get_global("likely_subtags").get(f"und_{country}", "en")
    return language(likely) or "en"


@lru_cache(maxsize=512)
def language(tag: str) -> str | None:
    """Lower-case ISO 639-1 from `DE`, `pt-pt` or `eng`."""
    code = tag.strip().lower().replace("_", "-").partition("-")[0]
    if len(code) == 3:
        code = get_global("language_aliases").get(code, "").partition("_")[0]
    return code if len(code) == 2 and code.isascii() and code.isalpha() else None
