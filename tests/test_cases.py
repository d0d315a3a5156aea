import pytest

from conformance.runner import load_cases, run_case

CASES = list(load_cases())


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_case(case, tmp_path, assert_valid):
    target, output = run_case(case, tmp_path)
    # The schemas describe the message, not a SOAP envelope around it.
    if target and output and "soap" not in case["command"]:
        assert_valid(target, output)
