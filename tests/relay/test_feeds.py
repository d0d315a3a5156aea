"""What others pull from us."""

import time

import pytest
from lxml import etree

import gateway
from tests.relay.process import write_config
from tests.relay.rig import PROMPT, all_available, publishing, pulling
from tests.standins import samples
from tests.standins.cpo import token_header
from tests.standins.nap import Consumer
from tests.standins.samples import evse_id

SOAP = "http://schemas.xmlsoap.org/soap/envelope/"
AUTHORISED = token_header("feed-secret")
LOCATIONS = "/feeds/out/2.2.1/locations"


def served(format_name, **settings):
    return {"name": "out", "format": format_name, "serve": True, "notice": 0} | PROMPT | settings


@pytest.fixture
def ocpi(rig, cpo):
    relay = rig([pulling(cpo)], [served("ocpi-2.2.1", token_env="FEED_TOKEN")])
    relay.cycle()
    relay.http.headers.update(AUTHORISED)
    return relay


def test_any_replica_serves_a_matching_table_and_status(rig, cpo, store_url):
    one, other = (rig([pulling(cpo)], [served("datex-json")], store_url) for _ in range(2))
    assert other.http.get("/feeds/out/table").status_code == 503
    consumer = Consumer()
    for status in ("CHARGING", "RESERVED"):
        cpo.locations["L0"]["name"] = status
        cpo.set_status(0, 1, status)
        one.cycle()
        table = other.http.get("/feeds/out/table")
        assert table.content == one.http.get("/feeds/out/table").content
        consumer.take_table(table.json())
        consumer.take_status(one.http.get("/feeds/out/status").json())
        assert consumer.statuses == all_available(range(5)) | {evse_id(0, 1): status.lower()}
    assert consumer.breaches == []


@pytest.mark.parametrize(
    ("given", "asked"), [("ETag", "If-None-Match"), ("Last-Modified", "If-Modified-Since")]
)
def test_conditional_requests_see_a_change_within_the_same_second(rig, cpo, given, asked):
    relay = rig([pulling(cpo)], [served("datex-json")])
    relay.cycle()
    urls = ("/feeds/out/table", "/feeds/out/status")
    held = {url: {asked: relay.http.get(url).headers[given]} for url in urls}
    relay.cycle()
    assert [relay.http.get(url, headers=held[url]).status_code for url in urls] == [304, 304]
    cpo.set_status(0, 1, "CHARGING")
    relay.cycle()
    assert [relay.http.get(url, headers=held[url]).status_code for url in urls] == [304, 200]


@pytest.mark.parametrize("format_name", ["datex-json", "datex-xml", "datex-3.7-xml"])
def test_documents_are_valid_with_and_without_gzip(rig, cpo, schema_errors, format_name):
    relay = rig([pulling(cpo)], [served(format_name, token_env="FEED_TOKEN")])
    relay.cycle()
    for url in ("/feeds/out/table", "/feeds/out/status"):
        assert relay.http.get(url).status_code == 401
        packed = relay.http.get(url, auth=("", "feed-secret"))
        plain = relay.http.get(url, headers=AUTHORISED | {"Accept-Encoding": "identity"})
        assert [one.headers.get("Content-Encoding") for one in (packed, plain)] == ["gzip", None]
        assert packed.content == plain.content
        assert format_name.split("-")[-1] in plain.headers["Content-Type"]
        assert schema_errors(format_name, plain.content) == []


@pytest.mark.parametrize("name", ["table", "status"])
def test_the_soap_snapshot_pull(rig, cpo, schema_errors, name):
    relay = rig([pulling(cpo)], [served("datex-3.2-xml")])
    relay.cycle()
    action = {"SOAPAction": '"http://datex2.eu/wsdl/snapshotPull/2020/pullData"'}
    request = f'<s:Envelope xmlns:s="{SOAP}"><s:Body/></s:Envelope>'
    answer = relay.http.post(f"/feeds/out/{name}", content=request, headers=action)
    assert (answer.status_code, answer.headers["Content-Type"][:8]) == (200, "text/xml")
    (output,) = etree.fromstring(answer.content).find(f"{{{SOAP}}}Body")
    assert output.tag == "{http://datex2.eu/wsdl/snapshotPull/2020}pullSnapshotDataOutput"
    # The WSDL gives that element the type of a message container.
    output.tag = "{http://datex2.eu/schema/3/messageContainer}messageContainer"
    assert schema_errors("datex-3.2-xml", etree.tostring(output)) == []


def test_ocpi_pages(ocpi, schema_errors):
    ids, url = [], f"{LOCATIONS}?limit=2&date_from=2020-01-01T00:00:00"
    while url:
        answer = ocpi.http.get(url)
        assert answer.headers["X-Total-Count"] == "5"
        assert schema_errors("ocpi-2.2.1", answer.content) == []
        ids.append([location["id"] for location in answer.json()["data"]])
        url = answer.links.get("next", {}).get("url")
        assert url is None or "date_from=2020" in url
    assert ids == [["L0", "L1"], ["L2", "L3"], ["L4"]]
    tariffs = ocpi.http.get("/feeds/out/2.2.1/tariffs")
    assert [tariff["id"] for tariff in tariffs.json()["data"]] == ["T1"]
    assert schema_errors("ocpi-2.2.1", tariffs.content) == []


@pytest.mark.parametrize("format_name", ["datex-json", "ocpi-2.2.1"])
def test_what_a_feed_cannot_take_is_reported(rig, cpo, format_name):
    del cpo.locations["L0"]["coordinates"]
    relay = rig([pulling(cpo)], [served(format_name)])
    relay.cycle()
    assert relay.health("out").report["points"]["rejected"] == 2


def test_ocpi_dates_select_what_changed_here_with_removals(ocpi, cpo):
    time.sleep(1 - time.time() % 1)
    since = samples.now()[:19] + "Z"
    cpo.set_status(1, 1, "CHARGING")
    cpo.set_status(3, 2, "REMOVED")
    ocpi.cycle()
    changed = ocpi.http.get(LOCATIONS, params={"date_from": since}).json()["data"]
    statuses = {one["id"]: [evse["status"] for evse in one["evses"]] for one in changed}
    assert statuses == {"L1": ["CHARGING", "AVAILABLE"], "L3": ["AVAILABLE", "REMOVED"]}
    assert all(one["last_updated"][:19] >= since[:19] for one in changed)
    rest = ocpi.http.get(LOCATIONS, params={"date_to": since}).json()["data"]
    assert [one["id"] for one in rest] == ["L0", "L2", "L4"]


def test_ocpi_single_objects_and_refusals(ocpi):
    assert ocpi.http.get(f"{LOCATIONS}/l2/2-1").json()["data"]["evse_id"] == evse_id(2, 1)
    for tail, status, code in (
        ("/L9", 404, 2003),
        ("/%25", 404, 2003),
        ("?limit=-1", 200, 2001),
        ("?date_from=yesterday", 200, 2001),
        ("?offset=99", 200, 1000),
    ):
        answer = ocpi.http.get(LOCATIONS + tail)
        assert (answer.status_code, answer.json()["status_code"]) == (status, code)
    assert ocpi.http.get(LOCATIONS, headers=token_header("wrong")).status_code == 401


def test_our_own_client_reads_our_own_feed(ocpi, rig, nap, tmp_path):
    url = f"{ocpi.url}/feeds/out/versions"
    source = {"name": "up", "format": "ocpi", "url": url, "token_env": "FEED_TOKEN", "page_size": 2}
    rig([source], [publishing(nap)], f"sqlite:///{tmp_path}/down.db").cycle()
    assert nap.prices == {key: [0.5] for key in all_available(range(5))}
    converted = gateway.convert(
        url, to="datex-json", config=write_config(tmp_path / "c.toml", sources=[source])
    )
    assert converted.report.points.written == 10
