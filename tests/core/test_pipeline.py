import io
import json
import os
import signal

import pytest

import gateway
from conformance.runner import parsed, values_at
from gateway.formats import registry
from gateway.formats.neutral.writer import NeutralWriter
from gateway.model import Point, Position, Site, Station
from gateway.pipeline import feed, spool, workers
from tests.samples import LOCATIONS, NOW, TARIFFS, codes, document, location, noted

OLD, NEW = "2026-01-11T00:00:00Z", "2026-01-12T00:00:00Z"


def at(output, path):
    return list(values_at(parsed(output), path.split(".")))


def counts(report):
    points = report.points
    return points.read, points.written, points.withheld, points.rejected


@pytest.mark.parametrize("order", [1, -1])
def test_of_a_repeated_site_the_newest_stands(order):
    twice = [location(name="Old", last_updated=OLD), location(name="New", last_updated=NEW)][
        ::order
    ]
    output, report = gateway.convert(document(*twice, location(2)), "ocpi")
    assert at(output, "data.name") == ["New", "Am Markt"]
    assert counts(report) == (3, 2, 1, 0)
    assert noted(report)["duplicate-record", "site.id"] == 1


def test_a_site_that_became_private_takes_its_older_record_with_it():
    records = [location(last_updated=OLD), location(publish=False, last_updated=NEW), location(2)]
    output, report = gateway.convert(document(*records), "datex-json")
    assert b"DE*EXA*E1" not in output
    assert counts(report) == (3, 1, 2, 0)


@pytest.mark.parametrize(("target", "written"), [("datex-json", 2), ("ocpi", 2), ("oicp", 1)])
def test_one_evse_id_at_two_sites_is_kept_unless_the_target_keys_on_it(target, written):
    other = location(2)
    other["evses"][0]["evse_id"] = "DEEXAE1"
    report = gateway.convert(document(location(1), other), target).report
    assert counts(report) == (2, written, 2 - written, 0)
    assert codes(report) & {"duplicate-evse-id", "duplicate-record"}


@pytest.mark.parametrize("kept", [1, 100])
def test_read_gives_each_site_once_and_counts_once(kept, monkeypatch):
    monkeypatch.setattr(feed, "KEPT_SITES", kept)
    records = [location(1, last_updated=NEW, x=1), location(2), location(1, last_updated=OLD), 7]
    sites = gateway.read(document(*records))
    assert [(site.id, site.updated.day) for site in sites] == [("L1", 12), ("L2", 10)]
    assert counts(sites.report) == (3, 2, 1, 0)
    assert noted(sites.report)["field-unknown", "x"] == 1


def test_an_unknown_field_and_one_without_a_place_are_reported():
    record = location(colour="green", charging_when_closed=True)
    report = gateway.convert(document(record), "datex-3.2-xml").report
    by_place = {(finding.code, finding.path): finding for finding in report.findings}
    unknown = by_place["field-unknown", "colour"]
    assert (unknown.effect, unknown.examples[0].value) == ("dropped", "green")
    assert "L1" in unknown.examples[0].record
    assert by_place["not-carried", "site.charging_when_closed"].effect == "dropped"


def test_the_report_stays_small():
    records = [location(n, **{f"x{n}-{k}": 1 for k in range(30)}, y=1) for n in range(100)]
    findings = gateway.convert(document(*records), "neutral").report.findings
    assert len(findings) < 2100
    assert sum(f.count for f in findings if f.code == "field-unknown") == 3100
    assert max(len(finding.examples) for finding in findings) == 3


def test_strict_refuses_what_is_assumed():
    with pytest.raises(gateway.RefusedError, match="publisher-assumed") as refusal:
        gateway.convert(document(location()), "datex-json", strict=True)
    assert refusal.value.report.points.read == 1
    assert gateway.convert(document(location()), "ocpi", strict=True).output


def test_a_fault_in_a_writer_costs_one_site(monkeypatch):
    real = NeutralWriter.site
    monkeypatch.setattr(NeutralWriter, "site", lambda w, s: real(w, s) if s.id != "L2" else 1 / 0)
    output, report = gateway.convert(document(*map(location, (1, 2, 3))), "neutral")
    assert at(output, "site.id") == ["L1", "L3"]
    assert counts(report) == (3, 2, 0, 1)


@pytest.mark.parametrize("target", ["datex-json", "datex-xml", "datex-3.7-xml", "datex-3.2-xml"])
def test_a_later_status_takes_ids_and_versions_from_the_table(target):
    table = gateway.convert(document(location(1)), target, now=NOW).output
    later = [location(1, status="CHARGING", last_updated=NEW), location(2)]
    output, report = gateway.convert(document(*later), target, table=table, now=NOW)
    mark = ("idG", "versionG") if target == "datex-json" else ("@id", "@version")
    for name in mark:
        referred = at(output, f"**.reference.{name}")
        assert len(referred) == 3
        assert set(referred) <= set(at(table, f"**.{name}"))
    assert b"charging" in output
    assert counts(report) == (2, 1, 1, 0)
    assert "status-unmatched" in codes(report)


@pytest.mark.parametrize("earlier_format", ["ocpi", "oicp", "datex-json", "datex-xml"])
def test_a_delta_holds_only_what_changed(earlier_format):
    before = document(location(1), location(2), location(3))
    earlier = gateway.convert(before, earlier_format, kind="status").output
    now = document(location(1), location(2, status="RESERVED"), location(4))
    output, report = gateway.convert(now, "datex-json", since=earlier)
    assert at(output, "**.status.value") == ["reserved", "available"]
    assert at(output, "**.codedExchangeProtocol.value") == ["deltaPush"]
    assert counts(report) == (3, 2, 1, 0)
    assert "status-vanished" in codes(report)


def test_a_delta_leaves_out_what_the_target_says_alike():
    feed = document(location(1, status="CHARGING"))
    earlier = gateway.convert(feed, "oicp", kind="status").output
    assert counts(gateway.convert(feed, "oicp", since=earlier).report) == (1, 0, 1, 0)


def test_a_status_joins_data_of_another_family():
    status = gateway.convert(document(location(status="RESERVED")), "oicp", kind="status").output
    assert at(gateway.convert([document(location()), status], "ocpi").output, "**.status") == [
        "RESERVED"
    ]


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(workers, "BATCH", 4)
    monkeypatch.setattr(spool, "IN_MEMORY", 2000)


@pytest.mark.parametrize("source", ["ocpi", "oicp", "datex-json", "datex-xml"])
@pytest.mark.parametrize("target", [one.name for one in registry.formats()])
def test_jobs_change_neither_output_nor_report(source, target, small_batches):
    records = [location(n % 17, address=f"Weg {n % 17}") for n in range(20)]
    data = document(*records)
    if source != "ocpi":
        data = [gateway.convert(data, source, kind=kind).output for kind in ("static", "status")]
    one, several = (gateway.convert(data, target, now=NOW, jobs=jobs) for jobs in (1, 3))
    assert one == several
    assert one.report.points.written == 17


def test_jobs_agree_on_ids_that_collide_across_batches(small_batches):
    table = json.loads(gateway.convert(document(*map(location, range(12)))).output)
    for point in values_at(table, ["**", "aegiElectricChargingPoint"]):
        point["idG"] = "1"
    one, several = (gateway.convert(json.dumps(table).encode(), now=NOW, jobs=n) for n in (1, 2))
    assert one == several
    assert len(set(at(one.output, "**.aegiElectricChargingPoint.idG"))) == 12


def test_a_killed_worker_is_an_error_and_leaves_the_output_as_it_was(
    small_batches, monkeypatch, tmp_path
):
    parent, real = os.getpid(), NeutralWriter.site

    def dying(writer, site):
        if site.id == "L9" and os.getpid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)
        return real(writer, site)

    monkeypatch.setattr(NeutralWriter, "site", dying)
    (tmp_path / "out").write_text("earlier")
    with pytest.raises(gateway.GatewayError, match="worker process was killed"):
        gateway.convert(
            document(*map(location, range(20))), "neutral", output=tmp_path / "out", jobs=2
        )
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_read_then_write_equals_convert():
    written = gateway.write(gateway.read([LOCATIONS, TARIFFS]), "datex-json", now=NOW)
    assert written.output == gateway.convert([LOCATIONS, TARIFFS], now=NOW).output


def test_output_may_be_a_stream():
    stream = io.BytesIO()
    assert gateway.convert(LOCATIONS, output=stream, now=NOW).output == b""
    assert stream.getvalue() == gateway.convert(LOCATIONS, now=NOW).output


def test_write_rejects_a_site_that_breaks_the_models_promises():
    site = Site("S", [Station(points=[Point("P")])], position=Position(95, 0))
    report = gateway.write([site], "ocpi").report
    assert counts(report) == (1, 0, 0, 1)
    assert noted(report) == {("record-invalid", "site.position.latitude"): 1}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"to": "csv"}, "no format 'csv'"),
        ({"kind": "prices"}, "no kind 'prices'"),
        ({"envelope": "push"}, "no envelope 'push'"),
        ({"now": "soon"}, "not a timestamp"),
        ({"kind": "static", "table": b"{}"}, "status only"),
        ({"colour": "green"}, "unknown option 'colour'"),
    ],
)
def test_wrong_usage_is_named(settings, message):
    with pytest.raises(gateway.UsageError, match=message):
        gateway.convert(LOCATIONS, **settings)
