"""An operator's OCPI server. `quirks` names the ways in which it misbehaves."""

import base64
import copy
import threading
from datetime import datetime
from urllib.parse import urlencode

import httpx

from tests.standins import samples
from tests.standins.server import Reply, Server


def envelope(data, code=1000):
    return {"data": data, "status_code": code, "timestamp": samples.now()}


def token_header(token):
    return {"Authorization": f"Token {base64.b64encode(token.encode()).decode()}"}


class Cpo(Server):
    def __init__(self, locations=(), tariffs=(), *, quirks=(), token="secret", **options):
        self.locations = {one["id"]: one for one in locations}
        self.tariffs = {one["id"]: one for one in tariffs}
        self.quirks, self.token = set(quirks), token
        self.page = 3
        self.version = "2.2.1"
        self.registered = "handshake" not in self.quirks
        self.their_token = self.their_endpoints = None
        self.intercept = lambda request: None
        self.lock = threading.RLock()
        super().__init__(**options)
        self.versions_url = f"{self.url}/versions"
        self.locations_url = f"{self.url}/locations"

    def set_status(self, site, point, status):
        with self.lock:
            location = self.locations[f"L{site}"]
            evse = next(one for one in location["evses"] if one["uid"] == f"{site}-{point}")
            evse["status"] = status
            for part in (location, evse, *evse["connectors"]):
                part["last_updated"] = samples.now()

    def statuses(self):
        evses = [evse for location in self.locations.values() for evse in location["evses"]]
        return {evse["evse_id"]: evse["status"] for evse in evses if evse["status"] != "REMOVED"}

    def answer(self, request):
        if reply := self.intercept(request) or self._refusal(request):
            return reply
        if request.path == "/versions":
            offered = ["2.0", self.version]
            return Reply(body=envelope([{"version": v, "url": f"{self.url}/{v}"} for v in offered]))
        if request.path == f"/{self.version}":
            return Reply(body=envelope(self._details()))
        if request.path == "/credentials":
            return self._register(request.json())
        if not self.registered:
            return Reply(401)
        with self.lock:
            objects = {"/locations": self.locations, "/tariffs": self.tariffs}.get(request.path)
            return Reply(404) if objects is None else self._page(request, list(objects.values()))

    def _refusal(self, request):
        headers, quirks = request.headers, self.quirks
        plain = {"Authorization": f"Token {self.token}"}
        wanted = plain if "plain-token" in quirks else token_header(self.token or "")
        if "chokes-on-plain" in quirks and headers["Authorization"] == plain["Authorization"]:
            return Reply(body=envelope([], 3000))
        if self.token and headers["Authorization"] != wanted["Authorization"]:
            return Reply(401, f"unknown: {headers['Authorization']}".encode())
        if "extra-header" in quirks and headers["X-Api-Key"] != "key":
            return Reply(403)
        if "needs-gzip" in quirks and "gzip" not in headers.get("Accept-Encoding", ""):
            return Reply(406)
        if "needs-agent" in quirks and "evgateway" not in headers.get("User-Agent", ""):
            return Reply(403)
        if "rate-limit" in quirks and len(self.requests) == 2:
            return Reply(429, headers={"Retry-After": "1"})
        return None

    def _details(self):
        endpoints = [
            {"identifier": name, "role": "SENDER", "url": f"{self.url}/{name}"}
            for name in ("credentials", "locations", "tariffs")
        ]
        endpoints.append({"identifier": "locations", "role": "RECEIVER", "url": f"{self.url}/no"})
        return {"version": self.version, "endpoints": endpoints}

    def _register(self, theirs):
        if self.registered:
            return Reply(405)
        headers = token_header(theirs["token"])
        versions = httpx.get(theirs["url"], headers=headers).json()["data"]
        url = next(one["url"] for one in versions if one["version"] == self.version)
        self.their_endpoints = httpx.get(url, headers=headers).json()["data"]["endpoints"]
        self.their_token, self.token, self.registered = theirs["token"], "token-c", True
        return Reply(body=envelope({"token": self.token, "url": self.versions_url, "roles": []}))

    def _page(self, request, objects):
        quirks, query = self.quirks, dict(request.query)
        if "date_from" in query and "refuses-date" in quirks:
            return Reply(body=envelope(None, 2001))
        if "date_from" in query and "ignores-date" not in quirks:
            since = datetime.fromisoformat(query["date_from"])
            objects = [o for o in objects if datetime.fromisoformat(o["last_updated"]) >= since]
        start = int(query.get("cursor" if "cursor" in quirks else "offset", 0))
        if "offset-is-id" in quirks:
            start = max(0, start - 5000)
        if "error-past-end" in quirks and start and start >= len(objects):
            return Reply(404)
        first = 0 if "ignores-offset" in quirks else start
        size = 1 if "short-pages" in quirks and start == self.page else self.page
        page = objects[first : first + size]
        end = start + len(page)
        headers = {"X-Total-Count": len(objects), "X-Limit": self.page}
        if end < len(objects) or "link-past-end" in quirks:
            query.pop("offset", None)
            step = {"link-stuck": start, "link-leaps": start + 1000, "offset-is-id": end + 5000}
            target = next((step[quirk] for quirk in quirks if quirk in step), end)
            query["cursor" if "cursor" in quirks else "offset"] = target
            base = getattr(self, "link_base", self.url)
            headers["Link"] = f'<{base}{request.path}?{urlencode(query)}>; rel="next"'
        if "total-high" in quirks:
            headers["X-Total-Count"] += 5
        if "total-low" in quirks:
            headers["X-Total-Count"] = len(page)
        for quirk, header in (("no-link", "Link"), ("no-total", "X-Total-Count")):
            if quirk in quirks:
                headers.pop(header, None)
        return Reply(
            body=envelope(copy.deepcopy(page)), headers={} if "bare" in quirks else headers
        )
