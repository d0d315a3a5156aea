import json
import time

import pytest

from tests.relay.rig import all_available, publishing, pulling
from tests.standins import samples
from tests.standins.cpo import Cpo, envelope, token_header
from tests.standins.samples import evse_id
from tests.standins.server import Reply, free_port

ALWAYS_FULL = {"full_interval": 0.001}


def location_requests(cpo):
    return [request for request in cpo.requests if request.path == "/locations"]


def test_plain_urls_without_a_versions_endpoint(rig, cpo, nap):
    source = pulling(cpo, url=cpo.locations_url, tariffs_url=f"{cpo.url}/tariffs")
    rig([source], [publishing(nap)]).cycle()
    assert nap.statuses == all_available(range(5))
    assert nap.prices[evse_id(4, 2)] == [0.5]


def test_an_incremental_pull_overlaps_and_a_full_one_finds_undated_changes(rig, cpo, nap):
    relay = rig([pulling(cpo, overlap=120)], [publishing(nap)])
    relay.cycle()
    cpo.requests.clear()
    cpo.set_status(0, 1, "CHARGING")
    a_minute_ago = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(time.time() - 60))
    cpo.locations["L0"]["last_updated"] = a_minute_ago
    cpo.locations["L1"]["evses"][0]["status"] = "BLOCKED"
    relay.cycle()
    assert all("date_from" in request.query for request in location_requests(cpo))
    assert nap.log[-1] == ("delta", {evse_id(0, 1): "charging"})
    rig([pulling(cpo, **ALWAYS_FULL)], [publishing(nap)]).cycle()
    assert nap.log[-1] == ("delta", {evse_id(1, 1): "blocked"})


@pytest.mark.parametrize("quirk", ["ignores-date", "refuses-date"])
def test_a_server_that_cannot_filter_by_date(rig, cpo, nap, quirk):
    cpo.quirks.add(quirk)
    relay = rig([pulling(cpo)], [publishing(nap)])
    relay.cycle()
    cpo.set_status(4, 1, "CHARGING")
    relay.cycle()
    assert nap.log[2:] == [("delta", {evse_id(4, 1): "charging"})]


def test_an_evse_absent_from_an_incremental_pull_goes_only_with_the_next_full_one(rig, cpo, nap):
    relay = rig([pulling(cpo)], [publishing(nap)])
    relay.cycle()
    cpo.locations["L0"]["evses"].pop()
    cpo.set_status(0, 1, "AVAILABLE")
    relay.cycle()
    assert nap.kinds == ["table", "snapshot"]
    relay.cycle()
    assert nap.log[2] == ("delta", {evse_id(0, 2): "removed"})


def fail_second_page(cpo):
    cpo.intercept = lambda request: request.query.get("offset") == "3" and Reply(500)


def error_under_200(cpo):
    cpo.intercept = lambda request: request.path == "/locations" and Reply(body=envelope([], 3000))


def end_early(cpo):
    reply = Reply(body=envelope([]), headers={"X-Total-Count": 5})
    cpo.intercept = lambda request: request.query.get("offset") == "3" and reply


def shrink(cpo):
    cpo.locations = {"L0": cpo.locations["L0"]}


def lose_all_evses(cpo):
    cpo.locations = {key: one | {"evses": []} for key, one in cpo.locations.items()}


@pytest.mark.parametrize(
    ("mishap", "cause"),
    [
        (fail_second_page, "HTTP 500"),
        (error_under_200, "OCPI status 3000"),
        (end_early, "counts 2 more locations than it gave"),
        (lambda cpo: cpo.quirks.add("ignores-offset"), "repeats a page"),
        (shrink, "2 points where there were 10"),
        (lambda cpo: cpo.locations.clear(), "0 points where there were 10"),
        (lose_all_evses, "0 points where there were 10"),
    ],
)
def test_a_bad_pull_removes_nothing(rig, cpo, nap, mishap, cause):
    relay = rig([pulling(cpo, **ALWAYS_FULL)], [publishing(nap)])
    relay.cycle()
    mishap(cpo)
    assert cause in relay.failure()
    assert cause in relay.health("cpo").last_error
    assert nap.kinds == ["table", "snapshot"]


def test_what_a_smaller_pull_lacks_becomes_unknown_and_goes_once_it_is_allowed(rig, cpo, nap):
    relay = rig([pulling(cpo, **ALWAYS_FULL)], [publishing(nap)])
    relay.cycle()
    shrink(cpo)
    cpo.set_status(0, 1, "CHARGING")
    relay.failure()
    assert nap.log[-1] == ("delta", {evse_id(0, 1): "charging"})
    time.sleep(1)
    rig([pulling(cpo, silence=1, **ALWAYS_FULL)], [publishing(nap)]).failure()
    assert nap.log[-1] == ("delta", dict.fromkeys(all_available(range(1, 5)), "unknown"))
    rig([pulling(cpo, max_shrink=1, **ALWAYS_FULL)], [publishing(nap)]).cycle()
    assert nap.statuses.keys() == all_available([0]).keys()


def test_a_total_that_is_always_too_high_does_not_prevent_a_removal(rig, cpo, nap):
    cpo.quirks.add("total-high")
    relay = rig([pulling(cpo, **ALWAYS_FULL)], [publishing(nap)])
    relay.cycle()
    del cpo.locations["L4"]
    relay.cycle()
    assert nap.statuses == all_available(range(4))


def test_a_location_that_slips_between_pages_is_not_removed(rig, cpo, nap):
    relay = rig([pulling(cpo, **ALWAYS_FULL)], [publishing(nap)])
    relay.cycle()

    def move_first_to_end(request):
        if request.query.get("offset") == "3":
            cpo.locations["L0"] = cpo.locations.pop("L0")
            cpo.set_status(0, 1, "AVAILABLE")
            cpo.intercept = lambda request: None

    cpo.intercept = move_first_to_end
    relay.cycle()
    assert list(cpo.locations)[-1] == "L0"
    assert nap.kinds == ["table", "snapshot"]


def test_a_silent_source_becomes_unknown_and_recovers(rig, cpo, nap, store_url):
    rig([pulling(cpo)], [publishing(nap)], store_url).cycle()
    cpo.intercept = lambda request: Reply(503)
    rig([pulling(cpo)], [publishing(nap)], store_url).failure()
    assert nap.kinds == ["table", "snapshot"]
    relay = rig([pulling(cpo, silence=0.001)], [publishing(nap)], store_url)
    relay.failure()
    assert set(nap.statuses.values()) == {"unknown"}
    assert relay.health("cpo").state == "silent"
    cpo.intercept = lambda request: None
    rig([pulling(cpo)], [publishing(nap)], store_url).cycle()
    assert nap.statuses == all_available(range(5))
    assert nap.kinds.count("table") == 1


def test_failing_tariffs_do_not_hold_up_statuses(rig, cpo, nap):
    relay = rig([pulling(cpo)], [publishing(nap)])
    relay.cycle()
    cpo.intercept = lambda request: request.path == "/tariffs" and Reply(500)
    cpo.set_status(0, 1, "CHARGING")
    assert "/tariffs: HTTP 500" in relay.failure()
    assert nap.log[2:] == [("delta", {evse_id(0, 1): "charging"})]


def test_a_bad_record_costs_no_other(rig, cpo, nap):
    listed = [samples.location(0), None, 7, {"id": "X", "evses": 3}, samples.location(1)]
    cpo.intercept = lambda request: request.path == "/locations" and Reply(body=envelope(listed))
    rig([pulling(cpo)], [publishing(nap)]).cycle()
    assert nap.statuses == all_available(range(2))


def test_an_unreadable_tariff_or_location_costs_no_other(rig, cpo, nap):
    nested = json.loads("[" * 100 + "]" * 100)
    cpo.tariffs["T2"] = samples.tariff("T2") | {"extra": nested}
    cpo.locations["L0"] = samples.location(0, tariff="T2")
    cpo.locations["L4"]["extra"] = nested
    rig([pulling(cpo)], [publishing(nap)]).cycle()
    assert nap.statuses.keys() >= all_available(range(4)).keys()
    assert nap.prices[evse_id(1, 1)] == [0.5]


def test_new_settings_reach_the_stored_sites(rig, cpo, nap):
    rig([pulling(cpo)], [publishing(nap)]).cycle()
    rig([pulling(cpo)], [publishing(nap)], defaults={"legal_name": "Example GmbH"}).cycle()
    assert [b"Example GmbH" in r.body for r in nap.requests if nap.is_table(r)] == [False, True]


def test_two_sources_with_one_site(rig, opened, cpo, nap):
    rig([pulling(cpo)], [publishing(nap)]).cycle()
    other = opened(Cpo([samples.location(0, points=3), samples.location(7)]))
    relay = rig([pulling(cpo), pulling(other, name="other")], [publishing(nap)])
    relay.cycle()
    assert nap.statuses == all_available([*range(5), 7])
    findings = relay.health("other").report["findings"]
    assert [one["count"] for one in findings if one["code"] == "site-of-other-source"] == [1]


def test_the_handshake_happens_once_and_its_tokens_are_kept(rig, opened, nap):
    cpo, port = (
        opened(Cpo([samples.location(0)], quirks=["handshake", "chokes-on-plain"])),
        free_port(),
    )
    source = pulling(cpo, receive_token_env="PUSH_TOKEN")
    assert "needs relay.public_url" in rig([source], [publishing(nap)]).failure()
    server = {"port": port, "public_url": f"http://127.0.0.1:{port}"}
    rig([source], [publishing(nap)], relay=server).cycle()
    assert nap.statuses == all_available([0])
    relay = rig([source], [publishing(nap)], relay=server)
    relay.cycle()
    assert [request.path for request in cpo.requests].count("/credentials") == 1
    locations = next(one for one in cpo.their_endpoints if one["identifier"] == "locations")
    patch = {"url": f"{locations['url']}DE/ABC/L0/0-1", "json": {"status": "CHARGING"}}
    assert relay.http.patch(**patch, headers=token_header(cpo.their_token)).status_code == 200


def test_a_push_during_a_crawl_is_not_undone_by_it(rig, cpo, nap):
    source = pulling(cpo, name="push", receive_token_env="PUSH_TOKEN", **ALWAYS_FULL)
    relay = rig([source], [publishing(nap)])
    relay.cycle()
    assert relay.http

    def push_meanwhile(request):
        if request.query.get("offset") == "3":
            relay.patch_status(0, 1, "CHARGING")
            relay.put_locations([8])

    cpo.intercept = push_meanwhile
    relay.cycle()
    assert nap.statuses == all_available([*range(5), 8]) | {evse_id(0, 1): "charging"}
