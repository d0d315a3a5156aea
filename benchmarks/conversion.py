"""Times whole `evgateway` processes on grown feeds, beside a baseline on the same input.

The baseline is `json.loads` plus `json.dumps` with the garbage collector off, or for XML an lxml
parse and serialise. Each figure is the fastest of `--repeat` runs.
"""

import argparse
import os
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


def timed(command, repeat):
    """Wall seconds, CPU seconds, and the peak MiB of the largest process."""
    runs = []
    for _ in range(repeat):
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
        runs.append((seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024))
    return min(runs)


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
        timed([*gateway, "convert", feed, "--to", arguments.via, "-o", inputs[0]], 1)
        name += f" as {arguments.via}"
    baseline = None
    if not arguments.no_baseline:
        with inputs[0].open("rb") as file:
            code = XML_BASELINE if file.read(1) == b"<" else JSON_BASELINE
        baseline = timed([sys.executable, "-c", code + LEAVE, inputs[0]], arguments.repeat)
    size = sum(one.stat().st_size for one in inputs) / 1e6
    against = f"baseline {baseline[0]:.2f} s (CPU {baseline[1]:.2f})" if baseline else ""
    print(f"{name}: {points} points, {size:.0f} MB", against, flush=True)
    commands = {
        f"{target}, --jobs {jobs}": ["convert", *inputs, "--to", target, "--jobs", str(jobs)]
        for target in arguments.to or ["datex-json"] * (not arguments.command)
        for jobs in arguments.jobs or [1]
    }
    commands |= {command: [command, *inputs] for command in arguments.command or []}
    for label, command in commands.items():
        seconds, cpu, memory = timed([*gateway, *command], arguments.repeat)
        ratio = f"{seconds / baseline[0]:5.2f} x baseline" if baseline else ""
        print(
            f"  {label:26}{seconds:7.2f} s (CPU {cpu:6.2f}){points / seconds:8.0f} points/s"
            f"{memory:6.0f} MiB {ratio}",
            flush=True,
        )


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
    parser.add_argument("--repeat", type=int, default=3)
    parser.add_argument("--no-baseline", action="store_true", help="it needs the feed in memory")
    arguments = parser.parse_args()
    for seed in arguments.feeds:
        with tempfile.TemporaryDirectory() as folder:
            measure(seed, arguments, Path(folder))


if __name__ == "__main__":
    main()
