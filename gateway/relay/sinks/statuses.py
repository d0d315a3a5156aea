"""Sends a sink its snapshots and deltas."""

import time
from collections.abc import Callable, Iterable, Iterator

from gateway.errors import GatewayError
from gateway.model import Site
from gateway.relay.jobs import Job
from gateway.relay.sinks.progress import Edition, Progress
from gateway.relay.sinks.target import Target, interleaved
from gateway.relay.store.peers import Tenure
from gateway.remote.http import RemoteError

POLL = 0.2
STINT = 0.02
REST_RATIO = 2
# A delta is held in memory, and beyond this size a snapshot costs little more.
LARGEST_DELTA = 20_000


class StatusFlow:
    """Lasts for one cycle."""

    def __init__(self, job: Job, target: Target, tenure: Tenure, progress: Progress) -> None:
        self._job, self._target, self._tenure, self._progress = job, target, tenure, progress
        self._settings, self._view = target.settings, target.view
        self._looked_at = self._rested_at = time.monotonic()
        self.table_fails = False
        """While set, a status that gets through does not make the sink look well."""

    def publish(self, *, wait: bool) -> None:
        """Send what is due. With `wait`, a single cycle cannot come back later."""
        table, pause = self._table(), self._pause()
        if table is None or (pause and not wait):
            return
        changes = self._view.changes(self._progress.status_seq, LARGEST_DELTA)
        snapshot = self._snapshot_is_due(changes)
        if snapshot or changes:
            time.sleep(min(pause, 1))
        if snapshot:
            self.send_snapshot(table)
        elif changes:
            self._send_delta(table)

    def takes_deltas(self) -> bool:
        in_step = self._table() is not None and not self._progress.snapshot_due
        return in_step and self._target.pushes and self._settings.deltas

    def meanwhile(self) -> None:
        """Called throughout the writing of a long document, so that statuses do not wait for it."""
        self._give_way()
        if time.monotonic() - self._looked_at < POLL:
            return
        if self._job.shared.stop.is_set():
            raise GatewayError("the relay is stopping")
        table = self._table()
        if self._settings.serve:
            self.publish(wait=False)
        elif table and self.takes_deltas() and not self._pause():
            try:
                if 0 < self._view.changes(self._progress.status_seq, LARGEST_DELTA) < LARGEST_DELTA:
                    self._send_delta(table)
            except RemoteError as error:
                self._job.note_failure(error)
        self._looked_at = self._rested_at = time.monotonic()

    def send_snapshot(self, table: Edition, first: Callable[[], None] | None = None) -> None:
        """`first` is called when the snapshot is all but written, to send the table before it."""
        store, until = self._job.store, self._job.store.seq()

        def sites() -> Iterator[Site]:
            nonlocal until
            yield from interleaved(self._view.snapshot(table.seq), self.meanwhile)
            if first:
                first()
            else:
                time.sleep(min(self._pause(), 1))
            # A site that is written again displaces its earlier self, so nothing goes back in time.
            began, until = until, store.seq()
            yield from self._view.snapshot(table.seq, changed_after=began)
            self._tenure.confirm()

        self._send(table, sites(), delta=False)
        self._progress.accept_status(until, time.time(), delta=False)
        self._save()

    def _give_way(self) -> None:
        """Receivers must win the interpreter back after every database call, so they need room."""
        worked = time.monotonic() - self._rested_at
        if worked > STINT:
            if self._job.store.is_busy():
                time.sleep(min(REST_RATIO * worked, POLL))
            self._rested_at = time.monotonic()

    def _send_delta(self, table: Edition) -> None:
        until, changed = self._view.delta(table.seq, self._progress.status_seq)
        self._tenure.confirm()
        self._send(table, changed, delta=True)
        self._progress.accept_status(until, time.time(), delta=True)
        self._save()

    def _send(self, table: Edition, sites: Iterable[Site], *, delta: bool) -> None:
        progress = self._progress
        try:
            self._target.send_status(progress.table_id, table, sites, delta=delta)
        except RemoteError:
            # Otherwise it was the table that failed, on which this snapshot was to follow.
            if table == progress.table:
                progress.snapshot_due, progress.status_sent_at = True, time.time()
                self._tenure.save(progress)
            raise

    def _save(self) -> None:
        success = {} if self.table_fails else {"succeeded_at": self._progress.status_sent_at}
        self._tenure.save(self._progress, None, **success)

    def _table(self) -> Edition | None:
        """The table that a status can refer to."""
        usable = self._target.has_status and not self._progress.table_in_doubt
        return self._progress.table if usable else None

    def _pause(self) -> float:
        progress = self._progress
        if progress.table_sent_at > progress.status_sent_at:
            # A sink that has just taken a table has no status until it gets a snapshot.
            return 0
        return max(0, progress.status_sent_at + self._settings.interval - time.time())

    def _snapshot_is_due(self, changes: int) -> bool:
        progress, settings = self._progress, self._settings
        if progress.snapshot_due:
            return True
        if not self._target.pushes:
            return changes > 0
        if time.time() - progress.snapshot_sent_at >= settings.snapshot_interval:
            return True
        enough = progress.deltas >= settings.snapshot_deltas or changes >= LARGEST_DELTA
        return changes > 0 and (enough or not settings.deltas)
