"""Opens files, folders, streams and archives."""

import gzip
import os
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO

from gateway.documents.blob import CHUNK, Blob, ReadAhead
from gateway.documents.document import Document
from gateway.documents.limits import MIB, Limits, size_text
from gateway.documents.recoding import GUESSED, other_encoding, recoded
from gateway.documents.shelf import append, spool_file
from gateway.errors import InputError, LimitError

Source = str | os.PathLike[str] | bytes | IO[bytes] | tuple[str, bytes | IO[bytes]]
"""A path, a document's bytes, an open binary file, or a name with one of the last two."""

# Parsed JSON takes several times its size, so only this much input is kept in memory.
IN_MEMORY = 2 * MIB
MAX_PACKINGS = 3
# Feeds pack by 10 to 100 times; deflate reaches 1,000 only on one byte repeated.
MAX_PACKING_RATIO = 500
_NEXT_XML = re.compile(rb">\s{0,40}(?=<\?xml )")
_LEAD = re.compile(rb"(?:\xef\xbb\xbf|[ \t\r\n\x1e])*")


def files_in(folder: Path) -> list[Path]:
    """A folder's files at any depth, by name, without what operating systems hide there."""
    return sorted(
        path
        for path in folder.rglob("*")
        if path.is_file() and not _is_litter(path.relative_to(folder).as_posix())
    )


def _is_litter(name: str) -> bool:
    parts = name.lower().split("/")
    hidden = any(part.startswith(".") and part not in (".", "..") for part in parts)
    return hidden or parts[0] == "__macosx" or parts[-1] in ("thumbs.db", "desktop.ini")


class Opener(ExitStack):
    """Its documents can be read until it is closed. Spool files have no name, so none is left."""

    def __init__(self, limits: Limits) -> None:
        super().__init__()
        self._limits = limits
        self._in_memory = self._unpacked = 0
        self._spool: IO[bytes] | None = None
        self._ahead = ReadAhead()

    def open(self, source: Source) -> list[Document]:
        if isinstance(source, str | os.PathLike):
            return self._open_path(Path(source))
        if not isinstance(source, tuple):
            name = getattr(source, "name", None)
            source = (name if isinstance(name, str) else "input", source)
        name, content = source
        if isinstance(content, bytes):
            step = range(0, len(content), CHUNK)
            return self._documents(name, self._store(content[at : at + CHUNK] for at in step))
        return self._documents(name, self._store(_chunks(content)))

    def _open_path(self, path: Path) -> list[Document]:
        try:
            if path.is_dir():
                if not (files := files_in(path)):
                    raise InputError(f"{path}: the folder holds no files")
                return [document for file in files for document in self._open_path(file)]
            size = path.stat().st_size
            if size > 8 * IN_MEMORY and path.is_file():
                return self._documents(
                    str(path), Blob(self.enter_context(path.open("rb")), 0, size)
                )
            # Smaller files are copied, so that a folder of thousands holds no file open.
            with path.open("rb") as file:
                return self.open((str(path), file))
        except (OSError, ValueError) as error:
            raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from None

    def _documents(self, name: str, blob: Blob, packings: int = 0) -> list[Document]:
        magic = blob.read(0, 4)
        if magic[:2] != b"\x1f\x8b" and magic not in (b"PK\x03\x04", b"PK\x05\x06"):
            return self._unpacked_documents(name, blob)
        if packings == MAX_PACKINGS:
            raise LimitError(f"{name}: packed more than {MAX_PACKINGS} times over")
        try:
            members = list(self._members(name, blob))
        except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
            cause = "it is truncated" if isinstance(error, EOFError) else error
            raise InputError(f"{name}: the archive cannot be unpacked: {cause}") from None
        if not members:
            raise InputError(f"{name}: the archive holds no files")
        return [one for member in members for one in self._documents(*member, packings + 1)]

    def _members(self, name: str, blob: Blob) -> Iterator[tuple[str, Blob]]:
        if blob.read(0, 2) != b"PK":
            with gzip.open(blob.open()) as file:
                yield name, self._store(self._counted(name, _chunks(file), blob.size))
            return
        with zipfile.ZipFile(blob.open()) as archive:
            for member in sorted(archive.infolist(), key=lambda member: member.filename):
                if member.filename.startswith("xl/"):
                    raise InputError(f"{name}: this is a spreadsheet, not a feed")
                if not member.is_dir() and not _is_litter(member.filename):
                    with archive.open(member) as packed:
                        chunks = self._counted(name, _chunks(packed), blob.size)
                        yield f"{name}:{member.filename}", self._store(chunks)

    def _counted(self, name: str, chunks: Iterator[bytes], packed_size: int) -> Iterator[bytes]:
        size = 0
        for chunk in chunks:
            size += len(chunk)
            self._unpacked += len(chunk)
            if self._unpacked > self._limits.unpacked_bytes:
                limit = size_text(self._limits.unpacked_bytes)
                raise LimitError(f"{name}: unpacks to more than the limit of {limit}")
            if size > max(64 * MIB, MAX_PACKING_RATIO * packed_size):
                raise LimitError(f"{name}: unpacks to over {MAX_PACKING_RATIO} times its size")
            yield chunk

    def _unpacked_documents(self, name: str, blob: Blob) -> list[Document]:
        if encoding := other_encoding(blob):
            blob = self._store(recoded(name, blob, encoding))
        while lead := _LEAD.match(blob.read(0, 4096)).end():  # type: ignore[union-attr]
            blob = blob.after(lead)
        if blob.size == 0:
            raise InputError(f"{name}: it is empty")
        if blob.read(0, 1) not in b"<[{":
            start = blob.read(0, 30).decode(errors="replace")
            raise InputError(f"{name}: neither JSON nor XML; it begins with {start!r}")
        pages = _xml_pages(blob) if blob.read(0, 1) == b"<" else [blob]
        names = [name] + [f"{name}, document {number}" for number in range(2, len(pages) + 1)]
        return [
            Document(page_name, page, self._limits, self._ahead, recoded=encoding == GUESSED)
            for page_name, page in zip(names, pages, strict=True)
        ]

    def _store(self, chunks: Iterable[bytes]) -> Blob:
        chunks = iter(chunks)
        held: list[bytes] = []
        size = 0
        for chunk in chunks:
            held.append(chunk)
            size += len(chunk)
            if self._in_memory + size > IN_MEMORY:
                return self._spooled(chain(held, chunks))
        self._in_memory += size
        return Blob(b"".join(held), 0, size)

    def _spooled(self, chunks: Iterable[bytes]) -> Blob:
        if self._spool is None:
            self._spool = self.enter_context(spool_file())
        start = self._spool.seek(0, os.SEEK_END)
        for chunk in chunks:
            append(self._spool, chunk)
        return Blob(self._spool, start, self._spool.seek(0, os.SEEK_END) - start)


def _xml_pages(blob: Blob) -> list[Blob]:
    """XML documents saved one after another, told apart by their declarations."""
    starts = [0]
    for offset in range(0, blob.size, CHUNK):
        # A little more than a chunk, for a declaration that lies across two.
        data = blob.read(offset, CHUNK + 64)
        # One byte is searched for far quicker than several.
        if b"?" in data and data.find(b"<?xml ", 1) > 0:
            found = _NEXT_XML.finditer(data)
            starts += [offset + one.end() for one in found if one.start() < CHUNK]
    ends = [*starts[1:], blob.size]
    return [Blob(blob.store, blob.start + a, b - a) for a, b in zip(starts, ends, strict=True)]


def _chunks(file: IO[bytes] | gzip.GzipFile) -> Iterator[bytes]:
    return iter(partial(file.read, CHUNK), b"")
