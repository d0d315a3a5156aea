"""One peer over HTTP: certificates, headers, redirects, rate limits and errors that say why."""

import hashlib
import os
import tempfile
import threading
import time
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from functools import partial
from http import HTTPStatus
from typing import IO, Self

import httpx

from gateway.config.relay import PeerSettings
from gateway.errors import InputError
from gateway.remote.secrets import header_secret
from gateway.remote.tls import tls_context

MAX_ANSWER = 4 * 2**30
IN_MEMORY = 2**20
MAX_REDIRECTS = 5
RATE_LIMIT_RETRIES = 5
LONGEST_PAUSE = 120
EXCERPT = 200
# Some servers answer 406 without gzip, and some 403 without a User-Agent.
COMMON_HEADERS = {"User-Agent": "evgateway", "Accept-Encoding": "gzip"}

Body = bytes | IO[bytes]


class RemoteError(InputError):
    """A request failed. `in_doubt` says that the peer may have acted on it all the same."""

    def __init__(
        self,
        url: httpx.URL | str,
        cause: str,
        *,
        status: int | None = None,
        retry_after: float = 0,
        in_doubt: bool = False,
    ) -> None:
        super().__init__(f"{shown_url(url)}: {cause}")
        self.status, self.retry_after, self.in_doubt = status, retry_after, in_doubt


@dataclass(slots=True)
class Answer:
    url: httpx.URL
    status: int
    headers: httpx.Headers
    next_link: str | None
    body: IO[bytes]
    size: int
    digest: str
    excerpt: str = ""
    """The start of a refusal's text, without our secrets."""

    def read(self) -> bytes:
        self.body.seek(0)
        data = self.body.read()
        self.body.seek(0)
        return data

    def time(self) -> float:
        """When the peer answered, by its own clock if it tells."""
        return http_time(self.headers.get("Date")) or time.time()

    def require_success(self, meanings: Mapping[int, str] | None = None) -> Self:
        if 200 <= self.status < 300:
            return self
        known = {status.value: status.phrase for status in HTTPStatus} | dict(meanings or {})
        cause = f"HTTP {self.status} {known.get(self.status, '')}".strip()
        raise RemoteError(
            self.url,
            f"{cause}: {self.excerpt}" if self.excerpt else cause,
            status=self.status,
            retry_after=self.retry_after(),
            in_doubt=self.status >= 500,
        )

    def retry_after(self) -> float:
        value = self.headers.get("Retry-After", "").strip()
        if value.isdecimal():
            return float(value[:9])
        return max(0, (http_time(value) or 0) - self.time())


class Peer:
    """Secret headers go to the origins that the settings name, and nowhere else."""

    def __init__(
        self, settings: PeerSettings, *urls: str | None, stop: threading.Event | None = None
    ) -> None:
        self.token = header_secret(settings.token_env) if settings.token_env else None
        private = {name: header_secret(value) for name, value in settings.headers_env.items()}
        self._secrets = {*private.values(), *([self.token] if self.token else [])}
        self._headers = settings.headers | private
        self._origins = {origin(parse_url(url)) for url in urls if url}
        self._stop = stop or threading.Event()
        self._client = httpx.Client(
            verify=tls_context(settings), timeout=settings.timeout, headers=COMMON_HEADERS
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._client.close()

    def trusts(self, url: httpx.URL) -> bool:
        return origin(url) in self._origins

    def fetch(
        self,
        method: str,
        url: httpx.URL | str,
        *,
        body: bytes | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> Answer:
        """A request that may be repeated: it waits out rate limits and follows redirects."""
        url = parse_url(url)
        redirects = pauses = 0
        while True:
            answer = self.send(method, url, body=body, headers=headers)
            pause = answer.retry_after() or 2.0**pauses
            if answer.status == 429 and pauses < RATE_LIMIT_RETRIES and pause <= LONGEST_PAUSE:
                pauses += 1
                self._stop.wait(pause)
            elif method == "GET" and answer.status in (301, 302, 303, 307, 308):
                redirects += 1
                if redirects > MAX_REDIRECTS or "Location" not in answer.headers:
                    raise RemoteError(url, "its redirects lead nowhere")
                url = parse_url(answer.headers["Location"], base=url)
                if answer.url.scheme == "https" and url.scheme != "https":
                    raise RemoteError(answer.url, "redirects from https to an unencrypted address")
            else:
                return answer

    def send(
        self,
        method: str,
        url: httpx.URL | str,
        *,
        body: Body | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> Answer:
        """Exactly one request."""
        url = parse_url(url)
        if self._stop.is_set():
            raise RemoteError(url, "not sent, because the relay is stopping")
        sent = self._headers_for(url, headers or {})
        content: bytes | Iterator[bytes] | None
        if body is None or isinstance(body, bytes):
            content = body
        else:
            sent["Content-Length"] = str(body.seek(0, os.SEEK_END))
            body.seek(0)
            content = iter(partial(body.read, 2**16), b"")
        try:
            with self._client.stream(method, url, content=content, headers=sent) as response:
                answer = _stored(url, response)
        except (httpx.ConnectError, httpx.ConnectTimeout) as error:
            raise RemoteError(url, f"no connection: {error}") from None
        except httpx.TimeoutException:
            raise RemoteError(url, "no answer in time", in_doubt=True) from None
        except (httpx.HTTPError, httpx.InvalidURL, OSError, UnicodeError) as error:
            cause = self.without_secrets(str(error) or type(error).__name__)
            raise RemoteError(url, f"the exchange broke off: {cause}", in_doubt=True) from None
        if answer.status >= 300:
            answer.excerpt = self.without_secrets(answer.body.read(4096).decode(errors="replace"))
        return answer

    def knock(self, url: str, refusals: Collection[int] = (401, 403)) -> str:
        """Try the connection and our certificate with a request that changes nothing."""
        answer = self.send("HEAD", url)
        # A server that has no HEAD says 501.
        if answer.status in refusals or (answer.status >= 500 and answer.status != 501):
            answer.require_success()
        return f"connected (HEAD gave {answer.status})"

    def without_secrets(self, text: str) -> str:
        """A peer's words, short and on one line. Some quote the token that they refuse."""
        for known in self._secrets:
            text = text.replace(known, "***")
        return "".join(filter(str.isprintable, " ".join(text.split())))[:EXCERPT]

    def _headers_for(self, url: httpx.URL, given: Mapping[str, str]) -> httpx.Headers:
        headers = httpx.Headers(given)
        if "Authorization" in headers:
            self._secrets.add(headers["Authorization"].split()[-1])
        if not self.trusts(url):
            headers.pop("Authorization", None)
            return headers
        if self.token:
            headers.setdefault("Authorization", f"Bearer {self.token}")
        headers.update(self._headers)
        return headers


def _stored(url: httpx.URL, response: httpx.Response) -> Answer:
    body = tempfile.SpooledTemporaryFile(IN_MEMORY)  # noqa: SIM115 (the answer owns it)
    size, digest = 0, hashlib.sha256()
    for chunk in response.iter_bytes():
        size += body.write(chunk)
        digest.update(chunk)
        if size > MAX_ANSWER:
            raise RemoteError(url, f"the answer exceeds {MAX_ANSWER // 2**30} GiB", in_doubt=True)
    body.seek(0)
    link = response.links.get("next", {}).get("url")
    return Answer(url, response.status_code, response.headers, link, body, size, digest.hexdigest())


def parse_url(url: httpx.URL | str, base: httpx.URL | None = None) -> httpx.URL:
    try:
        parsed = base.join(url) if base else httpx.URL(url)
    except (httpx.InvalidURL, ValueError) as error:
        raise RemoteError(url, f"not a URL: {error}") from None
    if parsed.scheme not in ("http", "https") or not parsed.host or (parsed.port or 0) > 65535:
        raise RemoteError(url, "not an http or https URL with a host")
    return parsed


def origin(url: httpx.URL) -> tuple[str, str, int | None]:
    return url.scheme, url.host, url.port


def shown_url(url: httpx.URL | str) -> str:
    """Without the user and the query, either of which may be a key."""
    scheme, separator, rest = str(url).partition("?")[0].partition("://")
    host, slash, path = rest.partition("/")
    return scheme + separator + host.rpartition("@")[2] + slash + path


def http_time(value: str | None) -> float | None:
    try:
        return parsedate_to_datetime(value or "").timestamp()
    except (ValueError, OverflowError):
        return None
