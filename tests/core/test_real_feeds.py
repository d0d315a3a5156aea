"""Real feeds to DATEX II, with the expected values taken from the source files themselves."""

import json
from collections import Counter

import pytest

import gateway
from conformance.runner import parsed, values_at

IDENTITY = {"datex-json": ("idG", "versionG"), "datex-xml": ("@id", "@version")}
POINTS = {"datex-json": "aegiElectricChargingPoint", "datex-xml": "refillPoint"}
PLUGS = {"IEC_62196_T2": "iec62196T2", "IEC_62196_T2_COMBO": "iec62196T2COMBO"}
PLUGS |= {"CHADEMO": "chademo", "DOMESTIC_F": "domesticF"}

pytestmark = pytest.mark.parametrize("target", IDENTITY)


def at(node, path):
    return list(values_at(node, path.split(".")))


def plugs(table, target):
    connectors = at(table, "**.connector")
    kind = "connectorType.value" if target == "datex-json" else "connectorType"
    return [(*at(one, kind), float(*at(one, "maxPowerAtSocket"))) for one in connectors]


def test_ludwigsburg_keeps_its_plugs_and_power(shared, target):
    feed = shared / "feeds/ocpi/de-ludwigsburg-locations.json"
    table = parsed(gateway.convert(feed, target).output)
    stated = at(json.loads(feed.read_bytes()), "**.connectors")
    assert len(at(table, f"**.{POINTS[target]}")) == 273
    assert plugs(table, target) == [(PLUGS[c["standard"]], c["max_electric_power"]) for c in stated]


def test_the_swiss_feed_keeps_its_chademo_plugs(shared, target):
    table = parsed(gateway.convert(shared / "feeds/oicp/ch-sfoe-data.json", target).output)
    assert len(at(table, f"**.{POINTS[target]}")) == 551
    assert Counter(kind for kind, _ in plugs(table, target))["chademo"] == 17


def test_a_dutch_operators_danish_sites_stay_in_denmark(shared, target):
    feed = shared / "feeds/ocpi/dk-powergo-locations.json"
    published = [
        one
        for one in at(json.loads(feed.read_bytes()), "data")
        if one["publish"] and set(at(one, "evses.status")) - {"REMOVED"}
    ]
    danish = [one for one in published if (one["country"], one["country_code"]) == ("DNK", "NL")]
    sites = at(parsed(gateway.convert(feed, target).output), "**.energyInfrastructureSite")
    assert (
        sum(at(site, "locationReference.**.countryCode") == ["DK"] for site in sites)
        == len(danish)
        > 0
    )


@pytest.mark.parametrize(
    "names", [["ocpi/de-ludwigsburg-locations"], ["oicp/ch-sfoe-data", "oicp/ch-sfoe-status"]]
)
def test_every_status_reference_is_in_the_table(shared, target, names):
    feeds = [shared / f"feeds/{name}.json" for name in names]
    table, status = (
        parsed(gateway.convert(feeds, target, kind=k).output) for k in ("static", "status")
    )

    def identities(document, *names):
        nodes = [node for name in names for node in at(document, f"**.{name}")]
        return sorted(tuple(at(node, key)[0] for key in IDENTITY[target]) for node in nodes)

    held = (f"energyInfrastructure{level}" for level in ("Table", "Site", "Station"))
    assert identities(status, "tableReference", "reference") == identities(
        table, *held, POINTS[target]
    )
