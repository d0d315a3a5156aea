"""Measures the share of real tariffs that cost the same after a trip through each format.

    python -m conformance.prices ../shared

Exits with 1 if a cost changes and no finding says so.
"""

import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import gateway
from gateway.context import Context, Options
from gateway.formats import registry
from gateway.model import Address, Connector, Organisation, Point, Position, Site, Station, Tariff
from gateway.pipeline import Feed
from gateway.prices.compare import cost_difference
from gateway.prices.writing import PATH

NOW = "2026-06-06T08:00:00Z"
ZONE = "Europe/Amsterdam"
WATTS = 22_000


@dataclass(frozen=True)
class Crossing:
    difference: str | None
    causes: frozenset[str]
    """The codes of the findings that announce a change of cost."""
    outputs: tuple[bytes, ...]


def real_tariffs(shared: Path) -> list[Tariff]:
    """Each distinct priced tariff of the feeds and of the specification's examples."""
    found: dict[object, Tariff] = {}
    for path in sorted((shared / "feeds").rglob("*.[jx]*")):
        if any(word in path.read_bytes() for word in (b'"elements"', b"energyPrice", b"rateLine")):
            for tariff in _tariffs_in(path):
                if tariff.elements and tariff.currency:
                    found.setdefault(replace(tariff, updated=None, ref=None), tariff)
    return list(found.values())


def _tariffs_in(path: Path) -> Iterator[Tariff]:
    with Feed([path], Context(Options())) as feed:
        for site in feed:
            for point in site.points():
                yield from point.tariffs
        yield from feed.tariffs.standalone()


def site_with(tariff: Tariff) -> Site:
    plug = Connector("1", "type_2", "socket", "ac_3_phase", 230, 32, WATTS)
    point = Point("1", "NL*EXA*E1", [plug], "available", tariffs=(tariff,))
    return Site(
        "site",
        [Station(points=[point])],
        position=Position(52.09, 5.12),
        address=Address("Voorbeeldstraat", "1", "3511 AA", "Utrecht", country="NL"),
        time_zone=ZONE,
        operator=Organisation("Example", "NL*EXA"),
    )


def cross(tariff: Tariff, target: str) -> Crossing:
    """Write a point with the tariff, read it back, and compare what sessions cost."""
    kinds = [kind for kind in registry.find(target)[1].kinds if kind != "status"]
    results = [gateway.write([site_with(tariff)], target, kind=kind, now=NOW) for kind in kinds]
    outputs = tuple(result.output for result in results)
    (point,) = (point for site in gateway.read(outputs, now=NOW) for point in site.points())
    findings = [finding for result in results for finding in result.report.findings]
    causes = {f.code for f in findings if f.path == PATH and f.code != "not-carried"}
    difference = cost_difference([tariff], point.tariffs, ZONE, WATTS)
    return Crossing(difference, frozenset(causes), outputs)


def main(shared: Path) -> int:
    tariffs = real_tariffs(shared)
    print(f"{len(tariffs)} tariffs\n")
    print("| Target | Same cost | Same, and no warning | Findings on those that differ |")
    print("|---|--:|--:|---|")
    silent = []
    for target in registry.formats():
        crossings = [cross(tariff, target.name) for tariff in tariffs]
        same = [one for one in crossings if one.difference is None]
        quiet = sum(not one.causes for one in same)
        causes = Counter(code for one in crossings if one.difference for code in sorted(one.causes))
        silent += [
            f"{target.name}: {one.difference}"
            for one in crossings
            if one.difference and not one.causes
        ]
        named = ", ".join(f"`{code}` {count}" for code, count in causes.most_common(3))
        shares = (f"{count / len(tariffs):.1%}" for count in (len(same), quiet))
        print(f"| `{target.name}` | {' | '.join(shares)} | {named} |", flush=True)
    for line in silent:
        print(f"changed in silence: {line}", file=sys.stderr)
    return int(bool(silent))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
