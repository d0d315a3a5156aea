"""Everything that a URL stands for, as documents."""

import logging
from collections.abc import Iterator
from typing import IO

import httpx

from gateway.config import Config
from gateway.config.relay import SourceSettings
from gateway.remote.http import Answer, Peer, RemoteError, parse_url, shown_url
from gateway.remote.hubject import HubjectPull
from gateway.remote.mobilithek import Cursor, packages
from gateway.remote.ocpi import OcpiClient
from gateway.remote.paging import Crawl, is_paged, items_of

# A larger answer without paging headers is a dump, and is passed on unparsed.
LARGEST_UNMARKED_PAGE = 16 * 2**20

Named = tuple[str, bytes | IO[bytes]]
log = logging.getLogger(__name__)


def download(url: str, config: Config) -> Iterator[Named]:
    """A `[[sources]]` entry with this URL supplies the token, certificates and further URLs."""
    parse_url(url)
    settings = next(
        (s for s in config.sources if url in (s.url, s.tariffs_url, s.status_url)),
        SourceSettings.model_construct(name="download", url=url),
    ).within(config.folder)
    with Peer(settings, settings.url, settings.tariffs_url, settings.status_url) as peer:
        if settings.family == "oicp":
            yield from _hubject(peer, settings)
        elif settings.family == "ocpi":
            client = OcpiClient(peer, peer.token)
            for address in _with_companion(url, settings, settings.tariffs_url):
                yield from _ocpi(client, address, client.request("GET", address), settings)
        elif settings.family == "datex" or settings.status_url:
            for address in _with_companion(url, settings, settings.status_url):
                yield from _buffered(peer, address, only_newest=address == settings.url)
        else:
            yield from _unknown(peer, url, settings)


def wanted_version(settings: SourceSettings) -> str | None:
    """The OCPI version that a format such as `ocpi-2.2.1` asks for."""
    return (settings.format or "").partition("-")[2] or None


def _with_companion(url: str, settings: SourceSettings, companion: str | None) -> list[str]:
    return [url, companion] if companion and url == settings.url else [url]


def _unknown(peer: Peer, url: str, settings: SourceSettings) -> Iterator[Named]:
    answer = peer.fetch("GET", url)
    if answer.status in (401, 403) and not peer.token:
        hint = "(a [[sources]] entry with this url can give a token or certificate)"
        answer.require_success({answer.status: hint})
    if not answer.require_success().size:
        raise RemoteError(url, "the answer is empty")
    yield from _ocpi(OcpiClient(peer, None), url, answer, settings)


def _ocpi(client: OcpiClient, url: str, first: Answer, settings: SourceSettings) -> Iterator[Named]:
    if endpoints := client.endpoints(first, wanted_version(settings)):
        if "locations" not in endpoints.modules:
            raise RemoteError(url, "the server offers no Locations to pull")
        yield from _pages(Crawl(client, parse_url(endpoints.modules["locations"])))
        if "tariffs" in endpoints.modules and not settings.tariffs_url:
            yield from _pages(Crawl(client, parse_url(endpoints.modules["tariffs"])))
    elif _may_have_pages(first):
        yield from _pages(Crawl(client, httpx.URL(url), first))
    else:
        yield shown_url(url), first.body


def _may_have_pages(answer: Answer) -> bool:
    if is_paged(answer):
        return items_of(answer) is not None
    if answer.size > LARGEST_UNMARKED_PAGE:
        return False
    # Tariffs beside the list would be lost in taking the list apart.
    body = answer.read()
    return b'"status_code"' in body and b'"tariffs"' not in body and bool(items_of(answer))


def _pages(crawl: Crawl) -> Iterator[Named]:
    name = shown_url(crawl.url)
    for items in crawl:
        page = b'{"status_code":1000,"data":[%b]}' % b",".join(item.body for item in items)
        yield f"{name} (page {crawl.pages})", page
    if crawl.flaw:
        raise RemoteError(name, f"the list is incomplete: {crawl.flaw}")
    if crawl.shortfall:
        log.warning(
            "%s: the server counts %s objects but gave %s", name, crawl.total, crawl.received
        )


def _hubject(peer: Peer, settings: SourceSettings) -> Iterator[Named]:
    hubject = HubjectPull(peer, settings)
    for number, (answer, _) in enumerate(hubject.data(), 1):
        yield f"{shown_url(answer.url)} (page {number})", answer.body
    for answer in (hubject.statuses(), *(hubject.pricing() if settings.pricing else ())):
        yield shown_url(answer.url), answer.body


def _buffered(peer: Peer, url: str, *, only_newest: bool) -> Iterator[Named]:
    """A table replaces the one before it, while a status adds to those before it."""
    last: Answer | None = None
    for number, (last, _) in enumerate(packages(peer, url, Cursor()), 1):
        if not only_newest:
            yield f"{shown_url(url)} (package {number})", last.body
    if only_newest:
        if last is None:
            raise RemoteError(url, "the server has nothing to deliver")
        yield shown_url(url), last.body
