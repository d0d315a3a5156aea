"""An access point and its consumer: applies tables, snapshots and deltas, and notes every breach.

It reads DATEX II JSON by itself, without the library.
"""

import gzip
import json
import re
import threading
import time
from email.utils import formatdate, parsedate_to_datetime

from tests.standins.server import Reply, Server

EVSE_ID = re.compile(r'"([A-Z]{2}\*[A-Z0-9]{3}\*E[A-Z0-9*]+)"')


def found(node, key):
    """Every value under this key, at any depth, with lists opened."""
    if isinstance(node, list):
        for item in node:
            yield from found(item, key)
    elif isinstance(node, dict):
        for name, value in node.items():
            if name == key:
                yield from value if isinstance(value, list) else [value]
            else:
                yield from found(value, key)


class Consumer:
    def __init__(self):
        self.breaches = []
        self.log = []
        """Each document as (`table`, `snapshot` or `delta`; what it says by EVSE id)."""
        self.versions = {}
        self.evse_ids = {}
        self.site_names = {}
        self.prices = {}
        self._statuses = {}
        self._needs_snapshot = True

    @property
    def statuses(self):
        return {evse: self._statuses.get(key) for key, evse in self.evse_ids.items()}

    @property
    def kinds(self):
        return [kind for kind, _ in self.log]

    def take_table(self, document):
        versions, evse_ids, names = {}, {}, {}
        for table in found(document, "energyInfrastructureTable"):
            versions[table["idG"]] = table["versionG"]
        for site in found(document, "energyInfrastructureSite"):
            points = list(found(site, "aegiElectricChargingPoint"))
            for part in (site, *site["energyInfrastructureStation"], *points):
                if part["idG"] in versions:
                    self.breaches.append(f"the id {part['idG']} repeats")
                versions[part["idG"]] = part["versionG"]
            for point in points:
                stated = EVSE_ID.search(json.dumps(point.get("externalIdentifier", point)))
                evse = evse_ids[point["idG"]] = stated[1] if stated else point["idG"]
                names[evse] = next(found(site.get("name"), "value"), None)
                self.prices[evse] = [price["value"] for price in found(point, "energyPrice")]
        for key in self.evse_ids.keys() - evse_ids.keys():
            if self._statuses.get(key) != "removed" and self.evse_ids[key] not in evse_ids.values():
                self.breaches.append(f"{self.evse_ids[key]} left the table unannounced")
        self.versions, self.evse_ids, self.site_names = versions, evse_ids, names
        self._statuses = {key: self._statuses.get(key) for key in evse_ids}
        self._needs_snapshot = True
        self.log.append(("table", {evse: versions[key] for key, evse in evse_ids.items()}))

    def take_status(self, document):
        protocol = next(found(document, "codedExchangeProtocol"))["value"]
        kind = "delta" if protocol.startswith("delta") else "snapshot"
        for reference in (*found(document, "reference"), *found(document, "tableReference")):
            if self.versions.get(reference["idG"], "absent") != reference.get("versionG"):
                self.breaches.append(f"a {kind} refers to {reference}, which the table lacks")
        stated = {}
        for point in found(document, "aegiElectricChargingPointStatus"):
            stated[point["reference"]["idG"]] = point["status"]["value"]
            if prices := [price["value"] for price in found(point, "energyPrice")]:
                self.prices[self.evse_ids.get(point["reference"]["idG"])] = prices
        if kind == "snapshot" and stated.keys() != self.evse_ids.keys():
            self.breaches.append("a snapshot does not list exactly the table's points")
        if kind == "delta" and self._needs_snapshot:
            self.breaches.append("a delta came where a snapshot was due")
        self._statuses |= stated
        self._needs_snapshot = False
        self.log.append((kind, {self.evse_ids.get(key): value for key, value in stated.items()}))


class Nap(Server, Consumer):
    """`fault(request)` may return a status to refuse with, `lost` or `late`."""

    def __init__(self, **options):
        Consumer.__init__(self)
        self.fault = lambda request: None
        self.lateness = 1.0
        self.lock = threading.Lock()
        Server.__init__(self, **options)
        self.static_url = f"{self.url}/publication/100000000000000001"
        self.status_url = f"{self.url}/publication/100000000000000002"

    def is_table(self, request):
        return self.static_url.endswith(request.path)

    def answer(self, request):
        if request.method != "POST":
            return Reply(405)
        with self.lock:
            fault = self.fault(request)
            if isinstance(fault, int):
                return Reply(fault)
            (self.take_table if self.is_table(request) else self.take_status)(request.json())
        if fault == "late":
            time.sleep(self.lateness)
        return None if fault == "lost" else Reply()


class Subscription(Server):
    """The consuming side: a buffer of packages, handed out one by one by `If-Modified-Since`."""

    def __init__(self, **options):
        self.buffers = {"1": [], "2": []}
        self._clock = time.time() - 3600
        self.ignores_date = False
        super().__init__(**options)
        self.static_url = f"{self.url}/subscription?subscriptionID=1"
        self.status_url = f"{self.url}/subscription?subscriptionID=2"

    def offer(self, subscription, package, *, clears=False):
        self._clock += 2
        kept = [] if clears else self.buffers[subscription]
        self.buffers[subscription] = [*kept, (int(self._clock), package)]

    def answer(self, request):
        if "gzip" not in request.headers.get("Accept-Encoding", ""):
            return Reply(406)
        if not (buffer := self.buffers[request.query["subscriptionID"]]):
            return Reply(204)
        header = request.headers["If-Modified-Since"]
        if header and not self.ignores_date:
            since = parsedate_to_datetime(header).timestamp()
            buffer = [one for one in buffer if one[0] > since][:1]
        if not buffer:
            return Reply(304)
        headers = {"Last-Modified": formatdate(buffer[-1][0], usegmt=True)}
        headers |= {"Content-Type": "application/json", "Content-Encoding": "gzip"}
        return Reply(body=gzip.compress(buffer[-1][1]), headers=headers)
