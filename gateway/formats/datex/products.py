"""Energy products as a source arranges them, where the model's one mix per point cannot.

They are kept as a list of each product's members, with `rates` naming its tariffs and how each
is paid.
"""

from typing import Any, NamedTuple

from gateway.findings.codes.targets import NOT_CARRIED
from gateway.formats.datex import providers, tree
from gateway.formats.datex.rate_values import identity
from gateway.formats.datex.reading import Reading
from gateway.formats.datex.tree import Tree
from gateway.formats.datex.writing import Writing

KEPT = "datex.energyProducts"
PATH = f"point.extras.{KEPT}"

_CLASS = "ElectricEnergy"
_RATE_KEYS = ("energyRate", "energyRateByReference", "rates")


class Product(NamedTuple):
    stated: Tree
    payments: dict[str, Any]
    """The stated payment of each of its tariffs, by the tariff's id."""


def keep_products(reading: Reading, products: list[Product]) -> list[Tree]:
    kept = []
    seen: set[str] = set()
    for stated, payments in products:
        members = reading.rest(stated, _RATE_KEYS, _CLASS, "electricEnergy.")
        for name, payment in payments.items():
            if name not in seen:
                seen.add(name)
                rate = reading.rest({"payment": payment}, (), "EnergyRate", "energyRate.")
                members.setdefault("rates", []).append({"id": name} | rate)
        if members:
            kept.append(members)
    return kept


def write_products(writing: Writing, kept: Any, offered: list[Tree], point_id: str) -> list[Tree]:
    """The kept products with their rates, which are taken out of `offered`."""
    built = []
    for number, product in enumerate(tree.nodes(kept), 1):
        members: Tree = {}
        described = {key: value for key, value in product.items() if key != "rates"}
        writing.add_rest(members, described, _CLASS, f"{point_id}:{number}", PATH)
        for listed in tree.nodes(product.get("rates")):
            rate = next(
                (one for one in offered if identity(one["idG"])[0] == listed.get("id")), None
            )
            if rate is None:
                writing.note(NOT_CARRIED, PATH, listed.get("id"))
                continue
            offered.remove(rate)
            writing.add_rest(rate, {"payment": listed.get("payment")}, "EnergyRate", "", PATH)
            members.setdefault("energyRate", []).append(rate)
        built.append(members)
    return built


def named_providers(products: list[Tree]) -> tuple[str, ...]:
    return providers.provider_labels([one for p in products for one in p.get(providers.KEY, ())])
