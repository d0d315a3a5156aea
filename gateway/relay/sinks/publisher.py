"""Decides what a sink is sent and when: removals, then the table, then a snapshot, then deltas."""

import threading
import time
import uuid
from concurrent.futures import Future

from gateway.config.relay import SinkSettings
from gateway.errors import GatewayError
from gateway.relay.jobs import Backoff, Job, Shared, fingerprint
from gateway.relay.sinks.files import FileTarget
from gateway.relay.sinks.hubject import HubjectTarget
from gateway.relay.sinks.mobilithek import MobilithekTarget
from gateway.relay.sinks.progress import Edition, Progress
from gateway.relay.sinks.target import Prepared, Target
from gateway.relay.store import StoreError
from gateway.relay.store.peers import PeerRow, TakenOver, Tenure
from gateway.remote.http import RemoteError

POLL = 0.2
# A delta is held in memory, and beyond this size a snapshot costs little more.
LARGEST_DELTA = 20_000
# Pulls that follow each other closely must not put a table off for ever.
LONGEST_WAIT_FOR_SOURCES = 600
# While in doubt no removal can be announced, so moving on to a newer table is the last resort.
TRIES_IN_DOUBT = 10
_PLACE = {"format", "static_url", "status_url", "url", "path", "serve", "sources", "pricing"}


class Publisher(Job):
    def __init__(self, shared: Shared, settings: SinkSettings) -> None:
        super().__init__(shared, PeerRow("sink", settings.name), settings.max_backoff)
        self.settings = settings = settings.within(shared.config.folder)
        self.target = _target(shared, settings)
        self._view = self.target.view
        place = settings.model_dump(mode="json", include=_PLACE)
        self._fingerprint = fingerprint(place, shared.config.publisher.model_dump())
        self._preparing: tuple[Edition, Future[Prepared]] | None = None
        self._table_backoff = Backoff(settings.max_backoff)
        self._table_retry_at = 0.0
        """Not 0 while the table is failing."""

    def check(self) -> str:
        return self.target.check()

    def close(self) -> None:
        self.target.close()

    def cycle(self, tenure: Tenure, *, once: bool) -> float:
        progress = tenure.state(Progress)
        if progress.settings != self._fingerprint:
            progress = self._start_afresh(tenure, progress)
        self._plan_table(tenure, progress)
        if progress.next_table:
            self._prepare(progress.table_id, progress.next_table)
        try:
            self._publish_status(tenure, progress, once=once)
        finally:
            # A status that keeps failing is no reason to hold back a table.
            self._publish_table(tenure, progress, once=once)
        self._publish_status(tenure, progress, once=once)
        return min(POLL, self.settings.interval)

    def _start_afresh(self, tenure: Tenure, old: Progress) -> Progress:
        publisher = self.shared.config.publisher
        name = f"{publisher.country}/{publisher.national_identifier}/{self.settings.name}"
        progress = Progress(
            self._fingerprint,
            table_id=old.table_id or str(uuid.uuid5(uuid.NAMESPACE_URL, name)),
            table_modified=old.table_modified,
            status_modified=old.status_modified,
        )
        tenure.save(progress)
        return progress

    def _plan_table(self, tenure: Tenure, progress: Progress) -> None:
        table, now = progress.table, time.time()
        age = now - progress.table_sent_at
        if progress.next_table or age < self.settings.table_interval:
            return
        changed_at = self._view.static_changed_at(table.seq if table else 0)
        if changed_at is None:
            if table and self.target.pushes and age > self.settings.table_refresh:
                progress.next_table = table
                tenure.save(progress)
            return
        overdue = now - max(changed_at, progress.table_sent_at + self.settings.table_interval)
        with self.store.change() as change:
            if overdue < LONGEST_WAIT_FOR_SOURCES and self._view.is_loading(change.db, now):
                return
            progress.next_table = Edition(
                change.seq, round(max(now, table.at + 0.002 if table else 0), 3)
            )
            tenure.save(progress, change.db)

    def _prepare(self, table_id: str, edition: Edition) -> None:
        if (
            self._preparing and self._preparing[0] == edition
        ) or time.time() < self._table_retry_at:
            return
        future: Future[Prepared] = Future()

        def prepare() -> None:
            try:
                future.set_result(self.target.prepare_table(table_id, edition))
            except Exception as error:
                future.set_exception(error)

        self._preparing = edition, future
        threading.Thread(target=prepare, daemon=True).start()

    def _publish_table(self, tenure: Tenure, progress: Progress, *, once: bool) -> None:
        edition = progress.next_table
        if edition is None or not self._removals_announced(tenure, progress, edition):
            return
        if (
            not self._preparing
            or self._preparing[0] != edition
            or time.time() < self._table_retry_at
        ):
            return
        if not (once or self._preparing[1].done()):
            return
        try:
            self._send_table(tenure, progress, self._preparing[1].result())
        except (StoreError, TakenOver):
            self._preparing = None
            raise
        except Exception as error:
            # The sink may still hold the table before, so statuses go on.
            self._table_retry_at = time.time() + self._table_backoff.after(error)
            self._reconsider_table(tenure, progress, edition, error)
            if once:
                raise
            self.note_failure(error)

    def _removals_announced(self, tenure: Tenure, progress: Progress, edition: Edition) -> bool:
        if progress.next_table_due is None:
            table = progress.table
            announces = self.target.has_status and not progress.table_in_doubt
            removes = announces and table and table != edition and self._view.has_removal(table.seq)
            behind = progress.snapshot_due or self._view.has_removal(
                progress.status_seq, edition.seq
            )
            if removes and behind:
                return False
            progress.next_table_due = time.time() + (self.settings.notice_period if removes else 0)
            tenure.save(progress)
        return time.time() >= progress.next_table_due

    def _send_table(self, tenure: Tenure, progress: Progress, prepared: Prepared) -> None:
        was_in_doubt = progress.table_in_doubt
        tenure.confirm()
        # Noted first, for whoever carries on if we are killed while sending.
        progress.table_in_doubt = was_in_doubt or progress.next_table != progress.table
        tenure.save(progress)
        try:
            prepared.send(progress, lambda: tenure.save(progress))
        except GatewayError as error:
            if not (isinstance(error, RemoteError) and error.in_doubt):
                progress.table_in_doubt = was_in_doubt
                tenure.save(progress)
            raise
        progress.former_table, progress.table = progress.table, progress.next_table
        progress.next_table = progress.next_table_due = None
        progress.table_in_doubt, progress.snapshot_due = False, True
        progress.table_sent_at = now = time.time()
        progress.table_modified = max(int(now), progress.table_modified + 1)
        progress.status_modified = max(int(now), progress.status_modified + 1)
        tenure.save(progress, succeeded_at=now)
        self._preparing, self._table_retry_at = None, 0
        self._table_backoff.reset()
        if prepared.report:
            self.row.note_report(self.store, prepared.report)

    def _reconsider_table(
        self, tenure: Tenure, progress: Progress, edition: Edition, error: Exception
    ) -> None:
        """A table that was refused, or could not be written, gives way to a newer one."""
        if self._preparing and self._preparing[1].exception():
            self._preparing = None
        if isinstance(error, RemoteError) and error.in_doubt:
            return
        if progress.table_in_doubt and self._table_backoff.failures < TRIES_IN_DOUBT:
            return
        if self._view.static_changed_at(edition.seq) is not None:
            progress.next_table = progress.next_table_due = None
            tenure.save(progress)

    def _publish_status(self, tenure: Tenure, progress: Progress, *, once: bool) -> None:
        table, now = progress.table, time.time()
        if table is None or progress.table_in_doubt or not self.target.has_status:
            return
        # A sink that has just taken a table has no status until it gets a snapshot.
        follows_table = progress.table_sent_at > progress.status_sent_at
        wait = progress.status_sent_at + self.settings.interval - now
        if wait > 0 and not follows_table:
            if not once:
                return
            time.sleep(min(wait, 1))
        changes = self._view.changes(progress.status_seq, LARGEST_DELTA)
        if self._snapshot_is_due(progress, changes):
            until, changed = self.store.seq(), None
        elif changes:
            until, changed = self._view.delta(table.seq, progress.status_seq)
        else:
            return
        tenure.confirm()
        try:
            self.target.send_status(progress, changed)
        except RemoteError:
            progress.snapshot_due, progress.status_sent_at = True, time.time()
            tenure.save(progress)
            raise
        progress.status_seq, progress.status_sent_at = until, time.time()
        progress.status_modified = max(int(now), progress.status_modified + 1)
        progress.deltas += 1
        if changed is None:
            progress.snapshot_due, progress.snapshot_sent_at, progress.deltas = False, now, 0
        success = {} if self._table_retry_at else {"succeeded_at": progress.status_sent_at}
        tenure.save(progress, None, **success)

    def _snapshot_is_due(self, progress: Progress, changes: int) -> bool:
        settings = self.settings
        if progress.snapshot_due:
            return True
        if not self.target.pushes:
            return changes > 0
        if time.time() - progress.snapshot_sent_at >= settings.snapshot_interval:
            return True
        enough = progress.deltas >= settings.snapshot_deltas or changes >= LARGEST_DELTA
        return changes > 0 and (enough or not settings.deltas)


def _target(shared: Shared, settings: SinkSettings) -> Target:
    if settings.static_url:
        return MobilithekTarget(shared, settings)
    if settings.url:
        return HubjectTarget(shared, settings)
    return FileTarget(shared, settings) if settings.path else Target(shared, settings)
