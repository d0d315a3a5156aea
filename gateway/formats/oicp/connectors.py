"""`Plugs` and `ChargingFacilities`, which together make the connectors."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from gateway.context import Context
from gateway.documents import as_list
from gateway.findings.codes.oicp import PAIRING_LOST, PLUG_SIZED, PLUG_UNPAIRED
from gateway.findings.codes.targets import (
    TERM_NOT_CARRIED,
    VALUE_APPROXIMATED,
    VALUE_ASSUMED,
    VALUE_DERIVED,
    VALUE_OUT_OF_RANGE,
)
from gateway.formats.oicp.keys import Json, Keys
from gateway.formats.oicp.pairing import Facility, Outlet, paired
from gateway.mappings.sheets import read_rows
from gateway.normalise.power import MAX_AC_POWER, Plug, Rating, judged
from gateway.resources import MAPPINGS

MAX_VOLTAGE = 999
MAX_AMPERAGE = 99
MAX_PUSHED_POWER = 999
# One phase of 32 A at 240 V.
_ONE_PHASE_POWER = 7_700
# Below this `judged` suspects kilowatts in a field for watts, but OICP's field is for kilowatts.
_SMALL_POWER = 1_500

_FACILITY = Keys("PowerType", "Voltage", "Amperage", "Power", "ChargingModes")
_PATH = "ChargingFacilities[]."


class Fitting(NamedTuple):
    """What OICP says of a connector, in the order of `Connector`'s fields."""

    standard: str | None
    format: str | None
    current: str | None
    voltage: float | None
    amperage: float | None
    power: float | None
    modes: tuple[str, ...]


@dataclass(frozen=True)
class _Size:
    """A row of `plug_sizes.csv`, for the plugs that OICP names without their size."""

    plug: str
    connector: str
    max_amperage: float
    max_power: float


@cache
def _sizes() -> list[_Size]:
    return [row for _, row in read_rows(MAPPINGS / "oicp" / "plug_sizes.csv", _Size)]


def _sized(plug: str | None, amperage: float | None, power: float | None) -> str | None:
    """The smallest size of a plug that can bear the rating."""
    for size in _sizes() if amperage or power else ():
        bears = (amperage or 0) <= size.max_amperage and (power or 0) <= size.max_power
        if size.plug == plug and bears:
            return size.connector
    return None


def read_connectors(raw: Json, context: Context) -> tuple[list[Fitting], list[Facility]]:
    """The connectors, and the facilities that feed none of them."""
    stated = _FACILITY.each(raw["ChargingFacilities"], "ChargingFacilities", context.tally)
    facilities = [read_facility(one, context) for one in stated]
    plugs = raw["Plugs"].split(",") if isinstance(raw["Plugs"], str) else as_list(raw["Plugs"])
    outlets = [_read_outlet(plug, context) for plug in plugs if plug not in (None, "")]
    outlets = outlets or [Outlet(None, None, Plug())] * len(facilities)
    numbers = paired(outlets, facilities)
    fittings = []
    for outlet, number in zip(outlets, numbers, strict=True):
        if number is None and facilities:
            context.note(PLUG_UNPAIRED, "Plugs[]", outlet.standard)
        facility = (
            Facility(Rating(None, None, None, None)) if number is None else facilities[number]
        )
        fittings.append(_fitted(outlet, facility, context))
    used = [facilities[number] for number in numbers if number is not None]
    return fittings, [facility for facility in facilities if facility not in used]


def read_facility(raw: Json, context: Context) -> Facility:
    tally, table = context.tally, context.tables.vocabulary
    voltage, amperage, kilowatts = (
        context.values.number(raw.get(member), _PATH + member) or None
        for member in ("Voltage", "Amperage", "Power")
    )
    current = table("oicp/current").read(raw.get("PowerType"), _PATH + "PowerType", tally)
    return Facility(
        Rating(current, voltage, amperage, kilowatts and round(kilowatts * 1000)),
        table("oicp/mode").read_all(raw.get("ChargingModes"), _PATH + "ChargingModes[]", tally),
    )


def _read_outlet(raw: object, context: Context) -> Outlet:
    table = context.tables.vocabulary
    standard = table("oicp/connector").read(raw, "Plugs[]", context.tally)
    plug = context.tables.plugs.get(standard, Plug())
    row = table("oicp/connector").match(raw) if isinstance(raw, str) else None
    named = table("oicp/connector_format").to_neutral.get(row.wire if row else "")
    return Outlet(standard, named or plug.format, plug)


def _fitted(outlet: Outlet, facility: Facility, context: Context) -> Fitting:
    standard, plug, stated = outlet.standard, outlet.plug, facility.rating
    size = _sized(standard, stated.amperage, stated.power)
    if size and size != standard:
        context.note(PLUG_SIZED, "Plugs[]", size)
        standard, plug = size, context.tables.plugs[size]
    if stated.power and 0 < stated.power < _SMALL_POWER:
        plug = plug._replace(max_power=_SMALL_POWER)
    return Fitting(
        standard, outlet.format, *judged(stated, plug, _PATH, context.tally), facility.modes
    )


def write_connectors(
    fittings: tuple[Fitting, ...], spare: tuple[Facility, ...], push: bool, context: Context
) -> Json:
    named = [(fitting, _write_plug(fitting, context)) for fitting in fittings]
    if any(plug for _, plug in named) and not all(plug for _, plug in named):
        context.note(TERM_NOT_CARRIED, "point.connectors", [f.standard for f, p in named if not p])
        named = [(fitting, plug) for fitting, plug in named if plug]
    plugs = context.tables.plugs
    outlets = [Outlet(f.standard, f.format, plugs.get(f.standard, Plug())) for f, _ in named]
    facilities = [_completed(fitting, context) for fitting, _ in named]
    # Plugs share a facility where that leaves no doubt as to which is whose.
    shared = list(dict.fromkeys([*facilities, *spare]))
    # With no plug to name, each facility stands for a connector.
    if not any(plug for _, plug in named) or not _pairs_back(outlets, shared, facilities):
        shared = [*facilities, *spare]
        if not _pairs_back(outlets, shared, facilities):
            context.note(PAIRING_LOST, "point.connectors", [plug or "" for _, plug in named])
    return {
        "Plugs": [plug for _, plug in named if plug],
        "ChargingFacilities": [write_facility(one, push, context) for one in shared],
    }


def _pairs_back(outlets: list[Outlet], listed: list[Facility], own: list[Facility]) -> bool:
    return [None if number is None else listed[number] for number in paired(outlets, listed)] == own


def _write_plug(fitting: Fitting, context: Context) -> str | None:
    table = context.tables.vocabulary("oicp/connector")
    standard = fitting.standard
    if _sized(standard, fitting.amperage, fitting.power) not in (None, standard):
        context.note(PLUG_SIZED, "connector.standard", standard)
    for size in _sizes():
        if size.connector == standard == _sized(size.plug, fitting.amperage, fitting.power):
            standard = size.plug
    wire = table.write(standard, "connector.standard", context.tally)
    if wire is None:
        if fitting.format:
            context.note(TERM_NOT_CARRIED, "connector.format", fitting.format)
        return None
    formats = context.tables.vocabulary("oicp/connector_format").to_neutral
    for row in table.rows:
        if row.neutral == standard and formats.get(row.wire, "") == fitting.format:
            return row.wire
    implied = context.tables.plugs.get(table.to_neutral.get(wire), Plug()).format
    if (written := formats.get(wire, implied)) != fitting.format:
        code = VALUE_APPROXIMATED if fitting.format else VALUE_DERIVED if implied else VALUE_ASSUMED
        context.note(code, "connector.format", fitting.format or written)
    return wire


def _completed(fitting: Fitting, context: Context) -> Facility:
    """With a current that OICP can name: it has no word for AC whose phases are unknown."""
    table = context.tables.vocabulary("oicp/current")
    current = fitting.current
    if table.row_for(current or "?") is None:
        implied = context.tables.plugs.get(fitting.standard, Plug()).current
        power = fitting.power or 0
        if implied and table.row_for(implied):
            current = implied
        elif current is None and implied is None and power > MAX_AC_POWER:
            current = "dc"
        else:
            current = "ac_3_phase" if power > _ONE_PHASE_POWER else "ac_1_phase"
        context.note(VALUE_DERIVED if power else VALUE_ASSUMED, "connector.current", current)
    if not fitting.power:
        context.note(VALUE_ASSUMED, "connector.power", 0)
    return Facility(
        Rating(current, fitting.voltage, fitting.amperage, fitting.power), fitting.modes
    )


def write_facility(facility: Facility, push: bool, context: Context) -> Json:
    tally, table = context.tally, context.tables.vocabulary
    current, voltage, amperage, power = facility.rating
    written: Json = {"PowerType": table("oicp/current").write(current, "connector.current", tally)}
    for member, value, limit in (
        ("Voltage", voltage, MAX_VOLTAGE),
        ("Amperage", amperage, MAX_AMPERAGE),
    ):
        if value and 1 <= round(value) <= limit:
            written[member] = round(value)
            if round(value) != value:
                tally.note(VALUE_APPROXIMATED, f"connector.{member.lower()}", value)
        elif value:
            tally.note(VALUE_OUT_OF_RANGE, f"connector.{member.lower()}", value)
    watts = round(power or 0)
    if push:
        watts = 1000 * min((watts + 500) // 1000, MAX_PUSHED_POWER)
    if power and watts != power:
        tally.note(VALUE_APPROXIMATED, "connector.power", power)
    written["Power"] = watts / 1000 if watts % 1000 else watts // 1000
    if modes := table("oicp/mode").write_all(facility.modes, "connector.modes", tally):
        written["ChargingModes"] = modes
    return written
