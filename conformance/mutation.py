"""Removes, nulls and retypes fields of the examples: `python -m conformance.mutation ../shared`.

Whatever is done to a field, the result must be a valid output or a clean refusal, and the counts
must add up. The tests try a seeded sample; this command tries as many as it is told, and changes
up to three fields at a time.
"""

import argparse
import json
import random
import sys
from copy import deepcopy
from functools import cache
from pathlib import Path

from lxml import etree

import gateway
from conformance.feeds import UNJUDGED, documents_in, load_judge
from conformance.roundtrip import NOW
from gateway.formats import registry

EXAMPLES = Path(__file__).parent.parent / "examples"
SOURCES = (
    "ocpi-2.2.1",
    "ocpi-2.3.0",
    "oicp-2.3",
    "datex-json",
    "datex-xml",
    "datex-3.7-xml",
    "neutral",
)
REMOVE = object()
CHANGES = (REMOVE, None, "", " ", "x", "a\x00b", "Y" * 1100, "-1", 0, -1, 0.5, 10**20, 1e308, True)
CHANGES += (
    [],
    [None],
    ["x"],
    [[]],
    [{}],
    {},
    {"value": None},
    {"x": {}},
    "9999-12-31T23:59:59-09:00",
)


@cache
def example(format_name):
    """The project's example as the documents of one format."""
    inputs = [EXAMPLES / "locations.json", EXAMPLES / "tariffs.json"]
    family, described = registry.find(format_name)
    joined = {"ocpi": ("static", "tariffs"), "neutral": ("static",)}.get(
        family.name, described.kinds
    )
    return [gateway.convert(inputs, format_name, kind=kind, now=NOW).output for kind in joined]


def _json_places(node, path=()):
    members = node.items() if isinstance(node, dict) else enumerate(node)
    for key, value in members:
        yield node, key, (*path, key if isinstance(key, str) else "[]")
        if isinstance(value, dict | list):
            yield from _json_places(value, (*path, key if isinstance(key, str) else "[]"))


def _xml_places(root):
    for element in root.iter():
        path = tuple(etree.QName(one).localname for one in (*element.iterancestors(), element))
        if element is not root:
            yield element, None, path
        yield from ((element, name, (*path, name)) for name in element.attrib)


def _parsed(document):
    if document.startswith(b"<"):
        root = etree.fromstring(document)
        return root, list(_xml_places(root))
    lines = document.splitlines() if b"evgateway-neutral" in document[:40] else [document]
    values = [json.loads(line) for line in lines]
    return values, [place for value in values for place in _json_places(value)]


def fields_of(document):
    """Each distinct path once."""
    return list(dict.fromkeys(path for _, _, path in _parsed(document)[1]))


def mutated(document, changes, chooser):
    """The document with each (path, new value) applied at one place of that path."""
    root, places = _parsed(document)
    for path, value in changes:
        holder, key, _ = chooser.choice([place for place in places if place[2] == path])
        (_change_json if isinstance(root, list) else _change_xml)(holder, key, value)
    if isinstance(root, list):
        return "\n".join(map(json.dumps, root)).encode()
    return etree.tostring(root)


def _change_json(holder, key, value):
    if isinstance(holder, list) and key >= len(holder):
        return
    holder[key] = None if value is REMOVE else deepcopy(value)
    if value is REMOVE:
        del holder[key]


def _change_xml(element, attribute, value):
    text = "" if value is None else str(value).replace("\x00", "\x85")
    if attribute:
        element.set(attribute, text)
        if value is REMOVE:
            del element.attrib[attribute]
    elif value is REMOVE:
        if element.getparent() is not None:
            element.getparent().remove(element)
    elif isinstance(value, dict | list):
        element.append(deepcopy(element)) if value else element.addnext(deepcopy(element))
    else:
        element[:], element.text = [], text


def faults(documents, chooser, check):
    """Convert to a chosen target; `check(format, output)` gives the schema's complaints."""
    target = chooser.choice(registry.formats())
    kind = chooser.choice(("static", *target.kinds))
    label = f"{target.name} {kind}"
    try:
        output, report = gateway.convert(documents, target.name, kind=kind, now=NOW)
    except gateway.RefusedError as refusal:
        output, report = b"", refusal.report
    except gateway.GatewayError:
        return []
    except Exception as error:
        return [f"{label}: {error!r}"]
    found = [str(f.examples[0]) for f in report.findings if f.code == "record-failed"]
    points = report.points
    if points.read != points.written + points.withheld + points.rejected:
        found.append(f"the points do not add up: {points}")
    found += check(target.name, output)[:1] if output else []
    return [f"{label}: {fault}" for fault in found]


def schema_check(judge):
    def check(target, output):
        documents = () if target in UNJUDGED else documents_in(target, output)
        return [error for document in documents for error in judge(target, document)]

    return check


def trial(documents, index, changes, chooser, check):
    changed = [*documents]
    changed[index] = mutated(documents[index], changes, chooser)
    told = [
        ("/".join(path[-4:]), "removed" if new is REMOVE else repr(new)[:30])
        for path, new in changes
    ]
    return [f"{told} to {fault}" for fault in faults(changed, chooser, check)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("feeds", nargs="*", type=Path, help="mutate these instead of the examples")
    parser.add_argument("--trials", type=int, default=20_000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    chooser, check = random.Random(arguments.seed), schema_check(load_judge(arguments.shared))
    seeds = [[path.read_bytes()] for path in arguments.feeds] or list(map(example, SOURCES))
    paths_in = cache(fields_of)
    count = 0
    for _ in range(arguments.trials):
        documents = chooser.choice(seeds)
        index = chooser.randrange(len(documents))
        paths = chooser.choices(paths_in(documents[index]), k=chooser.randint(1, 3))
        changes = [(path, chooser.choice(CHANGES)) for path in paths]
        for fault in trial(documents, index, changes, chooser, check):
            count += 1
            print(fault, flush=True)
    print(f"{arguments.trials} trials, {count} faults")
    return int(bool(count))


if __name__ == "__main__":
    sys.exit(main())
