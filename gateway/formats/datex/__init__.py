"""DATEX II: one model in four dialects and two encodings."""

from collections.abc import Sequence

from gateway.context import Context
from gateway.documents import Document
from gateway.formats.datex.detection import detect
from gateway.formats.protocol import Family, Format, Reader, Writer

_KINDS = ("static", "status")


def _xml(name: str, description: str, envelopes: tuple[str, ...] = ()) -> Format:
    return Format(
        name=name,
        description=description,
        extension=".xml",
        media_type="application/xml",
        kinds=_KINDS,
        envelopes=envelopes,
    )


def _reader(documents: Sequence[Document], context: Context) -> Reader:
    from gateway.formats.datex.reader import DatexReader

    return DatexReader(documents, context)


def _writer(target: Format, context: Context) -> Writer:
    from gateway.formats.datex.writer import DatexWriter

    return DatexWriter(target, context)


FAMILY = Family(
    name="datex",
    formats=(
        Format(
            name="datex-json",
            description="DATEX II 3.5 JSON, AFIR Energy Infrastructure profile 01-00-00",
            kinds=_KINDS,
        ),
        _xml("datex-xml", "DATEX II 3.5 XML, the standard energyInfrastructure namespace"),
        _xml("datex-3.7-xml", "DATEX II 3.7 XML, the afirEnergyInfrastructure namespace"),
        _xml("datex-3.2-xml", "The DATEX II subset that CONDAX consumers read", ("soap",)),
    ),
    detect=detect,
    reader=_reader,
    writer=_writer,
)
