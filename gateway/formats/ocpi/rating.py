"""A connector's plug, current, voltage, amperage and power."""

import math
from typing import NamedTuple

from gateway.context import Context
from gateway.findings.codes.ocpi import DIGITS_DROPPED
from gateway.findings.codes.targets import (
    TERM_APPROXIMATED,
    VALUE_APPROXIMATED,
    VALUE_ASSUMED,
    VALUE_DERIVED,
    VALUE_OUT_OF_RANGE,
)
from gateway.formats.ocpi.shapes import Json
from gateway.formats.ocpi.terms import is_custom, table
from gateway.formats.ocpi.versions import Version
from gateway.normalise.power import (
    LINE_VOLTAGE,
    MAX_AC_POWER,
    MAX_ONE_PHASE_POWER,
    Plug,
    Rating,
    electrical_power,
    judged,
)

OTHER_PLUG = "OTHER"

_PATH = "evses[].connectors[]."
# One phase of 32 A; European AC points above this are three-phase.
_ONE_PHASE_POWER = 7_400
_MAINS_VOLTAGE = 230
# The two classes of vehicle battery. A cable takes about 500 A, so above 200 kW it is the higher.
_DC_VOLTAGES, _HIGH_POWER = (400, 800), 200_000
# 22 kW is sold as 3 x 230 V x 32 A, and 3.7 kW as 230 V x 16 A: such rounding is no difference.
_SAME_POWER = 0.05


class Electrics(NamedTuple):
    standard: str | None
    format: str | None
    rating: Rating
    custom_standard: str | None = None


def read_electrics(
    context: Context,
    standard: object,
    attachment: object,
    current: object,
    voltage: object,
    amperage: object,
    power: object,
) -> Electrics:
    tally, number = context.tally, context.values.number
    plugs = table("connector", context)
    plug = plugs.read(standard, f"{_PATH}standard", tally)
    stated = Rating(
        table("current", context).read(current, f"{_PATH}power_type", tally),
        number(voltage, f"{_PATH}max_voltage"),
        number(amperage, f"{_PATH}max_amperage"),
        number(power, f"{_PATH}max_electric_power"),
    )
    return Electrics(
        plug,
        table("connector_format", context).read(attachment, f"{_PATH}format", tally),
        judged(stated, context.tables.plugs.get(plug, Plug()), _PATH, tally),
        str(standard) if is_custom(standard) and not plugs.match(str(standard)) else None,
    )


def write_electrics(electrics: Electrics, version: Version, context: Context) -> Json | None:
    """None if the version cannot name the plug."""
    standard = _write_standard(electrics, version, context)
    if standard is None:
        return None
    plug = context.tables.plugs.get(electrics.standard, Plug())
    rating = _in_range(electrics.rating, context)
    power_type, current = _write_current(rating, plug, version, context)
    rating = rating._replace(current=current)
    written: Json = {
        "standard": standard,
        "format": _write_format(electrics.format, current, plug, context),
        "power_type": power_type,
    }
    if version.legacy:
        voltage, amperage = _carrying_power(rating, context)
        return written | {"voltage": voltage, "amperage": amperage}
    written["max_voltage"], written["max_amperage"] = _voltage_and_amperage(rating, context)
    if rating.power:
        written["max_electric_power"] = _whole(rating.power, "power", context)
    return written


def _write_standard(electrics: Electrics, version: Version, context: Context) -> str | None:
    path = "connector.standard"
    plugs = table("connector", context, version)
    if version.legacy:
        return plugs.write(electrics.standard, path, context.tally)
    # The schema of 2.2.1 leaves this enumeration open too, so no point need be lost for its plug.
    if electrics.standard is None:
        if electrics.custom_standard:
            return electrics.custom_standard
        context.note(VALUE_ASSUMED, path, OTHER_PLUG)
    elif plugs.row_for(electrics.standard):
        return plugs.write(electrics.standard, path, context.tally)
    else:
        context.note(TERM_APPROXIMATED, path, electrics.standard)
    return OTHER_PLUG


def _in_range(rating: Rating, context: Context) -> Rating:
    numbers = {"voltage": rating.voltage, "amperage": rating.amperage, "power": rating.power}
    for name, value in numbers.items():
        if value and not 1 <= value < 1e9:
            context.note(VALUE_OUT_OF_RANGE, f"connector.{name}", value)
            numbers[name] = None
    return Rating(rating.current, *numbers.values())


def _write_current(
    rating: Rating, plug: Plug, version: Version, context: Context
) -> tuple[str, str]:
    """The wire value and the neutral one. OCPI cannot say AC without saying how many phases."""
    path = "connector.current"
    currents = table("current", context, version)
    if rating.current and (row := currents.row_for(rating.current)):
        if not row.exact:
            context.note(TERM_APPROXIMATED, path, rating.current)
        return row.wire, currents.to_neutral.get(row.wire, rating.current)
    power = rating.power or 0
    if plug.current in currents.to_wire:
        current, code = str(plug.current), VALUE_DERIVED
    elif rating.current is None and plug.current is None:
        is_dc = power > MAX_AC_POWER or (rating.voltage or 0) > 480
        current, code = "dc" if is_dc else _phases(rating), VALUE_ASSUMED
    else:
        current, code = _phases(rating), VALUE_DERIVED if power else VALUE_ASSUMED
    context.note(code, path, currents.to_wire[current])
    return currents.to_wire[current], current


def _phases(rating: Rating) -> str:
    if rating.power and rating.amperage:
        three = rating.power > min(2 * _MAINS_VOLTAGE * rating.amperage, MAX_ONE_PHASE_POWER)
    elif rating.power:
        three = rating.power > _ONE_PHASE_POWER
    else:
        three = (rating.voltage or 0) >= LINE_VOLTAGE
    return "ac_3_phase" if three else "ac_1_phase"


def _write_format(stated: str | None, current: str, plug: Plug, context: Context) -> str:
    formats = table("connector_format", context).to_wire
    if stated in formats:
        return formats[stated]
    # DC is always charged through an attached cable.
    implied = plug.format or ("cable" if current == "dc" else None)
    wire = formats[implied or "socket"]
    context.note(VALUE_DERIVED if implied else VALUE_ASSUMED, "connector.format", wire)
    return wire


def _voltage_and_amperage(rating: Rating, context: Context) -> tuple[int, int]:
    """As stated; one that is missing follows from the other and the power, or is 0."""
    current, voltage, amperage, power = rating
    written = [_whole(voltage or 0, "voltage", context), _whole(amperage or 0, "amperage", context)]
    if power and voltage and not amperage:
        written[1] = round(power / electrical_power(current or "", voltage, 1))
    elif power and amperage and not voltage:
        written[0] = round(power / electrical_power(current or "", 1, amperage))
    for name, stated, value in zip(("voltage", "amperage"), rating[1:3], written, strict=True):
        if not stated:
            context.note(VALUE_DERIVED if value else VALUE_ASSUMED, f"connector.{name}", value)
    return written[0], written[1]


def _carrying_power(rating: Rating, context: Context) -> tuple[int, int]:
    """2.1.1 states no power, so its readers multiply: give them figures that come to it."""
    current, voltage, amperage, power = rating
    if current == "ac_3_phase" and voltage and voltage >= LINE_VOLTAGE:
        to_neutral = voltage / math.sqrt(3)
        # 400 V between lines is the nominal 230 V, not 231.
        voltage = _MAINS_VOLTAGE if round(to_neutral) == 231 else round(to_neutral)
        context.note(VALUE_DERIVED, "connector.voltage", voltage)
    if power and not voltage and not amperage:
        voltage = _DC_VOLTAGES[power > _HIGH_POWER] if current == "dc" else _MAINS_VOLTAGE
        context.note(VALUE_ASSUMED, "connector.voltage", voltage)
    volts, amperes = _voltage_and_amperage(Rating(current, voltage, amperage, power), context)
    if power and volts:
        per_ampere = electrical_power(current, 1, volts)
        needed = max(1, round(power / per_ampere))
        if abs(per_ampere * amperes - power) > _SAME_POWER * power and needed != amperes:
            context.note(VALUE_APPROXIMATED, "connector.amperage", amperes)
            amperes = needed
        if round(per_ampere * amperes) != power:
            context.note(VALUE_APPROXIMATED, "connector.power", power)
    elif power:
        context.note(VALUE_OUT_OF_RANGE, "connector.power", power)
    return volts, amperes


def _whole(value: float, name: str, context: Context) -> int:
    if round(value) != value:
        context.note(DIGITS_DROPPED, f"connector.{name}", value)
    return round(value)
