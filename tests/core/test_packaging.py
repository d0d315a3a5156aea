"""Installed outside the checkout, the command converts a feed."""

import os
import shutil
import site
import subprocess
import sys
import venv

import pytest

from tests.samples import LOCATIONS, ROOT

PACKAGED = ("gateway", "mappings", "schemas", "pyproject.toml", "README.md", "LICENSE")
OFFLINE = ("--quiet", "--no-deps", "--no-index", "--no-build-isolation")


def run(*command, **more):
    return subprocess.run(command, check=True, capture_output=True, text=True, **more).stdout


def as_wheel(source):
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, "-w", source / "dist", source)
    return next((source / "dist").glob("*.whl"))


def as_git_url(source):
    author = ("-c", "user.name=test", "-c", "user.email=test@example.org")
    for command in (("init",), ("add", "."), (*author, "commit", "-m", "test")):
        run("git", *command, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [as_wheel, as_git_url])
def test_installed_elsewhere(package, tmp_path):
    source, target = tmp_path / "source", tmp_path / "installed"
    source.mkdir()
    for name in (*PACKAGED, ".gitignore"):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        *OFFLINE,
        "--no-compile",
        "--target",
        target,
        package(source),
    )
    shutil.rmtree(source)
    # A bare interpreter that borrows the dependencies, but not the link to the checkout.
    venv.create(tmp_path / "bare")
    python = tmp_path / "bare" / "bin" / "python"
    elsewhere = {
        "cwd": tmp_path,
        "env": {"PYTHONPATH": os.pathsep.join([str(target), *site.getsitepackages()])},
    }
    where = run(python, "-c", "import gateway.resources as r; print(r.MAPPINGS)", **elsewhere)
    assert where.startswith(str(target))
    output = run(
        python, target / "bin" / "evgateway", "convert", LOCATIONS, "--to", "datex-xml", **elsewhere
    )
    assert output.count("<egi:refillPoint ") == 5


def test_importing_the_library_loads_no_shell():
    code = "import sys, gateway; gateway.convert(sys.argv[1]); print(*sys.modules)"
    loaded = set(run(sys.executable, "-c", code, LOCATIONS).split())
    assert loaded.isdisjoint(
        {"litestar", "sqlalchemy", "httpx", "click", "pydantic", "gateway.service"}
    )
