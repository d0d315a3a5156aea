"""Pushes DATEX II to a static and a dynamic offer."""

from collections.abc import Iterable
from contextlib import suppress

from gateway.config.relay import SinkSettings
from gateway.model import Site
from gateway.pipeline import RefusedError
from gateway.relay.jobs import Shared
from gateway.relay.library import spooled
from gateway.relay.sinks.progress import Edition
from gateway.relay.sinks.target import Meanwhile, Prepared, Target, interleaved
from gateway.remote.http import Body, Peer
from gateway.remote.mobilithek import publish


class MobilithekTarget(Target):
    pushes = True

    def __init__(self, shared: Shared, settings: SinkSettings) -> None:
        super().__init__(shared, settings)
        self._peer = Peer(settings, settings.static_url, settings.status_url, stop=shared.stop)
        self.has_status = settings.status_url is not None

    def prepare_table(self, table_id: str, edition: Edition, meanwhile: Meanwhile) -> Prepared:
        with self.table(table_id, edition, meanwhile) as output:
            document = spooled(interleaved(output.chunks(), meanwhile), gzipped=self.settings.gzip)
        return Prepared(lambda *_: self._publish(self.settings.static_url, document), output.report)

    def send_status(
        self, table_id: str, edition: Edition, sites: Iterable[Site], *, delta: bool
    ) -> None:
        # Points that the table withholds have no status to send.
        with suppress(RefusedError), self.status(table_id, edition, sites, delta=delta) as output:
            if output.report.points.written:
                document = spooled(output.chunks(), gzipped=self.settings.gzip)
                self._publish(self.settings.status_url, document)

    def check(self) -> str:
        urls = filter(None, (self.settings.static_url, self.settings.status_url))
        return ", ".join(dict.fromkeys(map(self._peer.knock, urls)))

    def close(self) -> None:
        self._peer.close()

    def _publish(self, url: str | None, document: Body) -> None:
        assert url
        publish(self._peer, url, document, self.format.media_type, gzipped=self.settings.gzip)
