"""Finds each document's format, and runs that format's check."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from gateway.documents import Document, Limits, Opener, Source
from gateway.errors import InputError
from gateway.formats import registry
from gateway.pipeline.inputs import detect
from gateway.validation import datex_json, datex_xml, neutral, ocpi, oicp, store
from gateway.validation.ledger import Ledger
from gateway.validation.verdict import Faults, Place, Verdict

_CHECKS: dict[str, Callable[[Document, Path | None, Faults, Ledger], None]] = {
    "datex-json": datex_json.check,
    "datex-xml": datex_xml.check,
    "datex-3.2-xml": datex_xml.check,
    "datex-3.7-xml": datex_xml.check,
    "neutral": neutral.check,
    "ocpi-2.1.1": ocpi.check,
    "ocpi-2.2.1": ocpi.check,
    "ocpi-2.3.0": ocpi.check,
    "oicp-2.3": oicp.check,
}


@dataclass(slots=True)
class _Checked:
    name: str
    format: str | None = None
    schema_checked: bool = False
    faults: Faults = field(default_factory=Faults)


def require_schemas(format_name: str) -> Path | None:
    """The folder of the publisher's schemas, if there are any. Raises `SchemasMissingError`."""
    name = _canonical(format_name)
    return store.installed(name) if any(pin.format == name for pin in store.pins()) else None


def validate(
    sources: Sequence[Source],
    *,
    format_name: str | None = None,
    limits: Limits | None = None,
    keep_going: bool = False,
) -> list[Verdict]:
    """A verdict on each document. References resolve across all of them.

    An unreadable source raises `InputError`, or with `keep_going` gets a verdict that says so.
    """
    forced = _canonical(format_name) if format_name else None
    results: list[_Checked] = []

    def unreadable(result: _Checked, error: InputError) -> None:
        if not keep_going:
            raise error
        reason = str(error).removeprefix(result.name).lstrip(":, ")
        result.schema_checked = False
        result.faults.add("unreadable", reason, Place(None, ""))

    with closing(Ledger()) as ledger, Opener(limits or Limits()) as opener:
        for source in sources:
            try:
                documents = opener.open(source)
            except InputError as error:
                results.append(_Checked(_name_of(source)))
                unreadable(results[-1], error)
                continue
            for document in documents:
                ledger.document = len(results)
                results.append(_Checked(document.name))
                try:
                    _check(document, forced, results[-1], ledger)
                except InputError as error:
                    unreadable(results[-1], error)
        ledger.judge([result.faults for result in results])
    return [one.faults.verdict(one.name, one.format, one.schema_checked) for one in results]


def _canonical(format_name: str) -> str:
    return format_name if format_name in _CHECKS else registry.find(format_name)[1].name


def _name_of(source: Source) -> str:
    if isinstance(source, tuple):
        return source[0]
    return str(source) if isinstance(source, str | Path) else "input"


def _check(document: Document, forced: str | None, result: _Checked, ledger: Ledger) -> None:
    if not forced:
        detect(document)
    name = result.format = forced or document.detected.format
    if name not in _CHECKS:
        result.faults.notes.append(f"No schema is known for {name}, so nothing was checked.")
        return
    if (_CHECKS[name] is datex_xml.check) != (document.syntax == "xml"):
        raise InputError(f"{document.name}: it is {document.syntax.upper()}, which {name} is not")
    folder = require_schemas(name)
    result.schema_checked = folder is not None or name == "neutral"
    if not result.schema_checked:
        note = f"{name} has no schema: only ids and references were checked."
        advice = "" if forced else " If it is meant as a later version, say so with --from."
        result.faults.notes.append(note + advice)
    _CHECKS[name](document, folder, result.faults, ledger)
