"""A point's connectors, with the current, mode and power that DATEX II states per point."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any, NamedTuple

from gateway.findings import Tally
from gateway.findings.codes.datex import PHASES_NOT_CARRIED
from gateway.findings.codes.targets import (
    NOT_CARRIED,
    TERM_APPROXIMATED,
    VALUE_APPROXIMATED,
    VALUE_ASSUMED,
    VALUE_DERIVED,
)
from gateway.formats.datex import tree
from gateway.formats.datex.identifiers import EVSE_ID, SOURCE_ID
from gateway.formats.datex.labels import keep_identifiers, read_identifiers, take
from gateway.formats.datex.reading import Reading
from gateway.formats.datex.tree import Shared, Tree, enum, extended
from gateway.formats.datex.writing import Writing
from gateway.mappings import Tables
from gateway.model import Connector, Extras, Terms
from gateway.normalise.power import Plug, Rating, judged

UNKNOWN = "unknown"
POINT_KEYS = (
    "currentType",
    "chargingMode",
    "availableVoltage",
    "availableChargingPower",
    "numberOfConnectors",
)

_PREFIX = "connector."
_POINT = "refillPoint."
_KEYS = frozenset(
    [
        "connectorType",
        "otherConnector",
        "connectorFormat",
        "chargingMode",
        "maxPowerAtSocket",
        "voltage",
        "maximumCurrent",
        "externalIdentifier",
    ]
)
_MODES, _MODE_CURRENTS = "datex/mode", "datex/current.mode"
_ANY_PLUG = Plug()


class Rated(NamedTuple):
    """A connector without its id: the part that repeats from point to point."""

    standard: str | None
    format: str | None
    current: str | None
    voltage: float | None
    amperage: float | None
    power: float | None
    modes: Terms


_RATED = attrgetter(*Rated._fields)


def read_connectors(
    reading: Reading, point: Tree, extras: Extras
) -> tuple[list[Connector], str | None]:
    """The connectors, and the EVSE id that the first of them states."""
    stated = reading.objects(point.get("connector"), "connector")
    named = any("externalIdentifier" in one for one in stated)
    anonymous = [one | {"externalIdentifier": None} for one in stated] if named else stated
    rated, point_extras = reading.cached(_all_rated, [anonymous, *map(point.get, POINT_KEYS)])
    extras |= point_extras
    found = [Connector(None, *one, extras=dict(kept) if kept else None) for one, kept in rated]
    if not named:
        return found, None
    identifiers = [
        read_identifiers(reading, one.get("externalIdentifier"), _PREFIX) for one in stated
    ]
    evse_ids = [text for listed in identifiers for kind, text in listed if kind == EVSE_ID]
    for connector, listed in zip(found, identifiers, strict=True):
        connector.id = take(listed, SOURCE_ID)
        if len(set(evse_ids)) == 1:
            take(listed, EVSE_ID)
        if listed:
            connector.extras = connector.extras or {}
            keep_identifiers(reading, listed, connector.extras, _PREFIX)
    return found, evse_ids[0] if evse_ids else None


def _all_rated(reading: Reading, stated: list[Any]) -> tuple[list[tuple[Rated, Extras]], Extras]:
    connectors, current_type, mode, voltages, powers, count = stated
    current = None
    if tree.token(current_type) != UNKNOWN:
        current = reading.term("datex/current", current_type, f"{_POINT}currentType")
    voltages = _numbers(reading, voltages, f"{_POINT}availableVoltage")
    powers = _numbers(reading, powers, f"{_POINT}availableChargingPower")
    if not connectors and powers:
        reading.note(VALUE_DERIVED, "connector", "one of unknown type, to hold the point's power")
        connectors = [{}]
    if len(connectors) == 1:
        one = connectors[0]
        voltage = tree.number(one.get("voltage")) or max(voltages, default=one.get("voltage"))
        power = tree.number(one.get("maxPowerAtSocket")) or max(
            powers, default=one.get("maxPowerAtSocket")
        )
        connectors = [one | {"voltage": voltage, "maxPowerAtSocket": power}]
    alone = len(connectors) == 1
    found = [_rated(reading, one, current, mode, alone=alone) for one in connectors]
    rated = [one for one, _ in found]
    extras: Extras = {}
    if not set(voltages) <= {one.voltage for one in rated}:
        extras["datex.availableVoltage"] = sorted({*voltages, *_voltages(rated)}, reverse=True)
    powers = _in_watts(reading, powers, connectors, rated)
    if not set(powers) <= {one.power for one in rated}:
        extras["datex.availableChargingPower"] = sorted(set(powers), reverse=True)
    if count is not None and tree.number(count) != len(rated):
        reading.keep(extras, "ElectricChargingPoint", "numberOfConnectors", count, _POINT)
    if mode is not None and tree.token(mode) != _point_mode(rated, reading.context.tables):
        reading.keep(extras, "ElectricChargingPoint", "chargingMode", mode, _POINT)
    return found, extras


def _numbers(reading: Reading, stated: Any, path: str) -> list[float]:
    numbers = [reading.values.number(one, path) for one in tree.items(stated)]
    for negative in (number for number in numbers if number and number < 0):
        reading.values.invalid(negative, path)
    return [number for number in numbers if number and number > 0]


def _in_watts(
    reading: Reading, powers: list[float], stated: list[Tree], rated: list[Rated]
) -> list[float]:
    """A figure that a connector also states has been judged with that connector."""
    known = {
        tree.number(one.get("maxPowerAtSocket")): r.power
        for one, r in zip(stated, rated, strict=True)
    }
    plug = (
        reading.context.tables.plugs.get(_strongest(rated).standard, _ANY_PLUG)
        if rated
        else _ANY_PLUG
    )
    found = [
        known[power]
        if power in known
        else judged(Rating(None, None, None, power), plug, _POINT, reading.tally).power
        for power in powers
    ]
    return [power for power in found if power]


def _rated(
    reading: Reading, stated: Tree, point_current: str | None, point_mode: Any, *, alone: bool
) -> tuple[Rated, Extras]:
    tables = reading.context.tables
    extras = reading.extras(stated, _KEYS, "Connector", _PREFIX)
    standard = reading.term(
        "datex/connector", stated.get("connectorType"), f"{_PREFIX}connectorType"
    )
    other = tree.string(stated.get("otherConnector"))
    if standard == "other" and (other == UNKNOWN or other in tables.plugs):
        standard = None if other == UNKNOWN else other
    else:
        reading.keep(extras, "Connector", "otherConnector", stated.get("otherConnector"), _PREFIX)
    plug = tables.plugs.get(standard, _ANY_PLUG)
    own_mode = stated.get("chargingMode")
    reading.term(_MODES, own_mode, f"{_PREFIX}chargingMode")
    current, modes = _supply(
        plug, point_current, tree.token(own_mode), tree.token(point_mode), tables, alone=alone
    )
    voltage, amperage, power = (
        reading.values.number(stated.get(key), _PREFIX + key)
        for key in ("voltage", "maximumCurrent", "maxPowerAtSocket")
    )
    rating = judged(Rating(current, voltage, amperage, power), plug, _PREFIX, reading.tally)
    stated_format = stated.get("connectorFormat")
    form = reading.term("datex/connector_format", stated_format, f"{_PREFIX}connectorFormat")
    rated = Rated(standard, form, *rating, modes)
    # Only DATEX II tells one kind of cable from another.
    if form and tree.token(stated_format) != _format(rated, tables):
        reading.keep(extras, "Connector", "connectorFormat", stated_format, _PREFIX)
    return rated, extras


def _supply(
    plug: Plug,
    point_current: str | None,
    own_mode: str | None,
    point_mode: str | None,
    tables: Tables,
    *,
    alone: bool,
) -> tuple[str | None, Terms]:
    """Current and mode. What a point with several connectors states holds only where it fits."""
    row = tables.vocabulary(_MODE_CURRENTS).match(own_mode or point_mode or "")
    current = (row.neutral if row else None) or point_current
    if not alone and not own_mode and current and plug != _ANY_PLUG:
        # A plug that exists for both kinds is nearly always on AC beside another on DC.
        if (current == "dc") != (plug.current == "dc"):
            return None, ()
    mode = tables.vocabulary(_MODES).to_neutral.get(row.wire) if row else None
    return current, (mode,) if mode else ()


def write_connectors(writing: Writing, connectors: Sequence[Connector], built: Tree) -> None:
    """Add them to a point, with what the point says about them."""
    built |= writing.cached(_members, tuple(map(_RATED, connectors)))
    afir = writing.dialect.afir
    if not any(one.extras or (afir and one.id) for one in connectors):
        return
    built["connector"] = trees = [dict(one) for one in built["connector"]]
    for connector, members in zip(connectors, trees, strict=True):
        if connector.extras:
            writing.add_extras(members, connector.extras, "Connector", "connector")
        if afir and connector.id:
            own = writing.identifier(connector.id, SOURCE_ID, "connector.id")
            members["externalIdentifier"] = [own, *members.get("externalIdentifier", ())]


def _members(writing: Writing, connectors: tuple[tuple[Any, ...], ...]) -> Tree:
    rated = [Rated(*one) for one in connectors]
    tables, afir = writing.context.tables, writing.dialect.afir
    members: Tree = {}
    current = mode = None
    if afir:
        currents = [one for one in rated if one.current]
        current = (_strongest(currents).current or "")[:2] if currents else None
        members["currentType"] = enum(current) if current else extended(UNKNOWN)
        if current is None:
            writing.note(VALUE_ASSUMED, "connector.current", UNKNOWN)
        members["numberOfConnectors"] = len(rated)
        if mode := _point_mode(rated, tables):
            members["chargingMode"] = enum(mode)
    if voltages := _voltages(rated):
        members["availableVoltage"] = voltages
    if powers := sorted({one.power for one in rated if one.power}, reverse=True):
        members["availableChargingPower"] = powers
    if rated:
        members["connector"] = [_connector(writing, one) for one in rated]
    for one in rated:
        own_mode = None if afir else _mode(one, tables)
        plug = tables.plugs.get(one.standard, _ANY_PLUG)
        supply = _supply(plug, current, own_mode, mode, tables, alone=len(rated) == 1)
        _note_changes(writing, one, plug, *supply)
    return members


def _connector(writing: Writing, rated: Rated) -> Tree:
    types = writing.vocabulary("datex/connector")
    built = Shared()
    if rated.standard and types.row_for(rated.standard):
        built["connectorType"] = enum(
            types.write(rated.standard, "connector.standard", writing.tally)
        )
    else:
        built |= {"connectorType": enum("other"), "otherConnector": rated.standard or UNKNOWN}
        if rated.standard is None:
            writing.note(VALUE_ASSUMED, "connector.standard", "other")
        elif not writing.has("Connector", "otherConnector"):
            writing.note(TERM_APPROXIMATED, "connector.standard", rated.standard)
    tables = writing.context.tables
    if not writing.dialect.afir and (mode := _mode(rated, tables)):
        built["chargingMode"] = enum(mode)
    if form := _format(rated, tables):
        built["connectorFormat"] = enum(form)
    built["maxPowerAtSocket"] = rated.power or 0
    if not rated.power:
        writing.note(VALUE_ASSUMED, "connector.power", 0)
    if rated.voltage:
        built["voltage"] = rated.voltage
    if rated.amperage:
        built["maximumCurrent"] = rated.amperage
    return built


def _note_changes(
    writing: Writing, rated: Rated, plug: Plug, current: str | None, modes: Terms
) -> None:
    """Report how the connector will differ for someone who reads what is written."""
    read = judged(Rating(current, rated.voltage, rated.amperage, rated.power), plug, "", Tally())
    if read.current != rated.current:
        lost_phases = read.current == "ac" and (rated.current or "").startswith("ac")
        vaguer = rated.current in (None, "ac")
        code = (
            PHASES_NOT_CARRIED if lost_phases else VALUE_DERIVED if vaguer else VALUE_APPROXIMATED
        )
        writing.note(
            NOT_CARRIED if read.current is None else code, "connector.current", rated.current
        )
    if modes != rated.modes:
        writing.note(
            NOT_CARRIED if rated.modes else VALUE_DERIVED, "connector.modes", rated.modes or modes
        )
    for name in ("voltage", "amperage", "power"):
        if getattr(read, name) != getattr(rated, name):
            writing.note(VALUE_APPROXIMATED, f"connector.{name}", getattr(rated, name))


def _strongest(rated: Sequence[Rated]) -> Rated:
    return max(rated, key=lambda one: one.power or 0)


def _voltages(rated: Sequence[Rated]) -> list[float]:
    return sorted({one.voltage for one in rated if one.voltage}, reverse=True)


def _point_mode(rated: Sequence[Rated], tables: Tables) -> str | None:
    """The one mode that holds for all connectors on the strongest one's kind of current."""
    if not rated:
        return None
    on_dc = _strongest(rated).current == "dc"
    alike = [one for one in rated if (one.current == "dc") == on_dc]
    modes = {_mode(one, tables, kind_stated=True) for one in alike}
    return modes.pop() if len(modes) == 1 else None


def _mode(rated: Rated, tables: Tables, *, kind_stated: bool = False) -> str | None:
    """A stated mode, or else the one that alone can say what the plug leaves open."""
    modes = tables.vocabulary(_MODES).to_neutral
    fitting = [
        row.wire for row in tables.vocabulary(_MODE_CURRENTS).rows if row.neutral == rated.current
    ]
    if rated.modes:
        return next((wire for wire in fitting if modes.get(wire) in rated.modes), None)
    plug = tables.plugs.get(rated.standard, _ANY_PLUG)
    if rated.current == "dc":
        return None if kind_stated or plug.current else fitting[0]
    # Three phases on a vehicle connector are mode 3; on a household socket they are not.
    is_for_vehicles = plug != _ANY_PLUG and not (rated.standard or "").startswith(
        ("domestic", "nema")
    )
    open_phases = rated.current == "ac_3_phase" and plug.current != rated.current
    return fitting[0] if is_for_vehicles and open_phases else None


def _format(rated: Rated, tables: Tables) -> str | None:
    if rated.format == "cable" and rated.current == "dc":
        # The other two cables are named after AC modes.
        return "otherCable"
    return tables.vocabulary("datex/connector_format").to_wire.get(rated.format or "")
