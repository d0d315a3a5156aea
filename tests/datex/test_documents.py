"""The roots, prefixes and envelopes that are read and written."""

import json
import re

import pytest
from lxml import etree

import gateway
from tests.datex.support import DIALECTS, TABLE_PUBLICATION, convert, example, found, read
from tests.samples import codes, document, location

PAYLOAD = example("table")["payload"]
STATUS_PAYLOAD = example("status")["messageContainer"]["payload"][0]


@pytest.mark.parametrize(
    "root",
    [
        {"payload": [PAYLOAD]},
        {"messageContainer": {"payload": PAYLOAD}},
        {"messageContainer": {"payload": [PAYLOAD]}},
        PAYLOAD,
        PAYLOAD[TABLE_PUBLICATION],
        json.dumps([PAYLOAD]).encode(),
        json.dumps(PAYLOAD).replace('"aegi', '"egi').replace('"afac', '"fac').encode(),
    ],
)
def test_every_json_root_gives_the_same_site(root):
    assert read(root) == read(example("table"))


@pytest.mark.parametrize("kind", ["aegiElectricChargingPointStatus", "aegiRefillPointStatus"])
def test_a_table_and_its_status_in_one_object(kind):
    both = json.dumps(PAYLOAD | STATUS_PAYLOAD).replace("aegiElectricChargingPointStatus", kind)
    (point,) = read(both.encode())[0].points()
    assert (point.status, point.planned[0].status) == ("charging", "reserved")


def test_a_test_push_costs_nothing_beside_a_table():
    push = {"messageContainer": {"payload": [{"modelBaseVersionG": "3"}]}}
    _, report = convert([example("table"), push])
    assert report.points.written == 1
    assert "publication-missing" in codes(report)
    with pytest.raises(gateway.GatewayError, match="holds no"):
        convert(push)


def as_publication_root(xml):
    xml = re.sub(r' xsi:type="\w+:\w+Publication"', "", xml)
    return xml.replace("d2:payload", "egi:EnergyInfrastructureTablePublication")


def in_soap(xml):
    body = xml.partition("?>")[2]
    return f'<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>{body}</s:Body></s:Envelope>'


@pytest.mark.parametrize(
    "change",
    [
        as_publication_root,
        in_soap,
        lambda xml: xml.replace("http://datex2", "https://datex2"),
        lambda xml: re.sub(r"\begi([:=])", r"ns7\1", xml),
        lambda xml: xml.replace("xmlns:egi=", "xmlns=").replace("egi:", ""),
        lambda xml: xml.replace(
            "<fac:lastUpdated>", '<fac:description xsi:nil="true"/><fac:lastUpdated>'
        ),
        lambda xml: xml.replace("><", ">\r\n  <!-- a note --><"),
    ],
)
def test_every_xml_root_and_spelling_gives_the_same_site(change):
    xml = convert(example("table"), "datex-xml").output.decode()
    assert change(xml) != xml
    assert read(change(xml).encode()) == read(xml.encode())


def test_a_table_and_its_status_in_one_xml_container():
    inputs = [example("table"), example("status")]
    table, status = (
        etree.fromstring(convert(inputs, "datex-3.2-xml", kind=k).output)
        for k in ("static", "status")
    )
    table.insert(1, status[0])
    (point,) = read(etree.tostring(table))[0].points()
    assert point.status == "charging"


def test_another_kind_of_publication_is_refused_by_its_name():
    xml = (
        b'<payload xmlns="http://datex2.eu/schema/3/d2Payload" xsi:type="sit:SituationPublication" '
        b'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"/>'
    )
    with pytest.raises(gateway.InputError, match="SituationPublication"):
        read(xml)


def test_entities_are_not_expanded(tmp_path):
    (tmp_path / "private").write_text("not for the feed")
    head, _, body = convert(example("table"), "datex-xml").output.decode().partition("?>")
    doctype = f'<!DOCTYPE payload [<!ENTITY x SYSTEM "{(tmp_path / "private").as_uri()}">]>'
    with pytest.raises(gateway.InputError, match="DOCTYPE"):
        read(f"{head}?>{doctype}{body.replace('Marktplatz', '&x;')}".encode())


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_truncated_document_is_refused(dialect):
    with pytest.raises(gateway.InputError, match="truncated"):
        convert(convert(example("table"), dialect).output[:-60])


@pytest.mark.parametrize("dialect", DIALECTS)
def test_markup_in_text_stays_text(assert_valid, dialect):
    name = "<b>\"A\" & 'B'</b>\r\n]]> \U0001f50c"
    output = convert(document(location(name=name, id='"<&\t>')), dialect).output
    assert_valid(dialect, output)
    (site,) = read(output)
    assert (site.name, site.id) == ({"de": name}, '"<&\t>')


def test_the_soap_body_is_a_message_container_under_the_wsdls_name(assert_valid):
    output = convert(example("table"), "datex-3.2-xml", envelope="soap").output
    (body,) = etree.fromstring(output)
    (container,) = body
    assert body.tag == "{http://schemas.xmlsoap.org/soap/envelope/}Body"
    assert container.tag == "{http://datex2.eu/wsdl/snapshotPull/2020}pullSnapshotDataOutput"
    container.tag = "{http://datex2.eu/schema/3/messageContainer}messageContainer"
    assert_valid("datex-3.2-xml", etree.tostring(container))
    assert read(output)[0].id == "S1"


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_delta_holds_only_changes_and_is_read_as_a_delta(assert_valid, dialect):
    earlier = convert(document(location(1), location(2)), dialect, kind="status").output
    now = document(location(1), location(2, status="CHARGING"))
    delta = convert(now, dialect, since=earlier).output
    assert_valid(dialect, delta)
    again = convert(delta).output
    assert found(again, "**.codedExchangeProtocol.value") == ["deltaPush"]
    assert found(again, "**.aegiElectricChargingPointStatus.status.value") == ["charging"]
    assert found(convert(earlier).output, "**.codedExchangeProtocol.value") == ["snapshotPush"]


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_delta_with_no_change_is_still_a_publication(assert_valid, dialect):
    source = document(location())
    output, report = convert(source, dialect, since=source)
    assert_valid(dialect, output)
    assert (report.points.written, report.points.withheld) == (0, 1)


@pytest.mark.parametrize("dialect", DIALECTS)
def test_several_tables_stay_apart(assert_valid, dialect):
    other = json.dumps(example("table"))
    for old, new in (
        ('"T1"', '"T2"'),
        ("S1", "S2"),
        ("ST1", "ST2"),
        ("P1", "P2"),
        ("E1*1", "E2*1"),
    ):
        other = other.replace(old, new)
    inputs = [example("table"), other.encode()]
    output = convert(inputs, dialect).output
    assert_valid(dialect, output)
    assert_valid(dialect, convert(inputs, dialect, kind="status").output)
    assert [(site.table.id, site.id) for site in read(output)] == [("T1", "S1"), ("T2", "S2")]
