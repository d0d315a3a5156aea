"""Validates OCPI Locations and Tariffs."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gateway.documents import Document, LazyList
from gateway.normalise.ids import evse_key
from gateway.validation.json_check import JsonCheck
from gateway.validation.json_pieces import Piece, id_text, item, loaded, place
from gateway.validation.json_schemas import Steps
from gateway.validation.ledger import IdKind, Ledger
from gateway.validation.verdict import Faults

_LOCATION_SCHEMA = "modules/locations/schema.yaml#/components/schemas/Location"
_TARIFF_SCHEMA = "modules/tariffs/schema.yaml#/components/schemas/Tariff"

_LOCATION = IdKind("ocpi", "location of this party")
_UID = IdKind("ocpi", "EVSE of this party")
_EVSE_ID = IdKind("ocpi", "EVSE")
_OWN_TARIFF = IdKind("ocpi", "tariff of this party")
_TARIFF = IdKind("ocpi", "tariff", unique=False, home="the tariffs", qualifier="party")


def check(document: Document, folder: Path | None, faults: Faults, ledger: Ledger) -> None:
    schema = JsonCheck(folder, faults, _record_id)
    for message in schema.messages(document):
        for record in filter(schema.is_json, _records(message, faults)):
            fields = record.value if isinstance(record.value, dict) else {}
            if "elements" in fields or "currency" in fields:
                schema.against(_TARIFF_SCHEMA, record.steps, record)
                _tariff_ids(fields, record.steps, ledger)
            else:
                schema.against(_LOCATION_SCHEMA, record.steps, record)
                _location_ids(fields, record.steps, faults, ledger)


def _record_id(key: str, fields: dict[str, Any]) -> str | None:
    if key == "evses":
        return id_text(fields.get("evse_id")) or id_text(fields.get("uid"))
    return id_text(fields.get("id")) if key in ("", "data") else None


def _records(message: Piece, faults: Faults) -> Iterator[Piece]:
    value, steps = message.value, message.steps
    if isinstance(value, dict) and "data" in value:
        value, steps = value["data"], (*steps, "data")
    elif isinstance(value, dict) and not value.keys() & {"id", "evses", "elements"}:
        faults.add("schema", "is required but missing", place(None, (*steps, "data")))
        return
    if isinstance(value, list | LazyList):
        yield from (loaded(item(value, index, (*steps, index))) for index in range(len(value)))
    else:
        yield loaded(Piece(steps, value))


def _party(fields: dict[str, Any]) -> str:
    """Empty in OCPI 2.1.1. Like every OCPI id, it compares without case."""
    return "".join(id_text(fields.get(key)) or "" for key in ("country_code", "party_id")).upper()


def _tariff_ids(tariff: dict[str, Any], steps: Steps, ledger: Ledger) -> None:
    if tariff_id := id_text(tariff.get("id")):
        where, party = place(tariff_id, (*steps, "id"), tariff_id), _party(tariff)
        ledger.declare(_OWN_TARIFF, f"{party} {tariff_id.upper()}", where)
        ledger.declare(_TARIFF, tariff_id.upper(), where, party)


def _location_ids(location: dict[str, Any], steps: Steps, faults: Faults, ledger: Ledger) -> None:
    party = _party(location)
    if location_id := id_text(location.get("id")):
        where = place(location_id, (*steps, "id"), location_id)
        ledger.declare(_LOCATION, f"{party} {location_id.upper()}", where)
    parking = _local_ids(location, "parking_places", steps, location_id, faults)
    for at, evse in _members(location, "evses", steps):
        record = _record_id("evses", evse) or location_id
        if uid := id_text(evse.get("uid")):
            ledger.declare(_UID, f"{party} {uid.upper()}", place(record, (*at, "uid"), uid))
        # OCPI lets a removed EVSE's id be used again.
        if (evse_id := id_text(evse.get("evse_id"))) and evse.get("status") != "REMOVED":
            ledger.declare(_EVSE_ID, evse_key(evse_id), place(record, (*at, "evse_id"), evse_id))
        _local_ids(evse, "connectors", at, record, faults)
        for below, link in _members(evse, "parking", at):
            if (target := id_text(link.get("parking_id"))) and target.upper() not in parking:
                where = place(record, (*below, "parking_id"), target)
                faults.add("reference", "no parking place of this location has this id", where)
        for below, connector in _members(evse, "connectors", at):
            for key, target in _tariff_references(connector):
                ledger.refer(_TARIFF, target.upper(), place(record, below + key, target), party)


def _local_ids(
    parent: dict[str, Any], key: str, steps: Steps, record: str | None, faults: Faults
) -> set[str]:
    """The ids of a list within which they must be unique."""
    seen: set[str] = set()
    for at, member in _members(parent, key, steps):
        if member_id := id_text(member.get("id")):
            if member_id.upper() in seen:
                where = place(record, (*at, "id"), member_id)
                faults.add("duplicate", "an earlier item of this list has the same id", where)
            seen.add(member_id.upper())
    return seen


def _tariff_references(connector: dict[str, Any]) -> Iterator[tuple[Steps, str]]:
    if target := id_text(connector.get("tariff_id")):
        yield ("tariff_id",), target
    listed = connector.get("tariff_ids")
    for index, value in enumerate(listed if isinstance(listed, list) else ()):
        if target := id_text(value):
            yield ("tariff_ids", index), target


def _members(
    parent: dict[str, Any], key: str, steps: Steps
) -> Iterator[tuple[Steps, dict[str, Any]]]:
    members = parent.get(key)
    for index, member in enumerate(members if isinstance(members, list) else ()):
        if isinstance(member, dict):
            yield (*steps, key, index), member
