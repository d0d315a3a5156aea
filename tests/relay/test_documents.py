"""Files and DATEX II URLs as sources, and files as a sink."""

import json

import pytest

import gateway
from tests.relay.process import write_config
from tests.relay.rig import PROMPT, all_available, eventually, publishing, pulling
from tests.standins import samples
from tests.standins.cpo import envelope
from tests.standins.nap import Consumer, Nap, Subscription, found
from tests.standins.samples import evse_id
from tests.standins.server import Reply


@pytest.fixture
def publisher(rig, opened, cpo, tmp_path):
    """Another relay's output, as packages: `publisher()` gives those not yet given."""
    upstream = opened(Nap())

    def packages(format_name="datex-json"):
        upstream.requests.clear()
        upstream.answer = lambda request: Reply()
        sink = publishing(upstream, format=format_name)
        rig([pulling(cpo)], [sink], f"sqlite:///{tmp_path}/upstream.db").cycle()
        return [request.body for request in upstream.requests]

    return packages


@pytest.fixture
def offer(opened, authority):
    return opened(Subscription(tls=authority.mutual_tls()))


@pytest.fixture
def source(offer, authority):
    urls = {"url": offer.static_url, "status_url": offer.status_url}
    return {"name": "nap-in", "format": "datex", **urls, **authority.pem_settings()}


def offer_table(offer, packages):
    table, snapshot = packages[-2:]
    offer.offer("1", table, clears=True)
    offer.offer("2", snapshot, clears=True)


def test_a_subscription_is_read_from_its_snapshot_through_its_deltas(
    rig, cpo, publisher, offer, source, nap, store_url
):
    offer_table(offer, publisher())
    for site, status in ((0, "CHARGING"), (1, "BLOCKED"), (0, "RESERVED")):
        cpo.set_status(site, 1, status)
        offer.offer("2", *publisher())
    relay = rig([source], [publishing(nap)], store_url)
    relay.cycle()
    changed = {evse_id(0, 1): "reserved", evse_id(1, 1): "blocked"}
    assert nap.statuses == all_available(range(5)) | changed
    assert nap.evse_ids.keys() <= set(found(json.loads(offer.buffers["1"][0][1]), "idG"))
    offer.requests.clear()
    relay.cycle()
    assert len(offer.requests) == 2
    cpo.set_status(2, 2, "REMOVED")
    offer.offer("2", publisher()[0])
    relay.cycle()
    assert nap.log[2] == ("delta", {evse_id(2, 2): "removed"})
    assert evse_id(2, 2) not in nap.statuses


def test_a_price_in_a_status_is_passed_on(rig, cpo, publisher, offer, source, nap):
    offer_table(offer, publisher())
    relay = rig([source], [publishing(nap, table_interval=3600)])
    relay.cycle()
    cpo.tariffs["T1"] = samples.tariff(price=0.6) | {"last_updated": samples.now()}
    offer.offer("2", publisher()[0])
    relay.cycle()
    assert (nap.kinds[2:], nap.prices[evse_id(0, 1)]) == (["delta"], [0.6])


def test_xml_under_a_json_label(rig, publisher, offer, source, nap):
    offer_table(offer, publisher("datex-xml"))
    rig([source], [publishing(nap)]).cycle()
    assert nap.statuses == all_available(range(5))


def test_an_empty_buffer_and_a_date_that_stands_still(rig, publisher, offer, source, nap):
    relay = rig([source], [publishing(nap)])
    relay.cycle()
    assert nap.log == []
    offer.ignores_date = True
    offer_table(offer, publisher())
    relay.cycle()
    assert nap.statuses == all_available(range(5))
    assert len(offer.requests) == 6


@pytest.mark.parametrize(("label", "others"), [("snapshotPush", "unknown"), (None, "available")])
def test_only_a_labelled_snapshot_speaks_of_what_it_lacks(
    rig, cpo, publisher, offer, source, nap, label, others
):
    offer_table(offer, publisher())
    cpo.set_status(0, 1, "CHARGING")
    delta = publisher()[0]
    bare = json.dumps({"payload": next(found(json.loads(delta), "payload"))}).encode()
    offer.offer("2", delta.replace(b"deltaPush", label.encode()) if label else bare)
    rig([source], [publishing(nap)]).cycle()
    assert (nap.statuses[evse_id(0, 1)], nap.statuses[evse_id(0, 2)]) == ("charging", others)


def test_an_unreadable_package_does_not_block_those_behind_it(
    rig, cpo, publisher, offer, source, nap
):
    offer_table(offer, publisher())
    offer.offer("2", b'{"messageContainer": {"payl')
    relay = rig([source], [publishing(nap)])
    assert "/subscription" in relay.failure()
    cpo.set_status(0, 1, "CHARGING")
    offer.offer("2", *publisher())
    relay.cycle()
    assert nap.statuses[evse_id(0, 1)] == "charging"


def test_convert_takes_a_subscription_too(cpo, publisher, offer, source, tmp_path):
    offer_table(offer, publisher())
    cpo.set_status(0, 1, "CHARGING")
    offer.offer("2", *publisher())
    sites = gateway.read(
        offer.static_url, config=write_config(tmp_path / "c.toml", sources=[source])
    )
    statuses = {point.evse_id: point.status for site in sites for point in site.points()}
    assert statuses == all_available(range(5)) | {evse_id(0, 1): "charging"}


def test_a_folder_is_read_whenever_it_changes(rig, nap, tmp_path):
    (folder := tmp_path / "in").mkdir()
    locations = [samples.location(number, tariff="T1") for number in range(3)]

    def save(name, data):
        (folder / name).write_text(json.dumps(envelope(data)))

    save("locations.json", locations)
    save("tariffs.json", [samples.tariff()])
    relay = rig([{"name": "files", "path": folder}], [publishing(nap)])
    relay.cycle()
    assert nap.prices == {key: [0.5] for key in all_available(range(3))}
    locations[0]["evses"][0]["status"] = "CHARGING"
    save("locations.json", locations[:2])
    relay.cycle()
    removed = dict.fromkeys(all_available([2]), "removed")
    assert nap.log[2] == ("delta", removed | {evse_id(0, 1): "charging"})
    (folder / "locations.json").write_text(json.dumps(envelope(locations))[:900])
    assert "locations.json" in relay.failure()
    save("locations.json", [])
    assert relay.failure()
    assert len(nap.log) == 5


def test_a_file_that_nobody_rewrites_is_silent(rig, nap, tmp_path):
    (file := tmp_path / "in.json").write_text(json.dumps(envelope([samples.location(0)])))
    rig([{"name": "file", "path": file}], [publishing(nap)]).cycle()
    rig([{"name": "file", "path": file, "silence": 0.001}], [publishing(nap)]).cycle()
    assert nap.log[2:] == [("delta", dict.fromkeys(all_available([0]), "unknown"))]


@pytest.mark.parametrize(
    ("format_name", "names"),
    [
        ("datex-json", "static.json status.json"),
        ("datex-xml", "static.xml status.xml"),
        ("datex-3.2-xml", "static.xml status.xml"),
        ("datex-3.7-xml", "static.xml status.xml"),
        ("ocpi-2.2.1", "static.json tariffs.json"),
        ("oicp-2.3", "evse-pricing.json static.json status.json tariffs.json"),
    ],
)
def test_files_in_any_format(rig, cpo, tmp_path, schema_errors, format_name, names):
    folder = tmp_path / "out"
    relay = rig([pulling(cpo)], [{"name": "out", "format": format_name, "path": folder} | PROMPT])
    relay.cycle()
    cpo.set_status(0, 1, "RESERVED")
    relay.cycle()
    assert sorted(file.name for file in folder.iterdir()) == names.split()
    for file in folder.iterdir():
        assert schema_errors(format_name, file.read_bytes()) == []
    statuses = [point.status for site in gateway.read(folder) for point in site.points()]
    assert sorted(statuses) == ["available"] * 9 + ["reserved"]


def test_files_announce_a_removal_for_the_notice_period(rig, cpo, tmp_path):
    sink = {"name": "out", "format": "datex-json", "path": tmp_path / "out", "notice": 1} | PROMPT
    relay, consumer = rig([pulling(cpo)], [sink]), Consumer()

    def fetched():
        relay.cycle()
        consumer.take_table(json.loads((tmp_path / "out/static.json").read_bytes()))
        consumer.take_status(json.loads((tmp_path / "out/status.json").read_bytes()))
        return consumer.statuses.get(evse_id(0, 1))

    assert fetched() == "available"
    cpo.set_status(0, 1, "REMOVED")
    assert fetched() == "removed"
    eventually(lambda: fetched() is None)
    assert consumer.breaches == []


@pytest.mark.parametrize(
    "name",
    [
        "ocpi/de-ludwigsburg-locations.json",
        "oicp/ch-sfoe-data.json",
        "datex/de-official-table.json",
    ],
)
def test_a_real_feed_read_again_moves_no_version(rig, nap, shared, tmp_path, schema_errors, name):
    file = tmp_path / "in.json"
    file.write_bytes((shared / "feeds" / name).read_bytes())
    relay = rig([{"name": "file", "path": file}], [publishing(nap)])
    relay.cycle()
    file.write_bytes(file.read_bytes() + b"\n")
    relay.cycle()
    assert nap.kinds == ["table", "snapshot"]
    assert len(nap.evse_ids) == gateway.convert(file, to="datex-json").report.points.written
    assert [schema_errors("datex-json", one.body) for one in nap.requests] == [[], []]
