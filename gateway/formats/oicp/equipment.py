"""What an EVSE has and can do, and the members that only OICP knows."""

from collections.abc import Callable
from typing import Any, NamedTuple

from gateway.context import Context
from gateway.findings import Tally
from gateway.findings.codes.oicp import LIST_EMPTY
from gateway.findings.codes.targets import TERM_NOT_CARRIED, VALUE_ASSUMED
from gateway.formats.oicp.connectors import Fitting, read_connectors, read_facility
from gateway.formats.oicp.energy import read_energy
from gateway.formats.oicp.identity import well_formed_operator
from gateway.formats.oicp.keys import Json
from gateway.formats.oicp.pairing import Facility
from gateway.mappings.vocabulary import write_across
from gateway.model import EnergyMix, Terms

SPARE_FACILITIES = "oicp.ChargingFacilities"

_CAPABILITY_TABLES = {
    "AuthenticationModes": "oicp/capability.authentication",
    "PaymentOptions": "oicp/capability.payment",
    "ValueAddedServices": "oicp/capability.service",
}
_ASSUMED = {
    "CalibrationLawDataAvailability": "Not Available",
    "IsHubjectCompatible": False,
    "DynamicInfoAvailable": "auto",
}


class Equipment(NamedTuple):
    fittings: list[Fitting]
    capabilities: Terms
    energy: EnergyMix | None
    extras: Json


def _flag(raw: object, member: str, context: Context) -> bool | None:
    return context.values.flag(raw, member)


def _text(raw: object, member: str, context: Context) -> str | None:
    return context.values.text(raw, member)


def _whole_number(raw: object, member: str, context: Context) -> int | None:
    number = context.values.number(raw, member)
    if number is not None and number != int(number):
        context.values.invalid(raw, member)
        return None
    return None if number is None else int(number)


def _operator(raw: object, member: str, context: Context) -> str | None:
    text = context.values.text(raw, member)
    if text and not well_formed_operator(text):
        context.values.invalid(text, member)
    return well_formed_operator(text or "")


def _term_of(table_name: str) -> Callable[[object, str, Context], str | None]:
    def term(raw: object, member: str, context: Context) -> str | None:
        table = context.tables.vocabulary(table_name)
        neutral = table.read(str(raw).lower() if type(raw) is bool else raw, member, context.tally)
        return table.to_wire.get(neutral or "")

    return term


# Each is kept under `oicp.<member>` in the point's extras, as it is to be written again.
_OWN_MEMBERS: dict[str, Callable[[object, str, Context], Any]] = {
    "CalibrationLawDataAvailability": _term_of("oicp/calibration"),
    "IsHubjectCompatible": _flag,
    "DynamicInfoAvailable": _term_of("oicp/dynamic_info"),
    "DynamicPowerLevel": _flag,
    "MaxCapacity": _whole_number,
    "HardwareManufacturer": _text,
    "HubOperatorID": _operator,
    "ClearinghouseID": _text,
}
OWN_EXTRAS = tuple(f"oicp.{member}" for member in _OWN_MEMBERS)


def read_equipment(raw: Json, context: Context) -> Equipment:
    fittings, spare = read_connectors(raw, context)
    capabilities: set[str] = set()
    for member, name in _CAPABILITY_TABLES.items():
        table = context.tables.vocabulary(name)
        capabilities.update(table.read_all(raw[member], f"{member}[]", context.tally))
    extras = {
        f"oicp.{member}": value
        for member, read in _OWN_MEMBERS.items()
        if (value := read(raw[member], member, context)) is not None
    }
    if kept := [entry for facility in spare if (entry := _spare_entry(facility, context))]:
        extras[SPARE_FACILITIES] = kept
    return Equipment(fittings, tuple(sorted(capabilities)), read_energy(raw, context), extras)


def _spare_entry(facility: Facility, context: Context) -> Json | None:
    current, voltage, amperage, power = facility.rating
    table = context.tables.vocabulary
    entry = {
        "PowerType": table("oicp/current").to_wire.get(current or ""),
        "Voltage": voltage,
        "Amperage": amperage,
        "Power": power and power / 1000,
        "ChargingModes": table("oicp/mode").write_all(facility.modes, "", Tally()),
    }
    if not entry["PowerType"] or (power or 0) < 0:
        context.values.invalid(facility.rating, "ChargingFacilities[]")
        return None
    return {member: value for member, value in entry.items() if value}


def spare_facilities(entries: object, context: Context) -> tuple[Facility, ...]:
    """The facilities that fed no plug. Extras may come from any hand, so they are read anew."""
    listed = entries if isinstance(entries, list) else []
    facilities = [read_facility(entry, context) for entry in listed if isinstance(entry, dict)]
    currents = context.tables.vocabulary("oicp/current").to_wire
    return tuple(
        f for f in facilities if f.rating.current in currents and (f.rating.power or 0) >= 0
    )


def write_capabilities(capabilities: Terms, context: Context) -> Json:
    tables = [context.tables.vocabulary(name) for name in _CAPABILITY_TABLES.values()]
    modes, payment, services = write_across(
        tables, capabilities, "point.capabilities", context.tally
    )
    free = tables[1].to_wire["no_payment"]
    if free in payment and len(payment) > 1:
        # The specification forbids it beside any other option, and what was stated comes first.
        stated = [wire for wire in payment if tables[1].to_neutral.get(wire) in capabilities]
        payment = [wire for wire in stated if wire != free] or [free]
        if free not in payment:
            context.note(TERM_NOT_CARRIED, "point.capabilities", "no_payment")
    nothing = tables[2].row_for("")
    services = services or ([nothing.wire] if nothing else [])
    written = dict(zip(_CAPABILITY_TABLES, (modes, payment, services), strict=True))
    for member, terms in written.items():
        if not terms:
            context.note(LIST_EMPTY, member)
    return written


def write_own_members(stated: tuple[object, ...], context: Context) -> Json:
    """From the values of `OWN_EXTRAS`, which are checked as if read."""
    written = {}
    for (member, read), raw in zip(_OWN_MEMBERS.items(), stated, strict=True):
        if (value := read(raw, member, context)) is not None:
            written[member] = value
        elif member in _ASSUMED:
            written[member] = _ASSUMED[member]
            context.note(VALUE_ASSUMED, f"point.extras.oicp.{member}", _ASSUMED[member])
    return written
