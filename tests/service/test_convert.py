import email
import gzip
import json
import subprocess

import pytest
from click.testing import CliRunner

from gateway.cli.main import cli
from gateway.formats import registry
from tests.service.running import COMMAND, LOCATION, LOCATIONS, NOW, TARIFFS, large, problem

FORMATS = [one.name for one in registry.formats()]


@pytest.fixture
def command_line(tmp_path):
    """Documents among the arguments become files."""

    def convert(*arguments):
        words = ["convert", "--now", NOW]
        for number, argument in enumerate(arguments):
            if isinstance(argument, bytes):
                (tmp_path / str(number)).write_bytes(argument)
                argument = tmp_path / str(number)
            words.append(str(argument))
        result = CliRunner().invoke(cli, words, catch_exceptions=False)
        assert result.exit_code == 0, result.stderr
        return result.stdout_bytes

    return convert


@pytest.mark.parametrize("source_format", FORMATS)
def test_every_pair_gives_the_bytes_of_the_command_line(server, command_line, source_format):
    source = command_line(LOCATIONS, TARIFFS, "--to", source_format)
    for target in FORMATS:
        expected = command_line(source, "--to", target)
        for body in (source, large(source)):
            response = server.convert(body, to=target)
            assert response.content == expected, target
            assert response.headers["content-type"] == registry.find(target)[1].media_type


def test_the_command_in_its_own_process_agrees_too(server):
    words = [*COMMAND, "convert", "-", "--to", "datex-xml", "--now", NOW]
    expected = subprocess.run(words, input=LOCATION, capture_output=True, check=True).stdout
    assert server.convert(LOCATION, to="datex-xml").content == expected


@pytest.mark.parametrize(
    "options",
    [
        {"to": "datex-json", "kind": "status"},
        {"to": "datex-json", "profile": "de", "group": "evse", "from": "ocpi"},
        {"to": "oicp", "envelope": "push", "kind": "status"},
        {"to": "datex-3.2-xml", "envelope": "soap"},
    ],
)
def test_options_are_parameters(server, command_line, options):
    flags = [word for name, value in options.items() for word in (f"--{name}", value)]
    assert server.convert(LOCATIONS, **options).content == command_line(LOCATIONS, *flags)


@pytest.mark.parametrize("sized", [bytes, large])
def test_gzip_and_multipart(server, command_line, sized):
    packed = gzip.compress(sized(LOCATIONS))
    alone = command_line(LOCATIONS, "--to", "datex-json")
    joined = command_line(LOCATIONS, TARIFFS, "--to", "datex-json")
    assert alone != joined
    assert server.convert(packed).content == alone
    assert server.convert(packed, headers={"Content-Encoding": "gzip"}).content == alone
    for locations in (sized(LOCATIONS), packed):
        files = [("input", ("a", locations)), ("input", ("b", TARIFFS))]
        assert server.convert(files=files).content == joined
    form = server.client.build_request("POST", "/", files={"a": sized(LOCATIONS), "b": TARIFFS})
    headers = {"Content-Type": form.headers["content-type"], "Content-Encoding": "gzip"}
    assert server.convert(gzip.compress(form.read()), headers=headers).content == joined


def test_one_status_is_tied_to_its_table(server, command_line):
    table = command_line(LOCATION, "--to", "datex-json")
    record = {"EvseID": "DE*EXA*E2001*1", "EvseStatus": "Occupied"}
    operator = {"OperatorID": "DE*EXA", "EvseStatusRecord": [record]}
    push = json.dumps({"ActionType": "update", "OperatorEvseStatus": operator}).encode()
    response = server.convert(files={"input": push, "table": table}, kind="status")
    expected = command_line(push, "--table", table, "--kind", "status", "--to", "datex-json")
    assert response.content == expected
    assert "table" in problem(server.convert(push), 400)
    assert server.convert(push, group="evse").headers["evgateway-points-written"] == "1"


def test_since_and_facts_are_parts(server, command_line):
    later = LOCATION.replace(b"AVAILABLE", b"OUTOFORDER")
    delta = server.convert(files={"input": later, "since": LOCATION}, kind="status")
    assert delta.headers["evgateway-points-written"] == "1"
    facts = b"id,legal_name\nBAHNHOF,Example Charging GmbH\n"
    supplied = server.convert(files={"input": LOCATION, "facts": ("facts.csv", facts)})
    assert b"Example Charging GmbH" in supplied.content


def test_push_messages_of_two_operators_come_as_lines(server):
    both = b"[%s,%s]" % (LOCATION, LOCATION.replace(b"EXA", b"EXB"))
    response = server.convert(both, to="oicp", envelope="push")
    assert response.headers["content-type"] == "application/jsonl"
    messages = map(json.loads, response.content.splitlines())
    assert [one["OperatorEvseData"]["OperatorID"] for one in messages] == ["DE*EXA", "DE*EXB"]


@pytest.mark.parametrize(
    ("accept", "target"),
    [
        ("*/*", "datex-json"),
        ("application/xml", "datex-xml"),
        ("text/xml, */*", "datex-xml"),
        ("application/json;q=0.5, application/xml;q=0.9", "datex-xml"),
        ("application/json;q=0, */*", "datex-xml"),
        ("Application/JSON; charset=utf-8", "datex-json"),
    ],
)
def test_accept_chooses_the_datex_encoding(server, accept, target):
    response = server.convert(LOCATION, to="datex", headers={"Accept": accept})
    assert response.content == server.convert(LOCATION, to=target).content
    assert response.headers["vary"] == "Accept"


def test_counts_are_headers_and_the_report_comes_on_request(server, command_line, tmp_path):
    private = json.loads(LOCATION.replace(b"2001", b"3001")) | {"id": "P", "publish": False}
    feed = json.dumps([json.loads(LOCATION) | {"colour": "red"}, private]).encode()
    document = command_line(feed, "--to", "datex-json", "--report", tmp_path / "report.json")
    report = (tmp_path / "report.json").read_bytes()
    headers = server.convert(feed).headers
    outcomes = ("read", "written", "withheld", "rejected")
    assert [headers[f"evgateway-points-{name}"] for name in outcomes] == ["4", "2", "2", "0"]
    assert "field-unknown=1" in headers["evgateway-findings"].split(", ")
    assert headers["evgateway-source-format"] == "ocpi-2.2.1"
    assert server.convert(feed, report="only").content == report
    both = server.convert(feed, report="attach")
    head = f"Content-Type: {both.headers['content-type']}\r\n\r\n".encode()
    parts = email.message_from_bytes(head + both.content).get_payload()
    assert [part.get_payload(decode=True) for part in parts] == [report, document]


def test_an_offset_may_be_left_unescaped(server):
    response = server.client.post(
        "/v1/convert?to=datex-json&now=2026-03-03T12:00:00+00:00", content=LOCATION
    )
    assert response.content == server.convert(LOCATION).content


def test_the_servers_configuration_applies(guarded):
    assert b"DE-NAP-Guarded" in guarded.convert(LOCATION).content
    assert b"DE-NAP-Guarded" in guarded.convert(large(LOCATION)).content


@pytest.mark.parametrize("sized", [bytes, large])
def test_validate(shared, server, sized):
    broken = LOCATION.replace(b"920", b'"920"')
    result = server.client.post("/v1/validate", files={"a": sized(LOCATION), "b": broken}).json()
    good, bad = result["documents"]
    assert (result["valid"], good["valid"], bad["errors"]) == (False, True, 1)
    assert bad["faults"][0]["examples"][0]["record"] == "DE*EXA*E2001*1"
    assert (
        server.convert(sized(LOCATION), validate=True).content == server.convert(LOCATION).content
    )


@pytest.mark.parametrize("sized", [bytes, large])
def test_audit(server, tmp_path, sized):
    (tmp_path / "in").write_bytes(LOCATION)
    words = ["audit", str(tmp_path / "in"), "--profile", "de", "--json", str(tmp_path / "out")]
    CliRunner().invoke(cli, words)
    response = server.client.post("/v1/audit?profile=de", content=sized(LOCATION))
    assert response.content == (tmp_path / "out").read_bytes()
    assert response.headers["evgateway-verdict"] == "fail"
    page = server.client.post("/v1/audit", content=sized(LOCATION), headers={"Accept": "text/html"})
    assert page.text.lower().startswith("<!doctype html")


def test_formats(server):
    listed = server.client.get("/v1/formats").json()
    assert [one["name"] for one in listed["formats"]] == FORMATS
    assert {"eu", "de", "dk"} <= set(listed["profiles"])
