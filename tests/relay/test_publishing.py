"""Tables, snapshots and deltas in the Mobilithek's manner."""

import itertools
import threading
import time

import pytest

from gateway.relay.store.views import View
from tests.relay.rig import RECEIVER, all_available, eventually, publishing, pulling
from tests.standins import samples
from tests.standins.cpo import Cpo
from tests.standins.nap import Nap
from tests.standins.samples import evse_id
from tests.standins.server import Server


@pytest.fixture
def relay(rig, cpo, nap):
    relay = rig([pulling(cpo)], [publishing(nap)])
    relay.cycle()
    return relay


def test_a_table_a_snapshot_and_then_only_what_changed(rig, cpo, nap, store_url, schema_errors):
    relay = rig([pulling(cpo)], [publishing(nap)], store_url)
    relay.cycle()
    relay.cycle()
    assert nap.kinds == ["table", "snapshot"]
    assert nap.statuses == all_available(range(5))
    cpo.set_status(3, 2, "CHARGING")
    relay.cycle()
    cpo.set_status(1, 1, "OUTOFORDER")
    relay.cycle()
    assert nap.log[2:] == [
        ("delta", {evse_id(3, 2): "charging"}),
        ("delta", {evse_id(1, 1): "outOfOrder"}),
    ]
    for request in nap.requests:
        assert request.headers["Content-Encoding"] == "gzip"
        assert schema_errors("datex-json", request.body) == []


@pytest.mark.parametrize("form", ["pem", "pkcs12"])
def test_mutual_tls(rig, opened, cpo, authority, form):
    nap = opened(Nap(tls=authority.mutual_tls()))
    pkcs12 = {"certificate": authority.client_p12, "password_env": "P12_PASSWORD"}
    identity = authority.pem_settings() if form == "pem" else pkcs12 | {"ca": authority.ca}
    rig([pulling(cpo)], [publishing(nap, **identity)]).cycle()
    assert nap.statuses == all_available(range(5))


def test_nothing_passes_without_our_certificate_or_to_an_unknown_server(
    rig, opened, cpo, authority
):
    nap = opened(Nap(tls=authority.mutual_tls()))
    assert nap.static_url in rig([pulling(cpo)], [publishing(nap, ca=authority.ca)]).failure()
    assert "CERTIFICATE_VERIFY_FAILED" in rig([pulling(cpo)], [publishing(nap)]).failure()
    assert nap.requests == []


def test_only_the_versions_of_what_changed_move(relay, cpo, nap):
    before = dict(nap.versions)
    cpo.locations["L2"]["evses"][0]["connectors"][0]["max_electric_power"] = 11000
    cpo.set_status(2, 1, "AVAILABLE")
    cpo.set_status(4, 1, "CHARGING")
    relay.cycle()
    assert nap.versions.keys() == before.keys()
    moved = {key for key in before if before[key] != nap.versions[key]}
    # The table, and one site, station and point.
    assert len(moved) == 4
    assert {nap.evse_ids[key] for key in moved & nap.evse_ids.keys()} == {evse_id(2, 1)}


def test_new_dates_and_a_new_order_are_no_change(rig, cpo, nap):
    relay = rig([pulling(cpo, full_interval=0.001)], [publishing(nap)])
    relay.cycle()
    cpo.set_status(0, 1, "AVAILABLE")
    cpo.locations["L0"]["evses"].reverse()
    cpo.tariffs["T1"]["last_updated"] = samples.now()
    relay.cycle()
    assert nap.kinds == ["table", "snapshot"]


def test_until_the_next_table_a_status_refers_to_the_published_one(rig, cpo, nap):
    relay = rig([pulling(cpo)], [publishing(nap, table_interval=3600)])
    relay.cycle()
    cpo.locations["L1"]["name"] = "Renamed"
    cpo.locations["L1"]["evses"].append(samples.evse(1, 3))
    cpo.set_status(1, 1, "CHARGING")
    relay.cycle()
    cpo.set_status(1, 2, "RESERVED")
    relay.cycle()
    assert nap.log[2:] == [
        ("delta", {evse_id(1, 1): "charging"}),
        ("delta", {evse_id(1, 2): "reserved"}),
    ]
    assert relay.health("nap").table_lag > 0


def test_a_new_price_does_not_wait_for_the_table(rig, cpo, nap, schema_errors):
    relay = rig([pulling(cpo)], [publishing(nap, table_interval=3600)])
    relay.cycle()
    assert nap.prices[evse_id(0, 1)] == [0.5]
    cpo.tariffs["T1"] = samples.tariff(price=0.6) | {"last_updated": samples.now()}
    relay.cycle()
    assert nap.kinds == ["table", "snapshot", "delta"]
    assert nap.prices == {key: [0.6] for key in all_available(range(5))}
    assert schema_errors("datex-json", nap.requests[-1].body) == []
    cpo.set_status(0, 1, "CHARGING")
    relay.cycle()
    assert b"energyPrice" not in nap.requests[-1].body


@pytest.mark.parametrize("how", ["status", "evse absent", "location absent"])
def test_a_removed_point_is_announced_and_then_leaves(rig, cpo, nap, how):
    relay = rig([pulling(cpo, full_interval=0.001)], [publishing(nap)])
    cpo.locations["L9"] = samples.location(9, points=1)
    relay.cycle()
    if how == "status":
        cpo.set_status(9, 1, "REMOVED")
    elif how == "evse absent":
        cpo.locations["L9"]["evses"] = []
    else:
        del cpo.locations["L9"]
    relay.cycle()
    assert nap.log[2] == ("delta", {evse_id(9, 1): "removed"})
    assert nap.kinds[3:] == ["table", "snapshot"]
    assert nap.statuses == all_available(range(5))


def test_a_point_that_returns_has_its_old_id(relay, cpo, nap):
    before = dict(nap.evse_ids)
    for status in ("REMOVED", "AVAILABLE"):
        cpo.set_status(0, 1, status)
        relay.cycle()
    assert nap.evse_ids == before
    assert nap.statuses == all_available(range(5))


def test_a_table_waits_while_its_removal_cannot_be_announced(relay, cpo, nap):
    nap.fault = lambda request: None if nap.is_table(request) else 503
    cpo.set_status(0, 1, "REMOVED")
    relay.failure()
    assert nap.kinds == ["table", "snapshot"]
    nap.fault = lambda request: None
    relay.cycle()
    assert nap.kinds[2:] == ["snapshot", "table", "snapshot"]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (400, "bad publication id or document"),
        (403, "may not publish"),
        (404, "unknown publication"),
        (422, "exchange protocol"),
        (503, "HTTP 503"),
        ("lost", "broke off"),
        ("late", "no answer in time"),
    ],
)
def test_a_failed_status_is_followed_by_a_snapshot_after_a_restart(rig, cpo, nap, fault, cause):
    rig([pulling(cpo)], [publishing(nap)]).cycle()
    nap.fault = lambda request: fault
    cpo.set_status(0, 1, "CHARGING")
    impatient = publishing(nap, timeout=0.2 if fault == "late" else 30)
    assert cause in rig([pulling(cpo)], [impatient]).failure()
    nap.fault = lambda request: None
    rig([pulling(cpo)], [publishing(nap)]).cycle()
    assert nap.log[-1] == ("snapshot", all_available(range(5)) | {evse_id(0, 1): "charging"})


def test_no_status_goes_before_the_first_table_is_accepted(rig, cpo, nap):
    nap.fault = lambda request: 400
    rig([pulling(cpo)], [publishing(nap)]).failure()
    assert all(map(nap.is_table, nap.requests))


def test_statuses_go_on_while_a_table_is_refused(relay, cpo, nap):
    nap.fault = lambda request: 400 if nap.is_table(request) else None
    cpo.locations["L0"]["name"] = "Renamed"
    for status in ("CHARGING", "RESERVED"):
        cpo.set_status(0, 1, status)
        relay.failure()
        assert nap.log[-1] == ("delta", {evse_id(0, 1): status.lower()})
    assert relay.health("nap").state == "failing"


def test_no_status_goes_while_it_is_unknown_which_table_the_sink_holds(relay, cpo, nap):
    nap.fault = lambda request: "lost" if nap.is_table(request) else None
    cpo.locations["L0"]["name"] = "Renamed"
    cpo.set_status(0, 1, "AVAILABLE")
    relay.failure()
    cpo.set_status(0, 1, "CHARGING")
    relay.failure()
    assert nap.kinds[2:] == ["table", "table"]
    nap.fault = lambda request: None
    relay.cycle()
    assert nap.statuses[evse_id(0, 1)] == "charging"


@pytest.mark.parametrize(
    ("settings", "kinds"),
    [
        ({"snapshot_deltas": 2}, ["delta", "delta", "snapshot"]),
        ({"deltas": False}, ["snapshot"] * 3),
    ],
)
def test_when_a_snapshot_replaces_a_delta(rig, cpo, nap, settings, kinds):
    relay = rig([pulling(cpo)], [publishing(nap, **settings)])
    relay.cycle()
    for site in range(3):
        cpo.set_status(site, 1, "CHARGING")
        relay.cycle()
    assert nap.kinds[2:] == kinds


def test_an_idle_sink_gets_the_same_table_and_a_snapshot_again(relay, rig, cpo, nap):
    rig([pulling(cpo)], [publishing(nap, snapshot_interval=0.001)]).cycle()
    assert nap.kinds[2] == "snapshot"
    rig([pulling(cpo)], [publishing(nap, table_refresh=0.001)]).cycle()
    first, again = (request.body for request in nap.requests if nap.is_table(request))
    assert first == again


def test_a_new_address_gets_everything(relay, rig, opened, cpo):
    other = opened(Nap())
    rig([pulling(cpo)], [publishing(other)]).cycle()
    assert other.statuses == all_available(range(5))


def test_a_private_site_is_in_neither_table_nor_status(rig, cpo, nap):
    cpo.locations["L4"]["publish"] = False
    relay = rig([pulling(cpo)], [publishing(nap)])
    relay.cycle()
    cpo.set_status(4, 1, "CHARGING")
    relay.cycle()
    assert nap.kinds == ["table", "snapshot"]
    assert nap.statuses == all_available(range(4))
    assert "site-private" in {one["code"] for one in relay.health("nap").report["findings"]}


def test_deltas_keep_their_distance(rig, cpo, nap):
    times = []
    nap.fault = lambda request: None if nap.is_table(request) else times.append(time.monotonic())
    with rig([pulling(cpo, interval=0.02)], [publishing(nap, interval=0.3)]).working():
        for number, status in enumerate(["CHARGING", "RESERVED", "BLOCKED"], 1):
            eventually(lambda: len(times) >= number)  # noqa: B023
            cpo.set_status(0, 1, status)
        eventually(lambda: nap.statuses[evse_id(0, 1)] == "blocked")
    assert min(later - earlier for earlier, later in itertools.pairwise(times)) >= 0.3


def test_deltas_go_on_while_a_table_and_its_snapshot_are_written(rig, nap, monkeypatch):
    relay = rig([RECEIVER], [publishing(nap)])
    relay.put_locations(range(3))
    relay.cycle()
    relay.push("PATCH", "locations/L0", {"name": "Renamed"})
    words = iter(["CHARGING", "RESERVED"])

    def slowly(read):
        def pages(view, seq, **options):
            for number, site in enumerate(read(view, seq, **options)):
                if number == 1 and not options:
                    relay.patch_status(0, 1, next(words))
                    time.sleep(0.25)
                yield site

        return pages

    for name in ("table", "snapshot"):
        monkeypatch.setattr(View, name, slowly(getattr(View, name)))
    relay.cycle()
    assert nap.kinds[2:] == ["delta", "delta", "table", "snapshot"]
    assert nap.statuses == all_available(range(3)) | {evse_id(0, 1): "reserved"}
    assert nap.requests[-1].body.count(b"aegiElectricChargingPointStatus") == 6


def test_a_hanging_source_and_sink_hold_up_no_other(rig, opened, cpo, nap):
    released = threading.Event()
    hanging = opened(Server(lambda request: released.wait(60) and None))
    sources = [pulling(cpo, name="stuck", url=hanging.url), pulling(cpo, interval=0.02)]
    sinks = [publishing(nap, name="stuck", static_url=hanging.url), publishing(nap)]
    with rig(sources, sinks).working():
        eventually(lambda: {request.method for request in hanging.requests} == {"GET", "POST"})
        cpo.set_status(0, 1, "CHARGING")
        eventually(lambda: nap.statuses.get(evse_id(0, 1)) == "charging")
        released.set()


def test_a_sink_takes_only_the_sources_it_names(rig, opened, cpo, nap):
    other = opened(Cpo([samples.location(7)]))
    relay = rig([pulling(cpo), pulling(other, name="other")], [publishing(nap, sources=["other"])])
    relay.cycle()
    cpo.locations["L0"]["name"] = "Renamed"
    cpo.set_status(0, 1, "CHARGING")
    relay.cycle()
    assert nap.kinds == ["table", "snapshot"]
    assert nap.statuses == all_available([7])
