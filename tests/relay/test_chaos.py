"""Seeded changes, a failing sink and a relay that is killed: the consumer ends up exact."""

import os
import random
import threading
import time
from contextlib import closing, suppress

import httpx
import pytest

from tests.relay.process import RelayProcess, write_config
from tests.relay.rig import PUBLISHER, RECEIVER, eventually, publishing, pulling
from tests.standins import samples
from tests.standins.cpo import Cpo, token_header
from tests.standins.server import free_port

KILLS = 3
DATEX = {
    "AVAILABLE": "available",
    "CHARGING": "charging",
    "RESERVED": "reserved",
    "OUTOFORDER": "outOfOrder",
}
FAULTS = [None] * 14 + [400, 422, 500, 503, "lost", "lost", "late"]
TABLE_FAULTS = [None] * 4 + [400, 503, "lost", "lost"]


class Operator:
    """Changes its Locations at random. With `ports` it pushes each change until acknowledged."""

    def __init__(self, dice, numbers, cpo, ports=()):
        self._dice, self._numbers, self.cpo, self._ports = dice, iter(numbers), cpo, ports
        self._client = httpx.Client(headers=token_header("push-secret"), timeout=20)
        self._points = iter(range(3, 10**6))

    def close(self):
        self._client.close()

    def add_location(self):
        location = samples.location(next(self._numbers)) | {"last_updated": samples.now()}
        with self.cpo.lock:
            self.cpo.locations[location["id"]] = location
        self._push("PUT", location["id"], location)

    def change(self, *, only_status=False):
        dice, roll = self._dice, 1 if only_status else self._dice.random()
        if roll < 0.03:
            return self.add_location()
        with self.cpo.lock:
            location = dice.choice(list(self.cpo.locations.values()))
            name, site = location["id"], int(location["id"][1:])
            live = [evse for evse in location["evses"] if evse["status"] != "REMOVED"]
            location["last_updated"] = samples.now()
            if roll < 0.09 or (len(live) < 2 and roll < 0.2):
                location["evses"].append(evse := samples.evse(site, next(self._points)))
                message = "PUT", f"{name}/{evse['uid']}", evse
            elif roll < 0.14:
                location["name"] = f"Name {dice.random()}"
                message = "PATCH", name, {"name": location["name"]}
            elif roll < 0.17:
                location["evses"].remove(dice.choice(live))
                message = "PUT", name, location
            else:
                evse = dice.choice(live)
                evse["status"] = "REMOVED" if roll < 0.2 else dice.choice(list(DATEX))
                message = "PATCH", f"{name}/{evse['uid']}", {"status": evse["status"]}
        return self._push(*message)

    def state(self):
        return {
            evse["evse_id"]: (location["name"], DATEX[evse["status"]])
            for location in self.cpo.locations.values()
            for evse in location["evses"]
            if evse["status"] != "REMOVED"
        }

    def _push(self, method, path, body):
        def acknowledged():
            url = f"http://127.0.0.1:{random.choice(self._ports)}/sources/push/2.2.1/locations"
            with suppress(httpx.TransportError):
                answer = self._client.request(method, f"{url}/DE/ABC/{path}", json=body)
                assert answer.json()["status_code"] == 1000, answer.text
                return True
            return False

        if self._ports:
            eventually(acknowledged, 60)


def answers(port):
    with suppress(httpx.TransportError):
        return httpx.get(f"http://127.0.0.1:{port}/health", verify=False).is_success
    return False


@pytest.mark.parametrize("replicas", [1, 2], ids=["sqlite", "two replicas on postgres"])
def test_the_consumer_ends_in_the_state_of_the_sources(
    request, opened, nap, tmp_path, schema_errors, replicas
):
    seed = int(os.environ.get("RELAY_SEED", 8))
    dice, fates, blows = (random.Random(f"{seed} {use}") for use in ("changes", "faults", "kills"))
    store = request.getfixturevalue("postgres").fresh_url() if replicas > 1 else "sqlite:///r.db"
    cpo, ports = opened(Cpo()), [free_port() for _ in range(replicas)]
    cpo.page, nap.lateness = 5, 1.2
    source = pulling(cpo, interval=0.1, full_interval=1, max_backoff=0.1)
    sink = publishing(nap, interval=0.03, table_interval=0.3, timeout=1, max_backoff=0.2)
    sections = {"publisher": PUBLISHER, "store": {"url": store}, "sources": [source, RECEIVER]}
    relays = []
    for port in ports:
        config = write_config(
            tmp_path / f"{port}.toml", relay={"port": port}, sinks=[sink], **sections
        )
        relays.append(opened(closing(RelayProcess(config))))
    pulled = opened(closing(Operator(dice, range(1000), cpo)))
    pushing = opened(closing(Operator(dice, range(1000, 2000), opened(Cpo()), ports)))
    for operator in (pulled, pushing) * 8:
        operator.add_location()
    nap.fault = lambda request: fates.choice(TABLE_FAULTS if nap.is_table(request) else FAULTS)

    def kill_in_turn():
        for number in range(KILLS * replicas):
            eventually(lambda: answers(ports[number % replicas]), 60)  # noqa: B023
            time.sleep(blows.uniform(0.2, 1.5))
            relays[number % replicas].close()
            relays[number % replicas].start()

    killer = threading.Thread(target=kill_in_turn)
    killer.start()
    try:
        while killer.is_alive() or min(map(nap.kinds.count, ("table", "delta"))) < 5:
            dice.choice((pulled, pushing)).change()
            time.sleep(0.01)
    finally:
        killer.join()
    nap.fault = lambda request: None

    def held():
        with nap.lock:
            return {key: (nap.site_names[key], value) for key, value in nap.statuses.items()}

    def settle():
        with suppress(AssertionError):
            eventually(lambda: held() == pulled.state() | pushing.state())
        assert held() == pulled.state() | pushing.state()

    settle()
    # Snapshots would cover up a change that the deltas lose, so end on deltas to a slow sink.
    nap.fault, nap.lateness = lambda request: "late", 0.1
    for _ in range(60):
        dice.choice((pulled, pushing)).change(only_status=True)
        time.sleep(0.01)
    settle()
    for pushed in list(nap.requests):
        assert schema_errors("datex-json", pushed.body) == []
    assert not any("a fault in evgateway" in relay.log.read_text() for relay in relays)
