"""A point's connectors, with the current, mode and power that DATEX II states per point."""

from collections.abc import Sequence
from functools import cache
from operator import attrgetter
from typing import Any

from gateway.findings import Code, Tally
from gateway.findings.codes.datex import PHASES_NOT_CARRIED
from gateway.findings.codes.targets import (
    NOT_CARRIED,
    TERM_APPROXIMATED,
    VALUE_APPROXIMATED,
    VALUE_ASSUMED,
    VALUE_DERIVED,
)
from gateway.formats.datex import supply, tree
from gateway.formats.datex.identifiers import EVSE_ID, SOURCE_ID
from gateway.formats.datex.labels import keep_identifiers, read_identifiers, take
from gateway.formats.datex.reading import Reading
from gateway.formats.datex.supply import ANY_PLUG, PointSupply, Rated
from gateway.formats.datex.tree import Shared, Tree, enum, extended
from gateway.formats.datex.writing import Writing
from gateway.mappings.tables import neutral_values
from gateway.model import Connector, Extras, Terms
from gateway.normalise.power import Rating, judged

UNKNOWN = "unknown"
POINT_KEYS = (
    "currentType",
    "chargingMode",
    "availableVoltage",
    "availableChargingPower",
    "numberOfConnectors",
)

_PREFIX = "connector."
_POINT, _POINT_CLASS = "refillPoint.", "ElectricChargingPoint"
_KEYS = frozenset(
    (
        "connectorType",
        "otherConnector",
        "connectorFormat",
        "chargingMode",
        "maxPowerAtSocket",
        "voltage",
        "maximumCurrent",
        "externalIdentifier",
    )
)
_RATED = attrgetter(*Rated._fields)


def read_connectors(
    reading: Reading, point: Tree, extras: Extras
) -> tuple[list[Connector], str | None]:
    """The connectors, and the EVSE id that the first of them states."""
    stated = reading.objects(point.get("connector"), "connector")
    named = [one for one in stated if "externalIdentifier" in one]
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
        # What the point can deliver, its only connector can.
        connectors = [dict(connectors[0])]
        for key, figures in (("voltage", voltages), ("maxPowerAtSocket", powers)):
            if figures and (tree.number(connectors[0].get(key)) or 0) <= 0:
                connectors[0][key] = max(figures)
    point = PointSupply(current, tree.token(mode), len(connectors))
    found = [_rated(reading, one, point) for one in connectors]
    rated = [one for one, _ in found]
    extras: Extras = {}
    if not set(voltages) <= {one.voltage for one in rated}:
        extras["datex.availableVoltage"] = sorted({*voltages, *_voltages(rated)}, reverse=True)
    powers = _in_watts(reading, powers, connectors, rated)
    if not set(powers) <= {one.power for one in rated}:
        extras["datex.availableChargingPower"] = sorted(set(powers), reverse=True)
    if count is not None and tree.number(count) != len(rated):
        reading.keep(extras, _POINT_CLASS, "numberOfConnectors", count, _POINT)
    if mode is not None and not any(one.modes for one in rated):
        reading.keep(extras, _POINT_CLASS, "chargingMode", mode, _POINT)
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
    if not powers:
        return []
    figures = [tree.number(one.get("maxPowerAtSocket")) for one in stated]
    watts = dict(zip(figures, [one.power for one in rated], strict=True))
    plug = reading.context.tables.plugs.get(supply.strongest(rated).standard, ANY_PLUG)
    for power in powers:
        if power not in watts:
            watts[power] = judged(
                Rating(None, None, None, power), plug, _POINT, reading.tally
            ).power
    return [found for power in powers if (found := watts[power])]


@cache
def _standards() -> set[str]:
    """A plug that DATEX II has no value for is written as `other`, with its neutral name."""
    return neutral_values("connector") - {"other"}


def _rated(reading: Reading, stated: Tree, point: PointSupply) -> tuple[Rated, Extras]:
    tables = reading.context.tables
    extras = reading.extras(stated, _KEYS, "Connector", _PREFIX)
    path = f"{_PREFIX}connectorType"
    standard = reading.term("datex/connector", stated.get("connectorType"), path)
    other = tree.string(stated.get("otherConnector"))
    if standard == "other" and (other == UNKNOWN or other in _standards()):
        standard = None if other == UNKNOWN else other
    else:
        reading.keep(extras, "Connector", "otherConnector", stated.get("otherConnector"), _PREFIX)
    plug = tables.plugs.get(standard, ANY_PLUG)
    mode = stated.get("chargingMode")
    current, modes = supply.supply_of(plug, tree.token(mode), point, tables)
    if not modes:
        reading.keep(extras, "Connector", "chargingMode", mode, _PREFIX)
    voltage, amperage, power = (
        reading.values.number(stated.get(key), _PREFIX + key)
        for key in ("voltage", "maximumCurrent", "maxPowerAtSocket")
    )
    rating = judged(Rating(current, voltage, amperage, power), plug, _PREFIX, reading.tally)
    cable = stated.get("connectorFormat")
    form = reading.term("datex/connector_format", cable, f"{_PREFIX}connectorFormat")
    # Only DATEX II tells one kind of cable from another.
    if form and tree.token(cable) != supply.connector_format(form, rating.current, tables):
        reading.keep(extras, "Connector", "connectorFormat", cable, _PREFIX)
    return Rated(standard, form, *rating, modes), extras


def write_connectors(writing: Writing, connectors: Sequence[Connector], built: Tree) -> None:
    """Add them to a point, with what the point says about them."""
    built |= writing.cached(_members, tuple(map(_RATED, connectors)))
    afir = writing.dialect.afir
    trees = list(built.get("connector", ()))
    for place, connector in enumerate(connectors):
        if not connector.extras and not (afir and connector.id):
            continue
        built["connector"] = trees
        trees[place] = members = dict(trees[place])
        if connector.extras:
            writing.add_extras(members, connector.extras, "Connector", "connector")
        if afir and connector.id:
            own = writing.identifier(connector.id, SOURCE_ID, "connector.id")
            members["externalIdentifier"] = [own, *members.get("externalIdentifier", ())]


def _members(writing: Writing, connectors: tuple[tuple[Any, ...], ...]) -> Tree:
    rated = [Rated(*one) for one in connectors]
    members: Tree = {}
    current = mode = None
    if writing.dialect.afir:
        known = [one for one in rated if one.current]
        current = (supply.strongest(known).current or "")[:2] if known else None
        members["currentType"] = enum(current) if current else extended(UNKNOWN)
        if current is None:
            writing.note(VALUE_ASSUMED, "connector.current", UNKNOWN)
        members["numberOfConnectors"] = len(rated)
        if mode := supply.point_mode(rated, writing.context.tables):
            members["chargingMode"] = enum(mode)
    if voltages := _voltages(rated):
        members["availableVoltage"] = voltages
    if powers := sorted({one.power for one in rated if one.power}, reverse=True):
        members["availableChargingPower"] = powers
    if rated:
        point = PointSupply(current, mode, len(rated))
        members["connector"] = [_connector(writing, one, point) for one in rated]
    return members


def _connector(writing: Writing, rated: Rated, point: PointSupply) -> Tree:
    tables = writing.context.tables
    built = Shared()
    written = rated._replace(standard=_write_type(writing, rated.standard, built))
    mode = None if writing.dialect.afir else supply.charging_mode(written, tables)
    if mode:
        built["chargingMode"] = enum(mode)
    plug = tables.plugs.get(written.standard, ANY_PLUG)
    current, modes = supply.supply_of(plug, mode, point, tables)
    read = judged(Rating(current, rated.voltage, rated.amperage, rated.power), plug, "", Tally())
    _note_changes(writing, rated, read, modes)
    if form := supply.connector_format(rated.format, read.current, tables):
        built["connectorFormat"] = enum(form)
    built["maxPowerAtSocket"] = rated.power or 0
    if not rated.power:
        writing.note(VALUE_ASSUMED, "connector.power", 0)
    if rated.voltage:
        built["voltage"] = rated.voltage
    if rated.amperage:
        built["maximumCurrent"] = rated.amperage
    return built


def _write_type(writing: Writing, standard: str | None, built: Tree) -> str | None:
    """Add the type, and return the standard that it says."""
    types = writing.vocabulary("datex/connector")
    if types.row_for(standard or "") and (
        wire := types.write(standard, "connector.standard", writing.tally)
    ):
        built["connectorType"] = enum(wire)
        return types.to_neutral.get(wire)
    name = writing.string(standard or UNKNOWN, "connector.standard")
    built |= {"connectorType": enum("other"), "otherConnector": name}
    if standard is None:
        writing.note(VALUE_ASSUMED, "connector.standard", "other")
    elif not writing.has("Connector", "otherConnector"):
        writing.note(TERM_APPROXIMATED, "connector.standard", standard)
        return "other"
    return standard


def _note_changes(writing: Writing, rated: Rated, read: Rating, modes: Terms) -> None:
    """Report how the connector will differ for someone who reads what is written."""
    if read.current != rated.current:
        writing.note(_current_code(rated.current, read.current), "connector.current", rated.current)
    if modes != rated.modes:
        code = NOT_CARRIED if rated.modes else VALUE_DERIVED
        writing.note(code, "connector.modes", rated.modes or modes)
    for name in ("voltage", "amperage", "power"):
        if getattr(read, name) != getattr(rated, name):
            writing.note(VALUE_APPROXIMATED, f"connector.{name}", getattr(rated, name))


def _current_code(stated: str | None, read: str | None) -> Code:
    if read is None:
        return NOT_CARRIED
    if stated is None or read.startswith(stated):
        return VALUE_DERIVED
    return PHASES_NOT_CARRIED if stated.startswith(read) else VALUE_APPROXIMATED


def _voltages(rated: Sequence[Rated]) -> list[float]:
    return sorted({one.voltage for one in rated if one.voltage}, reverse=True)
