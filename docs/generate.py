"""Writes the pages and schemas that follow from the code and the tables: `make generated`."""

import json
from dataclasses import fields
from pathlib import Path

from pydantic import TypeAdapter

from gateway.config import Config
from gateway.findings import Report, catalogue
from gateway.findings.catalogue import EFFECTS
from gateway.formats import registry
from gateway.formats.neutral.encoding import json_schema
from gateway.mappings import Row, tables
from gateway.mappings.tables import FAMILIES, carried_by, carried_fields, table_names, vocabulary_of
from gateway.pipeline.uncarried import CHILDREN, LEVELS

ROOT = Path(__file__).resolve().parent.parent
NOTICE = "<!-- Written by `make generated`. -->"
TITLES = {"datex": "DATEX II", "ocpi": "OCPI", "oicp": "OICP"}


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(c.replace("|", "\\|") for c in line) + " |" for line in lines
    )


def page(title, *blocks):
    return "\n\n".join([f"# {title}", NOTICE, *blocks]) + "\n"


def findings_page():
    blocks = ["[Converting](converting.md#the-report) describes the report that counts these."]
    for effect, meaning in EFFECTS.items():
        codes = [code for code in catalogue().values() if code.effect == effect]
        rows = [[f"`{code.name}`", code.message, code.hint] for code in codes]
        blocks += [f"## {effect}: {meaning}", table(["Code", "Meaning", "What to do"], rows)]
    return page("Findings", *blocks)


def vocabularies_page():
    blocks = [
        "Each neutral value, and what each table has for it. ≈ marks a value whose meaning is near "
        "but not the same; other spellings that are read stand in brackets, and a format's name "
        "where not the whole family has the value. "
        "[Configuration](configuration.md#mapping-tables) tells how to add rows."
    ]
    for vocabulary in sorted({vocabulary_of(name) for name in table_names()}):
        names = [name for name in table_names() if vocabulary_of(name) == vocabulary]
        columns = [tables().vocabulary(name).rows for name in names]
        values = sorted({row.neutral for column in columns for row in column})
        rows = [
            [f"`{value}`" if value else "(nothing)"]
            + [
                "<br>".join(_wire(row) for row in column if row.neutral == value)
                for column in columns
            ]
            for value in values
        ]
        blocks += [f"## {vocabulary}", table(["Neutral", *names], rows)]
    return page("Vocabularies", *blocks)


def _wire(row):
    also = f" ({row.also.replace('|', ', ')})" if row.also else ""
    return f"{'' if row.exact else '≈ '}`{row.wire}`{also} {row.formats}".strip()


def fields_page():
    formats = [(f.name, one.name) for f in registry.families() for one in f.formats]
    formats = [(family, name) for family, name in formats if family in FAMILIES]
    rows = []
    for level, model in LEVELS.items():
        for field in fields(model):
            path = f"{level}.{field.name}"
            if path not in CHILDREN and field.name not in ("extras", "secrets"):
                rows.append([f"`{path}`", *(_carried(path, *one) for one in formats)])
    blocks = [
        "What each static document holds of the [neutral model](neutral.md). A filled "
        "field with no place is reported as `not-carried`; `neutral` holds them all. In DATEX II "
        "and OICP the status is a document of its own.",
        table(["Field", *(name for _, name in formats)], rows),
    ]
    for family in FAMILIES:
        rows = [[f"`{r.field}`", r.wire, r.formats or "all"] for r in carried_fields(family)]
        blocks += [f"## Places in {TITLES[family]}", table(["Field", "Place", "Formats"], rows)]
    return page("What each format carries", *blocks)


def _carried(path, family, format_name):
    carried = carried_by(family, format_name)
    return (
        "part" if any(one.startswith(f"{path}.") for one in carried) else "yes" * (path in carried)
    )


def generated():
    """The text of each file, by its path in the project."""
    schemas = {
        "neutral": json_schema(),
        "report": TypeAdapter(Report).json_schema(),
        "configuration": Config.model_json_schema(),
        "mapping-row": TypeAdapter(Row).json_schema(),
    }
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return {
        "docs/findings.md": findings_page(),
        "docs/vocabularies.md": vocabularies_page(),
        "docs/fields.md": fields_page(),
    } | {
        f"schemas/{name}.schema.json": json.dumps(dialect | schema, indent=1) + "\n"
        for name, schema in schemas.items()
    }


if __name__ == "__main__":
    for name, text in generated().items():
        (ROOT / name).write_text(text, encoding="utf-8")
