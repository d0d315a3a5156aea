"""Ids and versions, and the references that a status makes to them."""

import json
import re

import pytest

import gateway
from gateway.formats.datex.identity import own_ids, source_id
from gateway.model import Point, Site, Station
from tests.datex.support import DIALECTS, convert, example, found, read, sites_in
from tests.samples import ROOT, codes, document, location

LEVELS = ("energyInfrastructureSite", "energyInfrastructureStation", "aegiElectricChargingPoint")


def declared(table):
    return [(one["idG"], one["versionG"]) for key in LEVELS for one in found(table, f"**.{key}")]


def referred_to(status):
    return [(one["idG"], one.get("versionG")) for one in found(status, "**.reference")]


def with_the_same_ids(party):
    record = location(party_id=party, id="1")
    record["evses"][0].update(uid="1", evse_id=f"DE*{party}*E1")
    return record


def test_ids_are_unique_across_operators_and_levels_whatever_the_order():
    first, second = with_the_same_ids("AAA"), with_the_same_ids("BBB")
    one = declared(convert(document(first, second)).output)
    other = declared(convert(document(second, first), now="2027-01-01T00:00:00Z").output)
    assert len({published for published, _ in one}) == 6
    assert sorted(one) == sorted(other)


def test_separators_in_source_ids_cannot_make_two_ids_equal():
    pairs = [("a:b", "c"), ("a", "b:c"), ("a%3Ab", "c"), ("a", "#c"), ("a", "c")]
    sites = [Site(site, [Station(points=[Point(point)])]) for site, point in pairs]
    published = [own_ids(site).stations[0].points[0] for site in sites]
    assert len(set(published)) == len(pairs)
    assert [source_id(one) for one in published] == [point for _, point in pairs]


def test_one_uid_with_two_evse_ids_gives_two_ids_in_either_order():
    points = [Point("U", "DE*EXA*E1"), Point("U", "DE*EXA*E2")]
    forth, back = (
        own_ids(Site("L", [Station(points=p)])).stations[0].points for p in (points, points[::-1])
    )
    assert forth == back[::-1]
    assert forth[0] != forth[1]


def test_versions_have_the_profiles_form():
    versions = {version for _, version in declared(convert(document(location())).output)}
    assert versions == {"2026-01-10T08:00:00.000+00:00"}


@pytest.mark.parametrize("dated", [True, False])
def test_a_status_made_later_from_the_same_input_refers_to_the_table(dated):
    source = document(location(1), location(2))
    if not dated:
        source = re.sub(rb', "last_updated": "[^"]*"', b"", source)
    table = convert(source).output
    status = convert(source, kind="status", now="2026-03-02T12:01:00Z").output
    assert sorted(referred_to(status)) == sorted(declared(table))
    ((reference,), (own,)) = (
        found(status, "**.tableReference"),
        found(table, "**.energyInfrastructureTable"),
    )
    assert (reference["idG"], reference["versionG"]) == (own["idG"], own["versionG"])


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_later_status_takes_ids_and_versions_from_the_published_table(dialect):
    table = convert(document(location()), dialect).output
    changed = location(status="CHARGING", last_updated="2026-02-01T00:00:00Z")
    changed["evses"][0]["last_updated"] = "2026-02-01T00:00:00Z"
    status = convert(document(changed), table=table).output
    assert {version for _, version in referred_to(status)} == {"2026-01-10T08:00:00.000+00:00"}
    assert found(status, "**.aegiElectricChargingPointStatus.status.value") == ["charging"]


@pytest.mark.parametrize("dialect", DIALECTS)
def test_ocpi_ids_come_back(dialect):
    record = location(id="L:1 <&>")
    record["evses"][0]["connectors"][0]["id"] = "C7"
    (back,) = json.loads(convert(convert(document(record), dialect).output, "ocpi").output)["data"]
    (evse,) = back["evses"]
    assert (back["id"], back["party_id"], evse["uid"], evse["evse_id"]) == (
        "L:1 <&>",
        "EXA",
        "U1",
        "DE*EXA*E1",
    )
    # The standard namespace has no place for a connector's id.
    assert (evse["connectors"][0]["id"] == "C7") is (dialect in ("datex-json", "datex-3.7-xml"))


@pytest.mark.parametrize("dialect", DIALECTS)
def test_the_ids_and_versions_of_a_datex_source_are_kept(dialect):
    back = convert(convert(example("table"), dialect).output).output
    assert declared(back) == [("S1", "1"), ("ST1", "2"), ("P1", "3")]
    assert found(back, "**.energyInfrastructureTable.versionG") == ["7"]


def two_sites_with_one_point_id():
    table = example("table")
    sites_in(table).append(
        json.loads(json.dumps(sites_in(table)[0]).replace("S1", "S2").replace("E1*1", "E2*1"))
    )
    return table


def test_only_colliding_ids_are_qualified_and_the_status_follows():
    output, report = convert(two_sites_with_one_point_id())
    ids = [published for published, _ in declared(output)]
    assert len(set(ids)) == 6
    assert {"S1", "S2", "ST1", "P1"} <= set(ids)
    assert "id-qualified" in codes(report)
    status = convert(two_sites_with_one_point_id(), kind="status").output
    assert sorted(referred_to(status)) == sorted(declared(output))
    assert [point.id for site in read(output) for point in site.points()] == ["P1", "P1"]


def test_a_status_repeats_a_published_table_even_where_its_ids_collide():
    table = json.dumps(two_sites_with_one_point_id()).encode()
    status = convert(example("status"), table=table).output
    points = found(status, "**.aegiElectricChargingPointStatus")
    assert [(one["reference"]["idG"], one["status"]["value"]) for one in points] == [
        ("P1", "charging"),
        ("P1", "unknown"),
    ]


def test_a_removed_point_is_announced_only_if_the_table_holds_it():
    before, after = (
        document(location(1), location(2)),
        document(location(1), location(2, status="REMOVED")),
    )
    words = "**.aegiElectricChargingPointStatus.status.value"
    assert found(convert(after, kind="status").output, words) == ["available"]
    assert found(convert(after, table=convert(before).output).output, words) == [
        "available",
        "removed",
    ]


def test_a_status_joined_to_its_table_leaves_out_what_the_new_table_does():
    status = json.loads(json.dumps(example("status")).replace("charging", "removed"))
    for kind in ("static", "status"):
        with pytest.raises(gateway.RefusedError, match="removed"):
            convert([example("table"), status], kind=kind)


def test_with_a_site_for_each_evse_a_bare_status_meets_its_table():
    inputs = ROOT / "conformance" / "inputs"
    data, status = inputs / "oicp-one.json", inputs / "oicp-status.json"
    table_ids = {published for published, _ in declared(convert(data, group="evse").output)}
    references = referred_to(convert(status, group="evse").output)
    assert table_ids <= {published for published, _ in references}
    # Only the table knows its versions, so none is made up.
    assert {version for _, version in references} == {None}
