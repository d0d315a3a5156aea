"""The neutral model itself, as JSON Lines."""

from collections.abc import Sequence

from gateway.context import Context
from gateway.documents import Detected, Document
from gateway.errors import InputError
from gateway.formats.neutral.version import FORMAT, VERSION
from gateway.formats.protocol import Family, Format, Reader, Writer


def _detect(document: Document) -> Detected | None:
    header = document.values[0] if document.values else None
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        return None
    if header.get("version") not in (VERSION, str(VERSION)):
        raise InputError(
            f"{document.name}: neutral version {header.get('version')!r} is not known to this "
            f"release, which reads version {VERSION}; upgrade evgateway"
        )
    kind = header.get("kind")
    return Detected("neutral", frozenset([kind if kind in ("status", "tariffs") else "static"]))


def _reader(documents: Sequence[Document], context: Context) -> Reader:
    from gateway.formats.neutral.reader import NeutralReader

    return NeutralReader(documents, context)


def _writer(target: Format, context: Context) -> Writer:
    from gateway.formats.neutral.writer import NeutralWriter

    return NeutralWriter(target, context)


FAMILY = Family(
    name="neutral",
    formats=(
        Format(
            name="neutral",
            description="The neutral model as JSON Lines, versioned",
            extension=".jsonl",
            media_type="application/jsonl",
        ),
    ),
    detect=_detect,
    reader=_reader,
    writer=_writer,
)
