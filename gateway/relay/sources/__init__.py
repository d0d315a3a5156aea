"""Where sites and statuses come from."""

from gateway.config.relay import SourceSettings
from gateway.relay.jobs import Shared
from gateway.relay.sources.base import SourceJob
from gateway.relay.sources.documents import FileSource, UrlSource
from gateway.relay.sources.ocpi import OcpiSource
from gateway.relay.sources.oicp import OicpSource

_PROTOCOLS: dict[str | None, type[SourceJob]] = {"ocpi": OcpiSource, "oicp": OicpSource}


def source_job(shared: Shared, settings: SourceSettings) -> SourceJob:
    kind = FileSource if settings.path else _PROTOCOLS.get(settings.family, UrlSource)
    return kind(shared, settings.within(shared.config.folder))
