"""Brings a document of any size into UTF-8."""

import codecs
import re
from collections.abc import Iterator

from gateway.documents.blob import Blob
from gateway.errors import InputError
from gateway.normalise.encoding import evident_encoding

GUESSED = "guessed"
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)")


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


# Byte by byte, so that UTF-8 with a few stray Windows letters comes out right too.
codecs.register_error("evgateway-cp1252", _as_windows_1252)


def other_encoding(blob: Blob) -> str | None:
    """None for UTF-8, which wins over an XML declaration; `GUESSED` if nothing tells."""
    head = blob.read(0, 200)
    evident = evident_encoding(head)
    if evident and evident != "utf-8-sig":
        return evident
    if _is_utf8(blob):
        return None
    declared = _DECLARED.match(head)
    name = declared[1].decode().lower() if declared else ""
    # Files that claim Latin-1 are Windows-1252 in practice, which the guess covers.
    if re.fullmatch(r"iso-8859-([2-9]|1[013-6])|windows-125[0-8]", name):
        return name
    return GUESSED


def _is_utf8(blob: Blob) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for chunk in blob.chunks():
            if not chunk.isascii() or decoder.getstate()[0]:
                decoder.decode(chunk)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def recoded(name: str, blob: Blob, encoding: str) -> Iterator[bytes]:
    codec, errors = ("utf-8", "evgateway-cp1252") if encoding == GUESSED else (encoding, "strict")
    try:
        for text in codecs.iterdecode(blob.chunks(), codec, errors):
            yield text.encode()
    except UnicodeError:
        raise InputError(f"{name}: not valid {encoding} text; it may be truncated") from None
