import pytest

from conformance.runner import load_cases, run_case
from gateway.formats import registry

CASES = list(load_cases())


@pytest.fixture
def judge(request, shared_is_present):
    return request.getfixturevalue("schema_errors") if shared_is_present else None


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_case(case, tmp_path, judge):
    target, output = run_case(case, tmp_path)
    if judge and output and target:
        name = registry.find(target)[1].name
        if name not in ("neutral", "ocpi-2.1.1") and "soap" not in case["command"]:
            for document in [output] if name.endswith("xml") else output.splitlines():
                assert judge(name, document) == []
