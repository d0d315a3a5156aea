"""Mobility service providers, which the model holds as `Name (DE*ABC)`, or either part alone."""

import re
from typing import Any

from gateway.findings.codes.targets import NOT_CARRIED
from gateway.formats.datex import tree
from gateway.formats.datex.identifiers import PROVIDER_ID, stated_identifiers
from gateway.formats.datex.reading import Reading
from gateway.formats.datex.tree import Shared, Tree
from gateway.formats.datex.writing import Writing

KEY = "mobilityServiceProvider"

_ID = r"[A-Z]{2}[*-][A-Z0-9]{3}"
_WITH_ID = re.compile(rf"(.*\S) \(({_ID})\)|({_ID})", re.DOTALL)


def read_providers(reading: Reading, stated: Any, prefix: str) -> tuple[tuple[str, ...], Any]:
    """Their labels, and their trees if those say more."""
    if not stated:
        return (), None
    kept = reading.conformed("ElectricEnergy", KEY, stated, prefix + KEY) or []
    plain = all(_is_plain(tree.variant(one)[1]) for one in kept)
    return provider_labels(kept), None if plain else kept


def provider_labels(kept: Any) -> tuple[str, ...]:
    labels = []
    for wrapper in tree.nodes(kept):
        members = tree.variant(wrapper)[1]
        name = next((text for _, text in tree.texts(members.get("name"))), None)
        identifiers = stated_identifiers(members.get("externalIdentifier"))
        code = next((text for kind, text in identifiers if kind == PROVIDER_ID), None)
        if name:
            labels.append(f"{name} ({code})" if code and code != name else name)
    return tuple(dict.fromkeys(labels))


def _is_plain(members: Tree) -> bool:
    """Whether its label can be turned back into all that it says."""
    identifiers = stated_identifiers(members.get("externalIdentifier"))
    known = all(kind == PROVIDER_ID and re.fullmatch(_ID, text) for kind, text in identifiers)
    single = len(identifiers) < 2 and len(tree.texts(members.get("name"))) < 2
    return known and single and members.keys() <= {"name", "externalIdentifier"}


def write_providers(writing: Writing, labels: tuple[str, ...]) -> list[Tree]:
    if len(set(labels)) < len(labels):
        writing.note(NOT_CARRIED, "point.providers", "a repeated provider")
    return [{"afacAnOrganisation": _provider(writing, label)} for label in dict.fromkeys(labels)]


def _provider(writing: Writing, label: str) -> Tree:
    parts = _WITH_ID.fullmatch(label)
    name = writing.string((parts and parts[1]) or label, "point.providers")
    members = Shared(name=writing.plain(name, "point.providers"))
    if parts:
        members["externalIdentifier"] = [writing.identifier(parts[2] or parts[3], PROVIDER_ID, "")]
    return members
