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
def assert_valid(request):
    """Checks that an output is well formed and, where the schemas are at hand, valid."""
    from conformance.feeds import UNJUDGED, documents_in
    from conformance.runner import parsed
    from gateway.formats import registry

    at_hand = SHARED.is_dir() or os.environ.get("CI")
    errors = request.getfixturevalue("schema_errors") if at_hand else None

    def check(target, output):
        name = registry.find(target)[1].name
        assert parsed(output)
        if errors and name not in UNJUDGED:
            for one in documents_in(name, output):
                assert errors(name, one) == []

    return check
