"""OCPI's simple types in both directions: strings, ids, URLs, timestamps and DisplayText."""

from collections.abc import Iterable
from datetime import UTC, datetime
from hashlib import sha256

from gateway.context import Context
from gateway.findings.codes.ocpi import DIGITS_DROPPED, ID_REPLACED, TIMESTAMP_RAISED
from gateway.findings.codes.targets import TEXT_CUT, VALUE_OUT_OF_RANGE
from gateway.findings.codes.values import TEXT_CLEANED
from gateway.formats.ocpi.shapes import Json, Shape, listed
from gateway.model import Text
from gateway.normalise.country import language as language_code
from gateway.normalise.text import cut_at_word, web_address, writable

UNKNOWN = "unknown"
"""The placeholder for a text that OCPI demands."""

ID_LENGTH = 36
_URL_LENGTH = 255
_DISPLAY_LENGTH = 512
_DIGEST_LENGTH = 12
_DISPLAY_TEXT = Shape("language text")


def read_display_texts(raw: object, language: str, path: str, context: Context) -> Text | None:
    """A list of DisplayText, one of them, or plain text. Texts of one language are joined."""
    found: Text = {}
    for item in listed(raw, path, context):
        members = {"text": item} if type(item) is str else _DISPLAY_TEXT.read(item, path, context)
        if not members:
            continue
        tagged = context.values.tagged(members.get("text"), members.get("language"), language, path)
        for tag, text in (tagged or {}).items():
            found[tag] = text if found.get(tag, text) == text else f"{found[tag]} {text}"
    return found or None


def write_display_texts(text: Text | None, path: str, context: Context) -> list[Json]:
    written = []
    for tag, wording in (text or {}).items():
        if language_code(tag) != tag:
            context.note(VALUE_OUT_OF_RANGE, path, tag)
        elif line := write_text(wording, _DISPLAY_LENGTH, path, context):
            written.append({"language": tag, "text": line})
    return written


def write_text(text: str | None, limit: int, path: str, context: Context) -> str | None:
    """Prose, on one line because OCPI forbids line breaks, and cut at a word to fit."""
    if text is None:
        return None
    if not text.isprintable() and (line := _one_line(text)) != text:
        context.note(TEXT_CLEANED, path, text)
        text = line
    if len(text) > limit:
        context.note(TEXT_CUT, path, text)
        return cut_at_word(text, limit)
    return text or None


def _one_line(text: str) -> str:
    lines = writable(text).replace("\t", " ").splitlines()
    return " ".join(filter(None, map(str.strip, lines)))


def write_code(code: str | None, limit: int, path: str, context: Context) -> str | None:
    """A postcode, floor or the like, which would be wrong if it were cut."""
    if code is not None and (len(code) > limit or not code.isprintable()):
        context.note(VALUE_OUT_OF_RANGE, path, code)
        return None
    return code or None


def write_url(url: str | None, path: str, context: Context) -> str | None:
    if url is None:
        return None
    if len(url) > _URL_LENGTH or web_address(url) != url:
        context.note(VALUE_OUT_OF_RANGE, path, url)
        return None
    return url


def write_id(text: str, limit: int, path: str, context: Context) -> str:
    if len(text) <= limit and text.isascii() and text.isprintable():
        return text
    context.note(ID_REPLACED, path, text)
    return with_digest(text, text, limit)


def unique_id(text: str, taken: set[str], limit: int, path: str, context: Context) -> str:
    """An id that differs from those taken, which OCPI compares without case; it is then taken."""
    written = write_id(text, limit, path, context)
    if written.upper() in taken:
        context.note(ID_REPLACED, path, text)
        while written.upper() in taken:
            written = with_digest(text, f"{written} {len(taken)}", limit)
    taken.add(written.upper())
    return written


def with_digest(text: str, distinction: str, limit: int) -> str:
    """What fits of a text, and a digest that keeps it apart from others cut to the same."""
    head = "".join(letter for letter in text if " " < letter <= "~")
    return f"{head[: limit - _DIGEST_LENGTH - 1]}-{digest(distinction)}"


def digest(text: str) -> str:
    return sha256(text.encode(errors="replace")).hexdigest()[:_DIGEST_LENGTH]


def latest(moments: Iterable[datetime | None]) -> datetime | None:
    found = None
    for moment in moments:
        if moment and (found is None or moment > found):
            found = moment
    return found


def read_updated(
    raw: object, of_parts: datetime | None, path: str, context: Context
) -> datetime | None:
    """`last_updated`, which by definition covers a record's parts too."""
    stated = context.values.timestamp(raw, path)
    if stated and of_parts and of_parts > stated:
        context.note(TIMESTAMP_RAISED, path, stated)
        return of_parts
    return stated


def write_timestamp(moment: datetime, path: str, context: Context) -> datetime | str:
    """In UTC and within 25 characters. The encoder is quicker at whole seconds, so they stay."""
    if moment.tzinfo is not UTC:
        moment = moment.astimezone(UTC)
    if not moment.microsecond:
        return moment
    if moment.microsecond % 1000:
        context.note(DIGITS_DROPPED, path, moment)
    return moment.isoformat(timespec="milliseconds")[:-6].removesuffix(".000") + "Z"
