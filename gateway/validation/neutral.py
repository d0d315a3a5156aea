"""Validates the neutral format by our own schema, which needs no installing."""

from functools import cache
from pathlib import Path

from jsonschema_rs import Draft202012Validator, Validator

from gateway.documents import Document
from gateway.formats.neutral.encoding import json_schema
from gateway.validation.json_check import JsonCheck
from gateway.validation.json_pieces import id_text, loaded
from gateway.validation.ledger import Ledger
from gateway.validation.verdict import Faults


def check(document: Document, folder: Path | None, faults: Faults, ledger: Ledger) -> None:
    schema = JsonCheck(
        None, faults, lambda key, fields: id_text(fields.get("id")) if key == "site" else None
    )
    for line in filter(schema.is_json, map(loaded, schema.messages(document))):
        is_header = line.steps in ((), (0,)) or "format" in line.value
        schema.using(_validator("Header" if is_header else "Line"), line)


@cache
def _validator(name: str) -> Validator:
    return Draft202012Validator({"$defs": json_schema()["$defs"], "$ref": f"#/$defs/{name}"})
