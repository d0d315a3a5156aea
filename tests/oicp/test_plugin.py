"""The example plugin, installed by pip, adds a format."""

import ast
import json
import os
import shutil
import subprocess
import sys

import pytest

import gateway.model
import gateway.plugin
from tests.samples import ROOT, document, location

PLUGIN = ROOT / "examples" / "geojson-plugin"
OFFLINE = ("--quiet", "--no-deps", "--no-index", "--no-build-isolation")


@pytest.fixture(scope="module")
def evgateway(tmp_path_factory):
    """Runs the command where it can see the installed plugin."""
    folder = tmp_path_factory.mktemp("plugin")
    source = shutil.copytree(PLUGIN, folder / "source")
    install = [sys.executable, "-m", "pip", "install", *OFFLINE, "--target", folder / "site"]
    subprocess.run([*install, source], check=True)
    shutil.rmtree(source)
    environment = os.environ | {"PYTHONPATH": str(folder / "site")}

    def run(*arguments, given=b""):
        command = [sys.executable, "-m", "gateway", *arguments]
        return subprocess.run(command, input=given, capture_output=True, env=environment)

    return run


def test_it_is_listed_only_where_it_is_installed(evgateway):
    assert b"geojson " in evgateway("formats").stdout
    with pytest.raises(gateway.UsageError, match="no format 'geojson'"):
        gateway.convert(document(location()), "geojson")


def test_it_converts_and_accounts_for_every_point(evgateway, tmp_path):
    feed = document(
        location(1),
        location(2, publish=False),
        location(3, status="REMOVED"),
        location(4, coordinates=None),
    )
    report_file = tmp_path / "report.json"
    done = evgateway("convert", "-", "--to", "geojson", "--report", report_file, given=feed)
    assert done.returncode == 3, done.stderr
    [feature] = json.loads(done.stdout)["features"]
    assert feature["geometry"] == {"type": "Point", "coordinates": [9.0536, 48.5203]}
    assert feature["properties"]["points"] == [
        {
            "evse_id": "DE*EXA*E1",
            "status": "available",
            "connectors": [{"standard": "type_2", "watts": 22000}],
        }
    ]
    report = json.loads(report_file.read_bytes())
    assert report["points"] == {"read": 4, "written": 1, "withheld": 2, "rejected": 1}
    noted = {(finding["code"], finding["path"]) for finding in report["findings"]}
    assert noted >= {("not-carried", "connector.voltage"), ("geojson-private", "site.publication")}


def test_its_findings_are_explained(evgateway):
    assert b"Add coordinates" in evgateway("explain", "geojson-unplaced").stdout


def test_it_imports_only_public_names():
    public = {"gateway.plugin": gateway.plugin.__all__, "gateway.model": gateway.model.__all__}
    tree = ast.parse((PLUGIN / "evgateway_geojson" / "__init__.py").read_text(encoding="utf-8"))
    imported = [
        (node.module, alias.name)
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and node.module.startswith("gateway")
        for alias in node.names
    ]
    assert imported
    assert [pair for pair in imported if pair[1] not in public.get(pair[0], ())] == []
