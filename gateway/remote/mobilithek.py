"""Documents at a URL, fetched and published in the Mobilithek's manner."""

from collections.abc import Iterator
from dataclasses import dataclass

from gateway.remote.http import Answer, Body, Peer, http_time

# Asking for anything newer than this yields the snapshot with which the buffer starts.
LONG_AGO = "Thu, 01 Jan 1970 00:00:01 GMT"
# Bounds one visit where a server stamps every answer with the present time.
MOST_PACKAGES = 10_000

REFUSALS = {
    400: "(bad publication id or document)",
    403: "(this certificate may not publish here)",
    404: "(unknown publication)",
    422: "(the offer does not take this exchange protocol; are deltas enabled for it?)",
}


@dataclass(slots=True)
class Cursor:
    """The last package taken."""

    modified: str = LONG_AGO
    etag: str | None = None
    digest: str | None = None


def packages(peer: Peer, url: str, cursor: Cursor) -> Iterator[tuple[Answer, Cursor]]:
    """Each package after the cursor, oldest first, with the cursor to keep once it is stored."""
    for _ in range(MOST_PACKAGES):
        headers = {"If-Modified-Since": cursor.modified}
        if cursor.etag:
            headers["If-None-Match"] = cursor.etag
        answer = peer.fetch("GET", url, headers=headers)
        if answer.status in (204, 304) or not answer.require_success().size:
            return
        before, cursor = cursor, cursor_after(answer, cursor)
        advanced = cursor.modified != before.modified
        if cursor.digest != before.digest:
            yield answer, cursor
        elif advanced and (http_time(cursor.modified) or 0) < answer.time() - 1:
            # The same words in a later package, with perhaps more behind it.
            yield answer, cursor
        else:
            return
        if not advanced:
            return


def cursor_after(answer: Answer, before: Cursor) -> Cursor:
    modified = answer.headers.get("Last-Modified")
    if (http_time(modified) or 0) <= (http_time(before.modified) or 0):
        modified = before.modified
    return Cursor(modified, answer.headers.get("ETag"), answer.digest)


def publish(peer: Peer, url: str, document: Body, media_type: str, *, gzipped: bool) -> None:
    headers = {"Content-Type": media_type} | ({"Content-Encoding": "gzip"} if gzipped else {})
    peer.send("POST", url, body=document, headers=headers).require_success(REFUSALS)
