"""Grows a feed to any number of points: `python benchmarks/grow.py POINTS OUT [FEED]`.

The feed is repeated under new ids, positions, names and addresses, so that no cache keyed on them
is ever hit. Without a feed, the project's own OCPI example is the seed.
"""

import json
import re
import sys
from pathlib import Path

EXAMPLE = Path(__file__).parent.parent / "examples" / "locations.json"
RECORD_LISTS = ("data", "items", "content", "EVSEDataRecord", "EVSEStatusRecord")
RECORD_LISTS += ("EvseDataRecord", "EvseStatusRecord", "energyInfrastructureSite")
POINT = re.compile(r'"(?:uid|EvseID|aegiElectricChargingPoint)"\s*:|<(?:\w+:)?refillPoint[ >]')
COPY, SHIFT = "\ue000", "\ue001"
IDS = {"id", "uid", "evse_id", "EvseID", "ChargingStationId", "ChargingStationID", "idG"}
IDS |= {"ChargingPoolID", "identifier"}
# Operators, tariffs and connector numbers repeat in a real feed too.
SHARED = {"operator", "owner", "helpdesk", "tariffs", "connectors", "electricEnergy"}
TEXTS = {"name", "address", "Street", "value"}
TEXT_PARENTS = {"name", "text", "ChargingStationNames"}
DEGREES = re.compile(r"(-?[0-9]+\.[0-9]{2})[0-9]*")
XML_SITE = re.compile(r"<((?:\w+:)?energyInfrastructureSite)[ >].*</\1>", re.DOTALL)


def marked(node, key=None, parents=()):
    """The record with marks where each copy differs."""
    if key in SHARED:
        return node
    if isinstance(node, dict):
        return {name: marked(value, name, (*parents, key)) for name, value in node.items()}
    if isinstance(node, list):
        return [marked(item, key, parents) for item in node]
    if key in ("latitude", "longitude", "Google", "Coordinates") and node is not None:
        shifted = DEGREES.sub(rf"\1{SHIFT}", str(node))
        return shifted if isinstance(node, str) else f"{SHIFT}{shifted}"
    if key in IDS and isinstance(node, str) and node:
        # Within the length that the formats allow for an id.
        return f"{node[:8]}{COPY}{node[8:][-22:]}" if len(node) > 8 else f"{node}{COPY}"
    if (
        key in TEXTS
        and isinstance(node, str)
        and (key != "value" or TEXT_PARENTS & {*parents[-2:]})
    ):
        return f"{COPY}{node}"
    return node


def record_lists(node):
    """The (holder, key) of each list of records."""
    if isinstance(node, list):
        for item in node:
            yield from record_lists(item)
    elif isinstance(node, dict):
        for key, value in node.items():
            if key in RECORD_LISTS and isinstance(value, list):
                yield node, key
            else:
                yield from record_lists(value)


def json_template(text):
    """The text around the lists of records, and each list's records as marked text."""
    document = json.loads(text)
    document = {"data": document} if isinstance(document, list) else document
    blocks = []
    for holder, key in record_lists(document):
        if holder[key]:
            block = json.dumps(marked(holder[key]), ensure_ascii=False)[1:-1]
            blocks.append(re.sub(f'"{SHIFT}([^"]*)"', r"\1", block))
            holder[key] = [COPY]
    return json.dumps(document, ensure_ascii=False).split(f'"{COPY}"'), blocks, ", "


def xml_template(text):
    sites = XML_SITE.search(text)
    block = re.sub(r'( id="[^"]+)"', rf'\1{COPY}"', sites[0])
    block = re.sub(r"(externalIdentifier>[^<\s]+)<", rf"\1{COPY}<", block)
    block = re.sub(r"(itude>-?[0-9]+\.[0-9]{2})[0-9]*", rf"\1{SHIFT}", block)
    block = re.sub(r"(:text>\s*<[^>]*>\s*<[^>]*>)", rf"\1{COPY}", block)
    return [text[: sites.start()], text[sites.end() :]], [block], ""


def grow(seed, points, target):
    """Write the grown feed, and return how many points it has."""
    text = Path(seed).read_text(encoding="utf-8-sig")
    around, blocks, separator = (xml_template if text.lstrip()[0] == "<" else json_template)(text)
    each_copy = sum(len(POINT.findall(block)) for block in blocks)
    copies = -(-points // each_copy)
    with Path(target).open("w", encoding="utf-8") as file:
        for before, block in zip(around, blocks, strict=False):
            file.write(before)
            for copy in range(copies):
                shift = f"{copy * 7919 % 10000:04}"
                file.write(separator * bool(copy))
                file.write(block.replace(COPY, f"X{copy:X}X").replace(SHIFT, shift))
        file.write(around[-1])
    return copies * each_copy


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    print(grow(sys.argv[3] if sys.argv[3:] else EXAMPLE, int(sys.argv[1]), sys.argv[2]), "points")
