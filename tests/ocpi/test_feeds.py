"""Facts about real feeds, counted in their files. The conformance run judges every output."""

import json
from collections import Counter

import pytest

import gateway
from tests.ocpi.legacy_rules import violations
from tests.ocpi.support import converted
from tests.samples import NOW


def locations(path, to="ocpi-2.3.0"):
    return json.loads(gateway.convert(path, to).output)["data"]


def test_ludwigsburg_keeps_each_plug_and_power(shared):
    def plugs(records):
        return {
            evse["evse_id"]: [(c["standard"], c["max_electric_power"]) for c in evse["connectors"]]
            for record in records
            for evse in record["evses"]
        }

    path = shared / "feeds/ocpi/de-ludwigsburg-locations.json"
    written = plugs(locations(path))
    assert len(written) == 273
    assert written == plugs(json.loads(path.read_bytes())["items"])


def test_powergo_keeps_its_danish_sites_in_denmark(shared):
    records = locations(shared / "feeds/ocpi/dk-powergo-locations.json")
    assert Counter((one["country_code"], one["country"]) for one in records)["NL", "DNK"] == 334


def test_sites_whose_longitude_repeats_their_latitude_are_put_in_their_country(shared):
    records = locations(shared / "feeds/ocpi/voltrelli-locations.json")
    romanian = [one["coordinates"] for one in records if one["country"] == "ROU"]
    assert len(romanian) == 304
    assert sum(20 < float(one["longitude"]) < 30 for one in romanian) >= 300


@pytest.mark.parametrize("name", ["dk-powergo", "voltrelli", "pl-ev24", "gb-allego"])
def test_a_repaired_feed_needs_no_further_repair(shared, name):
    clean, _ = gateway.convert(shared / f"feeds/ocpi/{name}-locations.json", "ocpi", now=NOW)
    again, report = gateway.convert(clean, "ocpi", now=NOW)
    assert again == clean
    assert list(report.having("repaired")) == []


def test_every_feed_follows_the_2_1_1_specification(shared):
    paths = sorted((shared / "feeds/ocpi").glob("*-locations.json"))
    paths += [shared / "feeds/oicp/ch-sfoe-data.json", shared / "feeds/datex/es-dgt-table.xml"]
    for path in paths:
        records = locations(path, "ocpi-2.1.1")
        assert records
        assert [fault for one in records for fault in violations(one)] == [], path.name


@pytest.mark.parametrize("version", ["2.2.1", "2.3.0"])
def test_the_specifications_examples_only_gain_their_power(shared, version):
    paths = sorted((shared / "feeds/ocpi-examples" / version).glob("location_example*.json"))
    assert len(paths) == 6
    for path in paths:
        source = json.loads(path.read_bytes())
        [record], _ = converted(source, f"ocpi-{version}")
        for evse in record["evses"]:
            for connector in evse["connectors"]:
                del connector["max_electric_power"]
        assert comparable(record) == comparable(source), path.name


def comparable(node, key=None):
    if isinstance(node, dict):
        return {key: comparable(value, key) for key, value in node.items()}
    if isinstance(node, list):
        return sorted(
            (comparable(item) for item in node), key=lambda i: json.dumps(i, sort_keys=True)
        )
    return float(node) if key in ("latitude", "longitude") else node


@pytest.mark.parametrize("version", ["ocpi-2.2.1", "ocpi-2.3.0"])
def test_datex_tables_keep_their_ids_places_and_small_sockets(shared, version):
    spanish, slovenian, danish = (
        locations(shared / "feeds/datex" / name, version)
        for name in ("es-dgt-table.xml", "si-nap-table.xml", "dk-ecomovement-table-and-status.json")
    )
    for records, country, count in ((spanish, "ES", 13), (slovenian, "SI", 14)):
        ids = [evse["evse_id"] for record in records for evse in record["evses"]]
        assert [one[:2] for one in ids] == [country] * count
    assert (spanish[0]["city"], spanish[0]["postal_code"]) == ("Palma", "07006")
    assert (slovenian[0]["city"], slovenian[0]["postal_code"]) == ("BREŽICE", "8250")
    plugs = [plug for one in slovenian for evse in one["evses"] for plug in evse["connectors"]]
    assert sum(plug["max_electric_power"] == 250 for plug in plugs) == 2
    assert len(danish) == 4


def test_the_swiss_feed_keeps_its_chademo_plugs(shared):
    records = locations(shared / "feeds/oicp/ch-sfoe-data.json", "ocpi-2.2.1")
    evses = [evse for record in records for evse in record["evses"]]
    assert len(evses) == 551
    assert sum(c["standard"] == "CHADEMO" for evse in evses for c in evse["connectors"]) == 17
