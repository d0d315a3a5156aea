"""Sources that give whole documents: a file, a folder, or a URL such as a Mobilithek offer."""

import os
import re
import time
from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import IO

from gateway.documents import Document, Source
from gateway.documents.opening import files_in
from gateway.errors import InputError
from gateway.findings import Tally
from gateway.pipeline import Feed
from gateway.relay.jobs import each, fingerprint
from gateway.relay.library import arrival, reading
from gateway.relay.sources.base import SourceJob, SourceState
from gateway.relay.store.database import batches
from gateway.relay.store.inventory import Inventory, listed_sites, site_key
from gateway.relay.store.peers import Tenure
from gateway.remote.http import shown_url
from gateway.remote.mobilithek import LONG_AGO, Cursor, packages

# The exchange information stands before or after the payload.
LABEL_WITHIN = 2**16
_SNAPSHOT = re.compile(rb"codedExchangeProtocol\W+(?:value\W+)?snapshotPu")


class _DocumentSource(SourceJob):
    def read(self, documents: Sequence[Source], tally: Tally) -> Feed:
        # A family's bare name stands for whichever of its formats turns up.
        named = self.settings.format
        return reading(documents, self.config, tally, "datex-json" if named == "datex" else named)

    def store_static(self, feed: Feed, state: SourceState) -> None:
        """The documents are all that the source has."""
        tally = feed.context.tally
        if not feed.has_data:
            raise InputError(f"{feed.inputs.documents[0].name}: it describes no sites")
        sites = iter(feed)
        points = tally.points.read - tally.points.rejected
        absent = self.judge(state, self.shrinkage(points))
        with self.store.connect() as db:
            missing = set(listed_sites(db, self.name))
        with self.loading() as still_loading:
            for batch in batches(arrival(site) for site in sites):
                missing.difference_update(site_key(one.site) for one in batch)
                with self.store.change(bulk=True) as change:
                    still_loading(change)
                    Inventory(change, self.name, tally, absent).put(batch)
            for keys in batches(sorted(missing)):
                with self.store.change(bulk=True) as change:
                    still_loading(change)
                    Inventory(change, self.name, tally, absent).miss(keys)
        self.row.note_report(self.store, tally.report())


class FileSource(_DocumentSource):
    def pull(self, tenure: Tenure, state: SourceState, *, full: bool) -> None:
        """Files that nobody rewrites are silent, however often they are read."""
        path, started = self._path(), time.time()
        stamp = _stamp(path)
        if stamp == state.static.digest:
            return
        with self.read([path], Tally()) as feed:
            self.store_static(feed, state)
        self.heard()
        state.static, state.full_at = Cursor(digest=stamp), started
        tenure.save(state)

    def check(self) -> str:
        with self.read([self._path()], Tally()) as feed:
            return f"{_described(feed)} with {sum(site.point_count() for site in feed)} points"

    def _path(self) -> Path:
        assert self.settings.path
        return self.settings.path


class UrlSource(_DocumentSource):
    def pull(self, tenure: Tenure, state: SourceState, *, full: bool) -> None:
        if self.was_silenced(state.full_at) or (full and state.doubt):
            # An unchanged document has to be read again, to restore what became unknown.
            state.static, state.status = Cursor(), Cursor()
        each(lambda: self._pull_static(tenure, state), lambda: self._pull_status(tenure, state))

    def check(self) -> str:
        found = []
        for url in filter(None, (self.settings.url, self.settings.status_url)):
            answer = self.peer.fetch("GET", url, headers={"If-Modified-Since": LONG_AGO})
            if answer.status in (204, 304) or not answer.require_success().size:
                found.append("an empty buffer")
                continue
            with self.read([(shown_url(url), answer.body)], Tally()) as feed:
                found.append(_described(feed))
        return ", and ".join(found)

    def _pull_static(self, tenure: Tenure, state: SourceState) -> None:
        url, started, newest = self.settings.url or "", time.time(), None
        for newest in packages(self.peer, url, state.static):  # noqa: B007 (the last one counts)
            pass
        if newest:
            answer, cursor = newest
            with self.read([(shown_url(url), answer.body)], Tally()) as feed:
                self.store_static(feed, state)
            # Statuses of points that only this table has were of no use before.
            state.static, state.status, state.full_at = cursor, Cursor(), started
            tenure.save(state)
        if not self.settings.status_url:
            self.heard()

    def _pull_status(self, tenure: Tenure, state: SourceState) -> None:
        if not (url := self.settings.status_url):
            return
        for answer, cursor in packages(self.peer, url, state.status):
            try:
                self._store_package(shown_url(url), answer.body)
                state.unreadable = None
            except InputError as error:
                # It will not get better, and the packages behind it are still wanted.
                state.unreadable = self.note_failure(error)
            state.status = cursor
            tenure.save(state)
        if state.unreadable:
            raise InputError(state.unreadable)
        self.heard()

    def _store_package(self, name: str, body: IO[bytes]) -> None:
        with self.read([(name, body)], Tally()) as feed:
            feed.join(nuts=False)
            stated = chain.from_iterable(reader.statuses() for reader in feed.inputs.readers)
            snapshot = any(map(_is_snapshot, feed.inputs.documents))
            self.store_statuses(feed, stated, snapshot=snapshot)


def _is_snapshot(document: Document) -> bool:
    """A package without a label counts as a delta."""
    blob = document.blob
    ends = blob.read(0, LABEL_WITHIN), blob.read(max(0, blob.size - LABEL_WITHIN), LABEL_WITHIN)
    return any(_SNAPSHOT.search(end) for end in ends)


def _described(feed: Feed) -> str:
    formats = sorted({document.detected.format for document in feed.inputs.documents})
    return f"{', '.join(formats)} ({', '.join(sorted(feed.inputs.kinds))})"


def _stamp(path: Path) -> str:
    try:
        found = [
            (str(file), os.stat(file)) for file in (files_in(path) if path.is_dir() else [path])
        ]
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}") from None
    return fingerprint([(name, stat.st_mtime_ns, stat.st_size) for name, stat in found])
