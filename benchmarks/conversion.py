"""Times whole `evgateway` processes on grown feeds, beside a baseline on the same input.

The baseline is `json.loads` plus `json.dumps` with the garbage collector off, or for XML an lxml
parse and serialise. The commands take turns, and each figure is the median of `--repeat` runs.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from grow import EXAMPLE, grow

JSON_BASELINE = (
    "import gc,json,sys; gc.disable(); json.dumps(json.loads(open(sys.argv[1],'rb').read()))"
)
XML_BASELINE = "import sys; from lxml import etree; etree.tostring(etree.parse(sys.argv[1]))"
# Leaving at once spares the baseline the freeing of its objects.
LEAVE = "; import os; os._exit(0)"


def timed(command):
    """Wall seconds, CPU seconds, and the peak MiB of the largest process."""
    with tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        seconds = time.perf_counter() - started
        errors.seek(0)
        message = errors.read().decode()
    # An audit that finds gaps exits with 1, but has no error to tell.
    if process.returncode not in (0, 1, 3) or "Error" in message:
        sys.exit(f"{command} failed: {message}")
    return seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def report(commands, points, repeat):
    """In turns, so that a machine whose speed drifts treats all commands alike."""
    rounds = [[timed(command) for command in commands.values()] for _ in range(repeat)]
    baseline = None
    for label, runs in zip(commands, zip(*rounds, strict=True), strict=True):
        walls, cpus, peaks = zip(*runs, strict=True)
        seconds = statistics.median(walls)
        baseline = seconds if label == "baseline" else baseline
        print(
            f"  {label:26}{seconds:7.2f} s ({min(walls):.2f} to {max(walls):.2f},"
            f" CPU {statistics.median(cpus):.2f}){points / seconds:8.0f} points/s"
            f"{max(peaks):6.0f} MiB",
            f"{seconds / baseline:5.2f} x baseline" if baseline else "",
            flush=True,
        )


def measure(seed, arguments, folder):
    feed = folder / f"feed{seed.suffix}"
    points = grow(seed, arguments.points, feed)
    inputs = [feed]
    if arguments.status:
        inputs.append(folder / "status.json")
        grow(arguments.status, arguments.points, inputs[-1])
    gateway = [sys.executable, "-m", "gateway"]
    name = seed.stem
    if arguments.via:
        inputs = [folder / "via"]
        timed([*gateway, "convert", feed, "--to", arguments.via, "-o", inputs[0]])
        name += f" as {arguments.via}"
    size = sum(one.stat().st_size for one in inputs) / 1e6
    if arguments.batch:
        (folder / "batch").mkdir()
        for number in range(arguments.batch):
            (folder / "batch" / f"{number}{seed.suffix}").hardlink_to(inputs[0])
        inputs = [folder / "batch", "-o", folder / "out"]
        points, size = points * arguments.batch, size * arguments.batch
    print(f"{name}: {points} points, {size:.0f} MB", flush=True)
    commands = {}
    if not (arguments.no_baseline or arguments.batch):
        with inputs[0].open("rb") as file:
            code = XML_BASELINE if file.read(1) == b"<" else JSON_BASELINE
        commands["baseline"] = [sys.executable, "-c", code + LEAVE, inputs[0]]
    for target in arguments.to or ["datex-json"] * (not arguments.command):
        for jobs in arguments.jobs or [1]:
            options = ["--to", target, "--jobs", str(jobs)]
            commands[f"{target}, --jobs {jobs}"] = [*gateway, "convert", *inputs, *options]
    commands |= {command: [*gateway, command, *inputs] for command in arguments.command or []}
    report(commands, points, arguments.repeat)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("feeds", nargs="*", type=Path, default=[EXAMPLE])
    parser.add_argument("--points", type=int, default=100_000)
    parser.add_argument("--to", action="append", metavar="FORMAT")
    parser.add_argument("--jobs", action="append", type=int)
    parser.add_argument("--command", action="append", choices=["validate", "audit"])
    parser.add_argument("--status", type=Path, help="a status to grow alike and join")
    parser.add_argument(
        "--via", metavar="FORMAT", help="convert to this first, and time from there"
    )
    parser.add_argument("--batch", type=int, metavar="N", help="a folder of N such feeds")
    parser.add_argument("--repeat", type=int, default=3)
    parser.add_argument("--no-baseline", action="store_true", help="it needs the feed in memory")
    arguments = parser.parse_args()
    for seed in arguments.feeds:
        with tempfile.TemporaryDirectory() as folder:
            measure(seed, arguments, Path(folder))


if __name__ == "__main__":
    main()
