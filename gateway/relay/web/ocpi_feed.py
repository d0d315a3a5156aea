"""Paged OCPI Locations and Tariffs for others to pull."""

import threading
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any
from urllib.parse import urlencode

import msgspec
from litestar import Response

from gateway.model import Site
from gateway.relay.credentials import Keyring
from gateway.relay.jobs import Shared
from gateway.relay.library import writing
from gateway.relay.sinks.target import Target
from gateway.relay.sources.ocpi_pushes import INVALID, UNKNOWN_LOCATION, Refusal, path_to
from gateway.relay.web.ocpi_party import Call, Party, allow, envelope
from gateway.remote.secrets import header_secret
from gateway.service.problems import Problem

MAX_LIMIT = 1000
FILTERS = ("date_from", "date_to")


class OcpiFeed(Party):
    role, interface = "CPO", "SENDER"

    def __init__(self, shared: Shared, target: Target) -> None:
        settings, keyring = target.settings, None
        if settings.token_env:
            keyring = Keyring(shared.store, target.row, header_secret(settings.token_env), None)
        super().__init__(shared, settings, [target.format.name.partition("-")[2]], keyring)
        self._view, self._format = target.view, target.format.name
        self._lock = threading.Lock()
        self._tariffs: list[Any] = []
        self._tariffs_seq = 0

    def serve(self, call: Call, version: str, module: str, rest: Sequence[str]) -> Response[bytes]:
        allow(call, "GET")
        if rest:
            if module != "locations" or len(rest) > 3:
                raise Problem(404, "there is nothing at this address")
            return envelope(self._one(rest[0], rest[1:]))
        since, before = (_moment(call.query, name) for name in FILTERS)
        offset = _count(call.query, "offset", 0)
        limit = min(_count(call.query, "limit", MAX_LIMIT) or MAX_LIMIT, MAX_LIMIT)
        if module == "locations":
            total, ids = self._view.listing(since, before, offset, limit)
            data = self._written(self._view.sites(ids), "static")
        else:
            chosen = [one for one in self._all_tariffs() if _within(one, since, before)]
            total, data = len(chosen), chosen[offset : offset + limit]
        headers = {"X-Total-Count": str(total), "X-Limit": str(MAX_LIMIT)}
        if offset + limit < total:
            query = {name: call.query[name] for name in FILTERS if name in call.query}
            following = urlencode(query | {"offset": offset + limit, "limit": limit})
            headers["Link"] = f'<{call.base}/{version}/{module}?{following}>; rel="next"'
        return envelope(data, headers=headers)

    def _one(self, location_id: str, below: Sequence[str]) -> Any:
        for location in self._written(
            self._view.sites(self._view.ids_named(location_id)), "static"
        ):
            if location["id"].upper() == location_id.upper():
                return path_to(location, below)[-1]
        raise Refusal(UNKNOWN_LOCATION, "there is no such Location", 404)

    def _all_tariffs(self) -> list[Any]:
        """Tariffs are stored within their sites, so listing them reads every site."""
        with self._lock:
            if self._view.static_changed_at(self._tariffs_seq) is not None:
                seq = self.shared.store.seq()
                found = self._written(self._view.table(seq), "tariffs")
                found.sort(
                    key=lambda one: (one.get("country_code"), one.get("party_id"), one["id"])
                )
                self._tariffs, self._tariffs_seq = found, seq
            return self._tariffs

    def _written(self, sites: Iterable[Site], kind: str) -> list[Any]:
        with writing(sites, self.shared.config, self._format, kind) as output:
            return list(msgspec.json.decode(b"".join(output.chunks()))["data"])


def _count(query: Mapping[str, str], name: str, default: int) -> int:
    text = query.get(name)
    if text is not None and not (text.isdecimal() and len(text) < 10):
        raise Refusal(INVALID, f"{name} must be a whole number")
    return default if text is None else int(text)


def _moment(query: Mapping[str, str], name: str) -> float | None:
    try:
        return _seconds(query[name]) if name in query else None
    except (ValueError, OverflowError):
        raise Refusal(INVALID, f"{name} must be a time such as 2026-01-31T12:00:00Z") from None


def _seconds(text: str) -> float:
    """OCPI takes a time without a zone as UTC."""
    moment = datetime.fromisoformat(text)
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _within(tariff: Mapping[str, Any], since: float | None, before: float | None) -> bool:
    updated = _seconds(tariff["last_updated"])
    return (since is None or updated >= since) and (before is None or updated < before)
