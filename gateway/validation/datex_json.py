"""Validates DATEX II JSON by the AFIR profile's schemas."""

from pathlib import Path
from typing import Any

from gateway.documents import Document
from gateway.validation import datex_ids
from gateway.validation.json_check import JsonCheck
from gateway.validation.json_pieces import Piece, id_text, last_key, pieces, place
from gateway.validation.json_schemas import Steps
from gateway.validation.ledger import Ledger
from gateway.validation.verdict import Faults

_TABLE_SCHEMA = "table/DATEXII_3_D2Payload.json"
_STATUS_SCHEMA = "status/DATEXII_3_MessageContainer.json"
_TABLE_KEY = "aegiEnergyInfrastructureTablePublication"


def check(document: Document, folder: Path | None, faults: Faults, ledger: Ledger) -> None:
    schema = JsonCheck(folder, faults, _record_id)
    for message in schema.messages(document):
        reference = _schema_of(message, faults)
        for piece in filter(schema.is_json, pieces(message)):
            if reference:
                schema.against(reference, message.steps, piece)
            _collect_ids(piece.value, piece.steps, None, {}, ledger)


def _schema_of(message: Piece, faults: Faults) -> str | None:
    root = message.value if isinstance(message.value, dict) else {}
    if "messageContainer" in root:
        return _STATUS_SCHEMA
    if isinstance(payload := root.get("payload"), dict) and _TABLE_KEY in payload:
        return _TABLE_SCHEMA
    reason = f"must be a table in payload.{_TABLE_KEY}, or a status in a messageContainer"
    faults.add("schema", reason, place(None, message.steps))
    return None


def _record_id(key: str, fields: dict[str, Any]) -> str | None:
    if datex_ids.kind_of(key) is datex_ids.FACILITY:
        return id_text(fields.get("idG"))
    reference = fields.get("reference")
    return id_text(reference.get("idG")) if isinstance(reference, dict) else None


def _collect_ids(
    value: Any, steps: Steps, record: str | None, parent: dict[str, Any], ledger: Ledger
) -> None:
    if isinstance(value, list):
        for index, member in enumerate(value):
            _collect_ids(member, (*steps, index), record, parent, ledger)
    elif isinstance(value, dict):
        if "idG" in value or "reference" in value:
            record = _record_id(last_key(steps), value) or record
            _note_id(value, steps, record, parent, ledger)
        for key, member in value.items():
            if isinstance(member, dict | list):
                _collect_ids(member, (*steps, key), record, value, ledger)


def _note_id(
    fields: dict[str, Any], steps: Steps, record: str | None, parent: dict[str, Any], ledger: Ledger
) -> None:
    if identifier := id_text(fields.get("idG")):
        version, where = id_text(fields.get("versionG")) or "", place(record, steps, identifier)
        if target_class := id_text(fields.get("targetClass")):
            datex_ids.refer(ledger, target_class, identifier, version, where, parent)
        else:
            datex_ids.declare(ledger, last_key(steps), identifier, version, where)
