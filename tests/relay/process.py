"""The relay as users run it: a command with a configuration file."""

import json
import subprocess
import sys
from pathlib import Path

COMMAND = [sys.executable, "-c", "from gateway.cli.main import main; main()"]


def write_config(path: Path, **sections) -> Path:
    lines = []
    for name, section in sections.items():
        for entry in section if isinstance(section, list) else [section]:
            lines.append(f"[[{name}]]" if isinstance(section, list) else f"[{name}]")
            lines += [f"{key} = {json.dumps(value, default=str)}" for key, value in entry.items()]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


class RelayProcess:
    def __init__(self, config: Path):
        self._config = config
        self.log = config.with_suffix(".log")
        self.start()

    def start(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                [*COMMAND, "relay", "--config", self._config], stderr=log
            )

    def close(self):
        self.process.kill()
        self.process.wait()
