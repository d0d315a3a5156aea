"""OICP 2.3: EVSE data, status and pricing."""

from collections.abc import Sequence

from gateway.context import KINDS, Context
from gateway.documents import Document
from gateway.formats.oicp.envelopes import FORMAT_NAME, detect
from gateway.formats.protocol import Family, Format, Reader, Writer


def _reader(documents: Sequence[Document], context: Context) -> Reader:
    from gateway.formats.oicp.reader import OicpReader

    return OicpReader(documents, context)


def _writer(target: Format, context: Context) -> Writer:
    if context.kind not in ("static", "status"):
        from gateway.formats.oicp.pricing import PricingWriter

        return PricingWriter(target, context)
    from gateway.formats.oicp.writer import DataWriter, StatusWriter

    return (DataWriter if context.kind == "static" else StatusWriter)(target, context)


FAMILY = Family(
    name="oicp",
    formats=(
        Format(
            name=FORMAT_NAME,
            description="OICP 2.3 EVSE data, status and pricing, as pull responses or pushes",
            aliases=("oicp",),
            kinds=(*KINDS, "evse-pricing"),
            envelopes=("pull", "push"),
        ),
    ),
    writer=_writer,
    detect=detect,
    reader=_reader,
)
