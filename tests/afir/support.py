import copy
import csv
import io
import json

import openpyxl

from gateway import afir
from gateway.config import Config
from gateway.context import Context, Options
from gateway.pipeline import Feed
from tests.samples import document, location

TARIFF = {
    "country_code": "DE",
    "party_id": "EXA",
    "id": "T1",
    "currency": "EUR",
    "tax_included": "YES",
    "elements": [{"price_components": [{"type": "ENERGY", "price": 0.49, "step_size": 1}]}],
    "last_updated": "2026-01-10T08:00:00Z",
}
# The four items that OCPI 2.3.0 has no place for, but for the station's power.
SETTINGS = {
    "qr_code_payment": True,
    "website_payment": False,
    "cash_payment": False,
    "payment_providers": ["Visa"],
    "remote_monitoring": True,
    "power_optimisation": False,
    "bidirectional": False,
}


def full_location(number=1, **changes):
    """An OCPI 2.3.0 Location with everything that the Danish table has a place for."""
    record = location(number) | {
        "owner": {"name": "Example Charging GmbH"},
        "help_phone": "0045-72545500",
        "state": "DE1",
        "facilities": ["SERVICE_SUPPORT", "CAFE"],
        "parking_type": "PARKING_GARAGE",
        "opening_times": {"twentyfourseven": True},
        "energy_mix": {"is_green_energy": False},
        "parking_places": [
            {
                "id": "P1",
                "vehicle_types": ["PERSONAL_VEHICLE"],
                "max_vehicle_height": 210,
                "restricted_to_type": False,
                "reservation_required": False,
            }
        ],
    }
    record["evses"][0] |= {
        "capabilities": [
            "CHIP_CARD_SUPPORT",
            "CONTACTLESS_CARD_SUPPORT",
            "CONTRACT_BASED",
            "AUTOMATIC_ATHENTICATION",
        ],
        "accepted_service_providers": ["DE*EXM"],
        "parking": [{"parking_id": "P1"}],
    }
    record["evses"][0]["connectors"][0]["tariff_ids"] = ["T1"]
    return record | changes


def changed(record, changes):
    """A copy with values set by dotted path; None removes one."""
    record = copy.deepcopy(record)
    for path, value in changes.items():
        *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
        holder = record
        for step in steps:
            holder = holder[step]
        if value is None:
            del holder[last]
        else:
            holder[last] = value
    return record


def options(defaults=None, *, config=None, facts=None, **others):
    config = Config.model_validate({"defaults": defaults or {}} | (config or {}))
    return Options(config=config, facts=facts.encode() if type(facts) is str else facts, **others)


def audited(*records, tariffs=(TARIFF,), template=None, **settings):
    sources = [document(*records), *([document(*tariffs)] if tariffs else [])]
    return afir.audit(sources, options(**settings), template)


def supplied(*records, **settings):
    """The neutral sites, and the report."""
    context = Context(options(**settings))
    with Feed([document(*records)], context) as feed:
        return list(feed), context.tally.report()


def item(audit, item_id):
    return next(one for one in audit.items if one.id == item_id)


def counts(audit, item_id):
    """Present, missing and malformed, as the JSON has them."""
    found = next(one for one in json.loads(audit.to_json())["items"] if one["id"] == item_id)
    return found["present"], found["missing"], found["malformed"]


def failing(audit):
    return {one.id for one in audit.items if one.failing}


def rows_of(path):
    if path.suffix == ".xlsx":
        header, *rows = openpyxl.load_workbook(path)["Facts"].values
        return [{k: v or "" for k, v in zip(header, row, strict=True)} for row in rows]
    return list(csv.DictReader(io.StringIO(path.read_text(encoding="utf-8-sig"))))


def filled(path, **answers):
    """The sheet as someone saves it after answering each blank of these columns."""
    if path.suffix == ".xlsx":
        book = openpyxl.load_workbook(path)
        for heading, *cells in book["Facts"].columns:
            for cell in cells:
                cell.value = cell.value or answers.get(heading.value)
                cell.data_type = "s"
        book.save(path)
        return path
    rows = [{k: v or answers.get(k, "") for k, v in row.items()} for row in rows_of(path)]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return path
