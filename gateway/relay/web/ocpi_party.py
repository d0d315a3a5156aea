"""What every OCPI party serves: the envelope, the versions, and the credentials module."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import msgspec
from litestar import Response

from gateway.config.relay import PeerSettings
from gateway.errors import InputError
from gateway.relay.credentials import Credentials, Keyring, digest, new_token, our_credentials
from gateway.relay.jobs import Shared
from gateway.relay.sources.ocpi_pushes import INVALID, Refusal
from gateway.relay.store import StoreError
from gateway.relay.web.requests import json_object
from gateway.remote.http import Peer
from gateway.remote.ocpi import OcpiClient, is_token
from gateway.service.problems import Problem

SUCCESS = 1000
CLIENT_ERROR = 2000
SERVER_ERROR = 3000
CLIENT_UNUSABLE = 3001
UNSUPPORTED_VERSION = 3002


@dataclass(slots=True, frozen=True)
class Call:
    method: str
    base: str
    """The URL under which the party's routes lie, as the peer sees it."""
    path: Sequence[str]
    query: Mapping[str, str]
    body: bytes
    tokens: list[str]


def envelope(
    data: object = None,
    *,
    code: int = SUCCESS,
    message: str | None = None,
    status: int = 200,
    headers: Mapping[str, str] | None = None,
) -> Response[bytes]:
    document: dict[str, Any] = {} if data is None else {"data": data}
    document["status_code"] = code
    if message:
        document["status_message"] = message
    document["timestamp"] = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    body = msgspec.json.encode(document)
    return Response(body, status_code=status, media_type="application/json", headers=headers)


def error_envelope(error: Refusal | Problem | StoreError) -> Response[bytes]:
    if isinstance(error, Refusal):
        return envelope(code=error.code, message=str(error), status=error.status)
    if isinstance(error, Problem):
        return envelope(code=CLIENT_ERROR, message=error.detail, status=error.status)
    return envelope(code=SERVER_ERROR, message="the store is unavailable; try again", status=503)


class Party:
    """Subclasses add the Locations and Tariffs modules."""

    role: str
    interface: str
    """`SENDER` or `RECEIVER`."""

    def __init__(
        self,
        shared: Shared,
        settings: PeerSettings,
        versions: Sequence[str],
        keyring: Keyring | None,
    ) -> None:
        self.shared, self._settings = shared, settings
        self._versions, self.keyring = versions, keyring

    def modules(self) -> Sequence[str]:
        return ("locations", "tariffs")

    def serve(self, call: Call, version: str, module: str, rest: Sequence[str]) -> Response[bytes]:
        raise NotImplementedError

    async def answer_quickly(self, call: Call) -> Response[bytes] | None:
        """A short cut for common requests. None leaves the request to `answer`."""
        return None

    def authorise(self, tokens: list[str]) -> str | None:
        token = self.keyring.accepts(tokens) if self.keyring else None
        if self.keyring and token is None:
            raise Problem(401, "the token is missing or wrong")
        return token

    def answer(self, call: Call) -> Response[bytes]:
        token = self.authorise(call.tokens) or ""
        if list(call.path) == ["versions"]:
            allow(call, "GET")
            return envelope([{"version": v, "url": f"{call.base}/{v}"} for v in self._versions])
        version, *rest = call.path
        if version not in self._versions:
            offered = ", ".join(self._versions)
            raise Refusal(UNSUPPORTED_VERSION, f"the versions here are {offered}", 404)
        if not rest:
            allow(call, "GET")
            return envelope({"version": version, "endpoints": self._endpoints(call, version)})
        if rest == ["credentials"] and self.keyring:
            return self._credentials(call, version, self.keyring, token)
        if rest[0] not in self.modules():
            raise Problem(404, "there is no such module here")
        return self.serve(call, version, rest[0], rest[1:])

    def _endpoints(self, call: Call, version: str) -> list[dict[str, str]]:
        roles = dict.fromkeys(self.modules(), self.interface)
        if self.keyring:
            roles["credentials"] = "SENDER"
        # Some clients append the object's path without a slash. For the others, we ignore a second.
        return [
            {"identifier": name, "url": f"{call.base}/{version}/{name}/"}
            | ({} if version == "2.1.1" else {"role": role})
            for name, role in roles.items()
        ]

    def _credentials(
        self, call: Call, version: str, keyring: Keyring, token: str
    ) -> Response[bytes]:
        allow(call, "GET", "POST", "PUT", "DELETE")
        if call.method != "GET":
            registered = keyring.read().theirs is not None
            if registered == (call.method == "POST"):
                raise Problem(405, "already registered" if registered else "not registered yet")
            token = new_token()
            if call.method == "DELETE":
                # Nobody learns this token, so only a newly configured one opens the door again.
                keyring.write(Credentials(ours=digest(token)))
                return envelope()
            theirs = self._verified(json_object(call.body), version)
            keyring.write(Credentials(theirs=theirs, ours=digest(token)))
        url = f"{call.base}/versions"
        return envelope(our_credentials(self.shared.config, version, self.role, token, url))

    def _verified(self, given: dict[str, Any], version: str) -> str:
        """The peer's token, once it has opened the peer's own versions endpoint."""
        token, url = given.get("token"), given.get("url")
        if not is_token(token) or not isinstance(url, str):
            raise Refusal(INVALID, "credentials need a token and a url")
        # The peer chooses this address, so it gets none of our configured secrets.
        plain = PeerSettings(name=self._settings.name, ca=self._settings.ca, timeout=10)
        try:
            with Peer(plain, url, stop=self.shared.stop) as peer:
                client = OcpiClient(peer, str(token))
                usable = client.endpoints(client.request("GET", url), version) is not None
        except InputError:
            usable = False
        if not usable:
            raise Refusal(CLIENT_UNUSABLE, f"your url and token did not give us OCPI {version}")
        return str(token)


def allow(call: Call, *methods: str) -> None:
    if call.method not in methods:
        raise Problem(405, f"only {', '.join(methods)} here")
