"""The energy mix, which OCPI states for a Location and the model for each point."""

from collections.abc import Sequence

from gateway.context import Context
from gateway.findings.codes.targets import NOT_CARRIED, VALUE_APPROXIMATED, VALUE_ASSUMED
from gateway.findings.codes.values import VALUE_INVALID
from gateway.formats.ocpi.shapes import Json, Shape, filled
from gateway.formats.ocpi.terms import table
from gateway.formats.ocpi.values import write_text
from gateway.formats.ocpi.versions import V2_3_0, Version
from gateway.model import EnergyMix, Point

_MIX = Shape("is_green_energy energy_sources environ_impact supplier_name energy_product_name")
_SOURCE = Shape("source percentage")
# 2.1.1 calls the category `source`.
_IMPACT = Shape("category source amount")
_NAME_LENGTH = 64
_PATH = "point.energy"


def read_energy_mix(raw: object, context: Context) -> EnergyMix | None:
    members = _MIX.read(raw, "energy_mix", context)
    if not members:
        return None
    values = context.values
    impacts = _read_impacts(members.get("environ_impact"), context)
    mix = EnergyMix(
        green=values.flag(members.get("is_green_energy"), "energy_mix.is_green_energy"),
        sources=_read_sources(members.get("energy_sources"), context),
        carbon_dioxide=impacts.get("carbon_dioxide"),
        nuclear_waste=impacts.get("nuclear_waste"),
        supplier=values.text(members.get("supplier_name"), "energy_mix.supplier_name"),
        product=values.text(members.get("energy_product_name"), "energy_mix.energy_product_name"),
    )
    return None if mix == EnergyMix() else mix


def _read_sources(raw: object, context: Context) -> tuple[tuple[str, float | None], ...]:
    path = "energy_mix.energy_sources[]"
    shares: dict[str, float | None] = {}
    for item in _SOURCE.read_all(raw, "energy_mix.energy_sources", context):
        source = table("energy_source", context).read(
            item.get("source"), f"{path}.source", context.tally
        )
        share = context.values.number(item.get("percentage"), f"{path}.percentage")
        if share is not None and not (source and 0 <= share <= 100):
            context.note(VALUE_INVALID, f"{path}.percentage", share)
            share = None
        if source:
            earlier = shares.get(source)
            shares[source] = share if earlier is None else earlier + (share or 0)
    return tuple(sorted(shares.items()))


def _read_impacts(raw: object, context: Context) -> dict[str, float]:
    path = "energy_mix.environ_impact[]"
    amounts: dict[str, float] = {}
    for item in _IMPACT.read_all(raw, "energy_mix.environ_impact", context):
        category = table("impact", context).read(
            item.get("category") or item.get("source"), f"{path}.category", context.tally
        )
        amount = context.values.number(item.get("amount"), f"{path}.amount")
        if category and amount is not None and category not in amounts:
            amounts[category] = amount
        else:
            context.note(VALUE_INVALID, path, amount)
    return amounts


def shared_mix(points: Sequence[Point], context: Context) -> EnergyMix | None:
    """What is true of the energy at all of a Location's points."""
    first = points[0].energy
    if all(point.energy is first or point.energy == first for point in points):
        return first
    greens = {point.energy.green if point.energy else None for point in points}
    if greens == {True} or False in greens:
        context.note(VALUE_APPROXIMATED, _PATH, "differs between the points")
        return EnergyMix(green=False not in greens)
    context.note(NOT_CARRIED, _PATH, "differs between the points")
    return None


def write_energy_mix(mix: EnergyMix, context: Context, version: Version = V2_3_0) -> Json:
    if mix.green is None:
        context.note(VALUE_ASSUMED, f"{_PATH}.green", False)
    impacts = {"carbon_dioxide": mix.carbon_dioxide, "nuclear_waste": mix.nuclear_waste}
    categories = table("impact", context).to_wire
    return filled(
        {
            "is_green_energy": bool(mix.green),
            "energy_sources": _write_sources(mix, context),
            "environ_impact": [
                {"source" if version.legacy else "category": categories[name], "amount": amount}
                for name, amount in impacts.items()
                if amount is not None
            ],
            "supplier_name": write_text(mix.supplier, _NAME_LENGTH, f"{_PATH}.supplier", context),
            "energy_product_name": write_text(
                mix.product, _NAME_LENGTH, f"{_PATH}.product", context
            ),
        }
    )


def _write_sources(mix: EnergyMix, context: Context) -> list[Json]:
    path = f"{_PATH}.sources"
    shares: dict[str, float] = {}
    for source, share in mix.sources:
        if share is None or not 0 <= share <= 100:
            context.note(NOT_CARRIED, path, f"{source} without a percentage")
        elif wire := table("energy_source", context).write(source, path, context.tally):
            shares[wire] = round(shares[wire] + share, 4) if wire in shares else share
    return [{"source": wire, "percentage": share} for wire, share in shares.items()]
