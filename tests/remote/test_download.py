"""URLs that are no paged OCPI list."""

import gzip
import json

import pytest

import gateway
from gateway.config import Config
from gateway.errors import InputError
from gateway.remote import download, http
from tests.standins import samples
from tests.standins.cpo import Cpo, envelope
from tests.standins.hubject import Hubject
from tests.standins.server import Reply, Server

FEED = json.dumps(envelope([samples.location(0), samples.location(1)])).encode()


def written(url):
    return gateway.convert(url, to="datex-json").report.points.written


def test_a_paged_feed_converts_in_one_call():
    with Cpo(map(samples.location, range(10)), token=None) as cpo:
        assert written(cpo.locations_url) == 20


@pytest.mark.parametrize(
    "reply",
    [
        Reply(body=FEED),
        Reply(body=b"\xef\xbb\xbf" + FEED),
        Reply(body=FEED.decode().encode("utf-16")),
        Reply(body=gzip.compress(FEED)),
        Reply(body=gzip.compress(FEED), headers={"Content-Encoding": "gzip"}),
    ],
)
def test_a_plain_file_is_read_once_whatever_the_query(reply):
    with Server(lambda request: reply) as server:
        assert written(f"{server.url}/feed") == 4


def test_a_signed_address_that_refuses_any_other_query():
    def answer(request):
        return Reply(body=FEED) if request.query == {"signature": "x"} else Reply(403)

    with Server(answer) as server:
        assert written(f"{server.url}/feed?signature=x") == 4


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (Reply(404), "HTTP 404 Not Found"),
        (Reply(401), r"a \[\[sources\]\] entry with this url can give a token"),
        (Reply(), "the answer is empty"),
        (Reply(body=FEED, cut_at=100), "broke off"),
        (Reply(body=b"plain", headers={"Content-Encoding": "gzip"}), "broke off"),
        (Reply(302, headers={"Location": "/feed"}), "redirects lead nowhere"),
        (Reply(429, headers={"Retry-After": "3600"}), "HTTP 429"),
        (Reply(body=envelope(None, 2000)), "2000"),
        (None, "broke off"),
    ],
)
def test_an_error_names_the_address_and_the_cause(reply, cause):
    with Server(lambda request: reply) as server, pytest.raises(InputError, match=cause) as raised:
        written(f"{server.url}/feed")
    assert f"{server.url}/feed" in str(raised.value)


@pytest.mark.parametrize("url", ["http://", "http://127.0.0.1:port/", "http://[::1"])
def test_an_address_that_is_none(url):
    with pytest.raises(InputError):
        written(url)


def test_an_answer_beyond_the_limit(monkeypatch):
    monkeypatch.setattr(http, "MAX_ANSWER", 100)
    with (
        Server(lambda request: Reply(body=FEED)) as server,
        pytest.raises(InputError, match="exceeds"),
    ):
        written(server.url)


def test_hubject_gives_its_pages_and_then_its_statuses():
    with Hubject(samples.oicp_record(site, 1) for site in range(3)) as hubject:
        source = {"name": "hub", "format": "oicp", "url": hubject.base, "provider_id": "DE*XYZ"}
        documents = download(hubject.base, Config(sources=[source | {"page_size": 2}]))
        kinds = [next(iter(json.load(body))) for _, body in documents]
    assert kinds == ["content", "content", "EvseStatuses"]
