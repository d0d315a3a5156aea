"""Tells when a site or an EVSE id has been seen before, holding only hashes."""

from array import array

from msgspec import Struct

from gateway.findings import Tally
from gateway.findings.codes.records import DUPLICATE_EVSE_ID
from gateway.model import Site
from gateway.normalise.ids import evse_key


class Identity(Struct):
    key: int
    name: str | None
    updated: float
    evse_ids: list[str]


def identity(site: Site) -> Identity:
    points = [point for station in site.stations for point in station.points]
    moments = [moment for point in points if (moment := point.status_updated or point.updated)]
    if site.updated:
        moments.append(site.updated)
    name = site.id or (site.ref.id if site.ref else None)
    key: tuple[object, ...] = (site.operator_id, name)
    if not site.id or not (site.position or site.address):
        # A bare status may speak of a site twice, each time of other points.
        key += (site.position, *[(point.ref, point.id, point.evse_id) for point in points])
    evse_ids = [point.evse_id for point in points if point.evse_id]
    return Identity(hash(key), name, max(moments).timestamp() if moments else 0.0, evse_ids)


class Duplicates:
    def __init__(self, tally: Tally) -> None:
        self._tally = tally
        self._standing: dict[int, int] = {}
        self._updated = array("d")
        self._evse_ids: set[int] = set()

    def displaced_by(self, site: Identity, *, keeps_evse_ids: bool = True) -> int | None:
        """Count sites from 0: the one that this site displaces, or itself if it is the older."""
        number = len(self._updated)
        self._updated.append(site.updated)
        earlier = self._standing.setdefault(site.key, number)
        self._tally.record = site.name
        if earlier == number:
            if keeps_evse_ids:
                self._check_evse_ids(site)
            return None
        if site.updated < self._updated[earlier]:
            return number
        self._standing[site.key] = number
        return earlier

    def _check_evse_ids(self, site: Identity) -> None:
        for evse_id in site.evse_ids:
            key = hash(evse_key(evse_id))
            if key in self._evse_ids:
                self._tally.note(DUPLICATE_EVSE_ID, "point.evse_id", evse_id)
            self._evse_ids.add(key)
