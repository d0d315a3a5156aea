"""Validates OICP data, status and pricing, pushed or pulled."""

from pathlib import Path
from typing import Any

from gateway.documents import Document
from gateway.normalise.ids import evse_key
from gateway.validation import wording
from gateway.validation.json_check import JsonCheck
from gateway.validation.json_pieces import Piece, id_text, objects, pieces, place
from gateway.validation.ledger import IdKind, Ledger
from gateway.validation.verdict import Faults

# A message's schema, by the key that holds its content.
_PUSH_SCHEMAS = {
    "OperatorEvseData": "cpo/eRoamingPushEvseData.yaml",
    "OperatorEvseStatus": "cpo/eRoamingPushEvseStatus.yaml",
    "PricingProductData": "cpo/eRoamingPushPricingProductData.yaml",
    "EVSEPricing": "cpo/eRoamingPushEVSEPricing.yaml",
}
_PULL_SCHEMAS = {
    "content": "emp/eRoamingEVSEData.yaml",
    "EvseStatuses": "emp/eRoamingEVSEStatus.yaml",
    "EVSEStatusRecords": "emp/eRoamingEVSEStatusByID.yaml",
    "PricingProductData": "emp/eRoamingPricingProductData.yaml",
    "EVSEPricing": "emp/eRoamingEVSEPricing.yaml",
}

_EVSE = IdKind("oicp", "EVSE", home="the EVSE data")
_STATUS = IdKind("oicp", "status")
_LISTED_PRODUCT = IdKind("oicp", "product of this list")
_PRODUCT = IdKind("oicp", "pricing product", unique=False, home="the pricing products")


def check(document: Document, folder: Path | None, faults: Faults, ledger: Ledger) -> None:
    schema = JsonCheck(folder, faults, lambda _, fields: _record_id(fields))
    for message in schema.messages(document):
        reference = _schema_of(message, faults)
        for piece in filter(schema.is_json, pieces(message)):
            if reference:
                schema.against(reference, message.steps, piece)
            _collect_ids(piece, ledger)


def _record_id(fields: dict[str, Any]) -> str | None:
    return id_text(fields.get("EvseID")) or id_text(fields.get("ProductID"))


def _schema_of(message: Piece, faults: Faults) -> str | None:
    keys = message.value if isinstance(message.value, dict) else {}
    pushed = keys.keys() & {"ActionType", "OperatorEvseData", "OperatorEvseStatus"}
    schemas = _PUSH_SCHEMAS if pushed else _PULL_SCHEMAS
    for key, reference in schemas.items():
        if key in keys:
            return reference
    name = "push message" if pushed else "pull response"
    reason = f"is not an OICP 2.3 {name}, which has one of {wording.listing(list(schemas))}"
    faults.add("schema", reason, place(None, message.steps))
    return None


def _collect_ids(piece: Piece, ledger: Ledger) -> None:
    for steps, fields in objects(piece.value, piece.steps):
        if product := id_text(fields.get("ProductID")):
            where = place(product, (*steps, "ProductID"), product)
            ledger.declare(_LISTED_PRODUCT, f"{steps[:-1]} {product}", where)
            ledger.declare(_PRODUCT, product, where)
        if not (evse_id := id_text(fields.get("EvseID"))):
            continue
        key, where = evse_key(evse_id), place(evse_id, (*steps, "EvseID"), evse_id)
        if isinstance(products := fields.get("EvseIDProductList"), list):
            ledger.refer(_EVSE, key, where)
            for index, value in enumerate(products):
                if product := id_text(value):
                    at = (*steps, "EvseIDProductList", index)
                    ledger.refer(_PRODUCT, product, place(evse_id, at, product))
        elif status := fields.get("EvseStatus") or fields.get("EVSEStatus"):
            ledger.declare(_STATUS, key, where)
            if status != "EvseNotFound":
                ledger.refer(_EVSE, key, where)
        else:
            ledger.declare(_EVSE, key, where)
