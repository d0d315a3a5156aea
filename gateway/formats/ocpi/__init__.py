"""OCPI 2.1.1, 2.2.1 and 2.3.0: Locations and Tariffs."""

from collections.abc import Sequence

from gateway.context import Context
from gateway.documents import Document
from gateway.formats.ocpi.detection import detect
from gateway.formats.ocpi.versions import VERSIONS
from gateway.formats.protocol import Family, Format, Reader, Writer


def _reader(documents: Sequence[Document], context: Context) -> Reader:
    from gateway.formats.ocpi.reader import OcpiReader

    return OcpiReader(documents, context)


def _writer(target: Format, context: Context) -> Writer:
    from gateway.formats.ocpi.writer import OcpiWriter

    return OcpiWriter(target, context)


FAMILY = Family(
    name="ocpi",
    formats=tuple(
        Format(
            name=name,
            description=f"OCPI {version.number} Locations and Tariffs, in the response envelope",
            aliases=("ocpi",) if version.afir else (),
        )
        for name, version in VERSIONS.items()
    ),
    detect=detect,
    reader=_reader,
    writer=_writer,
)
