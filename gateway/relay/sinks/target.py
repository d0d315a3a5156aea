"""What differs between kinds of sink: how a table and a status get there."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import TypeVar

from gateway.config.relay import SinkSettings
from gateway.findings import Report
from gateway.formats import registry
from gateway.formats.datex.site import position_of
from gateway.model import Ref, Site
from gateway.pipeline import Output
from gateway.relay.jobs import Shared
from gateway.relay.library import writing
from gateway.relay.sinks.progress import Edition, Progress
from gateway.relay.store.peers import PeerRow
from gateway.relay.store.views import View

Save = Callable[[], None]
Meanwhile = Callable[[], None]
Item = TypeVar("Item")


@dataclass(slots=True, frozen=True)
class Prepared:
    """A table that is written out and ready to go."""

    send: Callable[[Progress, Save], None]
    report: Report | None = None


class Target:
    """By itself it sends nothing, which suits a sink whose consumers come to fetch."""

    pushes = False
    """Whether a peer takes deltas, and may lose what it was sent."""
    has_status = True

    def __init__(self, shared: Shared, settings: SinkSettings) -> None:
        self.settings, self.config = settings, shared.config
        self.format = registry.find(settings.format)[1]
        self.view = View(shared.store, settings.sources)
        self.row = PeerRow("sink", settings.name)

    def prepare_table(self, table_id: str, edition: Edition, meanwhile: Meanwhile) -> Prepared:
        """The slow part, during which statuses go on under the table before."""
        # Each replica writes a feed's documents on demand. This trial is for the findings.
        if self.settings.family == "datex":
            written = self.table(table_id, edition, meanwhile)
        else:
            written = self.present(meanwhile)
        with written as output:
            return Prepared(lambda progress, save: None, output.report)

    def send_status(
        self, table_id: str, edition: Edition, sites: Iterable[Site], *, delta: bool
    ) -> None:
        """A target that pushes must take all of `sites` before it sends anything."""

    def check(self) -> str:
        return f"served at /feeds/{self.settings.name}/"

    def close(self) -> None:
        """Release connections."""

    def table(
        self,
        table_id: str,
        edition: Edition,
        meanwhile: Meanwhile = lambda: None,
        *,
        kind: str = "static",
        envelope: str | None = None,
    ) -> AbstractContextManager[Output]:
        sites = _in_table(interleaved(self.view.table(edition.seq), meanwhile), table_id, edition)
        return writing(sites, self.config, self.format.name, kind, at=edition.at, envelope=envelope)

    def present(self, meanwhile: Meanwhile = lambda: None) -> AbstractContextManager[Output]:
        """Data and status in one document, for a family that does not keep them apart."""
        sites = interleaved(self.view.present(), meanwhile)
        return writing(sites, self.config, self.format.name, "static")

    def status(
        self,
        table_id: str,
        edition: Edition,
        sites: Iterable[Site],
        *,
        delta: bool = False,
        envelope: str | None = None,
    ) -> AbstractContextManager[Output]:
        if self.settings.family == "datex":
            # The table has no site without a position, which a status could not tell by itself.
            sites = filter(position_of, sites)
        sites = _in_table(sites, table_id, edition)
        return writing(
            sites, self.config, self.format.name, "status", envelope=envelope, delta=delta
        )


def interleaved(items: Iterable[Item], meanwhile: Meanwhile) -> Iterator[Item]:
    for item in items:
        meanwhile()
        yield item


def _in_table(sites: Iterable[Site], table_id: str, edition: Edition) -> Iterator[Site]:
    version = datetime.fromtimestamp(edition.at, UTC).isoformat(timespec="milliseconds")
    table = Ref(table_id, version)
    for site in sites:
        site.table = table
        yield site
