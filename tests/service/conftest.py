import pytest

from tests.conftest import SHARED
from tests.service.running import Server


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """With no settings."""
    schemas = str(SHARED / "schemas")
    with Server(tmp_path_factory.mktemp("server"), EVGATEWAY_SCHEMAS=schemas) as running:
        yield running


@pytest.fixture(scope="session")
def guarded(tmp_path_factory):
    """With API keys, tight limits and no schemas. Its client sends a key."""
    config = """
        [publisher]
        country = "DE"
        national_identifier = "DE-NAP-Guarded"
        [limits]
        nesting = 20
        record_bytes = 20_000
        unpacked_bytes = 200_000
        [service]
        api_keys_env = "KEYS"
        max_body_bytes = 100_000
        max_parts = 3
        max_jobs = 1
        max_waiting = 1
        idle_seconds = 2
    """
    folder = tmp_path_factory.mktemp("guarded")
    with Server(folder, config=config, KEYS="first-key, second-key") as running:
        running.client.headers["X-API-Key"] = "first-key"
        yield running
