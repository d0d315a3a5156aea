"""`--check`: tries the configuration, certificates and connections, and changes nothing."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import NamedTuple

from gateway.config import Config
from gateway.config.relay import PeerSettings, SinkSettings, SourceSettings
from gateway.errors import GatewayError, InputError
from gateway.relay.jobs import Job, Shared
from gateway.relay.running import check_settings, server_options
from gateway.relay.sinks.publisher import Publisher
from gateway.relay.sources import source_job
from gateway.relay.store import Store
from gateway.relay.web.app import Routes
from gateway.remote.tls import validity

RENEW_WITHIN = timedelta(days=30)


class Outcome(NamedTuple):
    subject: str
    passed: bool
    detail: str


def check(config: Config) -> Iterator[Outcome]:
    check_settings(config)
    with closing(Store(config.store, config.folder)) as store:
        shared = Shared(config, store)
        trials = {"store": partial(_store, store), "server": partial(_server, shared)}
        trials |= {f"source {one.name}": partial(_peer, shared, one) for one in config.sources}
        trials |= {f"sink {one.name}": partial(_peer, shared, one) for one in config.sinks}
        with ThreadPoolExecutor(len(trials)) as pool:
            yield from pool.map(_tried, trials.keys(), trials.values())


def _tried(subject: str, trial: Callable[[], str]) -> Outcome:
    try:
        return Outcome(subject, True, trial())
    except GatewayError as error:
        return Outcome(subject, False, str(error))


def _store(store: Store) -> str:
    if store.file and not store.file.parent.is_dir():
        raise InputError(f"{store.file.parent}: no such folder")
    version = store.schema_version()
    return f"{store.name}, {f'schema {version}' if version else 'to be created'}"


def _server(shared: Shared) -> str:
    settings = shared.config.relay
    Routes(shared, [])
    scheme = "https" if "ssl_certfile" in server_options(shared.config) else "http"
    return f"will listen on {scheme}://{settings.host}:{settings.port}"


def _peer(shared: Shared, settings: SourceSettings | SinkSettings) -> str:
    job: Job
    if isinstance(settings, SourceSettings):
        job = source_job(shared, settings)
    else:
        job = Publisher(shared, settings)
    with closing(job):
        Routes(shared, [job])
        certificate = _certificate(settings.within(shared.config.folder))
        return job.check() + certificate


def _certificate(settings: PeerSettings) -> str:
    if (period := validity(settings)) is None:
        return ""
    start, end = period
    now = datetime.now(UTC)
    if not start <= now <= end:
        raise InputError(f"{settings.certificate}: valid only from {start:%F} to {end:%F}")
    return f"; certificate valid until {end:%F}" + (
        " (renew it)" if end < now + RENEW_WITHIN else ""
    )
