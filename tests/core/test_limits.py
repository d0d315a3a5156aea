"""Hostile and damaged input is refused quickly, in a process whose memory is capped."""

import gzip
import resource
import subprocess
import sys

import pytest

import gateway
from gateway.formats import registry
from tests.samples import NOW, document, location

DATEX = b'<payload xmlns="http://datex2.eu/schema/3/d2Payload">%s</payload>'
SITE = b"<energyInfrastructureTable><energyInfrastructureSite>%s"
SITE += b"</energyInfrastructureSite></energyInfrastructureTable>"
ENTITIES = b'<!DOCTYPE p [<!ENTITY a "aaaaaaaaaa"><!ENTITY b "&a;&a;&a;&a;">]>'

HOSTILE = {
    "deep JSON": (lambda: b"[" * 1_000_000, "nested deeper than the limit of 64"),
    "deep field": (
        lambda: document(location(name="X")).replace(b'"X"', b"[" * 99 + b"]" * 99),
        "nested deeper than the limit of 64",
    ),
    "deep XML": (lambda: DATEX % (SITE % (b"<a>" * 999 + b"</a>" * 999)), "nested deeper"),
    "huge text": (lambda: document(location(name="x" * 20_000_000)), "limit of 16 MiB"),
    "huge JSON record": (
        lambda: document(location(images=["x" * 999] * 20_000)),
        "limit of 16 MiB",
    ),
    "huge XML record": (lambda: DATEX % (SITE % (b"<a>%s</a>" % (b"x" * 999) * 20_000)), "16 MiB"),
    "gzip bomb": (lambda: gzip.compress(b" " * 10_000_000) * 1000, "unpacks to"),
    "entities": (lambda: ENTITIES + DATEX % b"&b;", "DOCTYPE"),
}


def cap_memory():
    resource.setrlimit(resource.RLIMIT_DATA, (400 << 20, 400 << 20))


@pytest.mark.parametrize("kind", HOSTILE)
def test_refused_under_a_cap(kind, tmp_path):
    make, message = HOSTILE[kind]
    (tmp_path / "feed").write_bytes(make())
    (tmp_path / "c.toml").write_text("[limits]\nunpacked_bytes = 100_000_000")
    command = [
        sys.executable,
        "-m",
        "gateway",
        "convert",
        "feed",
        "--to",
        "ocpi",
        "--config",
        "c.toml",
    ]
    result = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, timeout=60, preexec_fn=cap_memory
    )
    assert (result.returncode, result.stdout) == (1, "")
    assert message in result.stderr
    assert "Traceback" not in result.stderr


def test_a_high_packing_ratio_is_refused_before_the_size_limit():
    with pytest.raises(gateway.InputError, match="over 500 times its size"):
        gateway.convert(gzip.compress(b" " * 70_000_000))


def test_brackets_in_text_are_not_nesting():
    assert gateway.convert(document(location(name="[" * 100))).report.points.written == 1


def test_an_external_entity_is_not_loaded(tmp_path):
    (tmp_path / "private.txt").write_text("private")
    doctype = f'<!DOCTYPE p [<!ENTITY e SYSTEM "{(tmp_path / "private.txt").as_uri()}">]>'
    with pytest.raises(gateway.InputError, match="DOCTYPE"):
        gateway.convert(b"<?xml version='1.0'?><!-- -->" + doctype.encode() + DATEX % b"&e;")


ODD = [
    rb'"a\u0000b\u001bc"',
    rb'"a\ud800b"',
    rb'"\uffff"',
    b"NaN",
    b"-Infinity",
    b"1e999",
    b"9" * 5000,
]


@pytest.mark.parametrize("target", [one.name for one in registry.formats()])
@pytest.mark.parametrize("odd", ODD, ids=lambda odd: odd[:12].decode())
def test_odd_values_never_make_an_output_invalid(odd, target, assert_valid):
    record = location(name="?", city="?", state="?", facilities=["?"], unheard_of="?")
    record["evses"][0].update(floor_level="?", physical_reference="?")
    record["evses"][0]["connectors"][0].update(max_voltage="?", max_electric_power="?")
    output, report = gateway.convert(document(record).replace(b'"?"', odd), target, now=NOW)
    assert report.points.written == 1
    assert b"unheard_of" in report.to_json()
    assert_valid(target, output)
