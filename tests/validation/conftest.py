import pytest
from click.testing import CliRunner

from gateway.cli.main import cli


@pytest.fixture
def installed(shared, monkeypatch):
    monkeypatch.setenv("EVGATEWAY_SCHEMAS", str(shared / "schemas"))


@pytest.fixture
def run():
    return lambda *words: CliRunner().invoke(cli, list(map(str, words)), catch_exceptions=False)
