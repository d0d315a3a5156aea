"""A PostgreSQL cluster of our own, on loopback and in a temporary folder."""

import os
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import psycopg

from tests.standins.server import free_port


def find_binaries():
    packaged = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    found = shutil.which("initdb") or (packaged[-1] if packaged else None)
    return Path(found).resolve().parent if found else None


class Cluster:
    def __init__(self, binaries, durable=False):
        self._binaries, self._durable = binaries, durable
        self._folder = Path(tempfile.mkdtemp(prefix="evgateway-postgres-"))
        # PostgreSQL refuses to run as root.
        self._as_user = {"user": "nobody", "cwd": self._folder} if os.geteuid() == 0 else {}
        if self._as_user:
            shutil.chown(self._folder, "nobody")
        self._port, self._schemas = free_port(), 0
        self.url = f"postgresql://relay@127.0.0.1:{self._port}/postgres"
        initdb = [binaries / "initdb", "-D", self._folder, "-U", "relay", "-A", "trust", "-N"]
        plain = ["-E", "UTF8", "--locale=C"]
        subprocess.run([*initdb, *plain], check=True, capture_output=True, **self._as_user)
        self.start()

    def start(self):
        options = ["-h", "127.0.0.1", "-p", str(self._port), "-k", ""]
        command = [self._binaries / "postgres", "-D", self._folder, *options]
        command += [] if self._durable else ["-F"]
        self._server = subprocess.Popen(command, stderr=subprocess.DEVNULL, **self._as_user)
        deadline = time.monotonic() + 60
        while True:
            try:
                return self.execute("SELECT 1")
            except psycopg.OperationalError:
                if time.monotonic() > deadline or self._server.poll() is not None:
                    raise
                time.sleep(0.05)

    def stop(self):
        self._server.send_signal(signal.SIGINT)
        self._server.wait()

    def close(self):
        self.stop()
        shutil.rmtree(self._folder)

    def execute(self, statement):
        with psycopg.connect(self.url, autocommit=True) as connection:
            connection.execute(statement)

    def fresh_url(self):
        """A store of its own: a new schema is much quicker than a new database."""
        self._schemas += 1
        self.execute(f"CREATE SCHEMA store{self._schemas}")
        return f"{self.url}?options=-csearch_path%3Dstore{self._schemas}"
