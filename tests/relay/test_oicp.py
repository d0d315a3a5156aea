"""Hubject as a source and as a sink, and our own OICP receiver."""

import pytest

from tests.relay.rig import PROMPT, all_available, publishing, pulling
from tests.standins import samples
from tests.standins.hubject import OPERATOR, SUCCESS, Hubject, acknowledgement
from tests.standins.nap import found
from tests.standins.samples import evse_id, oicp_record
from tests.standins.server import Reply

RECEIVER = {"name": "push", "format": "oicp", "receive_token_env": "PUSH_TOKEN"}
BEARER = {"Authorization": "Bearer push-secret"}


def records(sites):
    return [oicp_record(site, point) for site in sites for point in (1, 2)]


@pytest.fixture
def hubject(opened, authority):
    return opened(Hubject(records(range(5)), tls=authority.mutual_tls()))


@pytest.fixture
def source(hubject, authority):
    place = {"name": "hub", "format": "oicp", "url": hubject.base, "provider_id": "DE*XYZ"}
    return place | {"page_size": 4} | authority.pem_settings()


@pytest.fixture
def sink(hubject, authority):
    hubject.records, hubject.statuses = {}, {}
    place = {"name": "hub", "format": "oicp", "url": hubject.base}
    return place | PROMPT | authority.pem_settings()


def data_requests(hubject):
    return [request for request in hubject.requests if request.path.endswith("data-records")]


def test_pulls_pages_then_deltas_and_statuses(rig, hubject, source, nap, store_url):
    relay = rig([source], [publishing(nap)], store_url)
    relay.cycle()
    assert nap.statuses == all_available(range(5))
    assert [request.query["page"] for request in data_requests(hubject)] == ["0", "1", "2"]
    hubject.statuses[evse_id(1, 1)] = "Occupied"
    del hubject.statuses[evse_id(1, 2)]
    relay.cycle()
    assert "LastCall" in data_requests(hubject)[-1].json()
    assert nap.log[2:] == [("delta", {evse_id(1, 1): "occupied", evse_id(1, 2): "unknown"})]
    hubject.changes = [
        OPERATOR | oicp_record(0, 3) | {"deltaType": "insert"},
        OPERATOR | {"EvseID": evse_id(4, 2), "deltaType": "delete"},
    ]
    hubject.statuses[evse_id(0, 3)] = "Reserved"
    relay.cycle()
    assert nap.log[3] == ("delta", {evse_id(4, 2): "removed"})
    assert (nap.statuses[evse_id(0, 3)], nap.statuses[evse_id(0, 1)]) == ("reserved", "available")
    assert len(list(found(nap.requests[-2].json(), "energyInfrastructureSite"))) == 5


def test_a_filter_excludes_deltas_and_a_page_holds_2000_at_most(rig, hubject, source, nap):
    relay = rig([source | {"operator_ids": ["DE*ABC"], "page_size": 5000}], [publishing(nap)])
    relay.cycle()
    relay.cycle()
    (request,) = data_requests(hubject)
    assert (request.query["size"], request.json()["OperatorIds"]) == ("2000", ["DE*ABC"])
    assert hubject.requests[-1].path.endswith("/status-records-by-operator-id")


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (Reply(body={"StatusCode": {"Code": "017"}}), "refused with code 017"),
        (Reply(502), "HTTP 502"),
        (Reply(body={"content": [], "last": False}), "empty, but not the last"),
        (Reply(body={"content": [], "number": 0}), "asked for page 1, but got 0"),
        (Reply(body={"content": [], "last": True, "totalElements": 10}), "counts 6 more EVSEs"),
    ],
)
def test_a_bad_pull_removes_nothing(rig, hubject, source, nap, reply, cause):
    relay = rig([source | {"full_interval": 0.001}], [publishing(nap)])
    relay.cycle()
    hubject.intercept = lambda request: request.query.get("page") == "1" and reply
    assert cause in relay.failure()
    assert nap.kinds == ["table", "snapshot"]


def test_a_full_pull_removes_what_is_gone(rig, hubject, source, nap):
    relay = rig([source | {"full_interval": 0.001}], [publishing(nap)])
    relay.cycle()
    del hubject.records[evse_id(4, 1)], hubject.records[evse_id(4, 2)]
    relay.cycle()
    assert nap.statuses == all_available(range(4))


def test_pulls_prices(rig, hubject, source, nap):
    product = {
        "ProductID": "AC",
        "ReferenceUnit": "KILOWATT_HOUR",
        "ProductPriceCurrency": "EUR",
        "PricePerReferenceUnit": 0.4,
        "MaximumProductChargingPower": 22,
        "IsValid24hours": True,
        "ProductAvailabilityTimes": [],
    }
    link = {"EvseID": evse_id(0, 1), "ProviderID": "*", "EvseIDProductList": ["AC"]}
    products = OPERATOR | {"ProviderID": "*", "PricingProductDataRecords": [product]}
    hubject.pricing = {
        "pricing-products": {"PricingProductData": [products], "StatusCode": SUCCESS},
        "evse-pricing": {"EVSEPricing": [OPERATOR | {"EVSEPricing": [link]}]},
    }
    rig([source | {"operator_ids": ["DE*ABC"], "pricing": True}], [publishing(nap)]).cycle()
    assert nap.prices[evse_id(0, 1)] == [0.4]


def push(relay, action, data=None, statuses=None, operator="DE*ABC", headers=BEARER):
    if statuses is None:
        path = f"evsepush/v23/operators/{operator}/data-records"
        message = {"OperatorEvseData": OPERATOR | {"EvseDataRecord": data}}
    else:
        path = f"evsepush/v21/operators/{operator}/status-records"
        listed = [{"EvseID": key, "EvseStatus": value} for key, value in statuses.items()]
        message = {"OperatorEvseStatus": OPERATOR | {"EvseStatusRecord": listed}}
    message["ActionType"] = action
    return relay.http.post(f"/sources/push/{path}", json=message, headers=headers)


def test_receives_data_and_statuses_in_any_order(rig, nap, store_url, schema_errors):
    relay = rig([RECEIVER], [publishing(nap)], store_url)
    first = dict.fromkeys(all_available(range(2)), "Available")
    answer = push(relay, "fullLoad", statuses=first)
    assert answer.json() == {"Result": True, "StatusCode": {"Code": "000"}}
    push(relay, "fullLoad", records(range(2)))
    relay.cycle()
    assert nap.statuses == all_available(range(2))
    push(relay, "update", statuses={evse_id(0, 1): "Occupied"})
    push(relay, "delete", statuses={evse_id(0, 2): "Available"})
    relay.cycle()
    assert nap.log[2:] == [("delta", {evse_id(0, 1): "occupied", evse_id(0, 2): "unknown"})]
    push(relay, "fullLoad", statuses={evse_id(1, 1): "Reserved"})
    push(relay, "insert", [oicp_record(2, 1)])
    push(relay, "delete", [{"EvseID": evse_id(1, 2)}])
    relay.cycle()
    unknown = dict.fromkeys([evse_id(0, 1), evse_id(0, 2), evse_id(2, 1)], "unknown")
    assert nap.statuses == unknown | {evse_id(1, 1): "reserved"}
    assert [schema_errors("datex-json", one.body) for one in nap.requests] == [[]] * len(nap.log)


def test_a_point_that_moves_to_another_site_keeps_its_status(rig, nap):
    relay = rig([RECEIVER], [publishing(nap)])
    push(relay, "fullLoad", records(range(2)))
    push(relay, "update", statuses={evse_id(0, 2): "Occupied"})
    relay.cycle()
    push(relay, "update", [oicp_record(1, 2) | {"EvseID": evse_id(0, 2)}])
    relay.cycle()
    assert (nap.site_names[evse_id(0, 2)], nap.statuses[evse_id(0, 2)]) == (
        "Parkplatz 1",
        "occupied",
    )


def test_a_full_load_replaces_its_operator_even_when_empty(rig, nap):
    relay = rig([RECEIVER], [publishing(nap)])
    push(relay, "fullLoad", records(range(3)))
    relay.cycle()
    push(relay, "fullLoad", records([0]))
    relay.cycle()
    assert nap.statuses.keys() == all_available([0]).keys()
    push(relay, "fullLoad", [])
    assert "nothing to publish" in relay.failure()
    assert set(nap.statuses.values()) == {"removed"}


def test_refusals_change_nothing(rig, nap):
    relay = rig([RECEIVER], [publishing(nap)])
    push(relay, "fullLoad", records([0]))
    relay.cycle()
    for answer, status, code in (
        (push(relay, "fullLoad", [], headers={}), 401, "017"),
        (push(relay, "replace", []), 200, "022"),
        (push(relay, "fullLoad", None), 200, "022"),
        (push(relay, "fullLoad", [{"Plugs": []}]), 200, "022"),
        (push(relay, "fullLoad", [], operator="DE*OTH"), 200, "022"),
    ):
        stated = answer.json()
        assert (answer.status_code, stated["StatusCode"]["Code"]) == (status, code)
        assert stated["Result"] is False
    relay.cycle()
    assert nap.kinds == ["table", "snapshot"]


def actions(hubject):
    return [(r.path.split("/")[-2:], r.json()["ActionType"]) for r in hubject.requests]


def test_pushes_data_before_status_and_then_updates(rig, cpo, hubject, sink, schema_errors):
    relay = rig([pulling(cpo)], [sink | {"pricing": True}])
    relay.cycle()
    assert hubject.statuses == dict.fromkeys(all_available(range(5)), "Available")
    assert hubject.pricing.keys() == {"pricing-products", "evse-pricing"}
    cpo.set_status(2, 2, "CHARGING")
    relay.cycle()
    assert actions(hubject)[-1] == (["DE*ABC", "status-records"], "update")
    changed = hubject.requests[-1].json()["OperatorEvseStatus"]["EvseStatusRecord"]
    assert changed == [{"EvseID": evse_id(2, 2), "EvseStatus": "Occupied"}]
    cpo.set_status(2, 2, "REMOVED")
    relay.cycle()
    assert evse_id(2, 2) not in hubject.records
    assert {request.path.split("/")[-2] for request in hubject.requests} == {"DE*ABC"}
    for request in hubject.requests:
        assert schema_errors("oicp-2.3", request.body) == []


def test_result_false_under_http_200_is_a_failure(rig, cpo, hubject, sink):
    relay = rig([pulling(cpo)], [sink])
    relay.cycle()
    hubject.intercept = lambda request: acknowledgement("021")
    cpo.set_status(0, 1, "CHARGING")
    assert "refused with code 021" in relay.failure()
    hubject.intercept = lambda request: None
    relay.cycle()
    assert actions(hubject)[-1] == (["DE*ABC", "status-records"], "fullLoad")
    assert hubject.statuses[evse_id(0, 1)] == "Occupied"


def test_only_an_operator_that_changed_is_loaded_again(rig, cpo, hubject, sink):
    other = samples.location(9, points=1) | {"party_id": "OTH"}
    other["evses"][0]["evse_id"] = "DE*OTH*E1"
    cpo.locations["L9"] = other
    relay = rig([pulling(cpo)], [sink])
    relay.cycle()
    assert "DE*OTH*E1" in hubject.records
    hubject.requests.clear()
    cpo.set_status(9, 1, "REMOVED")
    relay.cycle()
    assert [request.path.split("/")[-2] for request in data_requests(hubject)] == ["DE*OTH"]
    assert hubject.records.keys() == all_available(range(5)).keys()
