import os
from dataclasses import replace

import pytest
from hypothesis import Phase, given, settings

import gateway
from conformance.generated import sites
from conformance.roundtrip import NOW, silent_differences
from gateway.formats import registry
from gateway.pipeline import rendering
from tests.samples import LOCATIONS, TARIFFS

TARGETS = [one.name for one in registry.formats()]
EXAMPLES = int(os.environ.get("ROUND_TRIPS", "15"))


@pytest.mark.parametrize("target", TARGETS)
@settings(max_examples=EXAMPLES, phases=[Phase.generate])
@given(first=sites(1), second=sites(2))
def test_generated_sites_come_back_or_a_finding_says_why(target, assert_valid, first, second):
    # Through the pipeline once, so that what it derives is there on both sides.
    completed = list(gateway.read(gateway.write([first, second], "neutral").output))
    assert len(completed) == 2
    assert list(map(str, silent_differences(completed, target))) == []
    try:
        output, report = gateway.write(completed, target, now=NOW)
    except gateway.RefusedError as refusal:
        report = refusal.report
    else:
        assert_valid(target, output)
    assert "record-failed" not in [finding.code for finding in report.findings]


@pytest.mark.parametrize("target", TARGETS)
def test_the_example_comes_back(target):
    assert silent_differences(list(gateway.read([LOCATIONS, TARIFFS])), target) == []


def without_floor(point):
    return replace(point, floor=None)


def with_watts_for_kilowatts(point):
    return replace(point, connectors=[replace(one, power=5000) for one in point.connectors])


def without_prices(point):
    return replace(
        point, tariffs=(), connectors=[replace(c, tariff_ids=()) for c in point.connectors]
    )


@pytest.mark.parametrize("target", ["ocpi", "datex-json"])
@pytest.mark.parametrize(
    ("fault", "path"),
    [
        (without_floor, "point.floor"),
        (with_watts_for_kilowatts, "connector.power"),
        (without_prices, "point.tariffs"),
    ],
)
def test_the_proof_fails_when_a_writer_loses_something(target, fault, path, monkeypatch):
    real = rendering.Renderer.render

    def faulty(renderer, sites):
        [site] = sites
        stations = [replace(one, points=list(map(fault, one.points))) for one in site.stations]
        return real(renderer, [replace(site, stations=stations)])

    monkeypatch.setattr(rendering.Renderer, "render", faulty)
    differences = silent_differences(list(gateway.read([LOCATIONS, TARIFFS])), target)
    assert path in {difference.path for difference in differences}
