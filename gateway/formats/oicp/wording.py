"""Names, directions and notes, which OICP lists by language, and the picture."""

from msgspec import Struct

from gateway.documents import as_list
from gateway.findings import Tally
from gateway.findings.codes.targets import NOT_CARRIED, TEXT_CUT, VALUE_OUT_OF_RANGE
from gateway.formats.oicp.keys import Json, Keys
from gateway.model import Image, Text
from gateway.normalise.country import language_of
from gateway.normalise.text import cut_at_word
from gateway.normalise.values import Values

MAX_TEXT = 150
MAX_URL = 200

_INFO_TEXT = Keys("lang", "value")


class Wording(Struct):
    name: Text | None
    directions: Text | None
    notes: Text | None
    images: tuple[Image, ...]


def read_wording(raw: Json, country: str | None, values: Values) -> Wording:
    language = language_of(country)
    url = values.url(raw["ChargingStationImage"], "ChargingStationImage")
    return Wording(
        _read_text(raw, "ChargingStationNames", language, " / ", values),
        _read_text(raw, "ChargingStationLocationReference", language, "\n", values),
        _read_text(raw, "AdditionalInfo", language, "\n", values),
        (Image(url),) if url else (),
    )


def _read_text(raw: Json, member: str, language: str, joint: str, values: Values) -> Text | None:
    """Several entries in one language are joined."""
    if raw[member] is None:
        return None
    text: Text = {}
    for item in as_list(raw[member]):
        entry = (
            {"value": item}
            if isinstance(item, str)
            else _INFO_TEXT.one(item, f"{member}[]", values.tally)
        )
        tagged = values.tagged(entry.get("value"), entry.get("lang"), language, f"{member}[]")
        for tag, words in (tagged or {}).items():
            text[tag] = words if text.get(tag, words) == words else text[tag] + joint + words
    return text or None


def write_name(name: Text, path: str, tally: Tally) -> list[Json]:
    return [
        {"lang": tag, "value": cut(words, MAX_TEXT, path, tally)} for tag, words in name.items()
    ]


def write_lines(text: Text, path: str, tally: Tally) -> list[Json]:
    """A text too long for one entry takes one for each of its lines."""
    entries = []
    for tag, words in text.items():
        lines = [words] if len(words) <= MAX_TEXT else words.splitlines()
        kept = [
            cut_at_word(line.strip(), MAX_TEXT) for line in dict.fromkeys(lines) if line.strip()
        ]
        if "\n".join(kept) != words:
            tally.note(TEXT_CUT, path, words)
        entries += [{"lang": tag, "value": line} for line in kept]
    return entries


def write_image(images: tuple[Image, ...], path: str, tally: Tally) -> str | None:
    """OICP has room for the address of one."""
    url = images[0].url
    if len(url) > MAX_URL:
        tally.note(VALUE_OUT_OF_RANGE, path, url)
        return None
    if images != (Image(url),):
        tally.note(NOT_CARRIED, path, images[-1].url)
    return url


def cut(text: str, limit: int, path: str, tally: Tally) -> str:
    if len(text) <= limit:
        return text
    tally.note(TEXT_CUT, path, text)
    return cut_at_word(text, limit)
