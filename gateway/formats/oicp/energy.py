"""`RenewableEnergy`, `EnergySource` and `EnvironmentalImpact`."""

from gateway.context import Context
from gateway.findings.codes.targets import VALUE_APPROXIMATED, VALUE_ASSUMED, VALUE_OUT_OF_RANGE
from gateway.findings.codes.values import VALUE_INVALID
from gateway.formats.oicp.keys import Json, Keys
from gateway.model import EnergyMix

MAX_PERCENTAGE = 99
MAX_IMPACT = 99_999

_SOURCE = Keys("Energy", "Percentage")
_IMPACT = Keys("CO2Emission", "NuclearWaste")


def read_energy(raw: Json, context: Context) -> EnergyMix | None:
    tally, table = context.tally, context.tables.vocabulary("oicp/energy_source")
    shares: dict[str, float | None] = {}
    for entry in _SOURCE.each(raw["EnergySource"], "EnergySource", tally):
        share = _amount(entry.get("Percentage"), 100, "EnergySource[].Percentage", context)
        if source := table.read(entry.get("Energy"), "EnergySource[].Energy", tally):
            shares[source] = _added(shares.get(source), share)
        elif share and entry.get("Energy") is None:
            tally.note(VALUE_INVALID, "EnergySource[].Energy")
    impact = _IMPACT.one(raw["EnvironmentalImpact"], "EnvironmentalImpact", tally)
    carbon_dioxide, nuclear_waste = (
        _amount(impact.get(member), MAX_IMPACT, f"EnvironmentalImpact.{member}", context)
        for member in _IMPACT.names
    )
    green = context.values.flag(raw["RenewableEnergy"], "RenewableEnergy")
    mix = EnergyMix(green, tuple(sorted(shares.items())), carbon_dioxide, nuclear_waste)
    return None if mix == EnergyMix() else mix


def _amount(raw: object, limit: int, path: str, context: Context) -> float | None:
    amount = context.values.number(raw, path)
    if amount is not None and not 0 <= amount <= limit:
        context.note(VALUE_INVALID, path, amount)
        return None
    return amount


def _added(one: float | None, other: float | None) -> float | None:
    return other if one is None else one + (other or 0)


def write_energy(mix: EnergyMix | None, context: Context) -> Json:
    mix = mix or EnergyMix()
    if mix.green is None:
        context.note(VALUE_ASSUMED, "point.energy.green", False)
    written: Json = {"RenewableEnergy": bool(mix.green)}
    if sources := _write_sources(mix, context):
        written["EnergySource"] = sources
    for member, field in (("CO2Emission", "carbon_dioxide"), ("NuclearWaste", "nuclear_waste")):
        amount = getattr(mix, field)
        if amount is not None and 0 <= amount <= MAX_IMPACT:
            written.setdefault("EnvironmentalImpact", {})[member] = amount
        elif amount is not None:
            context.note(VALUE_OUT_OF_RANGE, f"point.energy.{field}", amount)
    return written


def _write_sources(mix: EnergyMix, context: Context) -> list[Json]:
    path, table = "point.energy.sources", context.tables.vocabulary("oicp/energy_source")
    shares: dict[str, float | None] = {}
    for source, share in mix.sources:
        if wire := table.write(source, path, context.tally):
            shares[wire] = _added(shares.get(wire), share)
    entries: list[Json] = []
    for wire, share in shares.items():
        entries.append({"Energy": wire})
        if share is not None and 0 <= round(share) <= MAX_PERCENTAGE:
            entries[-1]["Percentage"] = round(share)
            if round(share) != share:
                context.note(VALUE_APPROXIMATED, path, share)
        elif share is not None:
            context.note(VALUE_OUT_OF_RANGE, path, share)
    return entries
