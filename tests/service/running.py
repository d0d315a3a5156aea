"""A really started `evgateway serve` on loopback, and feeds to send it."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import httpx

ROOT = Path(__file__).resolve().parents[2]
COMMAND = [sys.executable, "-c", "from gateway.cli.main import main; main()"]
NOW = "2026-03-03T12:00:00Z"
LOCATION = (ROOT / "gateway/service/static/location.json").read_bytes()
LOCATIONS = (ROOT / "examples/locations.json").read_bytes()
TARIFFS = (ROOT / "examples/tariffs.json").read_bytes()


def large(document):
    """The same document, too long to be converted on the event loop."""
    return document + b" " * 40_000


def many_locations(count):
    """Two points in each."""
    one = json.dumps(json.loads(LOCATION)).encode()
    numbered = (
        one.replace(b"BAHNHOF", b"L%d" % n).replace(b"2001", b"%d" % n) for n in range(count)
    )
    return b"[" + b",".join(numbered) + b"]"


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.02)
    return result


class Server:
    def __init__(self, folder, *arguments, config="", **environment):
        self.spool, self._log = folder / "spool", folder / "log"
        self.spool.mkdir()
        (folder / "config.toml").write_text(config)
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("EVGATEWAY_")}
        own = {"TMPDIR": str(self.spool), "EVGATEWAY_SCHEMAS": str(folder / "none"), **environment}
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                [*COMMAND, "serve", "--port", "0", "--config", folder / "config.toml", *arguments],
                stderr=log,
                cwd=ROOT,
                env=inherited | own,
                start_new_session=True,
            )

    def __enter__(self):
        try:
            until(lambda: '"url"' in self.log_text() or self.process.poll() is not None)
            assert self.process.poll() is None, self.log_text()
            self.url = next(line["url"] for line in self.log() if "url" in line)
            self.client = httpx.Client(base_url=self.url, timeout=60, trust_env=False)
            self.client.get("/health").raise_for_status()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        if hasattr(self, "client"):
            self.client.close()
        self.process.terminate()
        try:
            self.process.wait(20)
        except subprocess.TimeoutExpired:
            os.killpg(self.process.pid, signal.SIGKILL)
            raise

    def log_text(self):
        return self._log.read_text()

    def log(self):
        return [json.loads(line) for line in self.log_text().split("\n")[:-1]]

    def convert(self, content=None, *, files=None, headers=None, **parameters):
        return self.client.post(
            "/v1/convert",
            params={"to": "datex-json", "now": NOW} | parameters,
            content=content,
            files=files,
            headers=headers,
        )

    def begin(self, declared, sent, headers=""):
        """A connection that has sent only `sent` of a body of `declared` bytes."""
        url = httpx.URL(self.url)
        connection = socket.create_connection((url.host, url.port), timeout=60)
        head = (
            f"POST /v1/convert?to=neutral HTTP/1.1\r\nHost: {url.host}\r\n"
            f"Content-Length: {declared}\r\n{headers}\r\n"
        )
        connection.sendall(head.encode() + sent)
        return connection

    def spooled(self):
        return [path for path in self.spool.glob("evgateway-*") if "metrics" not in path.name]


def problem(response, status):
    """The detail of an RFC 9457 document with this status."""
    assert response.status_code == status, response.text[:500]
    assert response.headers["content-type"] == "application/problem+json"
    document = response.json()
    assert document["status"] == status and document["title"] and document["type"]
    assert document["request_id"] == response.headers["x-request-id"]
    return document["detail"]
