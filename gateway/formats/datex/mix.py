"""Where a point's electricity comes from."""

from typing import Any

from gateway.findings.codes.targets import NOT_CARRIED
from gateway.formats.datex.organisation import Party, read_party, write_party
from gateway.formats.datex.reading import Reading
from gateway.formats.datex.tree import Shared, Tree, enum
from gateway.formats.datex.writing import Writing
from gateway.model import EnergyMix, Organisation

KEYS = (
    "energyProductName",
    "isGreenEnergy",
    "carbonDioxideImpact",
    "nuclearWasteImpact",
    "electricEnergySourceRatio",
    "energyProvider",
)
_PREFIX = "electricEnergy."
_NO_MIX = EnergyMix()


def read_mix(reading: Reading, stated: Tree) -> EnergyMix | None:
    values = reading.values
    path = f"{_PREFIX}electricEnergySourceRatio"
    shares: dict[str, float | None] = {}
    for ratio in reading.objects(stated.get("electricEnergySourceRatio"), path):
        reading.check_known(ratio, frozenset(("energySource", "sourceRatioValue")), f"{path}.")
        share = ratio.get("sourceRatioValue")
        share = values.number(share.get("percentage") if isinstance(share, dict) else share, path)
        if source := reading.term("datex/energy_source", ratio.get("energySource"), path):
            shares[source] = None if share is None else share + (shares.get(source) or 0)
    supplier = read_party(reading, stated.get("energyProvider"), "energyProvider").organisation
    mix = EnergyMix(
        values.flag(stated.get("isGreenEnergy"), f"{_PREFIX}isGreenEnergy"),
        tuple(sorted(shares.items())),
        values.number(stated.get("carbonDioxideImpact"), f"{_PREFIX}carbonDioxideImpact"),
        values.number(stated.get("nuclearWasteImpact"), f"{_PREFIX}nuclearWasteImpact"),
        supplier.name if supplier else None,
        reading.plain(stated.get("energyProductName"), f"{_PREFIX}energyProductName"),
    )
    return None if mix == _NO_MIX else mix


def merged(first: EnergyMix | None, second: EnergyMix | None) -> EnergyMix | None:
    """The first, with what only the second states."""
    if first is None or second is None:
        return first or second
    pairs = [(getattr(first, name), getattr(second, name)) for name in EnergyMix.__slots__]
    values: list[Any] = [other if one in (None, ()) else one for one, other in pairs]
    return EnergyMix(*values)


def write_mix(writing: Writing, mix: EnergyMix) -> Tree:
    stated = {
        "energyProductName": mix.product and writing.plain(mix.product, "point.energy.product"),
        "isGreenEnergy": mix.green,
        "carbonDioxideImpact": mix.carbon_dioxide,
        "nuclearWasteImpact": mix.nuclear_waste,
    }
    members: Tree = {key: value for key, value in stated.items() if value is not None}
    if writing.dialect.xml and (ratios := _ratios(writing, mix)):
        members["electricEnergySourceRatio"] = ratios
    if mix.supplier and not writing.dialect.afir:
        supplier = Party(Organisation(mix.supplier))
        members["energyProvider"] = write_party(writing, supplier, "", "point.energy", "supplier")
    return members


def _ratios(writing: Writing, mix: EnergyMix) -> list[Tree]:
    path = "point.energy.sources"
    ratios: list[Tree] = []
    if len({source for source, _ in mix.sources}) < len(mix.sources):
        writing.note(NOT_CARRIED, path, "a source that is listed twice")
    for source, share in mix.sources:
        if share is None:
            writing.note(NOT_CARRIED, path, f"{source}, which has no percentage")
        elif wire := writing.vocabulary("datex/energy_source").write(source, path, writing.tally):
            ratios.append(Shared(energySource=enum(wire), sourceRatioValue={"percentage": share}))
    return ratios
