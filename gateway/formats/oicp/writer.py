"""Writes EVSE data and status, as one pull response or as a push message for each operator."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import ClassVar

import msgspec

from gateway.context import Context
from gateway.findings import Tally
from gateway.findings.codes import records as codes
from gateway.findings.codes.oicp import EVSE_ID_MISSING
from gateway.findings.codes.targets import (
    NOT_CARRIED,
    OPERATOR_ASSUMED,
    STATUS_SEPARATE,
    VALUE_APPROXIMATED,
    VALUE_DERIVED,
)
from gateway.formats.oicp import envelopes, identity
from gateway.formats.oicp.assembly import CHANGE, POOL_ID, ROOFED, STATION_ID, is_echo
from gateway.formats.oicp.connectors import Fitting, write_connectors
from gateway.formats.oicp.energy import write_energy
from gateway.formats.oicp.envelopes import FULL_LOAD, Group
from gateway.formats.oicp.equipment import (
    OWN_EXTRAS,
    SPARE_FACILITIES,
    spare_facilities,
    write_capabilities,
    write_own_members,
)
from gateway.formats.oicp.flattening import (
    MAX_NAME,
    Flattener,
    Placed,
    named,
    note_levels,
    note_roof,
)
from gateway.formats.oicp.keys import Json
from gateway.formats.oicp.service import TEST
from gateway.formats.oicp.sorting import place_id
from gateway.formats.oicp.status import REMOVED, write_status
from gateway.formats.protocol import Format, Part, Piece, Pieces, Writer
from gateway.model import Organisation, Point, Site, Station
from gateway.normalise.ids import evse_key

_encode = msgspec.json.Encoder().encode


class _OicpWriter(Writer):
    family = "oicp"
    subject: ClassVar[bytes]

    def __init__(self, target: Format, context: Context) -> None:
        super().__init__(target, context)
        self._tally = context.tally
        self._push = context.options.envelope == "push"

    def published_ids(self, site: Site) -> list[str]:
        unheard, found = Tally(), []
        for station in site.stations:
            stated = (station.operator and station.operator.id) or site.operator_id
            operator_id = identity.operator_id_of(stated, site, "", unheard)
            found += [identity.write_evse_id(p, site, operator_id, unheard) for p in station.points]
        return [evse_id or "" for evse_id in found]

    def _may_write(self, site: Site) -> bool:
        """OICP can mark a test station, but has no word for a private one."""
        count = site.point_count()
        if site.publication not in (None, TEST):
            self._tally.leave_out(codes.SITE_PRIVATE, "site.publication", points=count)
            return False
        if not count:
            self._tally.note(codes.SITE_EMPTY, "site.stations")
        return count > 0

    def _operator_id(self, site: Site, operator: Organisation | None) -> str:
        path = "site.operator.id" if operator is None else "station.operator.id"
        stated = (operator and operator.id) or site.operator_id
        return identity.operator_id_of(stated, site, path, self._tally)

    def _identified(self, site: Site, points: list[Point], operator_id: str) -> list[Point]:
        """The points with well-formed EVSE ids, without those for which none can be built."""
        found = []
        for point in points:
            evse_id = identity.write_evse_id(point, site, operator_id, self._tally)
            if evse_id is None:
                self._tally.leave_out(EVSE_ID_MISSING, "point.evse_id", points=1)
            else:
                found.append(point if evse_id == point.evse_id else replace(point, evse_id=evse_id))
        return found

    def _listings(self, pieces: Pieces) -> list[envelopes.Listing]:
        listings = envelopes.listings(pieces)
        for listing in listings:
            if listing.other_names:
                self._tally.record = listing.operator_id
                self._tally.note(VALUE_APPROXIMATED, "site.operator.name", listing.other_names)
        return listings

    def _push_messages(self, pieces: Pieces) -> Iterator[Part]:
        for listing in self._listings(pieces):
            name = listing.operator_id.replace("*", "-").lstrip("+")
            if listing.action != FULL_LOAD:
                name += f"-{listing.action}"
            yield Part(envelopes.push_message(self.subject, listing, pieces), name)


class StatusWriter(_OicpWriter):
    subject = b"EvseStatus"

    def site(self, site: Site) -> Iterator[Piece]:
        if not self._may_write(site):
            return
        action = "update" if self.context.delta else FULL_LOAD
        for station in site.stations:
            operator_id = self._operator_id(site, station.operator)
            operator = station.operator or site.operator
            name = self.cut((operator and operator.name) or "", MAX_NAME, "site.operator.name")
            group = Group(operator_id, action, name).text()
            for point in self._identified(site, station.points, operator_id):
                updated = point.updated or point.status_updated or site.updated
                key = evse_key(point.evse_id or "")
                yield Piece(write_status(point, self.context), 1, group, key, updated)

    def documents(self, pieces: Pieces) -> Iterable[Part]:
        if self._push:
            return self._push_messages(pieces)
        return [Part(envelopes.status_response(self._listings(pieces), pieces))]


class DataWriter(_OicpWriter):
    subject = b"EvseData"

    def __init__(self, target: Format, context: Context) -> None:
        super().__init__(target, context)
        self._flattener = Flattener(context)
        self._connectors, self._capabilities, self._energy, self._own_members = (
            context.memo(write, partial(write, context=context))
            for write in (write_connectors, write_capabilities, write_energy, write_own_members)
        )

    def site(self, site: Site) -> Iterator[Piece]:
        if not self._may_write(site):
            return
        site = named(site, self._tally)
        by_operator: dict[str, Placed] = {}
        for station in site.stations:
            if kept := [point for point in station.points if self._is_kept(site, station, point)]:
                operator_id = self._operator_id(site, station.operator)
                if points := self._identified(site, kept, operator_id):
                    # In the order in which they will be read, whatever the order given.
                    points.sort(key=_order)
                    by_operator.setdefault(operator_id, []).append((station, points))
        if self._push and not self.context.delta and not by_operator:
            yield from self._empty_load(site)
        for operator_id, placed in by_operator.items():
            placed.sort(key=lambda one: _order(one[1][0]))
            note_levels(site, placed, self.context)
            note_roof(site, placed, self.context)
            yield from self._pieces(site, operator_id, placed)

    def documents(self, pieces: Pieces) -> Iterable[Part]:
        return self._push_messages(pieces) if self._push else [Part(envelopes.data_page(pieces))]

    def _is_kept(self, site: Site, station: Station, point: Point) -> bool:
        has_position = point.position or station.position or site.position
        # A fullLoad deletes what it does not list.
        full_load = self._push and not self.context.delta
        if point.status == REMOVED and (full_load or not has_position):
            self._tally.leave_out(codes.POINT_REMOVED, "point.status", point.evse_id, points=1)
        elif not has_position:
            self._tally.leave_out(codes.POSITION_MISSING, "site.position", points=1)
        else:
            return True
        return False

    def _empty_load(self, site: Site) -> Iterator[Piece]:
        """An operator whose points are all removed still needs the message that says so."""
        if all(point.status == REMOVED for point in site.points()):
            operator_id = self._operator_id(site, None)
            name = site.operator and site.operator.name
            group = Group(operator_id, "", (name or operator_id)[:MAX_NAME]).text()
            yield Piece(b" ", 0, group, group)

    def _pieces(self, site: Site, operator_id: str, placed: Placed) -> list[Piece]:
        pool_id: str | None = None
        pieces: list[Piece] = []
        for station, points in placed:
            inherited = self._flattener.of_station(site, station)
            if not pieces:
                pool_id = self._pool_id(site, operator_id, inherited)
            station_id = self._station_id(station, points)
            for point in points:
                record = self._ids(point, pool_id, station_id)
                record |= self._flattener.of_point(site, point, inherited)
                record |= self._equipment(point, site.roofed)
                pieces.append(self._piece(record, site, station, point, operator_id))
        # OICP dates only records, and a site read from it has the newest of their dates.
        moments = [piece.updated for piece in pieces if piece.updated]
        from_oicp = pool_id in (None, site.id)
        if site.updated != max(moments, default=None) or (not from_oicp and len(set(moments)) > 1):
            code = NOT_CARRIED if site.updated else VALUE_DERIVED
            self._tally.note(code, "site.updated", site.updated)
        return pieces

    def _pool_id(self, site: Site, operator_id: str, members: Json) -> str | None:
        """None where the source had none, so that the records group again as they did."""
        if self.context.options.group == "evse":
            return None
        if site.id == place_id(members, site.operator_id, site.publication == TEST):
            if operator_id != site.operator_id:
                self._tally.note(VALUE_DERIVED, "site.id", site.id)
            return None
        return identity.write_pool_id(site, operator_id, self._tally)

    def _station_id(self, station: Station, points: list[Point]) -> str | None:
        stated = station.id or (station.ref and station.ref.id)
        if not stated:
            return None
        if len(points) == 1 and is_echo(stated, points[0].evse_id):
            self._tally.note(VALUE_APPROXIMATED, "station.id", stated)
            self._tally.note(VALUE_DERIVED, f"point.extras.{STATION_ID}", stated)
        written = identity.station_id_of(stated)
        if written != station.id:
            self._tally.note(VALUE_DERIVED, "station.id", written)
        return written

    def _ids(self, point: Point, pool_id: str | None, station_id: str | None) -> Json:
        record: Json = {"EvseID": point.evse_id}
        extras = point.extras or {}
        if identity.is_pool_id(own := extras.get(POOL_ID)):
            pool_id = own
        elif own:
            self._tally.note(NOT_CARRIED, f"point.extras.{POOL_ID}", own)
        if isinstance(own := extras.get(STATION_ID), str):
            station_id = own
        if pool_id:
            record["ChargingPoolID"] = pool_id
        if station_id:
            record["ChargingStationId"] = station_id
        return record

    def _equipment(self, point: Point, roofed: bool | None) -> Json:
        context, extras = self.context, point.extras or {}
        fittings = tuple(
            [
                Fitting(c.standard, c.format, c.current, c.voltage, c.amperage, c.power, c.modes)
                for c in point.connectors
            ]
        )
        listed = extras.get(SPARE_FACILITIES)
        spare = spare_facilities(listed, context) if listed else ()
        return {
            **self._connectors(fittings, spare, self._push),
            **self._capabilities(point.capabilities + (ROOFED,) * bool(roofed)),
            **self._energy(point.energy),
            **self._own_members(tuple(map(extras.get, OWN_EXTRAS))),
        }

    def _piece(
        self, record: Json, site: Site, station: Station, point: Point, operator_id: str
    ) -> Piece:
        change = (point.extras or {}).get(CHANGE)
        change = "delete" if point.status == REMOVED else change
        if change in ("insert", "update", "delete"):
            record["deltaType"] = change
        if point.status not in (None, REMOVED):
            self._tally.note(STATUS_SEPARATE, "point.status", point.status)
        if updated := point.updated or station.updated or site.updated:
            record["lastUpdate"] = updated
            if point.updated is None:
                self._tally.note(VALUE_DERIVED, "point.updated", updated)
        name = record.pop("OperatorName", None)
        if name is None:
            name = operator_id
            self._tally.note(OPERATOR_ASSUMED, "site.operator.name", name)
        group = ""
        if self._push:
            action = record.get("deltaType", "update") if self.context.delta else FULL_LOAD
            group = Group(operator_id, action, name).text()
        else:
            record["OperatorID"], record["OperatorName"] = operator_id, name
        return Piece(_encode(record), 1, group, evse_key(record["EvseID"]), updated)


def _order(point: Point) -> str:
    return point.evse_id or ""
