"""Locations to start from, and conversions that give parsed results."""

import json
from copy import deepcopy

import gateway
from tests.samples import NOW, ROOT

VERSIONS = ("ocpi-2.1.1", "ocpi-2.2.1", "ocpi-2.3.0")
EVSE = "evses.0"
PLUG = "evses.0.connectors.0"
REMOVE = object()
TARIFF = {
    "country_code": "DE",
    "party_id": "EXA",
    "id": "T1",
    "currency": "EUR",
    "elements": [{"price_components": [{"type": "ENERGY", "price": 0.5, "step_size": 1}]}],
    "last_updated": "2026-01-10T08:00:00Z",
}


def plain(changes=()):
    """A small 2.2.1 Location in Tübingen, with changes by dotted path."""
    return changed(_input("location.json"), changes)


def complete(changes=()):
    """A 2.3.0 Location in Aarhus with every field that a public one can have."""
    return changed(_input("ocpi-complete.json"), changes)


def _input(name):
    return json.loads((ROOT / "conformance" / "inputs" / name).read_bytes())


def changed(record, changes):
    record = deepcopy(record)
    for path, value in dict(changes).items():
        parent, _, last = path.rpartition(".")
        holder = at(record, parent) if parent else record
        key = int(last) if isinstance(holder, list) else last
        if value is REMOVE:
            del holder[key]
        else:
            holder[key] = deepcopy(value)
    return record


def at(node, path):
    """The value at a dotted path; None if the last step is absent."""
    for step in path.split("."):
        node = node[int(step)] if isinstance(node, list) else node.get(step)
    return node


def encoded(document):
    return document if isinstance(document, bytes) else json.dumps(document).encode()


def converted(document, to="ocpi-2.3.0", **settings):
    """The records written, and the report."""
    output, report = gateway.convert(encoded(document), to, now=NOW, **settings)
    return json.loads(output)["data"], report


def written(sites, to="ocpi-2.3.0", **settings):
    output, report = gateway.write(sites, to, now=NOW, **settings)
    return json.loads(output)["data"], report


def site_of(location):
    [site] = gateway.read(encoded([location]))
    return site


def found(report):
    return {f"{finding.code} {finding.path}" for finding in report.findings}
