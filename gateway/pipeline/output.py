"""A finished conversion, and how it is stored without ever being half there."""

import os
import re
import secrets
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from gateway.errors import OutputError
from gateway.findings import Report
from gateway.formats.protocol import Part, Writer


class Output:
    """Readable, any number of times, until the conversion's `with` block ends."""

    def __init__(self, writer: Writer, parts: Callable[[], Iterable[Part]]) -> None:
        self.parts = parts
        # Writing the envelope again must not count its findings again.
        self.tally = writer.context.tally.take()
        self.format = writer.target
        self.kind = writer.context.kind
        self.source_formats: list[str] = []

    @cached_property
    def report(self) -> Report:
        return self.tally.report()

    def chunks(self) -> Iterator[bytes]:
        for part in self.parts():
            yield from part.chunks

    def save(self, path: Path) -> None:
        replace_file(path, self.chunks())

    def save_in(self, folder: Path, stem: str) -> list[Path]:
        """A file for each document, named after `stem` and the document's own name."""
        paths: list[Path] = []
        for part in self.parts():
            suffix = "-" + re.sub(r"[^\w.-]", "_", part.name)[:100] if part.name else ""
            path = folder / f"{stem}{suffix}{self.format.extension}"
            if path in paths:
                path = path.with_stem(f"{path.stem}-{len(paths)}")
            replace_file(path, part.chunks)
            paths.append(path)
        return paths


def replace_file(path: Path, chunks: Iterable[bytes]) -> None:
    """Afterwards the file is whole, or as it was."""
    try:
        if path.exists() and not path.is_file():
            # A device or a named pipe cannot be replaced.
            with path.open("wb") as stream:
                stream.writelines(chunks)
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        _write_and_rename(target, chunks)
    except OSError as error:
        raise OutputError(f"{path}: cannot be written: {error.strerror}") from None


def _write_and_rename(target: Path, chunks: Iterable[bytes]) -> None:
    partial = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        with partial.open("xb") as file:
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, partial)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
