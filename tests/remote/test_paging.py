import json

import pytest

from gateway.config import Config
from gateway.errors import InputError
from gateway.remote import download
from tests.standins import samples
from tests.standins.cpo import Cpo, envelope
from tests.standins.server import Reply, Server

ALL = [f"L{number}" for number in range(10)]


@pytest.fixture(autouse=True)
def secrets(monkeypatch):
    monkeypatch.setenv("CPO_TOKEN", "secret")
    monkeypatch.setenv("API_KEY", "key")


def cpo(*quirks, **options):
    return Cpo(map(samples.location, range(10)), [samples.tariff()], quirks=quirks, **options)


def ids(url, **settings):
    source = {"name": "cpo", "format": "ocpi", "url": url, "token_env": "CPO_TOKEN"} | settings
    pages = download(url, Config(sources=[source]))
    return [item["id"] for _, page in pages for item in json.loads(page)["data"]]


@pytest.mark.parametrize(
    "quirks",
    [
        "",
        "plain-token",
        "needs-gzip needs-agent",
        "rate-limit",
        "no-link",
        "no-link no-total",
        "bare",
        "link-stuck",
        "link-stuck no-total",
        "link-past-end",
        "link-past-end error-past-end",
        "link-past-end error-past-end no-total",
        "link-leaps",
        "short-pages",
        "short-pages no-link",
        "total-high",
        "total-low",
        "total-low no-link",
        "offset-is-id",
        "cursor",
        "cursor no-total",
        "cursor link-past-end",
    ],
)
def test_every_location_comes_once(quirks):
    with cpo(*quirks.split()) as server:
        assert ids(server.locations_url) == ALL
        assert len(server.requests) < 10


def test_a_wrong_total_is_reported(caplog):
    with cpo("total-high") as server:
        ids(server.locations_url)
    assert "counts 15 objects but gave 10" in caplog.text


@pytest.mark.parametrize("quirks", ["", "no-link", "no-total", "no-link no-total"])
def test_a_server_that_ignores_the_offset_is_an_error_not_a_short_list(quirks):
    server = cpo("ignores-offset", *quirks.split())
    with server, pytest.raises(InputError, match=r"incomplete.*repeats a page after 3"):
        ids(server.locations_url)


def test_a_location_that_goes_during_the_crawl_hides_no_other():
    with cpo() as server:
        server.intercept = lambda r: (
            r.query.get("offset") == "3" and bool(server.locations.pop("L0", None) and None)
        )
        assert sorted(ids(server.locations_url)) == ALL


def test_a_location_that_comes_during_the_crawl_repeats_no_other():
    def insert(request):
        if request.query.get("offset") == "3":
            server.locations = {"L99": samples.location(99)} | server.locations

    with cpo() as server:
        server.intercept = insert
        assert ids(server.locations_url) == ALL


def test_a_versions_endpoint_gives_locations_and_tariffs():
    with cpo() as server:
        assert ids(server.versions_url) == [*ALL, "T1"]
        with pytest.raises(InputError, match=r"offers OCPI 2\.0, 2\.2\.1, but not 2\.3\.0"):
            ids(server.versions_url, format="ocpi-2.3.0")


def test_an_open_feed_needs_no_configuration():
    with cpo(token=None) as server:
        names = [name for name, _ in download(server.locations_url, Config())]
        assert names == [f"{server.locations_url} (page {number})" for number in (1, 2, 3, 4)]


def test_an_extra_header():
    with cpo("extra-header") as server:
        assert ids(server.locations_url, headers_env={"X-Api-Key": "API_KEY"}) == ALL
        with pytest.raises(InputError, match="HTTP 403"):
            ids(server.locations_url)


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (Reply(body=envelope(None, 3000) | {"status_message": "Busy"}), "OCPI status 3000: Busy"),
        (Reply(500), "HTTP 500"),
        (Reply(404), "incomplete: the server's Link gave HTTP 404"),
        (Reply(body=b"<html>Maintenance</html>"), "not a whole OCPI list"),
        (Reply(body=envelope([samples.location(1)]), cut_at=50), "broke off"),
    ],
)
def test_a_failing_page_fails_the_whole(reply, cause):
    with cpo() as server, pytest.raises(InputError, match=cause):
        server.intercept = lambda request: request.query.get("offset") == "6" and reply
        ids(server.locations_url)


def test_a_link_to_another_origin_is_not_followed():
    with cpo() as server, Server(lambda request: Reply(500)) as other:
        server.link_base = other.url
        assert ids(server.locations_url) == ALL
        assert other.requests == []


def test_a_redirect_to_another_origin_carries_no_secret():
    with cpo() as server, cpo(token=None) as other:
        other.page = 10
        server.intercept = lambda request: Reply(302, headers={"Location": other.locations_url})
        assert ids(server.locations_url, headers_env={"X-Api-Key": "API_KEY"}) == ALL
        for request in other.requests:
            assert (request.headers["Authorization"], request.headers["X-Api-Key"]) == (None, None)


def test_modules_on_another_origin_do_not_get_the_token():
    with cpo() as server, cpo() as other:
        listing = Reply(body=envelope([{"version": "2.2.1", "url": f"{other.url}/2.2.1"}]))
        server.intercept = lambda request: listing
        with pytest.raises(InputError, match="other origin"):
            ids(server.versions_url)
        assert other.requests == []


def test_an_error_shows_neither_token_nor_query():
    with cpo(token="another") as server, pytest.raises(InputError) as raised:
        ids(f"{server.locations_url}?key=hidden")
    assert str(raised.value) == f"{server.locations_url}: HTTP 401 Unauthorized: unknown: Token ***"
