"""Streams XML with no entity expanded and nothing external loaded."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from lxml import etree

from gateway.documents.blob import Blob
from gateway.documents.limits import Limits, size_text
from gateway.errors import InputError, LimitError

_FEED_SIZE = 64 << 10
_PROLOG = re.compile(rb"(?:\s|<\?.*?\?>|<!--.*?-->)*+", re.DOTALL)


def xml_events(
    name: str, blob: Blob, limits: Limits, events: Sequence[str], local_names: Sequence[str] | None
) -> Iterator[tuple[str, Any]]:
    """lxml's events for elements of these names in any namespace; see `Document.xml_events`."""
    _refuse_doctype(name, blob)
    parser = etree.XMLPullParser(
        events=events,  # type: ignore[arg-type]
        tag=None if local_names is None else [f"{{*}}{local}" for local in local_names],
        # The bytes are UTF-8 by now, whatever the declaration says.
        encoding="utf-8",
        resolve_entities=False,
        no_network=True,
        remove_blank_text=True,
        remove_comments=True,
        remove_pis=True,
        collect_ids=False,
    )
    pending = 0
    try:
        # The size of a record is known only to within a chunk.
        for chunk in blob.chunks(min(_FEED_SIZE, limits.record_bytes // 16 + 1)):
            parser.feed(chunk)
            pending += len(chunk)
            for event in parser.read_events():
                pending = 0
                yield event
            if pending > limits.record_bytes:
                limit = size_text(limits.record_bytes)
                raise LimitError(f"{name}: one record is larger than the limit of {limit}")
        pending = -1
        parser.close()
        yield from parser.read_events()
    except etree.XMLSyntaxError as error:
        raise _explained(name, error, at_end=pending < 0) from None


def _refuse_doctype(name: str, blob: Blob) -> None:
    head = blob.read(0, 1 << 20)
    rest = head[_PROLOG.match(head).end() :]  # type: ignore[union-attr]
    if rest[:14].lower() == b"<!doctype html" or rest[:5].lower() == b"<html":
        raise InputError(f"{name}: this is a web page, not a feed; perhaps a login or error page")
    if rest[:2] in (b"<!", b"<?"):
        raise InputError(f"{name}: XML with a DOCTYPE is refused, so that no entity is expanded")


def _explained(name: str, error: etree.XMLSyntaxError, *, at_end: bool) -> InputError:
    place = f"{name}, line {error.lineno}"
    cause = re.sub(r"(, use XML_PARSE_HUGE.*|, line \d+, column \d+)$", "", error.msg, flags=re.S)
    if "depth" in cause:
        return LimitError(f"{place}: nested deeper than XML's limit of 256 levels")
    if "limit" in cause or "too long" in cause:
        return LimitError(f"{place}: one text is larger than XML's limit of 10 MB")
    if at_end:
        cause = "it ends in the middle, so the file is truncated"
    return InputError(f"{place}: not well-formed XML: {cause.strip()}")
