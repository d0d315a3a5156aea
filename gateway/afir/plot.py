"""Lays the sites out on a plane, with meridians, parallels and town names to find one's way."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gateway.afir.result import Spot

WIDTH, HEIGHT, MARGIN = 520, 520, 56
SMALLEST_SPAN_DEGREES = 0.02
# A few misplaced sites must not shrink all the others to a speck.
OUTLIERS = 0.02
TOWNS = 10
GRADES = ((1.0, "complete"), (0.9, "from 90%"), (0.75, "from 75%"), (0.6, "from 60%"), (0, "less"))

_STEPS = (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60, 90)
_LETTER_WIDTH, _LINE_HEIGHT, _AXIS_WIDTH = 9.5, 18, 44


class Dot(NamedTuple):
    x: float
    y: float
    grade: int
    spot: Spot


class Label(NamedTuple):
    x: float
    y: float
    text: str


@dataclass(frozen=True)
class Plot:
    dots: list[Dot]
    radius: float
    meridians: list[Label]
    parallels: list[Label]
    towns: list[Label]
    outside: list[Spot]
    width: int = WIDTH
    height: int = HEIGHT


def grade(completeness: float) -> int:
    return next(index for index, (least, _) in enumerate(GRADES) if completeness >= least)


def plot(spots: Sequence[Spot]) -> Plot:
    """An equirectangular projection, true at the middle latitude."""
    south, north = _bounds([spot.latitude for spot in spots])
    west, east = _bounds([spot.longitude for spot in spots])
    latitude, longitude = (south + north) / 2, (west + east) / 2
    squeeze = max(math.cos(math.radians(latitude)), 0.1)
    scale = min(
        (WIDTH - 2 * MARGIN) / max((east - west) * squeeze, SMALLEST_SPAN_DEGREES),
        (HEIGHT - 2 * MARGIN) / max(north - south, SMALLEST_SPAN_DEGREES),
    )

    def x(degrees: float) -> float:
        return round(WIDTH / 2 + (degrees - longitude) * squeeze * scale, 1)

    def y(degrees: float) -> float:
        return round(HEIGHT / 2 - (degrees - latitude) * scale, 1)

    dots, outside = [], []
    # The least complete are drawn last, on top.
    for spot in sorted(spots, key=lambda spot: -spot.completeness):
        dot = Dot(x(spot.longitude), y(spot.latitude), grade(spot.completeness), spot)
        if 0 <= dot.x <= WIDTH and 0 <= dot.y <= HEIGHT:
            dots.append(dot)
        else:
            outside.append(spot)
    return Plot(
        dots,
        radius=8 if len(dots) < 30 else 5 if len(dots) < 600 else 3,
        meridians=[
            Label(x(line), HEIGHT, _degrees(line, "EW"))
            for line in _lines(longitude, (WIDTH / 2 - MARGIN) / scale / squeeze, 180)
        ],
        parallels=[
            Label(0, y(line), _degrees(line, "NS"))
            for line in _lines(latitude, (HEIGHT / 2 - MARGIN) / scale, 90)
        ],
        towns=_towns(dots),
        outside=outside,
    )


def _bounds(degrees: list[float]) -> tuple[float, float]:
    """Of all but those that lie further from the bulk than the bulk is wide."""
    degrees.sort()
    cut = int(len(degrees) * OUTLIERS)
    low, high = degrees[cut], degrees[-1 - cut]
    near = [one for one in degrees if low - (high - low) <= one <= high + (high - low)]
    return near[0], near[-1]


def _lines(middle: float, reach: float, limit: int) -> list[float]:
    step = next((step for step in _STEPS if reach / step <= 3), _STEPS[-1])
    first, last = math.ceil((middle - reach) / step), math.floor((middle + reach) / step)
    return [n * step for n in range(first, last + 1) if abs(n * step) <= limit]


def _degrees(value: float, sides: str) -> str:
    return f"{abs(value):.6g}°{sides[value < 0]}"


def _towns(dots: list[Dot]) -> list[Label]:
    """The towns with the most sites, each above one of its dots, where there is room."""
    sites: Counter[str] = Counter()
    for dot in dots:
        if dot.spot.city:
            sites[dot.spot.city] += dot.spot.sites
    labels: list[Label] = []
    for town, _ in sites.most_common(10 * TOWNS):
        own = sorted((dot for dot in dots if dot.spot.city == town), key=lambda dot: dot.y)
        middle, text = own[len(own) // 2], town[:24]
        half = len(text) * _LETTER_WIDTH / 2
        label = Label(min(max(middle.x, half + _AXIS_WIDTH), WIDTH - half), middle.y - 13, text)
        if len(labels) < TOWNS and not any(_overlap(label, other) for other in labels):
            labels.append(label)
    return labels


def _overlap(one: Label, other: Label) -> bool:
    reach = (len(one.text) + len(other.text) + 4) * _LETTER_WIDTH / 2
    return abs(one.x - other.x) < reach and abs(one.y - other.y) < 2 * _LINE_HEIGHT
