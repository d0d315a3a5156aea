"""Crawls a paged OCPI list, trusting neither its `Link` nor its `X-Total-Count` alone."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import httpx
import msgspec

from gateway.remote.http import Answer, RemoteError, origin, parse_url
from gateway.remote.ocpi import OcpiClient, OcpiError, json_bytes

# A server that filters after paging gives empty pages, and one with an endless Link does too.
BARREN_PAGES = 3
MOST_BARREN_PAGES = 200
# A longer list without any paging header is a dump, which is not worth fetching twice.
LONGEST_UNMARKED_PAGE = 1000
PARAMETERS = ("offset", "limit", "date_from", "date_to")
PAST_THE_END = (400, 404, 416, 422)


@dataclass(slots=True, frozen=True)
class Item:
    key: str
    updated: str
    body: bytes


class _Page(msgspec.Struct):
    data: list[msgspec.Raw] | None = None
    items: list[msgspec.Raw] | None = None
    status_code: Any = None


class _Head(msgspec.Struct):
    id: Any = None
    country_code: Any = None
    party_id: Any = None
    last_updated: Any = None


def object_key(country: object, party: object, identifier: object) -> str:
    """OCPI ids are unique for a party, in any case."""
    parts = (country or "", party or "", identifier)
    return "/".join(str(part).strip() for part in parts).upper()


def items_of(answer: Answer) -> list[Item] | None:
    """The objects on a page, or None if the answer is no JSON list of them."""
    try:
        page = msgspec.json.decode(json_bytes(answer), type=_Page | list[msgspec.Raw])
        if isinstance(page, list):
            return [_item(bytes(raw)) for raw in page]
        if page.data is None and page.items is None and page.status_code is None:
            return None
        return [_item(bytes(raw)) for raw in page.data or page.items or ()]
    except (ValueError, RecursionError):
        return None


def is_paged(answer: Answer) -> bool:
    return bool(answer.next_link) or any(h in answer.headers for h in ("X-Total-Count", "X-Limit"))


class Crawl:
    """Iterating gives each page's objects, less those that an earlier page gave."""

    def __init__(self, client: OcpiClient, url: httpx.URL, first: Answer | None = None) -> None:
        self._client, self.url, self._first = client, url, first
        self.started = 0.0
        """When the first page was answered, by the server's clock."""
        self.pages = 0
        """How many pages held something new."""
        self.received = 0
        self.total: int | None = None
        self.flaw: str | None = None
        """Why the end of the list was not reached, if it was not."""
        self._position = 0
        self._more_expected = self._links_only = False
        self._signatures: set[int] = set()
        self._followed = {url}

    @property
    def shortfall(self) -> int:
        """How many objects fewer came than the server says it has."""
        return max(0, (self.total or 0) - self.received)

    def __iter__(self) -> Iterator[list[Item]]:
        answer = self._first or self._client.request("GET", self.url)
        self.started = answer.time()
        seen: set[bytes] = set()
        barren = 0
        while True:
            items = self._items(answer)
            lost = self._note_total(answer)
            if self._repeats(items, lost) and not self._turn_to_links(answer):
                return
            fresh = [item for item in items if _digest(item.body) not in seen]
            seen.update(_digest(item.body) for item in fresh)
            barren = 0 if fresh else barren + 1
            if fresh:
                self.pages += 1
                self.received += len(fresh)
                yield fresh
            if barren >= (MOST_BARREN_PAGES if self.shortfall else BARREN_PAGES):
                return
            url = self._after(answer, len(items), lost)
            following = self._next(url, promised=bool(answer.next_link)) if url else None
            if following is None:
                return
            answer = following

    def _items(self, answer: Answer) -> list[Item]:
        self._client.check(answer)
        items = items_of(answer) if answer.status != 204 else []
        if items is None:
            raise RemoteError(answer.url, "the answer is not a whole OCPI list in JSON")
        return items

    def _note_total(self, answer: Answer) -> int:
        """Return by how much the total fell since the page before."""
        stated = _number(answer.headers.get("X-Total-Count"))
        # Some servers count only the page, or say 0 past the end.
        if stated is None or (self.total is not None and stated <= self.received // 2):
            return 0
        before, self.total = self.total, max(0, stated - (_offset(self.url) or 0))
        return max(0, (before or 0) - self.total)

    def _repeats(self, items: list[Item], lost: int) -> bool:
        """Whether the server ignored our place in the list."""
        signature = hash(tuple(item.key for item in items))
        if items and signature in self._signatures:
            if self.shortfall or (self._more_expected and self.total is None):
                self.flaw = f"the server repeats a page after {self.received} objects"
            return True
        self._signatures.add(signature)
        if lost:
            self._signatures.clear()
        return False

    def _turn_to_links(self, answer: Answer) -> bool:
        """Counting led back to a known page, so the Link's offset may be a cursor after all."""
        if self._links_only or not answer.next_link or not self.flaw:
            return False
        self._links_only, self.flaw = True, None
        return True

    def _after(self, answer: Answer, count: int, lost: int) -> httpx.URL | None:
        """Where to go on: by the Link where it is sound, and else by counting."""
        stated = _offset(answer.url)
        start = self._position if stated is None else stated
        # Objects that went during the crawl have moved unread ones onto the page before.
        self._position = max(0, start - lost) if lost and stated else start + count
        link = self._link(answer)
        self._more_expected = bool(link) or count == _number(answer.headers.get("X-Limit"))
        offset = _offset(link) if link else None
        if link and link not in self._followed and (self._links_only or self._has_cursor(link)):
            self._followed.add(link)
            return link
        if not count and not lost:
            return self._at(offset) if offset is not None and offset > start else None
        if not is_paged(answer) and count > LONGEST_UNMARKED_PAGE and self.pages == 1:
            return None
        return self._at(self._position)

    def _has_cursor(self, link: httpx.URL) -> bool:
        return _offset(link) is None or bool(set(link.params) - {*PARAMETERS, *self.url.params})

    def _at(self, offset: int) -> httpx.URL:
        """Our own address: servers' Links lose filters, garble them, or name a wrong path."""
        return self.url.copy_set_param("offset", offset)

    def _link(self, answer: Answer) -> httpx.URL | None:
        if not answer.next_link:
            return None
        link = parse_url(answer.next_link, base=answer.url)
        if origin(link) in (origin(self.url), origin(answer.url)):
            return link
        # Mostly a server behind a proxy that gives its inner name. The query still holds.
        return self.url.copy_with(query=link.query)

    def _next(self, url: httpx.URL, *, promised: bool) -> Answer | None:
        """The next page, or None if an error only says that the list has ended."""
        try:
            answer = self._client.request("GET", url)
            self._client.check(answer)
        except RemoteError as error:
            ended = not self.shortfall and (self.total is not None or not promised)
            if ended and (isinstance(error, OcpiError) or error.status in (403, *PAST_THE_END)):
                return None
            if error.status not in PAST_THE_END:
                raise
            if promised and (self.shortfall or "offset" not in url.params):
                self.flaw = f"the server's Link gave HTTP {error.status}"
            return None
        return answer


def _item(body: bytes) -> Item:
    try:
        head = msgspec.json.decode(body, type=_Head)
    except ValueError:
        head = _Head()
    identifier = _digest(body).hex() if head.id in (None, "") else head.id
    key = object_key(head.country_code, head.party_id, identifier)
    return Item(key, str(head.last_updated or ""), body)


def _digest(body: bytes) -> bytes:
    return hashlib.blake2b(body, digest_size=12).digest()


def _offset(url: httpx.URL) -> int | None:
    return _number(url.params.get("offset"))


def _number(text: str | None) -> int | None:
    return int(text) if text and text.isdecimal() and len(text) < 12 else None
