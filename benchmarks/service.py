"""Measures `evgateway serve` on loopback: latency, service beside a large conversion, memory.

    python -m benchmarks.service [--to FORMAT] [--requests 50000] [--megabytes 100]

It starts its own server, and reads memory from /proc, so it needs Linux.
"""

import argparse
import http.client
import itertools
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx

EXAMPLE = Path(__file__).resolve().parents[1] / "gateway/service/static/location.json"
LOCATION = json.dumps(json.loads(EXAMPLE.read_bytes()), separators=(",", ":")).encode()
HOST = "127.0.0.1"
ROUNDS, PER_ROUND = 20, 250

Client = Callable[[str, bytes | None], None]

_numbers = itertools.count()


def location() -> bytes:
    """Never the same ids, name or time twice, so that no cache has seen it."""
    number = next(_numbers)
    clock = time.strftime("%H:%M:%S", time.gmtime(number)).encode()
    named = LOCATION.replace(b"BAHNHOF", b"L%d" % number).replace(
        b"Am Bahnhof", b"Site %d" % number
    )
    return named.replace(b"2001", b"%d" % number).replace(b"09:30:00", clock)


@contextmanager
def server(folder: Path) -> Iterator[tuple[int, int]]:
    """Its process id and port. Its log goes to a file."""
    command = [sys.executable, "-c", "from gateway.cli.main import main; main()", "serve"]
    with (folder / "log").open("wb") as log:
        process = subprocess.Popen([*command, "--port", "0"], stderr=log)
    try:
        while not (found := re.search(r'"url":"[^"]*:(\d+)"', (folder / "log").read_text())):
            if process.poll() is not None:
                sys.exit((folder / "log").read_text())
            time.sleep(0.05)
        yield process.pid, int(found[1])
    finally:
        process.terminate()
        process.wait()


def standard_client(port: int) -> Client:
    connection = http.client.HTTPConnection(HOST, port, timeout=60)

    def ask(path: str, body: bytes | None) -> None:
        connection.request("POST" if body else "GET", path, body)
        response = connection.getresponse()
        content = response.read()
        assert response.status == 200, content

    return ask


def httpx_client(port: int) -> Client:
    client = httpx.Client(base_url=f"http://{HOST}:{port}", timeout=60, trust_env=False)

    def ask(path: str, body: bytes | None) -> None:
        client.request("POST" if body else "GET", path, content=body).raise_for_status()

    return ask


def timed(ask: Client, path: str, body: bytes | None = None) -> float:
    started = time.perf_counter()
    ask(path, body)
    return time.perf_counter() - started


def row(name: str, seconds: list[float]) -> str:
    cuts = statistics.quantiles(seconds, n=100)
    return (
        f"  {name:<14}{len(seconds) / sum(seconds):7.0f} requests/s   p50 {cuts[49] * 1e3:6.2f} ms"
        f"   p99 {cuts[98] * 1e3:6.2f} ms   max {max(seconds) * 1e3:7.2f} ms   n={len(seconds)}"
    )


def latency(name: str, ask: Client, path: str) -> float:
    """Alternating rounds, so that other load on the machine weighs on both alike."""
    health: list[float] = []
    convert: list[float] = []
    for _ in range(ROUNDS):
        health += [timed(ask, "/health") for _ in range(PER_ROUND)]
        convert += [timed(ask, path, location()) for _ in range(PER_ROUND)]
    ratio = statistics.median(convert) / statistics.median(health)
    print(f"One connection of {name}: the ratio of the medians is {ratio:.2f} (target: 3)")
    print(row("/health", health), row("one Location", convert), sep="\n")
    return ratio


def beside_a_large_one(port: int, path: str, folder: Path, megabytes: int) -> None:
    feed = folder / "feed.json"
    with feed.open("wb") as file:
        file.write(b"[" + location())
        while file.tell() < megabytes * 1e6:
            file.write(b"," + location())
        file.write(b"]")
    url = f"http://{HOST}:{port}{path}"
    upload = ["curl", "-sSf", "--noproxy", "*", "-m", "600", "-X", "POST", "-T", str(feed), url]
    ask, started = standard_client(port), time.perf_counter()
    health: list[float] = []
    convert: list[float] = []
    with subprocess.Popen([*upload, "-o", os.devnull]) as large:
        while large.poll() is None:
            health.append(timed(ask, "/health"))
            convert.append(timed(ask, path, location()))
            time.sleep(0.005)
    assert large.returncode == 0
    print(
        f"During a conversion of {megabytes} MB, which took {time.perf_counter() - started:.1f} s"
    )
    print(row("/health", health), row("one Location", convert), sep="\n")


def memory(pid: int, field: str) -> float:
    found = re.search(rf"{field}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    assert found
    return int(found[1]) / 1024


def growth(pid: int, ask: Client, path: str, requests: int) -> None:
    readings = [memory(pid, "VmRSS")]
    for _ in range(10):
        for _ in range(requests // 10):
            ask(path, location())
        readings.append(memory(pid, "VmRSS"))
    print(f"Resident MiB at the start and after each {requests // 10} requests")
    print(" ", *(f"{reading:.1f}" for reading in readings))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--to", default="datex-json")
    parser.add_argument("--requests", type=int, default=50_000)
    parser.add_argument("--megabytes", type=int, default=100)
    arguments = parser.parse_args()
    path = f"/v1/convert?to={arguments.to}"
    print(f"{os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}; OCPI to {arguments.to}")
    with tempfile.TemporaryDirectory() as name, server(Path(name)) as (pid, port):
        ask = standard_client(port)
        ask("/health", None)
        growth(pid, ask, path, arguments.requests)
        latency("httpx", httpx_client(port), path)
        latency("http.client", standard_client(port), path)
        if arguments.megabytes:
            beside_a_large_one(port, path, Path(name), arguments.megabytes)
            jobs = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
            peaks = ", ".join(f"{memory(int(job), 'VmHWM'):.0f}" for job in jobs)
            print(f"Peak MiB: server {memory(pid, 'VmHWM'):.0f}, the job's process {peaks}")


if __name__ == "__main__":
    main()
