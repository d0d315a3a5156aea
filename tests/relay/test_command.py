"""The command, its configuration, `--check`, and the status page."""

import signal
import socket
import ssl
import subprocess
from contextlib import closing, suppress

import httpx
import pytest
from click.testing import CliRunner
from prometheus_client.parser import text_string_to_metric_families

from gateway.cli.main import cli
from tests.relay.process import COMMAND, RelayProcess, write_config
from tests.relay.rig import PUBLISHER, RECEIVER, all_available, eventually, publishing, pulling
from tests.standins import samples
from tests.standins.cpo import Cpo
from tests.standins.hubject import Hubject
from tests.standins.nap import Nap
from tests.standins.server import Reply, free_port

FILES = {"name": "out", "format": "datex-json", "path": "out"}
HUBJECT = {"name": "hub", "format": "oicp", "url": "https://hub.example"}


@pytest.fixture
def check(tmp_path):
    def run(sources, sinks, **sections):
        config = write_config(tmp_path / "relay.toml", sources=sources, sinks=sinks, **sections)
        return CliRunner().invoke(cli, ["relay", "--config", str(config), "--check"])

    return run


def test_once_keeps_its_files_beside_the_configuration_and_reports_failure(cpo, nap, tmp_path):
    sinks = [FILES, publishing(nap)]
    config = write_config(
        tmp_path / "r.toml", publisher=PUBLISHER, sources=[pulling(cpo)], sinks=sinks
    )
    command = [*COMMAND, "relay", "--config", config, "--once"]
    assert subprocess.run(command, capture_output=True).returncode == 0
    assert nap.statuses == all_available(range(5))
    assert (tmp_path / "relay.db").stat().st_mode & 0o077 == 0
    cpo.set_status(0, 1, "CHARGING")
    nap.fault = lambda request: 404
    failed = subprocess.run(command, capture_output=True, text=True)
    assert failed.returncode == 1
    assert f"Error: sink nap: {nap.status_url}: HTTP 404 (unknown publication)" in failed.stderr
    assert b'"charging"' in (tmp_path / "out/status.json").read_bytes()


def test_it_serves_tls_logs_no_token_and_stops_on_sigterm(opened, cpo, nap, tmp_path, authority):
    port = free_port()
    server = {"port": port, "certificate": authority.server_pem, "key": authority.server_key}
    sources = [pulling(cpo), pulling(cpo, name="refused", token_env="FEED_TOKEN")]
    config = write_config(
        tmp_path / "r.toml", relay=server, sources=sources, sinks=[publishing(nap)]
    )
    relay = opened(closing(RelayProcess(config)))
    trust = ssl.create_default_context(cafile=authority.ca)

    def states():
        with suppress(httpx.ConnectError):
            listed = httpx.get(f"https://127.0.0.1:{port}/status", verify=trust).json()
            return [one["state"] for one in listed]
        return None

    eventually(lambda: states() == ["ok", "failing", "ok"])
    relay.process.send_signal(signal.SIGTERM)
    assert relay.process.wait(30) == 0
    assert "HTTP 401" in relay.log.read_text()
    assert "feed-secret" not in relay.log.read_text()


def test_check_tries_everything_and_changes_nothing(check, opened, cpo, authority, tmp_path):
    nap = opened(Nap(tls=authority.mutual_tls()))
    hubject = opened(Hubject([samples.oicp_record(0, 1)]))
    new = opened(Cpo(quirks=["handshake"]))
    pkcs12 = {"ca": "ca.pem", "certificate": authority.client_p12, "password_env": "P12_PASSWORD"}
    (tmp_path / "ca.pem").write_bytes(authority.ca.read_bytes())
    hub = HUBJECT | {"url": hubject.base}
    sources = [pulling(cpo), pulling(new, name="new"), RECEIVER, hub | {"provider_id": "DE*XYZ"}]
    sinks = [publishing(nap, **pkcs12), FILES, hub]
    result = check(sources, sinks, relay={"public_url": "https://relay.example"})
    assert result.exit_code == 0, result.output
    for words in ("5 locations and 1 tariffs", "will do the handshake", "certificate valid until"):
        assert words in result.output
    assert {request.method for request in nap.requests} == {"HEAD"}
    assert not new.registered
    assert sorted(file.name for file in tmp_path.iterdir()) == ["ca.pem", "relay.toml"]


def test_check_names_each_fault(check, opened, cpo, authority):
    nap = opened(Nap(tls=authority.mutual_tls()))
    expired, key, _ = authority.issue("expired", days=-1)
    faults = {
        "not set": {"password_env": "UNSET", "certificate": authority.client_p12},
        "wrong password": {"password_env": "CPO_TOKEN", "certificate": authority.client_p12},
        "no private key fits": {"certificate": authority.client_pem, "key": key},
        "No such file": {"certificate": "absent.pem"},
        "valid only from": {"certificate": expired, "key": key},
        "CERTIFICATE_VERIFY_FAILED": {},
        nap.static_url: {"ca": authority.ca},
    }
    sinks = [
        publishing(nap, name=f"s{n}", **settings) for n, settings in enumerate(faults.values())
    ]
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        store = {"url": f"postgresql://relay:hidden@127.0.0.1:{deaf.getsockname()[1]}/relay"}
        result = check([RECEIVER | {"receive_token_env": "UNSET"}], sinks, store=store)
    store_line, _, source_line, *sink_lines = result.output.splitlines()
    assert result.exit_code == 1
    assert store_line.startswith("FAILED store") and "hidden" not in store_line
    assert "UNSET is not set" in source_line
    for line, words in zip(sink_lines, faults, strict=True):
        assert line.startswith("FAILED") and words in line


@pytest.mark.parametrize(
    ("sources", "sinks", "cause"),
    [
        ([RECEIVER], [], "at least one"),
        ([RECEIVER, RECEIVER], [FILES], "2 entries are named push"),
        ([{"name": "a"}], [FILES], "needs url, path or receive_token_env"),
        ([RECEIVER | {"name": "../a"}], [FILES], "sources.0.name"),
        ([RECEIVER | {"token": "x"}], [FILES], "sources.0.token: unknown key"),
        ([HUBJECT], [FILES], "needs provider_id"),
        ([{"name": "a", "url": "https://u:p@cpo.example"}], [FILES], "must not hold a password"),
        ([{"name": "a", "url": "cpo.example"}], [FILES], "must start with http"),
        ([RECEIVER], [FILES | {"serve": True}], "exactly one of"),
        ([RECEIVER], [FILES | {"format": "datex"}], "no format 'datex'"),
        ([RECEIVER], [FILES | {"sources": ["other"]}], "no source other"),
        ([RECEIVER], [HUBJECT | {"format": "datex-json"}], "takes static_url"),
    ],
)
def test_a_wrong_configuration(check, sources, sinks, cause):
    result = check(sources, sinks)
    assert (result.exit_code, cause in result.output) == (1, True), result.output


def test_the_page_and_the_metrics_show_success_lag_and_error(rig, cpo, nap):
    relay = rig([pulling(cpo)], [publishing(nap)], relay={"port": 0, "token_env": "FEED_TOKEN"})
    relay.cycle()
    cpo.set_status(0, 1, "CHARGING")
    nap.answer = lambda request: Reply(500, b"<script>alert(1)</script>")
    relay.failure()
    opens = [relay.http.get(path).status_code for path in ("/", "/status", "/metrics", "/health")]
    assert opens == [401, 401, 401, 200]
    relay.http.headers["Authorization"] = "Bearer feed-secret"
    page = relay.http.get("/").text
    assert "HTTP 500 Internal Server Error: &lt;script&gt;" in page and "<script" not in page
    values = {
        (sample.name.removeprefix("evgateway_relay_"), sample.labels["name"]): sample.value
        for family in text_string_to_metric_families(relay.http.get("/metrics").text)
        for sample in family.samples
    }
    assert (values["up", "cpo"], values["up", "nap"], values["points", "nap"]) == (1, 0, 10)
    assert values["lag_seconds", "nap"] > 0 == values["table_lag_seconds", "nap"]
    success, error = (
        values[f"last_{one}_timestamp_seconds", "nap"] for one in ("success", "error")
    )
    assert success < error
