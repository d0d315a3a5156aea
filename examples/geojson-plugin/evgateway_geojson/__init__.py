"""Writes each site as a GeoJSON feature (RFC 7946), to put a feed on a map."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from gateway.model import Address, Point, Site
from gateway.plugin import Code, Family, Format, Part, Piece, Pieces, Writer

PRIVATE = Code(
    "geojson-private",
    "withheld",
    "A site is marked as private or as a test, and a map would publish it.",
    "Nothing to do, unless the mark in the source is wrong.",
)
REMOVED = Code(
    "geojson-removed",
    "withheld",
    "A point is marked as removed.",
    "Nothing to do, unless the mark in the source is wrong.",
)
UNPLACED = Code(
    "geojson-unplaced",
    "rejected",
    "A site has no position to put on a map.",
    "Add coordinates to the source.",
)

ADDRESS_FIELDS = ("street", "house_number", "postcode", "city", "country")


class GeoJsonWriter(Writer):
    family = "geojson"

    def carries(self) -> Iterable[str]:
        """Every other field that a site has filled is reported as dropped."""
        return [
            *("site.id", "site.name", "site.position", "site.operator.id", "site.operator.name"),
            *(f"site.address.{field}" for field in ADDRESS_FIELDS),
            *("point.evse_id", "point.status", "connector.standard", "connector.power"),
        ]

    def site(self, site: Site) -> Iterator[Piece]:
        tally = self.context.tally
        if site.publication:
            tally.leave_out(PRIVATE, "site.publication", points=site.point_count())
            return
        if site.position is None:
            tally.leave_out(UNPLACED, "site.position", points=site.point_count())
            return
        points = []
        for point in site.points():
            if point.status == "removed":
                tally.leave_out(REMOVED, "point.status", point.evse_id, points=1)
            else:
                points.append(_point(point))
        if not points:
            return
        address = site.address or Address()
        feature = {
            "type": "Feature",
            "geometry": {
                "type": "Point",
                "coordinates": [site.position.longitude, site.position.latitude],
            },
            "properties": {
                "id": site.id,
                "name": site.name,
                "operator_id": site.operator_id,
                "operator": site.operator and site.operator.name,
                **{field: getattr(address, field) for field in ADDRESS_FIELDS},
                "points": points,
            },
        }
        yield Piece(json.dumps(feature, ensure_ascii=False).encode(), points=len(points))

    def documents(self, pieces: Pieces) -> Iterable[Part]:
        return [Part(_collection(pieces))]


def _point(point: Point) -> dict[str, Any]:
    connectors = [{"standard": one.standard, "watts": one.power} for one in point.connectors]
    return {"evse_id": point.evse_id, "status": point.status, "connectors": connectors}


def _collection(pieces: Pieces) -> Iterator[bytes]:
    yield b'{"type": "FeatureCollection", "features": [\n'
    yield from pieces.joined(b",\n")
    yield b"\n]}\n"


FAMILY = Family(
    name="geojson",
    formats=(
        Format(
            name="geojson",
            description="A GeoJSON feature for each site",
            extension=".geojson",
            media_type="application/geo+json",
            kinds=("static",),
        ),
    ),
    writer=GeoJsonWriter,
)
