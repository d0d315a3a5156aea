"""Takes every real feed to every format: `python -m conformance.feeds ../shared [NAME...]`.

Each output is judged by the publisher's schema, must account for every point, and is read back
and compared with its source. The matrix gives points written/withheld/rejected.
"""

import argparse
import gc
import importlib.util
import json
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import gateway
from conformance.roundtrip import NOW, silent_differences
from gateway.formats import registry

UNJUDGED = ("neutral", "ocpi-2.1.1")
# What must be refused, with words that the message must have.
REFUSALS = {"cy-nap-not-datex": "DATEX"}
ROLE = re.compile(r"-(locations|tariffs|data|status|table)$")


@dataclass
class Row:
    name: str
    read: int = 0
    cells: dict = field(default_factory=dict)
    faults: list = field(default_factory=list)
    outputs: int = 0


@cache
def load_judge(shared):
    """`errors(format, document)` of the independent schema check."""
    spec = importlib.util.spec_from_file_location("judge", shared / "tools" / "check_schema.py")
    judge = importlib.util.module_from_spec(spec)
    sys.dont_write_bytecode, before = True, sys.dont_write_bytecode
    spec.loader.exec_module(judge)
    sys.dont_write_bytecode = before
    return judge.errors


def documents_in(target, output):
    """Several push messages come one to a line."""
    return output.splitlines() if target.startswith("oicp") else [output]


def find_feeds(shared):
    """By name, the files that belong together; a status is also taken by itself."""
    feeds = {}
    for path in sorted((shared / "feeds").glob("*/*.*[nl]")):
        if path.is_file():
            feeds.setdefault(f"{path.parent.name}/{ROLE.sub('', path.stem)}", []).append(path)
            if path.stem.endswith("-status"):
                feeds[f"{path.parent.name}/{path.stem}"] = [path]
    for path in sorted((shared / "feeds" / "ocpi-examples").glob("*/*.json")):
        record = json.loads(path.read_text(encoding="utf-8-sig"))
        if "coordinates" in record or "elements" in record:
            feeds[f"{path.parent.name}/{path.stem}"] = [path]
    return {name: list(paths) for paths, name in {tuple(p): n for n, p in feeds.items()}.items()}


def run_feed(shared, name, paths, targets):
    row = Row(name)
    if expected := REFUSALS.get(name.partition("/")[2]):
        try:
            gateway.convert(paths, "datex-json")
            row.faults.append("it was not refused")
        except gateway.InputError as error:
            row.cells = dict.fromkeys(targets, "refused")
            if expected not in str(error):
                row.faults.append(f"refused without its cause: {error}")
        return row
    sites = list(gateway.read(paths))
    has_data = any(site.position or site.address for site in sites)
    for target in targets:
        for settings in _variants(target, sites, has_data):
            _convert(shared, row, paths, target, settings)
        if has_data:
            differences = silent_differences(sites, target)
            by_path = {difference.path: difference for difference in differences}
            row.faults += [f"{target}: silent change: {one}" for one in by_path.values()]
    return row


def _variants(target, sites, has_data):
    family, described = registry.find(target)
    if has_data:
        priced = any(point.tariffs for site in sites for point in site.points())
        # In OCPI the status is part of the locations.
        kinds = [
            k
            for k in described.kinds
            if k == "static"
            or (k == "status" and family.name != "ocpi")
            or (priced and k != "status")
        ]
        variants = [{"kind": kind} for kind in kinds]
    else:
        variants = [{}, {"group": "evse"}] if sites and family.name == "datex" else [{}]
    if "push" in described.envelopes:
        variants += [{**variant, "envelope": "push"} for variant in variants]
    return variants


def _convert(shared, row, paths, target, settings):
    label = " ".join([target, *settings.values()])
    try:
        output, report = gateway.convert(paths, target, now=NOW, **settings)
    except gateway.RefusedError as refusal:
        output, report = b"", refusal.report
    except gateway.GatewayError as error:
        # Only a status or tariffs without their data may fail, and must say what they need.
        if "kind" in settings or not re.search("--table|another input|its data", str(error)):
            row.faults.append(f"{label}: {error}")
        row.cells.setdefault(target, "needs data")
        return
    points = report.points
    if row.cells.get(target, "needs data") == "needs data":
        row.read = points.read
        row.cells[target] = f"{points.written}/{points.withheld}/{points.rejected}"
    if points.read != points.written + points.withheld + points.rejected:
        row.faults.append(f"{label}: the points do not add up: {points}")
    row.faults += [
        f"{label}: {f.examples[0]}" for f in report.findings if f.code == "record-failed"
    ]
    if output and target not in UNJUDGED:
        for document in documents_in(target, output):
            row.outputs += 1
            row.faults += [f"{label}: {e}" for e in load_judge(shared)(target, document)[:3]]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, help="the folder with feeds/, schemas/ and tools/")
    parser.add_argument("names", nargs="*", help="only feeds whose name has one of these")
    parser.add_argument("--to", action="append", help="only these formats")
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    gc.set_threshold(50_000, 20, 100)
    targets = arguments.to or [one.name for one in registry.formats()]
    feeds = {
        name: paths
        for name, paths in find_feeds(arguments.shared).items()
        if not arguments.names or any(part in name for part in arguments.names)
    }
    if not feeds:
        parser.error(f"no feeds under {arguments.shared}")
    with ProcessPoolExecutor(arguments.jobs) as pool:
        # The largest first, so that the processes end together.
        by_size = sorted(feeds, key=lambda name: -sum(one.stat().st_size for one in feeds[name]))
        tasks = {n: pool.submit(run_feed, arguments.shared, n, feeds[n], targets) for n in by_size}
        rows = [tasks[name].result() for name in feeds]
    print(f"{'written/withheld/rejected':44}{'read':>6}", *(f"{t:>14}" for t in targets))
    for row in rows:
        print(f"{row.name[:43]:44}{row.read:6}", *(f"{row.cells.get(t, '-'):>14}" for t in targets))
    faults = [f"{row.name}: {fault}" for row in rows for fault in row.faults]
    print(*faults, sep="\n")
    judged = sum(row.outputs for row in rows)
    print(f"{len(rows)} feeds, {judged} outputs judged by schema, {len(faults)} faults")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
