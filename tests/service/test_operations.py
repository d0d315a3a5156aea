import http.client
import json
import logging
import os
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from click.testing import CliRunner
from prometheus_client.parser import text_string_to_metric_families

from gateway.cli.main import cli
from gateway.service.logs import JsonFormatter
from gateway.service.problems import as_problem
from gateway.service.transfer import SMALL_BYTES
from tests.service.running import LOCATION, Server, large, many_locations, problem, until


def metric(server, name, **labels):
    families = text_string_to_metric_families(server.client.get("/metrics").text)
    return sum(
        sample.value
        for family in families
        for sample in family.samples
        if sample.name == name and labels.items() <= sample.labels.items()
    )


def working(server):
    return any((folder / "result").exists() for folder in server.spooled())


def test_it_binds_to_loopback(server):
    assert server.url.startswith("http://127.0.0.1:")


def test_metrics_count_small_and_large_requests(server):
    def readings():
        until(lambda: not server.spooled())
        return [
            metric(server, "evgateway_requests_total", route="/v1/convert", status="200"),
            metric(server, "evgateway_request_seconds_count", route="/v1/convert"),
            metric(server, "evgateway_points_total", outcome="written"),
            metric(server, "evgateway_findings_total", code="field-unknown"),
        ]

    before, feed = readings(), LOCATION.replace(b"{", b'{"colour": "red",', 1)
    server.convert(large(feed))
    server.convert(feed)
    server.client.get("/made-up-path")
    assert [now - then for now, then in zip(readings(), before, strict=True)] == [2, 2, 4, 2]
    assert "made-up-path" not in server.client.get("/metrics").text


def test_logs_are_json_with_the_request_id_and_nothing_private(guarded):
    guarded.convert(b'{"private-key": "private-value"', token="private-query")
    guarded.client.get("/private-path", headers={"X-API-Key": "private-guess"})
    guarded.convert(large(b'{"private-key": 1}'))
    made_up = guarded.convert(LOCATION, headers={"X-Request-Id": 'not "plain"'})
    guarded.convert(LOCATION, headers={"X-Request-Id": "trace-1"})
    [line] = until(lambda: [one for one in guarded.log() if one.get("request_id") == "trace-1"])
    assert (line["method"], line["route"], line["status"]) == ("POST", "/v1/convert", 200)
    assert made_up.headers["x-request-id"].isalnum()
    for secret in ("private", "first-key", "Bahnhof"):
        assert secret not in guarded.log_text()


def test_an_unexpected_error_tells_neither_client_nor_log_its_text(caplog):
    with caplog.at_level(logging.ERROR, "gateway"):
        try:
            float("private")
        except ValueError as error:
            answer = as_problem(error)
    line = JsonFormatter().format(caplog.records[0])
    assert answer.status == 500 and "private" not in answer.detail + line
    assert json.loads(line)["error"] == "ValueError" and json.loads(line)["stack"]


def test_small_requests_are_served_during_a_large_one_that_ends_when_its_client_leaves(server):
    feed = many_locations(10_000)
    with server.begin(len(feed), feed, "X-Request-Id: leaver\r\n"):
        until(lambda: working(server))
        assert server.convert(LOCATION).status_code == 200
        assert metric(server, "evgateway_large_requests") == 1
    [line] = until(lambda: [one for one in server.log() if one.get("request_id") == "leaver"])
    assert line["status"] == 499 and server.spooled() == []


def test_a_small_body_that_is_long_work_leaves_the_event_loop(server):
    def element(n):
        bands = {"min_kwh": n, "max_kwh": 90 - n, "min_duration": 60 * n, "max_duration": 9000 - n}
        times = {"start_time": f"01:{n:02}", "end_time": f"22:{n:02}"}
        component = {"type": "ENERGY", "price": n / 100, "step_size": 1}
        return {"price_components": [component], "restrictions": bands | times}

    elements = [element(n) for n in range(20, 0, -1)]
    tariff = {"id": "T", "currency": "EUR", "elements": elements}
    location = LOCATION.replace(b'"id": "1",', b'"id": "1", "tariff_ids": ["T"],')
    feed = b"[%s,%s]" % (location, json.dumps(tariff).encode())
    assert len(feed) < SMALL_BYTES
    with ThreadPoolExecutor() as pool:
        answer = pool.submit(server.convert, feed)
        until(lambda: working(server) or answer.done())
        assert not answer.done()
        assert answer.result().headers["evgateway-points-written"] == "2"


@pytest.mark.skipif(sys.platform != "linux", reason="finds the job's process in /proc")
def test_a_job_whose_process_is_killed_costs_only_its_request(server):
    pid = server.process.pid
    with ThreadPoolExecutor() as pool:
        doomed = pool.submit(server.convert, many_locations(10_000))
        until(lambda: working(server) or doomed.done())
        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
            os.kill(int(child), signal.SIGKILL)
        assert "process ended" in problem(doomed.result(), 503)
    assert server.convert(large(LOCATION)).status_code == 200


@pytest.mark.parametrize(("workers", "number"), [(1, signal.SIGINT), (2, signal.SIGTERM)])
def test_shutdown_finishes_requests_in_flight(tmp_path, workers, number):
    with Server(tmp_path, "--workers", str(workers)) as server, ThreadPoolExecutor() as pool:
        for _ in range(6):
            server.convert(LOCATION, headers={"Connection": "close"})
        assert metric(server, "evgateway_points_total", outcome="written") == 12
        with server.begin(len(LOCATION), LOCATION[:100]) as uploading:
            converting = pool.submit(server.convert, many_locations(1000))
            until(lambda: working(server) or converting.done())
            # As a terminal or systemd does it: to the jobs' processes too.
            os.killpg(server.process.pid, number)
            assert converting.result().headers["evgateway-points-written"] == "2000"
            uploading.sendall(LOCATION[100:])
            response = http.client.HTTPResponse(uploading)
            response.begin()
            assert response.status == 200
        assert server.process.wait(30) == 0
        assert list(server.spool.iterdir()) == []
        assert [line for line in server.log() if line["level"] != "info"] == []


def test_a_port_in_use_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = CliRunner().invoke(cli, ["serve", "--port", str(taken.getsockname()[1])])
    assert result.exit_code == 1 and "cannot listen on 127.0.0.1" in result.stderr


def test_it_does_not_start_open_when_its_keys_are_missing(tmp_path):
    (tmp_path / "config.toml").write_text('[service]\napi_keys_env = "NO_SUCH_KEYS"')
    result = CliRunner().invoke(cli, ["serve", "--port", "0", "--config", tmp_path / "config.toml"])
    assert result.exit_code == 1 and "NO_SUCH_KEYS holds no API key" in result.stderr


def test_the_openapi_example_works_on_every_route(shared, server):
    for path, operations in server.client.get("/openapi.json").json()["paths"].items():
        if post := operations.get("post"):
            query = {one["name"]: one["example"] for one in post["parameters"] if "example" in one}
            example = post["requestBody"]["content"]["application/json"]["examples"]["location"]
            assert server.client.post(path, params=query, json=example["value"]).is_success


def test_schemathesis_finds_no_server_error_and_no_undescribed_answer(server, tmp_path):
    checks = "not_a_server_error,status_code_conformance,content_type_conformance"
    result = subprocess.run(
        [
            *(sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json"),
            *("--checks", f"{checks},response_schema_conformance,response_headers_conformance"),
            *("--max-examples", "25", "--seed", "1", "--phases", "examples,coverage,fuzzing"),
            *("--suppress-health-check", "all"),
        ],
        cwd=tmp_path,
        env=os.environ | {"NO_PROXY": "*", "no_proxy": "*"},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout[-4000:] + result.stderr
    assert "Tested: 6" in result.stdout
