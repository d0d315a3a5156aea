"""Time and memory of an audit and of a NUTS lookup: `python benchmarks/audit.py POINTS`."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from gateway.normalise.nuts import nuts1

GROW = Path(__file__).with_name("grow.py")
COMMAND = [sys.executable, "-c", "from gateway.cli.main import main; main()", "audit"]


def audit(label, *arguments):
    process = subprocess.Popen([*COMMAND, *map(str, arguments)], stdout=subprocess.PIPE)
    verdict = [line for line in process.stdout if line.startswith((b"FAIL", b"PASS"))]
    _, _, usage = os.wait4(process.pid, 0)
    if not verdict:
        sys.exit(f"{label}: no verdict")
    print(f"{label}: {usage.ru_utime + usage.ru_stime:.1f} s CPU, {usage.ru_maxrss >> 10} MiB")


def lookups():
    postcodes = [
        f"{digits} {letters}" for digits in range(1011, 9999, 3) for letters in ("AB", "CE")
    ]
    for label, batch in (("first", postcodes[:1]), ("new", postcodes[1:]), ("repeated", postcodes)):
        start = time.process_time()
        for postcode in batch:
            nuts1("NL", None, postcode)
        print(f"{label} postcode: {(time.process_time() - start) / len(batch) * 1e6:.1f} µs")


if __name__ == "__main__":
    lookups()
    with tempfile.TemporaryDirectory() as folder:
        feed, page, sheet = (Path(folder, name) for name in ("feed.json", "page.html", "gaps.csv"))
        subprocess.run([sys.executable, GROW, sys.argv[1], feed], check=True)
        audit("with page and template", feed, "--html", page, "--template", sheet)
        print(f"page: {page.stat().st_size >> 10} KiB")
