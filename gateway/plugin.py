"""Everything that a format plugin imports, beside `gateway.model`."""

from gateway.context import Context
from gateway.documents import Detected, Document, as_list, whole
from gateway.findings import Code, RecordError
from gateway.formats.protocol import Family, Format, Part, Piece, Pieces, Reader, Writer

__all__ = [
    "Code",
    "Context",
    "Detected",
    "Document",
    "Family",
    "Format",
    "Part",
    "Piece",
    "Pieces",
    "Reader",
    "RecordError",
    "Writer",
    "as_list",
    "whole",
]
