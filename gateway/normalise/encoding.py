"""Text encodings as editors and spreadsheets leave them."""

import codecs
import re
from pathlib import Path

from gateway.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_ANY_MARK = tuple(mark for mark, _ in _MARKS)
# What letters in other encodings turn into when they are read as Windows-1252.
_GARBLED = {
    "a mix of UTF-8 and another encoding": "Ã[\xa0-\xbfŸ„–œ…†˜]",
    "a DOS or Mac encoding": "[a-z][„”†‘›ŠŒŸ¾¿§][a-z]|[A-Za-z]Ÿ|[A-Z][†›¾¿][a-z]",
    "a Central European code page": "[A-Za-z][³¹][a-z]|£[a-zó]",
    # Estonian has one vowel four times over, but no Western word has four other accents in a row.
    "the code page of another alphabet": "(?!(.)\\1{3})[\xa1-\xff]{4}",
}


def evident_encoding(head: bytes) -> str | None:
    """The encoding shown by a byte order mark, or by the zero bytes of UTF-16."""
    if head.startswith(_ANY_MARK):
        return next(encoding for mark, encoding in _MARKS if head.startswith(mark))
    if len(head) >= 4 and head[0] and head[2] and not head[1] and not head[3]:
        return "utf-16-le"
    if len(head) >= 4 and head[1] and head[3] and not head[0] and not head[2]:
        return "utf-16-be"
    return None


def decoded(data: bytes, name: str) -> str:
    """The text of a small file: by its mark, else UTF-8, else Windows-1252 if that reads well."""
    evident = evident_encoding(data)
    for encoding in (evident,) if evident else ("utf-8", "cp1252"):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252":
            _refuse_garbled(text, name)
        return text
    raise InputError(f"{name}: not text in UTF-8, UTF-16 or Windows-1252")


def _refuse_garbled(text: str, name: str) -> None:
    for cause, pattern in _GARBLED.items():
        if garbled := re.search(pattern, text):
            line = text.count("\n", 0, garbled.start()) + 1
            raise InputError(
                f"{name}, line {line}: {garbled[0]!r} suggests {cause}; save the file as UTF-8"
            )


def read_text(path: Path) -> str:
    try:
        return decoded(path.read_bytes(), str(path))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
