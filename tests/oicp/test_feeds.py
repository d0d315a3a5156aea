"""The real Swiss feed, against facts taken straight from its file."""

import json
import random
from collections import Counter

import pytest

import gateway
from conformance.runner import values_at
from tests.oicp.support import encoded, read, written

DATEX_PLUGS = {
    "Type 2 Outlet": "iec62196T2",
    "Type 2 Connector (Cable Attached)": "iec62196T2",
    "CCS Combo 2 Plug (Cable Attached)": "iec62196T2COMBO",
    "CHAdeMO": "chademo",
}


@pytest.fixture(scope="module")
def swiss(shared):
    return shared / "feeds" / "oicp" / "ch-sfoe-data.json"


@pytest.fixture(scope="module")
def stated(swiss):
    """Each EVSE's plug and kilowatts."""
    blocks = json.loads(swiss.read_bytes())["EVSEData"]
    return {
        one["EvseID"]: (*one["Plugs"], float(one["ChargingFacilities"][0]["power"]))
        for block in blocks
        for one in block["EVSEDataRecord"]
    }


def test_each_point_has_the_plug_and_power_of_its_source_in_datex(swiss, stated):
    output, report = gateway.convert(swiss, "datex-json")
    found = {}
    for point in values_at(json.loads(output), ["**", "aegiElectricChargingPoint"]):
        [connector] = point["connector"]
        evse_id = next(values_at(point["externalIdentifier"], ["identifier"]))
        found[evse_id] = (connector["connectorType"]["value"], connector["maxPowerAtSocket"])
    assert found == {key: (DATEX_PLUGS[plug], kw * 1000) for key, (plug, kw) in stated.items()}
    assert len(found) == report.points.written == 551
    assert Counter(plug for plug, _ in found.values())["chademo"] == 17


def test_each_point_has_them_in_clean_oicp(swiss, stated, assert_valid):
    [message], _ = written(swiss)
    assert_valid("oicp", encoded(message))
    assert stated == {
        one["EvseID"]: (*one["Plugs"], one["ChargingFacilities"][0]["Power"])
        for one in message["content"]
    }


def test_the_sites_do_not_depend_on_the_order_of_the_records(swiss):
    feed = json.loads(swiss.read_bytes())
    feed["EVSEData"].reverse()
    for block in feed["EVSEData"]:
        random.Random(1).shuffle(block["EVSEDataRecord"])
    places = {
        (block["OperatorID"], one["GeoCoordinates"]["Google"], one["Address"]["Street"])
        for block in feed["EVSEData"]
        for one in block["EVSEDataRecord"]
    }
    sites = {site.id: site for site in read(swiss)[0]}
    assert len(sites) == len(places)
    assert {site.id: site for site in read(encoded(feed))[0]} == sites
