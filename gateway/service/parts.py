"""Turns a request's body into the library's sources: open files with a label, never paths."""

import gzip
import re
import zlib
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from tempfile import SpooledTemporaryFile
from typing import IO

from multipart import (  # type: ignore[import-untyped]
    MultipartError,
    MultipartSegment,
    PushMultipartParser,
    parse_options_header,
)

from gateway.documents import Source
from gateway.documents.limits import MIB, size_text
from gateway.errors import InputError, LimitError, UsageError
from gateway.service.parameters import FILE_OPTIONS


@dataclass(frozen=True, slots=True)
class Packing:
    """How a body holds its files, and the limits on taking them out."""

    content_type: str
    max_parts: int
    unpacked_bytes: int


@dataclass(slots=True)
class Parts:
    inputs: list[Source] = field(default_factory=list)
    options: dict[str, Source] = field(default_factory=dict)


def parts_of(
    body: IO[bytes], packing: Packing, allowed: Collection[str], stack: ExitStack
) -> Parts:
    """`allowed` are the file options of this route. The files stay open as long as `stack`."""
    if not packing.content_type.lower().startswith("multipart/"):
        return Parts([("body", body)])
    parts = Parts()
    for segment, file in _segments(body, packing, stack):
        name = segment.name or ""
        source = (_label(segment.filename or name), file)
        if name not in FILE_OPTIONS:
            parts.inputs.append(source)
        elif name not in allowed:
            raise UsageError(f"part {name!r}: this route takes none; an input can be named input")
        elif parts.options.setdefault(name, source) is not source:
            raise UsageError(f"part {name!r}: it is given more than once")
    if not parts.inputs:
        raise UsageError("the multipart body has no input: send the feed as a part named input")
    return parts


def _label(name: str) -> str:
    return re.split(r"[/\\]", name)[-1][-100:] or "input"


def _segments(
    body: IO[bytes], packing: Packing, stack: ExitStack
) -> list[tuple[MultipartSegment, IO[bytes]]]:
    segments: list[tuple[MultipartSegment, IO[bytes]]] = []
    boundary = parse_options_header(packing.content_type)[1].get("boundary", "")
    try:
        with PushMultipartParser(boundary) as parser:
            for chunk in _chunks(body, packing.unpacked_bytes):
                for event in parser.parse(chunk):
                    if isinstance(event, MultipartSegment):
                        if len(segments) == packing.max_parts:
                            raise LimitError(f"body: more than the limit of {len(segments)} parts")
                        file = SpooledTemporaryFile(MIB)  # noqa: SIM115
                        segments.append((event, stack.enter_context(file)))
                    elif event:
                        segments[-1][1].write(event)
                    else:
                        segments[-1][1].seek(0)
    except MultipartError as error:
        raise InputError(f"body: not complete multipart/form-data: {error}") from None
    return segments


def _chunks(body: IO[bytes], unpacked_bytes: int) -> Iterator[bytes]:
    is_packed = body.read(2) == b"\x1f\x8b"
    body.seek(0)
    stream = gzip.GzipFile(fileobj=body) if is_packed else body
    try:
        while chunk := stream.read(MIB):
            if is_packed and stream.tell() > unpacked_bytes:
                limit = size_text(unpacked_bytes)
                raise LimitError(f"body: unpacks to more than the limit of {limit}")
            yield chunk
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        cause = "it is truncated" if isinstance(error, EOFError) else error
        raise InputError(f"body: the archive cannot be unpacked: {cause}") from None
