"""Pushes DATEX II to a static and a dynamic offer."""

from contextlib import suppress

from gateway.config.relay import SinkSettings
from gateway.model import Site
from gateway.pipeline import RefusedError
from gateway.relay.jobs import Shared
from gateway.relay.library import spooled
from gateway.relay.sinks.progress import Edition, Progress
from gateway.relay.sinks.target import Prepared, Target
from gateway.remote.http import Body, Peer
from gateway.remote.mobilithek import publish


class MobilithekTarget(Target):
    pushes = True

    def __init__(self, shared: Shared, settings: SinkSettings) -> None:
        super().__init__(shared, settings)
        self._peer = Peer(settings, settings.static_url, settings.status_url, stop=shared.stop)
        self.has_status = settings.status_url is not None

    def prepare_table(self, table_id: str, edition: Edition) -> Prepared:
        with self.table(table_id, edition) as output:
            document = spooled(output.chunks(), gzipped=self.settings.gzip)
        return Prepared(lambda *_: self._publish(self.settings.static_url, document), output.report)

    def send_status(self, progress: Progress, changed: list[Site] | None) -> None:
        # Points that the table withholds have no status to send.
        with suppress(RefusedError), self.status(progress, changed) as output:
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
