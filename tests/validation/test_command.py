import json
from pathlib import Path

import pytest

import gateway
from gateway.formats import registry
from gateway.validation import validate

EXAMPLES = [Path("examples/locations.json"), Path("examples/tariffs.json")]


def test_a_bad_file_does_not_hide_the_others(installed, run, tmp_path):
    (tmp_path / "a-cut.json").write_bytes(EXAMPLES[0].read_bytes()[:500])
    (tmp_path / "b-empty.json").touch()
    (tmp_path / "c-good.json").write_bytes(EXAMPLES[0].read_bytes())
    result = run("validate", tmp_path, tmp_path / "absent.json", "--json", "-")
    documents = json.loads(result.stdout)["documents"]
    assert result.exit_code == 1
    assert [one["valid"] for one in documents] == [False, False, True, False]
    assert "truncated" in result.stderr and "c-good.json: valid ocpi-2." in result.stderr


def test_a_documents_text_cannot_drive_the_terminal(installed, run, tmp_path):
    (tmp_path / "in.json").write_text(json.dumps({"id": "a\x1b[2Jb\nfine: valid"}))
    result = run("validate", "--from", "ocpi-2.2.1", tmp_path / "in.json")
    assert "a\\x1b[2Jb\\nfine: valid" in result.stdout


@pytest.mark.parametrize("kind", ["static", "status"])
@pytest.mark.parametrize("target", [one.name for one in registry.formats()])
def test_our_output_is_detected_and_valid_beside_its_table(installed, target, kind):
    table = gateway.convert(EXAMPLES, target).output
    documents = [table]
    if kind == "status":
        documents.append(gateway.convert(EXAMPLES, target, kind=kind).output)
    for verdict in validate(documents):
        assert verdict.faults == ()
        # The example holds nothing that only OCPI 2.3.0 has.
        assert verdict.format == target or (verdict.format, target) == ("ocpi-2.2.1", "ocpi-2.3.0")


def test_neutral_needs_no_installed_schemas(monkeypatch, tmp_path):
    monkeypatch.setenv("EVGATEWAY_SCHEMAS", str(tmp_path))
    header, line, *_ = gateway.convert(EXAMPLES, "neutral").output.splitlines()
    record = json.loads(line)
    record["site"]["colour"] = "red"
    [verdict] = validate([header + b"\n" + json.dumps(record).encode()])
    assert [(fault.path, fault.examples[0].record) for fault in verdict.faults] == [
        ("[].site.colour", record["site"]["id"])
    ]
