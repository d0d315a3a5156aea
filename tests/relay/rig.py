"""A relay within the test's own process, driven one cycle at a time."""

import time

import httpx

from gateway.config import Config
from gateway.relay.health import healths
from gateway.relay.running import Relay
from tests.standins import samples
from tests.standins.cpo import token_header

PUBLISHER = {"country": "DE", "national_identifier": "DE-NAP-Example"}
PROMPT = {"interval": 0.01, "table_interval": 0, "max_backoff": 0.01}
RECEIVER = {"name": "push", "format": "ocpi", "receive_token_env": "PUSH_TOKEN"}


def pulling(cpo, **settings):
    source = {"name": "cpo", "format": "ocpi", "url": cpo.versions_url, "token_env": "CPO_TOKEN"}
    return source | settings


def publishing(nap, **settings):
    urls = {"static_url": nap.static_url, "status_url": nap.status_url}
    return {"name": "nap", "format": "datex-json", **urls, **PROMPT} | settings


def all_available(sites, points=2):
    ids = (samples.evse_id(site, point + 1) for site in sites for point in range(points))
    return dict.fromkeys(ids, "available")


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never came about"
        time.sleep(0.02)


class Rig(Relay):
    def __init__(self, sources, sinks, store, **sections):
        sections = {"publisher": PUBLISHER, "relay": {"port": 0}} | sections
        super().__init__(Config(sources=sources, sinks=sinks, store={"url": store}, **sections))
        self._client = None

    def cycle(self):
        assert self.run_once() == []

    def failure(self):
        time.sleep(PROMPT["max_backoff"])
        (failure,) = self.run_once()
        time.sleep(PROMPT["max_backoff"])
        return failure

    def health(self, name):
        return next(health for health in healths(self.shared) if health.name == name)

    @property
    def http(self):
        if self._client is None:
            self.url = f"http://127.0.0.1:{self.enter_context(self.serving())}"
            self._client = self.enter_context(httpx.Client(base_url=self.url, timeout=30))
        return self._client

    def push(self, method, path, body=None, source="push", version="2.2.1"):
        module, _, rest = path.partition("/")
        url = f"/sources/{source}/{version}/{module}/DE/ABC/{rest}"
        return self.http.request(method, url, json=body, headers=token_header("push-secret"))

    def put_locations(self, numbers, **options):
        for number in numbers:
            answer = self.push("PUT", f"locations/L{number}", samples.location(number, **options))
            assert answer.json()["status_code"] == 1000, answer.text

    def patch_status(self, site, point, status, **options):
        body = {"status": status, "last_updated": samples.now()}
        answer = self.push("PATCH", f"locations/L{site}/{site}-{point}", body, **options)
        assert answer.json()["status_code"] == 1000, answer.text
