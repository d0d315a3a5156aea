"""`evgateway audit`."""

import sys
from pathlib import Path
from typing import Unpack

import click
from rich.console import Console
from rich.padding import Padding
from rich.table import Column, Table
from rich.text import Text

from gateway import afir
from gateway.afir.result import Audit, ItemResult
from gateway.api import Settings, options_of
from gateway.cli.options import inputs_argument, reading_options, sources
from gateway.errors import UsageError
from gateway.pipeline.output import replace_file

SHOWN_OPERATORS = 10
_VERDICTS = {"pass": "bold green", "fail": "bold red", "incomplete": "bold yellow"}


@click.command()
@inputs_argument
@reading_options
@click.option("--json", "json_file", metavar="FILE", help="Write the result; - is standard output.")
@click.option("--html", "html_file", metavar="FILE", help="Write the result as one page.")
@click.option("--template", metavar="FILE", help="Write the sheet for --facts, as CSV or .xlsx.")
def audit(
    inputs: tuple[str, ...],
    json_file: str | None,
    html_file: str | None,
    template: str | None,
    **settings: Unpack[Settings],
) -> None:
    """Say which of the data that AFIR demands is missing, and how to supply it.

    Several inputs are joined: locations with tariffs, a table with its status. The exit status
    is 0 if the audit passes, and 1 if it does not.
    """
    read = [*inputs, settings.get("facts"), settings.get("config")]
    _check_outputs([json_file, html_file, template], [str(name) for name in read if name])
    if template == "-":
        raise UsageError("--template needs a file name")
    result = afir.audit(sources(inputs), options_of(settings), Path(template) if template else None)
    if json_file:
        _write(json_file, result.to_json())
    if html_file:
        from gateway.afir.page import audit_page

        title = ", ".join(Path(name.partition("?")[0]).name for name in inputs)
        _write(html_file, audit_page(result, title).encode())
    console = Console(
        stderr="-" in (json_file, html_file), highlight=False, markup=False, emoji=False
    )
    _show(result, console, template)
    sys.exit(0 if result.passed else 1)


def _check_outputs(outputs: list[str | None], inputs: list[str]) -> None:
    taken = {Path(name).resolve() for name in inputs if name != "-"}
    for name in filter(None, outputs):
        if Path(name).resolve() in taken:
            raise UsageError(f"{name} is also an input or another output; choose another name")
        taken.add(Path(name).resolve())


def _write(name: str, content: bytes) -> None:
    if name == "-":
        click.echo(content, nl=False)
    else:
        replace_file(Path(name), [content])


def _show(audit: Audit, console: Console, template: str | None) -> None:
    console.print(_items_table(audit))
    if len(audit.operators) > 1:
        console.print(Padding(_operators_table(audit), (1, 0, 0, 0), expand=False))
    if failing := [item for item in audit.items if item.failing]:
        console.print("\nWhat to do", style="bold")
        for item in failing:
            console.print(_advice(item), soft_wrap=True)
    problems = [finding for finding in audit.findings if finding.effect == "rejected"]
    for finding in problems + audit.sheet_findings:
        console.print(f"\n{finding.code} ({finding.count}): {finding.message}", style="yellow")
        for example in finding.examples:
            parts = [example.record, example.path, example.value]
            shown = example.value if finding.path == "facts" else ", ".join(filter(None, parts))
            console.print(f"  {shown}", soft_wrap=True)
    scope = f"Sites: {audit.sites}, points: {audit.points}"
    if audit.withheld:
        scope += f" (and {audit.withheld} private, removed or repeated)"
    console.print(f"\n{scope}. Read as {', '.join(audit.formats)}.", soft_wrap=True)
    verdict = Text(f"{audit.verdict.upper()} ({audit.profile})", style=_VERDICTS[audit.verdict])
    console.print(Text.assemble(verdict, f": {audit.summary}"), soft_wrap=True)
    if template:
        console.print(f"Fill in the blanks of {template} and give it to --facts.", soft_wrap=True)


def _items_table(audit: Audit) -> Table:
    table = _table("Item", "", numbers=("Present", "Missing", "Malformed"))
    table.add_column(no_wrap=True)
    for item in audit.items:
        counts = [str(count or "-") for count in (item.present, item.missing, item.malformed)]
        national = item.id.startswith(f"{audit.profile}-")
        table.add_row(audit.profile if national else item.id, item.title, *counts, _result(item))
    return table


def _result(item: ItemResult) -> Text:
    if item.failing:
        return Text("FAIL", style="bold red")
    if item.gaps:
        return Text("advised" if item.need == "recommended" else "excused", style="yellow")
    if not item.present:
        return Text("n/a" if item.not_applicable else "no data", style="dim")
    return Text("supplied" if item.supplied else "derived" if item.derived else "ok", "green")


def _operators_table(audit: Audit) -> Table:
    table = _table("Operator", "", numbers=("Sites", "Points", "Failing items"))
    for operator in audit.operators[:SHOWN_OPERATORS]:
        failing = sum(item.failing > 0 for item in operator.items)
        counts = map(str, (operator.sites, operator.points, failing))
        table.add_row(operator.id or "(no id)", operator.name, *counts)
    if rest := len(audit.operators[SHOWN_OPERATORS:]):
        table.add_row("", f"and {rest} more, listed by --json and --html")
    return table


def _table(*texts: str, numbers: tuple[str, ...]) -> Table:
    columns = [Column(heading, overflow="fold") for heading in texts]
    columns += [Column(heading, justify="right", no_wrap=True) for heading in numbers]
    return Table(*columns, box=None, pad_edge=False, padding=(0, 1, 0, 0))


def _advice(item: ItemResult) -> Text:
    first = item.examples[0]
    example = ": ".join(dict.fromkeys(filter(None, (first.record, first.value))))
    line = Text.assemble((item.id, "bold"), " ")
    for index, part in enumerate(item.advice.split("`")):
        line.append(part, "cyan" if index % 2 else None)
    return line if example == item.level else line.append(f" (First: {example})", "dim")
