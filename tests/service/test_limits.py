import gzip
import http.client

import httpx
import pytest

from gateway.config.service import ServiceSettings
from tests.service.running import LOCATION, Server, large, many_locations, problem, until

KEY = "X-API-Key: first-key\r\n"


def answer_on(connection):
    response = http.client.HTTPResponse(connection)
    response.begin()
    return response


def test_the_default_admits_a_national_table():
    assert ServiceSettings().max_body_bytes > 2 * 190e6


def test_body_size(guarded):
    assert guarded.convert(LOCATION.ljust(100_000)).status_code == 200
    assert "100000 bytes" in problem(guarded.convert(LOCATION.ljust(100_001)), 413)
    chunked = iter([LOCATION, *[b" " * 10_000] * 10])
    assert "100000 bytes" in problem(guarded.convert(chunked), 413)
    with guarded.begin(10**12, b"", KEY) as connection:
        assert answer_on(connection).status == 413


def test_unpacked_size(guarded):
    assert guarded.convert(gzip.compress(LOCATION.ljust(200_000))).status_code == 200
    bomb = gzip.compress(LOCATION.ljust(200_001))
    assert "200000 bytes" in problem(guarded.convert(bomb), 413)
    half = gzip.compress(LOCATION.ljust(100_001))
    for route in ("convert?to=neutral", "audit"):
        together = guarded.client.post(f"/v1/{route}", files={"a": half, "b": half})
        assert "200000 bytes" in problem(together, 413)
    form = guarded.client.build_request("POST", "/", files={"a": LOCATION.ljust(200_001)})
    headers = {"Content-Type": form.headers["content-type"], "Content-Encoding": "gzip"}
    packed_form = guarded.convert(gzip.compress(form.read()), headers=headers)
    assert "200000 bytes" in problem(packed_form, 413)


def test_nesting(guarded):
    def nested(depth):
        return LOCATION.replace(b"{", b'{"x":%s1%s,' % (b"[" * depth, b"]" * depth), 1)

    assert guarded.convert(nested(10)).status_code == 200
    assert "20 levels" in problem(guarded.convert(nested(21)), 413)
    assert "levels" in problem(guarded.convert(b"<a>" * 300 + b"</a>" * 300), 413)


@pytest.mark.parametrize("target", ["ocpi", "oicp", "datex-json", "datex-xml"])
def test_record_size(guarded, target):
    def with_a_name_of(length):
        written = guarded.convert(LOCATION, to=target).content
        return written.replace(b"Am Bahnhof", b"x" * length, 1)

    assert guarded.convert(with_a_name_of(10_000)).status_code == 200
    assert "20000 bytes" in problem(guarded.convert(with_a_name_of(23_000)), 413)


def test_parts(guarded):
    assert guarded.convert(files=[("input", LOCATION)] * 3).status_code == 200
    assert "3 parts" in problem(guarded.convert(files=[("input", LOCATION)] * 4), 413)


def test_concurrent_work_and_stalled_uploads(guarded):
    until(lambda: not guarded.spooled())
    with guarded.begin(90_000, b"[", KEY) as first, guarded.begin(90_000, b"[", KEY) as second:
        until(lambda: len(guarded.spooled()) == 2)
        refused = guarded.convert(large(LOCATION))
        assert "2 large requests" in problem(refused, 503)
        assert int(refused.headers["retry-after"]) > 0
        assert guarded.convert(LOCATION).status_code == 200
        assert guarded.convert(gzip.compress(LOCATION)).status_code == 200
        assert [answer_on(one).status for one in (first, second)] == [408, 408]
    assert guarded.convert(large(LOCATION)).status_code == 200


def test_time_for_a_job(tmp_path):
    with Server(tmp_path, config="[service]\njob_seconds = 0.01") as server:
        assert "0.01 s" in problem(server.convert(many_locations(1000)), 413)
        assert server.spooled() == []


def test_no_room_for_temporary_files(tmp_path):
    with Server(tmp_path) as server:
        assert server.convert(large(LOCATION)).status_code == 200
        until(lambda: not server.spooled())
        server.spool.rmdir()
        assert "temporary file" in problem(server.convert(large(LOCATION)), 507)
        assert server.convert(LOCATION).status_code == 200


def test_time_for_a_shutdown(tmp_path):
    config = "[service]\nshutdown_seconds = 1\nidle_seconds = 600"
    with Server(tmp_path, config=config) as server, server.begin(90_000, b"[") as connection:
        until(server.spooled)
        server.process.terminate()
        assert server.process.wait(30) == 0
        assert not connection.recv(100).startswith(b"HTTP/1.1 2")
        assert server.spooled() == []


def test_a_download_that_stalls_gives_up_its_place(tmp_path):
    # The result must be more than the sockets' buffers take.
    feed = LOCATION.replace(b"Am Bahnhof", b"x" * 14_000_000)
    config = "[service]\nidle_seconds = 1"
    with Server(tmp_path, config=config) as server, server.begin(len(feed), feed) as connection:
        response = answer_on(connection)
        until(lambda: not server.spooled())
        with pytest.raises(http.client.IncompleteRead):
            response.read()


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 401),
        ({"X-API-Key": "first-ke"}, 401),
        ({"X-API-Key": "first-key, second-key"}, 401),
        ({b"X-API-Key": b"schl\xfcssel"}, 401),
        ({"Authorization": "Basic first-key"}, 401),
        ({"Authorization": "Bearer "}, 401),
        ({"Authorization": "Bearer second-key"}, 200),
        ({"X-API-Key": "first-key"}, 200),
    ],
)
def test_api_keys(guarded, headers, status):
    headers = {name: value.strip() for name, value in headers.items()}
    with httpx.Client(base_url=guarded.url, headers=headers, trust_env=False) as client:
        for route in ("/v1/convert?to=neutral", "/v1/audit", "/v1/validate?from=ocpi-2.1.1"):
            assert client.post(route, content=LOCATION).status_code == status
        for route in ("/v1/formats", "/metrics"):
            assert client.get(route).status_code == status
        assert client.get("/health").status_code == 200
