import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The publishers' schemas and real feeds, which lie beside the checkout."""
    if not SHARED.is_dir():
        if os.environ.get("CI"):
            pytest.fail(f"CI needs {SHARED}")
        pytest.skip("the publishers' schemas and feeds are not beside the checkout")
    return SHARED


@pytest.fixture(scope="session")
def schema_errors(shared):
    """The independent judge: `schema_errors(format, document)` lists the violations."""
    from conformance.feeds import load_judge

    return load_judge(shared)


@pytest.fixture(scope="session")
def shared_is_present():
    """For tests that run either way, and check more when they can."""
    return SHARED.is_dir() or bool(os.environ.get("CI"))
