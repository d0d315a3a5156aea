"""Current, charging mode and cable, which DATEX II ties together and the model keeps apart."""

from collections.abc import Sequence
from typing import NamedTuple

from gateway.mappings import Tables
from gateway.model import Terms
from gateway.normalise.power import Plug

MODES = "datex/mode"
ANY_PLUG = Plug()

_MODE_CURRENTS = "datex/current.mode"
_HOUSEHOLD = ("domestic", "nema")


class Rated(NamedTuple):
    """A connector without its id: the part that repeats from point to point."""

    standard: str | None
    format: str | None
    current: str | None
    voltage: float | None
    amperage: float | None
    power: float | None
    modes: Terms


class PointSupply(NamedTuple):
    """What a point says for all its connectors."""

    current: str | None
    mode: str | None
    connectors: int


def supply_of(
    plug: Plug, own_mode: str | None, point: PointSupply, tables: Tables
) -> tuple[str | None, Terms]:
    """Current and mode. What a point with several connectors states holds only where it fits."""
    row = tables.vocabulary(_MODE_CURRENTS).match(own_mode or point.mode or "")
    current = (row.neutral if row else None) or point.current
    inherited = point.connectors > 1 and not own_mode and current is not None
    # A plug that exists for both kinds is nearly always on AC beside another on DC.
    if inherited and plug != ANY_PLUG and (current == "dc") != (plug.current == "dc"):
        return None, ()
    mode = tables.vocabulary(MODES).to_neutral.get(row.wire) if row else None
    return current, (mode,) if mode else ()


def strongest(rated: Sequence[Rated]) -> Rated:
    return max(rated, key=lambda one: one.power or 0)


def point_mode(rated: Sequence[Rated], tables: Tables) -> str | None:
    """The one mode that holds for all connectors on the strongest one's kind of current."""
    if not rated:
        return None
    on_dc = strongest(rated).current == "dc"
    alike = [one for one in rated if (one.current == "dc") == on_dc]
    modes = {charging_mode(one, tables, kind_stated=True) for one in alike}
    return modes.pop() if len(modes) == 1 else None


def charging_mode(rated: Rated, tables: Tables, *, kind_stated: bool = False) -> str | None:
    """A stated mode, or else the one that alone can say what the plug leaves open."""
    modes = tables.vocabulary(MODES).to_neutral
    rows = tables.vocabulary(_MODE_CURRENTS).rows
    fitting = [row.wire for row in rows if row.neutral == rated.current]
    stated = next((wire for wire in fitting if modes.get(wire) in rated.modes), None)
    if stated or (rated.modes and rated.current != "dc"):
        return stated
    plug = tables.plugs.get(rated.standard, ANY_PLUG)
    if rated.current == "dc":
        return None if kind_stated or plug.current else fitting[0]
    # Three phases on a vehicle connector are mode 3; on a household socket they are not.
    for_vehicles = plug != ANY_PLUG and not (rated.standard or "").startswith(_HOUSEHOLD)
    open_phases = rated.current == "ac_3_phase" and plug.current != rated.current
    return fitting[0] if for_vehicles and open_phases else None


def connector_format(form: str | None, current: str | None, tables: Tables) -> str | None:
    if form == "cable" and current == "dc":
        # The other two cables are named after AC modes.
        return "otherCable"
    return tables.vocabulary("datex/connector_format").to_wire.get(form or "")
