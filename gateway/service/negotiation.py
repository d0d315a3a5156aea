"""Chooses a media type by the Accept header."""

import re

from multipart import parse_options_header  # type: ignore[import-untyped]

_WEIGHT = re.compile(r"0(\.\d*)?|1(\.0*)?", re.ASCII)


def best_match(accept: str | None, offers: list[str]) -> str | None:
    """RFC 9110: the most specific range gives an offer its weight, and 0 rules it out."""
    weights: dict[str, float] = {}
    for media_range in (accept or "*/*").split(","):
        name, parameters = parse_options_header(media_range.strip())
        weight = parameters.get("q", "1")
        weights[name] = float(weight) if _WEIGHT.fullmatch(weight) else 1

    def rank(offer: str) -> tuple[float, int]:
        ranges = (offer, f"{offer.partition('/')[0]}/*", "*/*")
        return next(((weights[r], -n) for n, r in enumerate(ranges) if r in weights), (0, 0))

    best = max(offers, key=rank)
    return best if rank(best)[0] else None
