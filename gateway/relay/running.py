"""Puts the relay together, and runs it for ever or for one cycle."""

import logging.config
import ssl
import sys
import threading
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from typing import Any

import uvicorn

from gateway.config import Config
from gateway.errors import InputError, UsageError
from gateway.formats import registry
from gateway.relay import upkeep
from gateway.relay.jobs import Job, Shared
from gateway.relay.sinks.publisher import Publisher
from gateway.relay.sources import source_job
from gateway.relay.sources.ocpi import OcpiSource
from gateway.relay.store import Store
from gateway.relay.web.app import Routes
from gateway.service import server
from gateway.service.logs import LOG_CONFIG

# Stopping loses nothing, so a request that hangs is not waited for.
GRACE_SECONDS = 5
# While a table is written, a receiver regains the interpreter this soon after each database call.
SWITCH_INTERVAL = 0.0002


def check_settings(config: Config) -> None:
    """What no single section can check."""
    if not config.sources or not config.sinks:
        raise InputError("the relay needs at least one [[sources]] and one [[sinks]] entry")
    for section, peers in (("sources", config.sources), ("sinks", config.sinks)):
        for name, count in Counter(peer.name for peer in peers).items():
            if count > 1:
                raise InputError(f"{section}: {count} entries are named {name}")
        for peer in peers:
            try:
                if peer.format and (section, peer.format) != ("sources", "datex"):
                    registry.find(peer.format)
            except UsageError as error:
                raise InputError(f"{section}: {peer.name}: {error}") from None
    for sink in config.sinks:
        if unknown := set(sink.sources) - {source.name for source in config.sources}:
            raise InputError(f"sinks: {sink.name}: there is no source {min(unknown)}")


def server_options(config: Config) -> dict[str, Any]:
    settings = config.relay.within(config.folder)
    options: dict[str, Any] = {"timeout_graceful_shutdown": GRACE_SECONDS}
    if settings.certificate:
        try:
            trial = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            trial.load_cert_chain(settings.certificate, settings.key, "")
        except OSError as error:
            raise InputError(f"relay.certificate and relay.key cannot be used: {error}") from None
        options |= {"ssl_certfile": settings.certificate, "ssl_keyfile": settings.key}
    return options


class Relay(ExitStack):
    """A context manager. Making one opens and migrates the store."""

    def __init__(self, config: Config) -> None:
        super().__init__()
        check_settings(config)
        self._port = threading.Lock()
        with ExitStack() as opened:
            store = opened.enter_context(closing(Store(config.store, config.folder)))
            self.shared = shared = Shared(config, store)
            self.sources = [
                opened.enter_context(closing(source_job(shared, one))) for one in config.sources
            ]
            self.sinks = [
                opened.enter_context(closing(Publisher(shared, one))) for one in config.sinks
            ]
            store.migrate()
            upkeep.enrol(shared)
            self.enter_context(opened.pop_all())

    def run(self) -> None:
        """Until SIGINT or SIGTERM."""
        sys.setswitchinterval(SWITCH_INTERVAL)
        config = self.shared.config
        app, options = self._routes().app(), server_options(config)
        with server.listen(config.relay.host, config.relay.port) as listener, self.working():
            server.run(lambda: app, listener, **options)

    def run_once(self) -> list[str]:
        """Pull every source, then publish to every sink. Return what failed."""
        for source in self.sources:
            if isinstance(source, OcpiSource):
                source.reachable = self._serving_alone
        failures = _all_once(self.sources)
        upkeep.doubt_silent_sources(self.shared)
        failures += _all_once(self.sinks)
        upkeep.tidy(self.shared)
        return failures

    @contextmanager
    def working(self) -> Iterator[None]:
        work = [job.run for job in (*self.sources, *self.sinks)]
        threads = [threading.Thread(target=one, daemon=True) for one in work]
        threads.append(threading.Thread(target=upkeep.run, args=[self.shared], daemon=True))
        for thread in threads:
            thread.start()
        try:
            yield
        finally:
            self.shared.stop.set()
            deadline = time.monotonic() + GRACE_SECONDS
            for thread in threads:
                thread.join(max(0, deadline - time.monotonic()))

    @contextmanager
    def serving(self) -> Iterator[int]:
        """Serve in the background, and give the port."""
        config, app = self.shared.config, self._routes().app()
        options = server_options(config) | {"log_config": None}
        background = uvicorn.Server(server.configuration(lambda: app, **options))
        with server.listen(config.relay.host, config.relay.port) as listener:
            thread = threading.Thread(target=background.run, args=[[listener]], daemon=True)
            thread.start()
            try:
                yield listener.getsockname()[1]
            finally:
                background.should_exit = True
                thread.join()

    @contextmanager
    def _serving_alone(self) -> Iterator[None]:
        with self._port, self.serving():
            yield

    def _routes(self) -> Routes:
        return Routes(self.shared, [*self.sources, *self.sinks])


def log_as_json() -> None:
    logging.config.dictConfig(LOG_CONFIG)


def _all_once(jobs: Sequence[Job]) -> list[str]:
    with ThreadPoolExecutor(len(jobs)) as pool:
        errors = list(pool.map(lambda job: job.run_once(), jobs))
    pairs = zip(jobs, errors, strict=True)
    return [f"{job.row.role} {job.row.name}: {error}" for job, error in pairs if error]
