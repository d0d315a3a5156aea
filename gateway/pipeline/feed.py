"""The inputs of one conversion as a stream of joined and completed sites."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, Any

from gateway.context import Context
from gateway.documents import Opener, Source
from gateway.errors import GatewayError
from gateway.findings import RecordError
from gateway.findings.codes import records as codes
from gateway.formats.protocol import Reader, Writer
from gateway.model import Point, Site
from gateway.pipeline import complete
from gateway.pipeline.duplicates import Duplicates, identity
from gateway.pipeline.inputs import Inputs
from gateway.pipeline.statuses import PublishedIds, State, StatusIndex
from gateway.pipeline.tariffs import TariffJoin
from gateway.unconfigured import NO_CONFIG

if TYPE_CHECKING:
    from gateway.pipeline.supply import Supply

# Up to this many sites are kept between the two passes of an iteration, and not read twice.
KEPT_SITES = 2000

Record = tuple[Reader | None, Any]
"""A reader's handle, or no reader and a bare status."""


class Feed:
    """Open it with `with`; then iterate, or `join` once and pass `records` to `sites`."""

    def __init__(self, sources: Sequence[Source], context: Context) -> None:
        self.context = context
        self._sources = sources
        self._tally = context.tally
        self._opener = Opener(context.options.input_limits())
        self.supply: Supply | None = None
        self._statuses: StatusIndex | None = None
        self._earlier: StatusIndex | None = None

    def __enter__(self) -> "Feed":
        context, options = self.context, self.context.options
        try:
            self.inputs = Inputs(self._sources, self._opener, context, options.source_format)
            self._data = self.inputs
            if options.table is not None:
                self._data = Inputs([options.table], self._opener, context, None)
        except BaseException:
            self._opener.close()
            raise
        self.has_data = "static" in self._data.kinds
        """Whether there is more than bare statuses and tariffs."""
        if options.kind is None:
            about_status = options.table is not None or options.since is not None
            kinds = {"status"} if about_status else self.inputs.kinds
            context.kind = next((k for k in ("static", "status") if k in kinds), "tariffs")
        return self

    def __exit__(self, *error: object) -> None:
        self._opener.close()

    def __iter__(self) -> Iterator[Site]:
        """The sites that stand. The tally is complete before the first one comes."""
        self.join()
        kept: list[Site] = []
        displaced: set[int] = set()
        duplicates, point_counts = Duplicates(self._tally), array("L")
        for site in chain.from_iterable(map(self.sites, self.records())):
            point_counts.append(site.point_count())
            if len(kept) <= KEPT_SITES:
                kept.append(site)
            if (number := duplicates.displaced_by(identity(site))) is not None:
                displaced.add(number)
                points = point_counts[number]
                self._tally.leave_out(codes.DUPLICATE_RECORD, "site.id", site.id, points=points)
        self.finish()
        sites = kept if len(kept) <= KEPT_SITES else self._again()
        return (site for number, site in enumerate(sites) if number not in displaced)

    def join(self, writer: Writer | None = None, *, nuts: bool = True) -> None:
        """Index what is joined to the data. With a writer, its own earlier output matches too."""
        context, options = self.context, self.context.options
        self._nuts, self._writer = nuts, writer
        published_ids: PublishedIds = writer.published_ids if writer else lambda site: ()
        if options.facts is not None or context.config is not NO_CONFIG:
            from gateway.pipeline.supply import Supply

            self.supply = Supply(context)
        self.tariffs = TariffJoin(_chained(self.inputs, "tariffs"), context)
        if options.table is not None:
            self._statuses = StatusIndex(self._stated(self.inputs), published_ids, self._tally)
        elif self.has_data and "status" in self.inputs.kinds:
            statuses = _chained(self.inputs, "statuses")
            self._statuses = StatusIndex(statuses, published_ids, self._tally)
        self._only_matched = context.delta and context.kind == "status"
        if options.since is not None:
            self._earlier = self._index_earlier(options.since, published_ids)
            context.delta = True

    def records(self) -> Iterator[Record]:
        if not self.has_data:
            return ((None, site) for site in _chained(self.inputs, "statuses"))
        return ((reader, one) for reader in self._data.readers for one in reader.records())

    def record_count(self) -> int | None:
        counts = [reader.record_count() for reader in self._data.readers]
        return None if None in counts or not self.has_data else sum(filter(None, counts))

    def sites(self, record: Record) -> list[Site]:
        return self.joined(self.read(record))

    def joined(self, sites: list[Site]) -> list[Site]:
        """Sites as `read` gives them, completed and joined."""
        found = []
        for site in sites:
            self._tally.points.read += site.point_count()
            self._tally.record = site.id
            self._complete(site, is_data=self.has_data)
            if self._statuses and not self._join_statuses(site, self._statuses):
                continue
            parts = [site]
            if self.context.options.group == "evse" and self.context.options.table is None:
                parts = list(complete.site_for_each_point(site)) or parts
            found += [one for one in parts if not self._earlier or self._keep_changes(one)]
        return found

    def finish(self) -> None:
        """Report what matched nothing."""
        points = int(self.context.kind == "status")
        for name in self._statuses.unmatched() if self._statuses else ():
            self._tally.record = name
            self._tally.leave_unread(codes.STATUS_UNMATCHED, "point.status", name, points=points)
        for name in self._earlier.unmatched() if self._earlier else ():
            self._tally.record = name
            self._tally.note(codes.STATUS_VANISHED, "point.status", name)
        self._tally.record = None
        self.tariffs.finish()
        if self.supply:
            self.supply.finish()

    def read(self, record: Record) -> list[Site]:
        """The first half of `sites`; `joined` is the second."""
        reader, handle = record
        if reader is None:
            return [handle]
        self._tally.record = None
        try:
            return list(reader.sites(handle))
        except RecordError as error:
            self._tally.leave_unread(error.code, error.path, error.value, points=error.points)
        except GatewayError:
            raise
        except Exception as error:
            # A fault of ours must not cost the record's neighbours.
            self._tally.note(codes.RECORD_FAILED, "reading", repr(error))
        return []

    def _complete(self, site: Site, *, is_data: bool) -> None:
        complete.drop_repeated_points(site, self._tally)
        if is_data and self.supply:
            self.supply.name_operator(site)
        complete.derive_operator(site, self._tally)
        if is_data:
            self.tariffs.attach(site)
            if self.supply:
                self.supply.apply(site)
            complete.derive_time_zone(site, self._tally)
            if self._nuts:
                complete.derive_nuts(site, self._tally)

    def _stated(self, inputs: Inputs) -> Iterator[Site]:
        """All that the inputs say about status, within their data and apart from it."""
        for reader in inputs.readers:
            for site in chain.from_iterable(self.read((reader, r)) for r in reader.records()):
                self._tally.record = site.id
                if site.publication:
                    count = site.point_count()
                    self._tally.leave_unread(codes.SITE_PRIVATE, "site.publication", points=count)
                    continue
                self._complete(site, is_data=True)
                yield site
        yield from _chained(inputs, "statuses")

    def _index_earlier(self, source: Source, published_ids: PublishedIds) -> StatusIndex:
        # What is wrong with the earlier document is not this conversion's to report.
        options = replace(self.context.options, source_format=None, table=None, since=None)
        with Feed([source], Context(replace(options, kind="status", facts=None))) as earlier:
            earlier.join(nuts=False)
            sites = chain.from_iterable(map(earlier.sites, earlier.records()))
            return StatusIndex(sites, published_ids, earlier.context.tally)

    def _join_statuses(self, site: Site, statuses: StatusIndex) -> bool:
        silent = []
        for point, state, stated in statuses.matches(site):
            if state is None:
                silent.append(point)
                continue
            point.status, point.planned = state.status or point.status, state.planned
            point.status_updated = stated
            if state.extras:
                point.extras = {**(point.extras or {}), **state.extras}
            if state.tariffs:
                self.tariffs.update(point, state.tariffs)
        return not self._only_matched or self._without(site, silent)

    def _keep_changes(self, site: Site) -> bool:
        assert self._earlier
        matches = self._earlier.matches(site)
        same = [
            point for point, state, _ in matches if state and self._unchanged(site, point, state)
        ]
        return self._without(site, same)

    def _unchanged(self, site: Site, point: Point, earlier: State) -> bool:
        word = self._writer.status_word if self._writer else str
        if word(point.status or "unknown") != word(earlier.status or "unknown"):
            return False
        # An earlier status without prices says nothing about them.
        if not earlier.tariffs or earlier.tariffs == point.tariffs:
            return point.planned == earlier.planned
        from gateway.prices.compare import cost_difference

        difference = cost_difference(earlier.tariffs, point.tariffs, site.time_zone, point.power)
        return point.planned == earlier.planned and difference is None

    def _without(self, site: Site, unchanged: list[Point]) -> bool:
        """Take points out of a delta; False if that leaves none."""
        for point in unchanged:
            self._tally.leave_out(codes.STATUS_UNCHANGED, "point.status", point.evse_id, points=1)
        gone = set(map(id, unchanged))
        for station in site.stations:
            station.points = [point for point in station.points if id(point) not in gone]
        return site.point_count() > 0

    def _again(self) -> Iterator[Site]:
        """The same sites, without counting them a second time."""
        records = self.records()
        while True:
            counted = self._tally.points
            self._tally.points = replace(counted)
            sites, _ = self._tally.recorded(lambda: next(map(self.sites, records), None))
            self._tally.points = counted
            if sites is None:
                return
            yield from sites


def _chained(inputs: Inputs, method: str) -> Iterable[Any]:
    return chain.from_iterable(getattr(reader, method)() for reader in inputs.readers)
