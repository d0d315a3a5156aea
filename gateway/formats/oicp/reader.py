"""Reads OICP data, status and pricing."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence

from gateway.context import Context
from gateway.documents import Document, whole
from gateway.findings import Tally
from gateway.findings.codes.oicp import LOAD_EMPTY, PAGES_MISSING, RECORD_SUPERSEDED
from gateway.forking import CAN_FORK
from gateway.formats.oicp import records
from gateway.formats.oicp.assembly import CHANGE, Entry, assembled
from gateway.formats.oicp.envelopes import FULL_LOAD, Batch, batches, is_pricing, messages
from gateway.formats.oicp.equipment import read_equipment
from gateway.formats.oicp.grouping import Grouping, order
from gateway.formats.oicp.keys import note_keys
from gateway.formats.oicp.place import read_place
from gateway.formats.oicp.records import Record, part_reader
from gateway.formats.oicp.service import read_service
from gateway.formats.oicp.status import REMOVED, read_statuses
from gateway.formats.oicp.wording import read_wording
from gateway.formats.protocol import Reader
from gateway.model import Connector, Point, Site, Tariff
from gateway.model.tariff import TariffLink
from gateway.normalise.ids import evse_key

# Below this, starting workers to sort the records takes longer than they save.
FORK_BYTES = 1 << 20


class OicpReader(Reader):
    """Walks its documents once when it is made, since a site's records may lie anywhere."""

    def __init__(self, documents: Sequence[Document], context: Context) -> None:
        super().__init__(documents, context)
        tally, values = context.tally, context.values
        self._place = part_reader(records.PLACE, read_place, values, context)
        self._wording = part_reader(records.WORDING, read_wording, values, context)
        self._service = part_reader(records.SERVICE, read_service, context, context)
        self._equipment = part_reader(records.EQUIPMENT, read_equipment, context, context)
        self._grouping = Grouping(context)
        self._last_full_status: dict[str, int] = {}
        self._actions: dict[str, set[str | None]] = {"static": set(), "status": set()}
        try:
            self._group()
            self._sites = self._grouping.finish()
        except BaseException:
            self.close()
            raise
        tally.record = None

    def records(self) -> Iterable[int]:
        return self._sites.heads

    def record_count(self) -> int:
        return len(self._sites.heads)

    def sites(self, record: int) -> Iterable[Site]:
        numbers = self._sites.members(record)
        stated = sorted(map(self._grouping.spool.get, numbers), key=order)
        entries = list(map(self._entry, stated))
        first, by_site = entries[0], self.context.options.group == "site"
        if not by_site:
            site_id = first.point.evse_id or ""
        elif first.pool_id and self._grouping.is_whole_pool(numbers):
            site_id = first.pool_id
        else:
            site_id = self._grouping.site_id(record)
        return (assembled(site_id, entries, with_stations=by_site),)

    def statuses(self) -> Iterator[Site]:
        tally = self.context.tally
        # With data beside it, a status is a point of the conversion only in a status output.
        counted = self.context.kind == "status"
        for number, batch in enumerate(self._status_batches()):
            sites = read_statuses(batch, self.context, counted=counted)
            if number >= self._last_full_status.get(_operator_key(batch), 0):
                yield from sites
                continue
            points = int(counted and not self._sites.heads)
            for _ in sites:
                tally.leave_unread(RECORD_SUPERSEDED, "EvseStatus", tally.record, points=points)

    def tariffs(self) -> Iterator[Tariff | TariffLink]:
        for document in self._holding("tariffs"):
            from gateway.formats.oicp.pricing import read_pricing

            for message in filter(is_pricing, messages(document)):
                yield from read_pricing(whole(message), self.context)

    def close(self) -> None:
        self._grouping.spool.close()

    def _group(self) -> None:
        size = sum(document.blob.size for document in self._holding("static"))
        jobs = self.context.options.jobs if CAN_FORK and size > FORK_BYTES else 1
        survey = self._survey()
        self._grouping.add(survey, jobs)
        # Where workers have walked their copies, this process has yet to learn from its own.
        deque(survey, maxlen=0)
        self.context.delta |= self._holds_only_changes()

    def _survey(self) -> Iterator[Batch]:
        """The batches of data. Notes what the envelopes say on the way."""
        status_batches = paged = promised = 0
        self.context.tally.record = None
        for document in self._holding("static", "status"):
            for batch in batches(document, self.context.tally):
                self._actions[batch.kind].add(batch.action)
                if batch.action == FULL_LOAD and not batch.records:
                    self.context.note(LOAD_EMPTY, "OperatorID", batch.operator_id)
                if batch.kind == "status":
                    if batch.action == FULL_LOAD and _operator_key(batch):
                        self._last_full_status[_operator_key(batch)] = status_batches
                    status_batches += 1
                    continue
                yield batch
                self.context.tally.record = None
                if type(batch.total) is int:
                    paged, promised = paged + len(batch.records), max(promised, batch.total)
        if paged < promised:
            self.context.note(PAGES_MISSING, "totalElements", f"{paged} of {promised}")

    def _holds_only_changes(self) -> bool:
        data, status = self._actions["static"], self._actions["status"]
        options = self.context.options
        about_status = options.kind == "status" or options.table or options.since or not data
        if status and about_status:
            return status.isdisjoint((None, FULL_LOAD))
        if about_status or FULL_LOAD in data:
            return False
        # Only a pull with `LastCall` has deletions; `insert` and `update` occur in any.
        return None not in data or (data == {None} and self._grouping.deletes)

    def _holding(self, *kinds: str) -> list[Document]:
        return [one for one in self.documents if not one.detected.kinds.isdisjoint(kinds)]

    def _status_batches(self) -> Iterator[Batch]:
        # The survey has reported on the envelopes.
        unheard = Tally()
        for document in self._holding("status"):
            yield from (one for one in batches(document, unheard) if one.kind == "status")

    def _entry(self, record: Record) -> Entry:
        tally, values = self.context.tally, self.context.values
        tally.record = str(record.evse_id)
        evse_id = values.evse_id(record.evse_id, "EvseID")
        if record.other_keys:
            note_keys(record.other_keys, "", tally)
        place = self._place(record.place)
        country = place.address.country if place.address else None
        equipment = self._equipment(record.equipment)
        extras = equipment.extras | place.extras
        if record.change and record.change != "delete":
            extras[CHANGE] = record.change
        point = Point(
            evse_id=evse_id,
            connectors=[Connector(None, *fitting) for fitting in equipment.fittings],
            status=REMOVED if record.change == "delete" else None,
            updated=values.timestamp(record.updated, "lastUpdate"),
            capabilities=equipment.capabilities,
            energy=equipment.energy,
            floor=place.floor,
            extras=extras or None,
        )
        return Entry(
            point,
            None if record.pool_id is None else values.text(record.pool_id, "ChargingPoolID"),
            values.text(record.station_id, "ChargingStationId"),
            place,
            self._wording(record.wording, country),
            self._service(record.service, country),
        )


def _operator_key(batch: Batch) -> str:
    return evse_key(batch.operator_id) if isinstance(batch.operator_id, str) else ""
