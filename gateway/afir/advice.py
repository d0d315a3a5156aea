"""What to do about an item's gaps."""

from collections.abc import Sequence

from gateway.afir.items import CONFIGURATION_KEYS, SHEET_COLUMNS, Item
from gateway.afir.result import Counts
from gateway.config import Publisher


def advice(item: Item, counts: Counts, formats: Sequence[str]) -> str:
    if not counts.gaps:
        return ""
    places = list(dict.fromkeys(filter(None, map(item.place_in, formats))))
    lacking = [name for name in formats if name != "neutral" and not item.place_in(name)]
    sentences = []
    if places:
        verb = "State" if counts.missing else "Correct"
        sentences.append(f"{verb} it in the source: {_quoted(places, 'or')}.")
    if lacking:
        sentences.append(f"There is no place for it in {' or '.join(lacking)}.")
    if supplying := _supplying(item):
        sentences.append(
            f"Or {supplying}." if places else f"{supplying[0].upper()}{supplying[1:]}."
        )
    if item.form:
        sentences.append(item.form)
    return " ".join(sentences)


def _supplying(item: Item) -> str | None:
    if not item.settings:
        return None
    names, first = _quoted(item.settings, "and"), item.settings[0]
    if first in Publisher.model_fields and item.level == "publication":
        return f"set {names} under `[publisher]` in the configuration"
    if first not in CONFIGURATION_KEYS:
        return f"fill in {names} in the facts sheet"
    return f"set {names} in the configuration" + (" or the facts sheet" * (first in SHEET_COLUMNS))


def _quoted(names: Sequence[str], last_link: str) -> str:
    quoted = [f"`{name}`" for name in names]
    return f"{', '.join(quoted[:-1])} {last_link} {quoted[-1]}" if quoted[1:] else quoted[0]
