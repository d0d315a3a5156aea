"""Writes the pages that follow from the AFIR items and the settings: `make generated`."""

from pathlib import Path

from gateway.afir.items import items_of
from gateway.config.operator import OperatorSettings, SheetFacts
from gateway.formats import registry
from gateway.mappings.profiles import profile, profile_names
from gateway.mappings.tables import FAMILIES

DOCS = Path(__file__).resolve().parent
NOTICE = "<!-- Written by `make generated`. -->"
NEEDS = {"always": "always", "relevant": "where relevant", "recommended": "recommended"}


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def code(names):
    return ", ".join(f"`{name}`" for name in names)


def overview(items):
    rows = [[one.id, one.title, one.level, NEEDS[one.need], code(one.settings)] for one in items]
    return table(["Item", "What", "Level", "Needed", "Supplied by"], rows)


def places(items, formats):
    rows = [
        [one.id, *(f"`{one.place_in(name)}`" if one.place_in(name) else "" for name in formats)]
        for one in items
    ]
    return table(["Item", *formats], rows)


def items_page():
    items = items_of(profile("eu"))
    families = [family for family in registry.families() if family.name in FAMILIES]
    formats = [one.name for family in families for one in family.formats]
    carried = [[one.id, *("yes" * bool(one.place_in(n)) for n in formats)] for one in items]
    lacking = [str(sum(not one.place_in(name) for one in items)) for name in formats]
    blocks = [
        "# AFIR items",
        NOTICE,
        "The items of Tables A, B and F of Implementing Regulation (EU) 2025/655 that "
        "[the audit](audit.md) checks. [Supplying facts](facts.md) describes the settings.",
        overview(items),
        "## Which format can carry which item",
        "The OCPI 2.2.1 and 2.3.0 columns are those of the Danish AFIR-to-OCPI table.",
        table(["Item", *formats], [*carried, ["**No place**", *lacking]]),
    ]
    for family in families:
        names = [one.name for one in family.formats]
        blocks += [f"## Places in {family.name.upper()}", places(items, names)]
    regulation = {one.id for one in items}
    for name in profile_names():
        if added := [one for one in items_of(profile(name)) if one.id not in regulation]:
            blocks += [f"## Further items of the profile {name}", overview(added)]
    return "\n\n".join(blocks) + "\n"


def facts_page():
    """The table at the end of the page; the text above the notice is written by hand."""
    fields = OperatorSettings.model_fields | SheetFacts.model_fields
    rows = [
        [
            f"`{name}`",
            field.description,
            "yes" * (name in OperatorSettings.model_fields),
            "yes" * (name in SheetFacts.model_fields),
        ]
        for name, field in fields.items()
        if field.description
    ]
    text = (DOCS / "facts.md").read_text(encoding="utf-8").partition(NOTICE)[0]
    return f"{text}{NOTICE}\n\n{table(['Name', 'Value', 'Configuration', 'Sheet'], rows)}\n"


def generated():
    return {DOCS / "afir-items.md": items_page(), DOCS / "facts.md": facts_page()}


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, encoding="utf-8")
