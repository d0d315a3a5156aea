"""Builds OICP messages from the conformance cases' record."""

import json

import gateway
from tests.samples import NOW, ROOT

_PAGE = (ROOT / "conformance" / "inputs" / "oicp-one.json").read_bytes()


def record(number=1, *, at=None, address=None, **changes):
    base = json.loads(_PAGE)["content"][0]
    base["EvseID"] = f"DE*EXA*E{number}"
    base["Address"] |= address or {}
    if at:
        base["GeoCoordinates"] = {"Google": {"Coordinates": at}}
    return base | changes


def encoded(*messages):
    return "\n".join(map(json.dumps, messages)).encode()


def page(*records):
    return encoded({"content": records, "StatusCode": {"Code": "000"}})


def push(action, *records, operator="DE*EXA"):
    listed = [{k: v for k, v in one.items() if not k.startswith("Operator")} for one in records]
    block = {"OperatorID": operator, "OperatorName": "Example Charging", "EvseDataRecord": listed}
    return encoded({"ActionType": action, "OperatorEvseData": block})


def status_push(action, statuses, operator="DE*EXA"):
    listed = [{"EvseID": f"{operator}*E{n}", "EvseStatus": one} for n, one in statuses.items()]
    block = {"OperatorID": operator, "EvseStatusRecord": listed}
    return encoded({"ActionType": action, "OperatorEvseStatus": block})


def read(source, **settings):
    sites = gateway.read(source, **settings)
    return list(sites), sites.report


def only_point(**changes):
    [site], report = read(page(record(**changes)))
    [point] = site.points()
    return site, point, report


def written(source, **settings):
    """The OICP messages that a source becomes, and the report."""
    output, report = gateway.convert(source, "oicp", now=NOW, **settings)
    return [json.loads(line) for line in output.splitlines()], report


def layout(sites):
    """The numbers of the EVSEs, by station and by site."""
    return sorted(
        sorted([int(p.evse_id.rpartition("E")[2]) for p in one.points] for one in site.stations)
        for site in sites
    )
