"""Ways to authenticate and to pay, and smart services: one vocabulary in the model, four here."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from gateway.findings.codes.datex import AUTHENTICATION_MERGED
from gateway.findings.codes.targets import VALUE_DERIVED
from gateway.formats.datex import tree
from gateway.formats.datex.reading import Reading
from gateway.formats.datex.tree import Shared, Tree, enum
from gateway.formats.datex.writing import Writing
from gateway.mappings.vocabulary import write_across
from gateway.model import Terms

AUTHENTICATION = "datex/capability.authentication"
SERVICES = "datex/capability.service"
RESERVABLE = "reservable"
CONTRACT = "contract"

MEANS = "datex/capability.payment"
BRANDS = "datex/payment_brand"
_PATH = "point.capabilities"
_PAYMENT_KEYS = frozenset(
    (
        "paymentMeans",
        "brandsAccepted",
        "otherBrandsAccepted",
        "brandsAcceptedText",
        "brandsAcceptedCodeList",
    )
)


class Payment(NamedTuple):
    means: Terms = ()
    providers: tuple[str, ...] = ()
    rest: Tree | None = None


class Spread(NamedTuple):
    """Where one point's capabilities go."""

    authentication: list[str]
    only_at_station: list[str]
    """Those of them that no list of the point holds."""
    members: Tree
    means: list[Tree]


def read_payment(reading: Reading, value: Any) -> Payment:
    """AFIR's `payment`, or the standard's `paymentMethod`."""
    stated = reading.object(value, "payment")
    listed = [
        one.get("brandsAcceptedList") for one in tree.nodes(stated.get("brandsAcceptedCodeList"))
    ]
    codes = [*tree.items(stated.get("brandsAccepted")), *listed]
    texts = [one.get("brandsAccepted") for one in tree.nodes(stated.get("brandsAcceptedText"))]
    texts += tree.items(stated.get("otherBrandsAccepted"))
    names = [reading.term(BRANDS, code, "payment.brandsAccepted") for code in codes]
    names += [reading.values.text(text, "payment.otherBrandsAccepted") for text in texts]
    return Payment(
        reading.terms(MEANS, stated.get("paymentMeans"), "payment.paymentMeans"),
        tuple(dict.fromkeys(filter(None, names))),
        reading.rest(stated, _PAYMENT_KEYS, "Payment", "payment.") or None,
    )


def spread(writing: Writing, capabilities: Terms) -> Spread:
    members: Tree = {}
    left = list(capabilities)
    if RESERVABLE in left and writing.has("RefillPoint", "reservation"):
        left.remove(RESERVABLE)
        members["reservation"] = enum("optional")
    if CONTRACT in left and writing.dialect.afir:
        left.remove(CONTRACT)
    tables = [writing.vocabulary(name) for name in (AUTHENTICATION, MEANS, SERVICES)]
    authentication, means, services = write_across(tables, left, _PATH, writing.tally)
    if services:
        members["smartRechargingServices"] = [enum(service) for service in services]
    at_point = {
        tables[0].to_wire.get(term)
        for term in left
        if term in tables[1].to_wire or term in tables[2].to_wire
    }
    only_at_station = [method for method in authentication if method not in at_point]
    return Spread(authentication, only_at_station, members, [enum(one) for one in means])


def write_authentication(writing: Writing, of_points: Sequence[Terms]) -> list[Tree]:
    """What all points share, and what only the station can say for some of them."""
    spreads = [writing.tally.recorded(spread, writing, one)[0] for one in of_points]
    shared = set.intersection(*[set(one.authentication) for one in spreads])
    partial = {method for one in spreads for method in one.only_at_station} - shared
    if partial:
        writing.note(AUTHENTICATION_MERGED, _PATH, sorted(partial))
    return [enum(method) for method in sorted(shared | partial)]


def write_payment(writing: Writing, capabilities: Terms, providers: tuple[str, ...]) -> Tree:
    means = writing.tally.recorded(spread, writing, capabilities)[0].means
    brands = writing.vocabulary(BRANDS)
    rows = {name: row for name in providers if (row := brands.match(name)) and row.neutral}
    codes = [enum(wire) for wire in dict.fromkeys(row.wire for row in rows.values())]
    others = [
        writing.string(name, "point.payment_providers") for name in providers if name not in rows
    ]
    if tuple(dict.fromkeys([*(row.neutral for row in rows.values()), *others])) != providers:
        writing.note(VALUE_DERIVED, "point.payment_providers", providers)
    if writing.dialect.afir:
        members = {"brandsAccepted": codes, "otherBrandsAccepted": others}
    else:
        members = {
            "brandsAcceptedCodeList": [{"brandsAcceptedList": code} for code in codes],
            "brandsAcceptedText": [{"brandsAccepted": name} for name in others],
        }
    return Shared(
        {key: value for key, value in ({"paymentMeans": means} | members).items() if value}
    )
