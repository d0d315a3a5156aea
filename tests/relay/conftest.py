import os
from contextlib import ExitStack

import pytest

from tests.relay.rig import Rig
from tests.standins import samples
from tests.standins.certificates import PASSWORD, Authority
from tests.standins.cpo import Cpo
from tests.standins.nap import Nap
from tests.standins.postgres import Cluster, find_binaries


@pytest.fixture(scope="session")
def postgres():
    if (binaries := find_binaries()) is None:
        if os.environ.get("CI"):
            pytest.fail("CI needs PostgreSQL")
        pytest.skip("PostgreSQL is not installed")
    cluster = Cluster(binaries)
    yield cluster
    cluster.close()


@pytest.fixture(params=["sqlite", "postgres"])
def store_url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/relay.db"
    return request.getfixturevalue("postgres").fresh_url()


@pytest.fixture(scope="session")
def authority(tmp_path_factory):
    return Authority(tmp_path_factory.mktemp("certificates"))


@pytest.fixture(autouse=True)
def secrets(monkeypatch):
    monkeypatch.setenv("CPO_TOKEN", "secret")
    monkeypatch.setenv("PUSH_TOKEN", "push-secret")
    monkeypatch.setenv("FEED_TOKEN", "feed-secret")
    monkeypatch.setenv("P12_PASSWORD", PASSWORD)


@pytest.fixture
def opened():
    """Enters a context manager for the rest of the test."""
    with ExitStack() as stack:
        yield stack.enter_context


@pytest.fixture
def cpo(opened):
    return opened(Cpo([samples.location(n, tariff="T1") for n in range(5)], [samples.tariff()]))


@pytest.fixture
def nap(opened):
    server = opened(Nap())
    yield server
    assert server.breaches == []


@pytest.fixture
def rig(opened, tmp_path):
    """Makes relays that share one SQLite store, unless given another."""

    def make(sources, sinks, store=f"sqlite:///{tmp_path}/relay.db", **sections):
        return opened(Rig(sources, sinks, store, **sections))

    return make
