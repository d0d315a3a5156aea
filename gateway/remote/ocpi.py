"""An OCPI server: its token, its envelope, its versions and the credentials handshake."""

import base64
import codecs
import uuid
from dataclasses import dataclass
from typing import Any

import httpx
import msgspec

from gateway.remote.http import Answer, Peer, RemoteError, parse_url

VERSIONS = ("2.3.0", "2.2.1", "2.2", "2.1.1")
"""The newest first."""
# A list of versions is tiny, so a larger answer need not be parsed to see that it is none.
LARGEST_VERSIONS_ANSWER = 2**16


class OcpiError(RemoteError):
    """The server gave a `status_code` that is no success."""


class _Envelope(msgspec.Struct):
    status_code: Any = None
    status_message: Any = None


@dataclass(slots=True, frozen=True)
class Endpoints:
    version: str
    modules: dict[str, str]
    """The URL of each module that the server offers as a sender."""


class OcpiClient:
    def __init__(self, peer: Peer, token: str | None) -> None:
        self.peer = peer
        self.token = token
        self._encoded = True

    def request(self, method: str, url: httpx.URL | str, body: bytes | None = None) -> Answer:
        """Peers differ on whether the token is Base64, so a refusal gets the other form."""
        answer = self._request(method, url, body, self._encoded)
        if answer.status in (401, 403) and self.token:
            other = self._request(method, url, body, not self._encoded)
            # A server that expects Base64 may choke on the plain form instead of refusing it.
            if self._is_success(other):
                self._encoded = not self._encoded
                answer = other
        return answer.require_success()

    def data(self, method: str, url: str, body: object = None) -> Any:
        answer = self.request(method, url, msgspec.json.encode(body) if body else None)
        self.check(answer)
        document = _decoded(answer)
        if not isinstance(document, dict) or "data" not in document:
            raise RemoteError(url, "the answer is not an OCPI response with data")
        return document["data"]

    def check(self, answer: Answer) -> None:
        """An error may come under HTTP 200."""
        try:
            envelope = msgspec.json.decode(json_bytes(answer), type=_Envelope)
        except (ValueError, RecursionError):
            return
        code = envelope.status_code
        if code is not None and not (len(str(code)) == 4 and str(code).startswith("1")):
            cause = f"OCPI status {code}: {envelope.status_message or 'no reason given'}"
            raise OcpiError(answer.url, self.peer.without_secrets(cause))

    def endpoints(self, answer: Answer, wanted: str | None = None) -> Endpoints | None:
        """The modules, if this is the answer of a versions or version details endpoint."""
        document = _decoded(answer) if answer.size <= LARGEST_VERSIONS_ANSWER else None
        data = document.get("data") if isinstance(document, dict) else None
        if offered := _versions(data):
            usable = [version for version in VERSIONS if wanted in (None, version)]
            version = next((version for version in usable if version in offered), None)
            if version is None:
                cause = f"offers OCPI {', '.join(offered)}, but not {' or '.join(usable)}"
                raise RemoteError(answer.url, self.peer.without_secrets(cause))
            details = self.data("GET", self._vetted(answer.url, offered[version]))
            return Endpoints(version, self._modules(answer.url, details))
        if isinstance(data, dict) and "endpoints" in data and "version" in data:
            return Endpoints(str(data["version"]), self._modules(answer.url, data))
        return None

    def register(self, endpoints: Endpoints, ours: dict[str, Any]) -> str:
        """Hand over our credentials, and return the token to use from now on."""
        url = endpoints.modules["credentials"]
        theirs = self.data("POST", url, ours)
        token = theirs.get("token") if isinstance(theirs, dict) else None
        if not is_token(token):
            raise RemoteError(url, "the credentials in the answer hold no usable token")
        self.token = str(token)
        return self.token

    def _is_success(self, answer: Answer) -> bool:
        try:
            self.check(answer.require_success())
        except RemoteError:
            return False
        return True

    def _request(
        self, method: str, url: httpx.URL | str, body: bytes | None, encoded: bool
    ) -> Answer:
        request_id = str(uuid.uuid4())
        headers = {"X-Request-ID": request_id, "X-Correlation-ID": request_id}
        if self.token:
            token = base64.b64encode(self.token.encode()).decode() if encoded else self.token
            headers["Authorization"] = f"Token {token}"
        if body:
            headers["Content-Type"] = "application/json"
        return self.peer.fetch(method, url, body=body, headers=headers)

    def _modules(self, asked: httpx.URL, details: Any) -> dict[str, str]:
        listed = details.get("endpoints") if isinstance(details, dict) else None
        if not isinstance(listed, list):
            raise RemoteError(asked, "the version's details list no endpoints")
        modules = {}
        for endpoint in listed:
            if not isinstance(endpoint, dict):
                continue
            name = str(endpoint.get("identifier")).lower()
            sends = str(endpoint.get("role")).upper() != "RECEIVER"
            if name == "credentials" or (sends and name in ("locations", "tariffs")):
                modules[name] = str(endpoint.get("url"))
        return {name: self._vetted(asked, url) for name, url in modules.items()}

    def _vetted(self, asked: httpx.URL, named: str) -> str:
        url = parse_url(named, base=asked)
        if self.token and not self.peer.trusts(url):
            raise RemoteError(
                url,
                "the versions endpoint names this other origin, which does not get the token; "
                "if it should, give the modules' addresses as url and tariffs_url",
            )
        return str(url)


def is_token(value: object) -> bool:
    return isinstance(value, str) and bool(value) and all("!" <= char <= "~" for char in value)


def json_bytes(answer: Answer) -> bytes:
    """The body as UTF-8, which some servers precede with a byte order mark or do not use."""
    data = answer.read().removeprefix(codecs.BOM_UTF8)
    if data.isascii():
        return data
    try:
        data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace").encode()
    return data


def _decoded(answer: Answer) -> Any:
    try:
        return msgspec.json.decode(json_bytes(answer))
    except (ValueError, RecursionError):
        return None


def _versions(data: Any) -> dict[str, str]:
    if not isinstance(data, list):
        return {}
    return {
        str(item["version"]): str(item["url"])
        for item in data
        if isinstance(item, dict) and "version" in item and "url" in item and "id" not in item
    }
