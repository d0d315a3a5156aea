"""Keeps a folder of current documents, each replaced whole."""

import os
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path

from gateway.errors import OutputError
from gateway.model import Site
from gateway.pipeline import RefusedError
from gateway.pipeline.output import replace_file
from gateway.relay.library import spooled
from gateway.relay.sinks.progress import Edition
from gateway.relay.sinks.target import Meanwhile, Prepared, Target

# These families keep status apart from static data. The others get one document with both.
SEPARATE_STATUS = ("datex", "oicp")


class FileTarget(Target):
    def prepare_table(self, table_id: str, edition: Edition, meanwhile: Meanwhile) -> Prepared:
        documents, report = {}, None
        for kind in self.format.kinds:
            if kind == "status" or (kind == "static" and not self._has_separate_status()):
                continue
            try:
                with self.table(table_id, edition, meanwhile, kind=kind) as output:
                    documents[kind] = spooled(output.chunks())
            except RefusedError:
                if kind == "static":
                    raise
                continue
            report = output.report if kind == "static" else report

        def send(*_: object) -> None:
            for kind, document in documents.items():
                document.seek(0)
                replace_file(self._file(kind), iter(partial(document.read, 2**20), b""))

        return Prepared(send, report)

    def send_status(
        self, table_id: str, edition: Edition, sites: Iterable[Site], *, delta: bool
    ) -> None:
        if self._has_separate_status():
            written = self.status(table_id, edition, sites)
        else:
            written = self.present()
        with suppress(RefusedError), written as output:
            output.save(self._file(output.kind))
            if output.kind == "static":
                self.row.note_report(self.view.store, output.report)

    def check(self) -> str:
        folder = self._file("static").parent
        existing = next(path for path in (folder, *folder.parents) if path.exists())
        if not existing.is_dir() or not os.access(existing, os.W_OK):
            raise OutputError(f"{existing}: not a folder that can be written to")
        return f"writes to {folder}"

    def _has_separate_status(self) -> bool:
        return self.settings.family in SEPARATE_STATUS

    def _file(self, kind: str) -> Path:
        assert self.settings.path
        return self.settings.path / f"{kind}{self.format.extension}"
