"""Decides what a sink is sent and when: removals, then the table, then a snapshot, then deltas."""

import time
import uuid
from collections.abc import Callable
from functools import partial

from gateway.config.relay import SinkSettings
from gateway.errors import GatewayError
from gateway.relay.jobs import Backoff, Job, Shared, fingerprint
from gateway.relay.sinks.files import FileTarget
from gateway.relay.sinks.hubject import HubjectTarget
from gateway.relay.sinks.mobilithek import MobilithekTarget
from gateway.relay.sinks.progress import Edition, Progress
from gateway.relay.sinks.statuses import POLL, StatusFlow
from gateway.relay.sinks.target import Prepared, Target
from gateway.relay.store import StoreError
from gateway.relay.store.peers import PeerRow, TakenOver, Tenure
from gateway.remote.http import RemoteError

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
        self._prepared: tuple[Edition, Prepared] | None = None
        self._table_backoff = Backoff(settings.max_backoff)
        self._table_retry_at = 0.0

    def check(self) -> str:
        return self.target.check()

    def close(self) -> None:
        self.target.close()

    def cycle(self, tenure: Tenure, *, once: bool) -> float:
        progress = tenure.state(Progress)
        if progress.settings != self._fingerprint:
            progress = self._start_afresh(tenure, progress)
        statuses = StatusFlow(self, self.target, tenure, progress)
        statuses.table_fails = self._table_backoff.failures > 0
        self._plan_table(tenure, progress)
        try:
            statuses.publish(wait=once)
        finally:
            # A status that keeps failing is no reason to hold back a table.
            self._publish_table(tenure, progress, statuses, once=once)
        statuses.publish(wait=once)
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
        allowed_at = progress.table_sent_at + self.settings.table_interval
        if progress.next_table or now < allowed_at:
            return
        changed_at = self._view.static_changed_at(table.seq if table else 0)
        if changed_at is None:
            refresh_at = progress.table_sent_at + self.settings.table_refresh
            if table and self.target.pushes and now > refresh_at:
                progress.next_table = table
                tenure.save(progress)
            return
        can_wait = now - max(changed_at, allowed_at) < LONGEST_WAIT_FOR_SOURCES
        if can_wait and self._view.is_loading(now):
            return
        with self.store.change() as change:
            if not (can_wait and self._view.is_loading(now)):
                version = round(max(now, table.at + 0.002 if table else 0), 3)
                progress.next_table = Edition(change.seq, version)
                tenure.save(progress, change.db)

    def _publish_table(
        self, tenure: Tenure, progress: Progress, statuses: StatusFlow, *, once: bool
    ) -> None:
        edition = progress.next_table
        if edition is None or not self._removals_announced(tenure, progress, edition):
            return
        if time.time() < self._table_retry_at:
            return
        try:
            prepared = self._prepare(progress, edition, statuses.meanwhile)
            send = partial(self._send_table, tenure, progress, prepared, statuses)
            if statuses.takes_deltas() and not statuses.table_fails:
                statuses.send_snapshot(edition, first=send)
            else:
                send()
        except Exception as error:
            if progress.next_table is None or isinstance(error, StoreError | TakenOver):
                raise
            # The sink may still hold the table before, so statuses go on.
            statuses.table_fails = True
            self._table_retry_at = time.time() + self._table_backoff.after(error)
            self._reconsider_table(tenure, progress, edition, error)
            if once or self.shared.stop.is_set():
                raise
            self.note_failure(error)

    def _removals_announced(self, tenure: Tenure, progress: Progress, edition: Edition) -> bool:
        if progress.next_table_due is None:
            table, view = progress.table, self._view
            announces = self.target.has_status and not progress.table_in_doubt
            removes = announces and table and table != edition and view.has_removal(table.seq)
            behind = progress.snapshot_due or view.has_removal(progress.status_seq, edition.seq)
            if removes and behind:
                return False
            progress.next_table_due = time.time() + (self.settings.notice_period if removes else 0)
            tenure.save(progress)
        return time.time() >= progress.next_table_due

    def _prepare(
        self, progress: Progress, edition: Edition, meanwhile: Callable[[], None]
    ) -> Prepared:
        if self._prepared is None or self._prepared[0] != edition:
            self._prepared = None
            self._prepared = (
                edition,
                self.target.prepare_table(progress.table_id, edition, meanwhile),
            )
        return self._prepared[1]

    def _send_table(
        self, tenure: Tenure, progress: Progress, prepared: Prepared, statuses: StatusFlow
    ) -> None:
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
        progress.accept_table(time.time())
        tenure.save(progress, succeeded_at=progress.table_sent_at)
        self._prepared, statuses.table_fails = None, False
        self._table_backoff.reset()
        if prepared.report:
            self.row.note_report(self.store, prepared.report)

    def _reconsider_table(
        self, tenure: Tenure, progress: Progress, edition: Edition, error: Exception
    ) -> None:
        """A table that was refused, or could not be written, gives way to a newer one."""
        if isinstance(error, RemoteError) and error.in_doubt:
            return
        if progress.table_in_doubt and self._table_backoff.failures < TRIES_IN_DOUBT:
            return
        if self._view.static_changed_at(edition.seq) is not None:
            progress.next_table = progress.next_table_due = None
            tenure.save(progress)


def _target(shared: Shared, settings: SinkSettings) -> Target:
    if settings.static_url:
        return MobilithekTarget(shared, settings)
    if settings.url:
        return HubjectTarget(shared, settings)
    return FileTarget(shared, settings) if settings.path else Target(shared, settings)
