"""The delay from a pushed status to its delivery, the relay's memory, and the cost of a delta.

    python -m benchmarks.relay [--points 100000] [--rate 200] [--seconds 60] [--postgres]

A real `evgateway relay` pulls the points from a stand-in operator, takes OCPI PATCHes, and pushes
DATEX II JSON to a stand-in access point, all on loopback. Memory is read from /proc.
"""

import argparse
import http.client
import json
import os
import queue
import random
import re
import statistics
import tempfile
import threading
import time
from contextlib import ExitStack, closing
from pathlib import Path

from gateway.config import load_config
from gateway.relay.running import Relay
from tests.relay.process import RelayProcess, write_config
from tests.relay.rig import PUBLISHER, eventually
from tests.standins import samples
from tests.standins.cpo import Cpo, token_header
from tests.standins.postgres import Cluster, find_binaries
from tests.standins.server import Reply, Server, free_port

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
CONNECTIONS = 8
DELTA_POINTS = 200
STATUS = re.compile(
    rb'"idG":"[^"]*:point:L\d+::([\d-]+)".{0,200}?"status":\{"value":"(\w+)"', re.DOTALL
)


def operator(points):
    """The first example Location, with its two EVSEs, under new ids, names and positions."""
    template = json.loads((EXAMPLES / "locations.json").read_bytes())["data"][0]
    locations = []
    for number in range(points // 2):
        own = samples.location(number)
        varied = {key: own[key] for key in ("id", "name", "address", "coordinates")}
        evses = [
            evse
            | {"uid": f"{number}-{n}", "evse_id": f"DE*EXA*E{number}*{n}", "status": "AVAILABLE"}
            for n, evse in enumerate(template["evses"], 1)
        ]
        locations.append(template | varied | {"evses": evses})
    cpo = Cpo(locations, json.loads((EXAMPLES / "tariffs.json").read_bytes())["data"])
    cpo.page = 1000
    return cpo


class AccessPoint(Server):
    """Notes when each awaited status has arrived."""

    def __init__(self):
        self.awaited, self.delays, self.kinds = {}, [], []
        super().__init__()

    def answer(self, request):
        arrived = time.monotonic()
        self.requests.clear()
        if request.path == "/table":
            self.kinds.append("table")
            return Reply()
        self.kinds.append("delta" if b"deltaPush" in request.body else "snapshot")
        for uid, status in STATUS.findall(request.body):
            if (due := self.awaited.pop((uid.decode(), status.decode()), None)) is not None:
                self.delays.append(arrived - due)
        return Reply()


class Bench(ExitStack):
    def __init__(self, points, cluster):
        super().__init__()
        self.points, self.port = points, free_port()
        folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        cpo, self.nap = self.enter_context(operator(points)), self.enter_context(AccessPoint())
        tokens = {"token_env": "CPO_TOKEN", "receive_token_env": "CPO_TOKEN"}
        urls = {"static_url": f"{self.nap.url}/table", "status_url": f"{self.nap.url}/status"}
        self.config = write_config(
            folder / "relay.toml",
            publisher=PUBLISHER,
            relay={"port": self.port},
            store={"url": cluster.fresh_url() if cluster else "sqlite:///relay.db"},
            sources=[{"name": "cpo", "format": "ocpi", "url": cpo.versions_url, **tokens}],
            sinks=[{"name": "nap", "format": "datex-json", "table_interval": 1, **urls}],
        )
        started = time.monotonic()
        self.relay = self.enter_context(closing(RelayProcess(self.config)))
        eventually(lambda: "snapshot" in self.nap.kinds, 3600)
        self.first_snapshot = time.monotonic() - started
        self._changes = self._shuffled_changes()

    def _shuffled_changes(self):
        """Each point in turn, so that no change hides another."""
        uids = [f"{site}-{point}" for site in range(self.points // 2) for point in (1, 2)]
        random.Random(1).shuffle(uids)
        while True:
            for status in ("CHARGING", "AVAILABLE"):
                yield from ((uid, status) for uid in uids)

    def connect(self):
        return closing(http.client.HTTPConnection("127.0.0.1", self.port))

    def patch(self, connection, path, fields):
        body = json.dumps(fields | {"last_updated": samples.now()}).encode()
        url = f"/sources/cpo/2.2.1/locations/DE/EXA/{path}"
        connection.request("PATCH", url, body, token_header("secret"))
        assert json.load(connection.getresponse())["status_code"] == 1000

    def load(self, rate, done):
        """Changes fall due on a fixed schedule, and their delay counts from then."""
        due_changes = queue.SimpleQueue()

        def send():
            with self.connect() as connection:
                for uid, status in iter(due_changes.get, None):
                    self.patch(connection, f"L{uid.partition('-')[0]}/{uid}", {"status": status})

        senders = [threading.Thread(target=send, daemon=True) for _ in range(CONNECTIONS)]
        for sender in senders:
            sender.start()
        self.nap.delays = []
        started, cpu, count = time.monotonic(), self.cpu_seconds(), 0
        while not done(time.monotonic() - started):
            due = started + count / rate
            time.sleep(max(0, due - time.monotonic()))
            uid, status = next(self._changes)
            self.nap.awaited[uid, status.lower()] = due
            due_changes.put((uid, status))
            count += 1
        for _ in senders:
            due_changes.put(None)
        eventually(lambda: not self.nap.awaited, 600)
        share = (self.cpu_seconds() - cpu) / (time.monotonic() - started)
        cuts = statistics.quantiles(self.nap.delays, n=100)
        return (
            f"{count:,} changes, p50 {cuts[49]:.2f} s, p99 {cuts[98]:.2f} s, "
            f"max {max(self.nap.delays):.2f} s, {share:.0%} of a core"
        )

    def cpu_seconds(self):
        fields = Path(f"/proc/{self.relay.process.pid}/stat").read_text().split()
        return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")

    def peak_memory(self):
        status = Path(f"/proc/{self.relay.process.pid}/status").read_text()
        return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024

    def delta_cost(self):
        """The processor milliseconds that one delta takes to select, write and send."""
        self.relay.close()
        with (
            Relay(load_config(self.config)) as relay,
            relay.serving(),
            self.connect() as connection,
        ):
            relay.sinks[0].run_once()
            seconds = []
            for _ in range(9):
                for _ in range(DELTA_POINTS):
                    uid, status = next(self._changes)
                    self.patch(connection, f"L{uid.partition('-')[0]}/{uid}", {"status": status})
                time.sleep(1)
                self.nap.kinds, started = [], time.thread_time()
                relay.sinks[0].run_once()
                seconds.append(time.thread_time() - started)
                assert self.nap.kinds == ["delta"]
        return statistics.median(seconds) * 1000


def measure(arguments, cluster):
    with Bench(arguments.points, cluster) as bench:
        print(f"start to first snapshot of {bench.points:,} points: {bench.first_snapshot:.0f} s")
        print("steady:", bench.load(arguments.rate, lambda seconds: seconds > arguments.seconds))
        with bench.connect() as connection:
            bench.nap.kinds = []
            bench.patch(connection, "L0", {"name": "Renamed"})
        print("new table:", bench.load(arguments.rate, lambda _: "snapshot" in bench.nap.kinds))
        print(f"peak memory: {bench.peak_memory():.0f} MiB")
        large = bench.delta_cost()
    with Bench(1000, cluster) as bench:
        small = bench.delta_cost()
    print(
        f"a delta of {DELTA_POINTS} points: {small:.0f} ms with 1,000 stored, "
        f"{large:.0f} ms with {arguments.points:,}"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--points", type=int, default=100_000)
    parser.add_argument("--rate", type=int, default=200, help="status changes a second")
    parser.add_argument("--seconds", type=int, default=60)
    parser.add_argument("--postgres", action="store_true")
    arguments = parser.parse_args()
    os.environ["CPO_TOKEN"] = "secret"
    with ExitStack() as stack:
        cluster = None
        if arguments.postgres:
            cluster = stack.enter_context(closing(Cluster(find_binaries(), durable=True)))
        measure(arguments, cluster)


if __name__ == "__main__":
    main()
