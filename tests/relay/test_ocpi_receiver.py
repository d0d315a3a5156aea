import gzip
import json
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest

from tests.relay.rig import RECEIVER, all_available, publishing
from tests.standins import samples
from tests.standins.cpo import Cpo, token_header
from tests.standins.samples import evse_id

L0 = "/sources/push/2.2.1/locations/DE/ABC/L0"
AUTHORISED = token_header("push-secret")


@pytest.fixture
def relay(rig, nap):
    relay = rig([RECEIVER], [publishing(nap)])
    relay.put_locations(range(2), tariff="T1")
    relay.cycle()
    return relay


def outcome(answer):
    return answer.status_code, answer.json()["status_code"]


def test_put_and_patch_at_every_level(rig, nap, store_url):
    relay = rig([RECEIVER], [publishing(nap)], store_url)
    plug = samples.evse(0, 1)["connectors"][0] | {"id": "2", "standard": "DOMESTIC_F"}
    later = {"last_updated": "2026-01-01T00:00:00Z"}
    for method, path, body, status in (
        ("PUT", "L0", samples.location(0), 201),
        ("PUT", "L0", samples.location(0), 200),
        ("PUT", "L0/0-3", samples.evse(0, 3, "RESERVED"), 201),
        ("PUT", "L0/0-2", samples.evse(0, 2, "BLOCKED"), 200),
        ("PUT", "L0/0-1/2", plug, 201),
        ("PATCH", "L0", {"name": "Renamed"} | later, 200),
        ("PATCH", "l0/0-1", {"status": "CHARGING"} | later, 200),
        ("PATCH", "L0/0-1/2", {"max_amperage": 16, "last_updated": "2026-02-02T00:00:00Z"}, 200),
    ):
        assert outcome(relay.push(method, f"locations/{path}", body)) == (status, 1000)
    relay.cycle()
    statuses = {evse_id(0, 1): "charging", evse_id(0, 2): "blocked", evse_id(0, 3): "reserved"}
    assert nap.statuses == statuses
    assert set(nap.site_names.values()) == {"Renamed"}
    assert b"domesticF" in nap.requests[0].body
    assert relay.push("GET", "locations/L0/0-1/2").json()["data"]["max_amperage"] == 16
    # The specification has a change move the dates of its parents.
    assert relay.push("GET", "locations/L0").json()["data"]["last_updated"].startswith("2026-02")


@pytest.mark.parametrize("word", ["OUTOFORDER", "Faulted"])
def test_a_status_patch_gives_a_delta_and_no_table(relay, nap, word):
    relay.patch_status(1, 2, word)
    relay.cycle()
    assert nap.log[2:] == [("delta", {evse_id(1, 2): "outOfOrder"})]


def test_statuses_that_come_together_each_get_their_own_answer(rig, nap, store_url):
    relay = rig([RECEIVER], [publishing(nap)], store_url)
    relay.put_locations(range(8))

    def patch(site, point):
        # The odd sites' messages have the wrong token, and no site has a third point.
        url = f"{L0.removesuffix('0')}{site}/{site}-{point}"
        headers = token_header("wrong") if site % 2 else AUTHORISED
        return relay.http.patch(url, json={"status": "CHARGING"}, headers=headers).status_code

    with ThreadPoolExecutor(24) as pool:
        answers = [pool.submit(patch, site, point) for site in range(8) for point in (1, 2, 3)]
    assert [answer.result() for answer in answers] == [200, 200, 404, 401, 401, 401] * 4
    relay.cycle()
    charging = dict.fromkeys(all_available(range(0, 8, 2)), "charging")
    assert nap.statuses == all_available(range(8)) | charging
    evses = relay.push("GET", "locations/L2").json()["data"]["evses"]
    assert [evse["status"] for evse in evses] == ["CHARGING"] * 2


def test_removed_by_patch_and_by_a_location_without_it(relay, nap):
    relay.patch_status(0, 1, "REMOVED")
    relay.put_locations([1], points=1, tariff="T1")
    relay.cycle()
    assert nap.log[2] == ("delta", {evse_id(0, 1): "removed", evse_id(1, 2): "removed"})
    assert nap.statuses.keys() == {evse_id(0, 2), evse_id(1, 1)}


def test_tariffs_reach_the_locations_that_name_them(relay, nap):
    dearer = {"elements": samples.tariff(price=0.7)["elements"]}
    for method, body, prices in (
        ("PUT", samples.tariff(), [0.5]),
        ("PATCH", dearer, [0.7]),
        ("DELETE", None, []),
    ):
        assert relay.push(method, "tariffs/T1", body).json()["status_code"] == 1000
        relay.cycle()
        assert nap.prices[evse_id(1, 1)] == prices
    assert relay.push("GET", "tariffs/T1").status_code == 404


def test_after_silence_only_what_is_stated_again_is_known(relay, rig, nap):
    rig([RECEIVER | {"silence": 0.001}], [publishing(nap)]).cycle()
    relay.patch_status(0, 1, "AVAILABLE")
    relay.push("PATCH", "locations/L1", {"name": "Renamed"})
    relay.push("PUT", "tariffs/T1", samples.tariff())
    relay.cycle()
    unknown = dict.fromkeys(all_available(range(2)), "unknown")
    assert nap.statuses == unknown | {evse_id(0, 1): "available"}


def test_version_2_1_1_takes_its_party_from_the_url(rig, nap):
    relay = rig([RECEIVER], [publishing(nap)])
    old = {k: v for k, v in samples.location(0).items() if k not in ("party_id", "country_code")}
    assert outcome(relay.push("PUT", "locations/L0", old, version="2.1.1")) == (201, 1000)
    relay.patch_status(0, 1, "CHARGING", version="2.1.1")
    relay.cycle()
    assert nap.statuses[evse_id(0, 1)] == "charging"


def test_each_receiver_has_its_own_token_in_either_form(rig, nap):
    other = RECEIVER | {"name": "other", "receive_token_env": "FEED_TOKEN"}
    relay = rig([RECEIVER, other], [publishing(nap)])
    for headers, status in (
        ({}, 401),
        (token_header("feed-secret"), 401),
        ({"Authorization": "Token push-secret"}, 201),
        (AUTHORISED, 200),
    ):
        assert relay.http.put(L0, json=samples.location(0), headers=headers).status_code == status


def test_what_is_refused_changes_nothing(relay, nap):
    for method, path, body, expected in (
        ("PATCH", "locations/L9", {"name": "x"}, (404, 2003)),
        ("PATCH", "locations/L0/9", {"status": "CHARGING"}, (404, 2003)),
        ("PUT", "locations/L9/9-1", samples.evse(9, 1), (404, 2003)),
        ("PUT", "locations/L0", samples.location(1), (200, 2001)),
        ("PUT", "locations/L0", {}, (200, 2001)),
        ("PUT", "locations/L0/0-1", samples.evse(0, 2), (200, 2001)),
        ("PUT", "locations/L0", [1], (400, 2000)),
        ("PUT", "tariffs/T1", {"id": "T1"}, (200, 2001)),
        ("DELETE", "locations/L0", None, (405, 2000)),
        ("PUT", "sessions/1", {}, (404, 2000)),
    ):
        assert outcome(relay.push(method, path, body)) == expected, (method, path, body)
    assert outcome(relay.http.put(L0, content=b'{"id": "L0"', headers=AUTHORISED)) == (400, 2000)
    assert outcome(relay.push("GET", "locations/L0", version="9")) == (404, 3002)
    relay.cycle()
    assert nap.kinds == ["table", "snapshot"]
    assert relay.push("GET", "locations/L0").json()["data"] == samples.location(0, tariff="T1")


def test_gzip_and_the_limit_on_a_body(rig, nap):
    relay = rig([RECEIVER], [publishing(nap)], relay={"port": 0, "max_body": 5000})
    headers = AUTHORISED | {"Content-Encoding": "gzip"}
    body = json.dumps(samples.location(0)).encode()
    for packed, status in (
        (gzip.compress(body), 201),
        (gzip.compress(body + b" " * 5000), 413),
        (gzip.compress(body)[:-9], 400),
        (body, 400),
    ):
        assert relay.http.put(L0, content=packed, headers=headers).status_code == status


def test_odd_ids_and_the_request_ids(rig, nap, store_url):
    relay = rig([RECEIVER], [publishing(nap)], store_url)
    ids = {"X-Request-ID": "r-1", "X-Correlation-ID": "c-1"}
    for number, name in enumerate(["a/b c", "x\0y", "é" * 3000]):
        url = L0.removesuffix("L0") + quote(name, safe="")
        answer = relay.http.put(
            url, json=samples.location(number) | {"id": name}, headers=AUTHORISED | ids
        )
        assert outcome(answer) == (201, 1000)
        assert [answer.headers[header] for header in ids] == ["r-1", "c-1"]
    relay.cycle()
    assert nap.statuses == all_available(range(3))


def test_an_operator_registers_updates_and_leaves(relay, opened):
    cpo = opened(Cpo())
    versions = relay.http.get("/sources/push/versions", headers=AUTHORISED).json()["data"]
    details = next(one["url"] for one in versions if one["version"] == "2.2.1")
    endpoints = relay.http.get(details, headers=AUTHORISED).json()["data"]["endpoints"]
    url = next(one["url"] for one in endpoints if one["identifier"] == "credentials")
    theirs = {"token": "secret", "url": cpo.versions_url, "roles": []}

    def call(method, token, body=theirs):
        return relay.http.request(method, url, json=body, headers=token_header(token))

    assert call("PUT", "push-secret").status_code == 405
    assert outcome(call("POST", "push-secret", theirs | {"token": "wrong"})) == (200, 3001)
    first = call("POST", "push-secret").json()["data"]["token"]
    assert [call("POST", token).status_code for token in ("push-secret", first)] == [401, 405]
    second = call("PUT", first).json()["data"]["token"]
    opens = [relay.http.get(L0, headers=token_header(one)).status_code for one in (first, second)]
    assert opens == [401, 200]
    assert outcome(call("DELETE", second)) == (200, 1000)
    assert [call("GET", token).status_code for token in ("push-secret", second)] == [401, 401]
