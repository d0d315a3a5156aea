"""Writes tables and status publications in any dialect."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache

from msgspec import json

from gateway.context import Context
from gateway.errors import UsageError
from gateway.findings.codes import records as codes
from gateway.findings.codes.targets import NOT_CARRIED, VALUE_ASSUMED, VALUE_DERIVED
from gateway.formats.datex import tree
from gateway.formats.datex.detection import SITE, SITE_STATUS
from gateway.formats.datex.dialect import DIALECTS, XML_3_2
from gateway.formats.datex.envelope import NO_COUNTRY, Envelope, Table, publisher
from gateway.formats.datex.grammar import prefixed
from gateway.formats.datex.identity import NO_VERSION, Identities, own_ids
from gateway.formats.datex.site import Published, position_of, write_site
from gateway.formats.datex.status import write_status
from gateway.formats.datex.tree import Tree, stamp
from gateway.formats.datex.writing import Writing
from gateway.formats.datex.xml_encoding import xml_encoder
from gateway.formats.protocol import Format, Part, Piece, Pieces, Writer
from gateway.model import Point, Ref, Site
from gateway.normalise.country import language_of

_encode_json = json.Encoder(decimal_format="number").encode


class DatexWriter(Writer):
    family = "datex"

    def __init__(self, target: Format, context: Context) -> None:
        super().__init__(target, context)
        self._dialect = DIALECTS[target.name]
        self._writing = Writing(self._dialect, context)
        self._is_status = context.kind == "status"
        self._country, name = publisher(context)
        self._own_table = f"{name}:table"
        self._encode: Callable[[Tree], bytes] = _encode_json
        if self._dialect.xml:
            name = SITE_STATUS if self._is_status else SITE
            tag = f"{prefixed('egi', self._dialect)}:{name}"
            as_text = xml_encoder(self._dialect, name[0].upper() + name[1:], tag)
            self._encode = lambda built: as_text(built).encode()

    @property
    def needs_content(self) -> bool:  # type: ignore[override]
        """A delta in which nothing changed is a valid publication."""
        return not (self._is_status and self.context.delta)

    def published_ids(self, site: Site) -> Sequence[str]:
        return [point for station in own_ids(site).stations for point in station.points]

    def site(self, site: Site) -> Iterable[Piece]:
        tally, writing = self.context.tally, self._writing
        position = position_of(site)
        bare = self._is_status and position is None and _is_bare(site)
        if bare and site.id is None and site.ref is None:
            raise UsageError(
                "this status names only EVSE ids, and DATEX II refers to a table: give the data "
                "as another input, the published table with --table, or use --group evse"
            )
        if site.publication:
            tally.leave_out(
                codes.SITE_PRIVATE, "site.publication", site.publication, points=site.point_count()
            )
            return ()
        published = self._published(site, bare=bare)
        if not published:
            return ()
        count = sum([len(points) for _, points in published])
        if position is None and not bare and self.context.options.table is None:
            tally.leave_out(codes.POSITION_MISSING, "site.position", points=count)
            return ()
        writing.country, writing.language = site.country, language_of(site.country)
        ids = Identities(site, self.context, bare=bare)
        if self._is_status or position is None:
            built = write_status(writing, site, published, ids)
        else:
            built = write_site(writing, site, position, published, ids)
            if site.address and not site.country and self._country != NO_COUNTRY:
                # Whoever reads it will take the site to be in the publisher's country.
                writing.note(VALUE_ASSUMED, "site.address.country", self._country)
        return (
            Piece(self._encode(built), count, self._group(site, bare=bare), None, site.updated),
        )

    def documents(self, pieces: Pieces) -> Iterable[Part]:
        separator = b"\n" if self._dialect.xml else b",\n"
        by_ref: dict[Ref, list[tuple[str, str | None]]] = {}
        for group in pieces.groups():
            ref, name = self._table(group, pieces)
            by_ref.setdefault(ref, []).append((group, name))
        tables = [
            Table(ref, groups[0][1], _joined(pieces, separator, [group for group, _ in groups]))
            for ref, groups in by_ref.items()
        ]
        return [Part(Envelope(self._dialect, self.context).document(tables))]

    def _published(self, site: Site, *, bare: bool) -> Published:
        context = self.context
        # A table converted in this run loses its removed points, so its status must not name them.
        own_table = context.origin.published and context.options.table is None and not bare
        announces = self._is_status and (context.delta or not own_table)
        published = []
        for station in site.stations:
            points: list[Point] = []
            for point in station.points:
                if point.status != "removed" or (announces and point.ref):
                    points.append(point)
                else:
                    context.tally.leave_out(
                        codes.POINT_REMOVED, "point.status", point.evse_id or point.id, points=1
                    )
            if points:
                published.append((station, points))
            elif not station.points and not self._is_status and site.point_count():
                context.note(codes.SITE_EMPTY, "station.points", station.id)
        if not site.point_count():
            context.note(codes.SITE_EMPTY, "station.points", site.id)
        return published

    def _group(self, site: Site, *, bare: bool) -> str:
        """Names the site's table, and says whether the sites can tell that table's version."""
        path = "site.extras.datex.tableName"
        name = tree.string(site.extras.get("datex.tableName")) if site.extras else None
        if name and self._dialect is XML_3_2 and not self._is_status:
            self.context.note(NOT_CARRIED, path, name)
        if self._dialect is XML_3_2 or self._is_status:
            name = None
        table = site.table or Ref("" if bare and site.ref else self._own_table)
        if table.version is None and site.table and not self._is_status:
            self.context.note(VALUE_DERIVED, "site.table.version")
        dated = not bare and not (self._is_status and self.context.delta)
        return _table_group(
            table.id, table.version, name and self._writing.string(name, path), dated
        )

    def _table(self, group: str, pieces: Pieces) -> tuple[Ref, str | None]:
        table_id, version, name, dated = json.decode(group)
        if version is None and dated:
            latest = pieces.latest(group)
            version = stamp(latest) if latest else NO_VERSION
        return Ref(table_id, version), name


def _is_bare(site: Site) -> bool:
    return site.address is None and not any(point.connectors for point in site.points())


@lru_cache(maxsize=64)
def _table_group(table_id: str, version: str | None, name: str | None, dated: bool) -> str:
    return json.encode((table_id, version, name, dated)).decode()


def _joined(pieces: Pieces, separator: bytes, groups: list[str]) -> Iterator[bytes]:
    for place, group in enumerate(groups):
        yield separator * bool(place)
        yield from pieces.joined(separator, group)
