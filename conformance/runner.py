"""Loads and runs the cases in `cases/`; README.md describes their keys."""

import json
import shlex
import tomllib
from contextlib import chdir
from pathlib import Path
from string import Template

from click.testing import CliRunner
from lxml import etree

from gateway.cli.main import cli

HERE = Path(__file__).parent
NOW = "2026-01-15T12:00:00Z"
KEYS = {
    *("name", "command", "before", "files", "values", "findings", "no_findings"),
    *("points", "exit", "stderr", "absent"),
}


def load_cases():
    for path in sorted((HERE / "cases").glob("*.toml")):
        for case in tomllib.loads(path.read_text(encoding="utf-8"))["case"]:
            for row in case.pop("each", [{}]):
                label = f" [{next(iter(row.values()))}]" if row else ""
                yield {**_filled(case, row), "name": f"{path.stem}: {case['name']}{label}"}


def _filled(node, row):
    if isinstance(node, dict):
        return {_filled(key, row): _filled(value, row) for key, value in node.items()}
    if isinstance(node, list):
        return [_filled(item, row) for item in node]
    if isinstance(node, str) and row:
        alone = node.startswith("$") and node[1:] in row
        return row[node[1:]] if alone else Template(node).safe_substitute(row)
    return node


def run_case(case, folder):
    """Check everything that the case expects, and return the target format and the output."""
    assert KEYS.issuperset(case), f"unknown keys {set(case) - KEYS}"
    for name, content in case.get("files", {}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(_file_text(content), encoding="utf-8")
    for command in case.get("before", []):
        earlier, _ = _invoke(command, folder)
        assert earlier.exit_code == 0, earlier.stderr
    result, report_text = _invoke(case["command"], folder)
    assert result.exit_code == case.get("exit", 0), result.stderr
    assert case.get("stderr", "") in result.stderr
    for text in case.get("absent", []):
        assert text not in result.stdout + result.stderr + report_text
    for path, expected in case.get("values", {}).items():
        found = list(values_at(parsed(result.stdout_bytes), path.split(".")))
        assert found == expected, f"{path}: {found} is not {expected}"
    if report_text or case.keys() & {"findings", "no_findings", "points"}:
        _check_report(case, json.loads(report_text))
    arguments = shlex.split(case["command"])
    return arguments[
        arguments.index("--to") + 1
    ] if "--to" in arguments else None, result.stdout_bytes


def _check_report(case, report):
    points = report["points"]
    assert points["read"] == points["written"] + points["withheld"] + points["rejected"], points
    assert points == {**points, **case.get("points", {})}, points
    noted = {f"{finding['code']} {finding['path']}" for finding in report["findings"]}
    noted |= {finding["code"] for finding in report["findings"]}
    assert noted.issuperset(case.get("findings", [])), sorted(noted)
    assert noted.isdisjoint([*case.get("no_findings", []), "record-failed"]), report["findings"]


def _invoke(command, folder):
    arguments = shlex.split(command)
    report = folder / ".report.json"
    report.unlink(missing_ok=True)
    if arguments[0] == "convert":
        arguments += ["--report", str(report)] + ([] if "--now" in arguments else ["--now", NOW])
    with chdir(folder):
        result = CliRunner().invoke(cli, arguments, catch_exceptions=False)
    return result, report.read_text(encoding="utf-8") if report.exists() else ""


def _file_text(content):
    if isinstance(content, str):
        return content
    document = json.loads((HERE / "inputs" / content["base"]).read_text(encoding="utf-8"))
    for path, value in content.get("set", {}).items():
        parent, step = _parent(document, path)
        if isinstance(parent, list) and step == len(parent):
            parent.append(None)
        parent[step] = value
    for path in content.get("unset", []):
        parent, step = _parent(document, path)
        del parent[step]
    return json.dumps(document, ensure_ascii=False)


def _parent(document, path):
    *steps, last = [int(step) if step.isdigit() else step for step in path.split(".")]
    for step in steps:
        document = document[step]
    return document, last


def parsed(output):
    """JSON, a list for JSON Lines, or XML in the shape of JSON."""
    if output.startswith(b"<"):
        root = etree.fromstring(output)
        return {etree.QName(root).localname: _from_xml(root)}
    try:
        return json.loads(output)
    except json.JSONDecodeError:
        return [json.loads(line) for line in output.splitlines()]


def _from_xml(element):
    node = {f"@{etree.QName(name).localname}": value for name, value in element.attrib.items()}
    for child in element:
        node.setdefault(etree.QName(child).localname, []).append(_from_xml(child))
    if len(element) == 0:
        return _Leaf(element.text or "", node)
    return node


class _Leaf(str):
    """An element's text, which can still be asked for its attributes."""

    def __new__(cls, text, attributes):
        leaf = super().__new__(cls, text)
        leaf.attributes = attributes
        return leaf


def values_at(node, steps):
    if isinstance(node, list):
        if steps and steps[0].isdigit():
            yield from values_at(node[int(steps[0]) : int(steps[0]) + 1], steps[1:])
        else:
            for item in node:
                yield from values_at(item, steps)
        return
    if not steps:
        yield node
        return
    step, rest = steps[0], steps[1:]
    members = node if isinstance(node, dict) else getattr(node, "attributes", {})
    if step == "**":
        yield from values_at(node, rest)
        rest = steps
    for key, child in members.items():
        if step in (key, "*", "**"):
            yield from values_at(child, rest)
