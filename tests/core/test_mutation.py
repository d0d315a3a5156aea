import random

import pytest

import gateway
from conformance import mutation
from tests.samples import LOCATIONS, ROOT, codes


@pytest.mark.parametrize("source", mutation.SOURCES)
def test_each_field_removed_nulled_and_retyped(source, assert_valid):
    def check(target, output):
        try:
            assert_valid(target, output)
        except AssertionError as error:
            return [str(error)]
        return []

    chooser = random.Random(7)
    documents = mutation.example(source)
    faults = [
        fault
        for index, document in enumerate(documents)
        for path in mutation.fields_of(document)
        for value in (mutation.REMOVE, None, chooser.choice(mutation.CHANGES[2:]))
        for fault in mutation.trial(documents, index, [(path, value)], chooser, check)
    ]
    assert faults == []


@pytest.mark.parametrize("target", ["datex-json", "datex-xml", "datex-3.7-xml"])
@pytest.mark.parametrize(
    ("field", "value"), [("standard", "Y" * 1100), ("nuts", "DE1234"), ("languages", ["Deutsch"])]
)
def test_a_neutral_value_that_no_reader_would_give(field, value, target, assert_valid):
    complete = ROOT / "conformance" / "inputs" / "datex-complete.json"
    document = gateway.convert([complete, LOCATIONS], "neutral").output
    path = next(one for one in mutation.fields_of(document) if one[-1] == field)
    changed = mutation.mutated(document, [(path, value)], random.Random(1))
    output, report = gateway.convert(changed, target)
    assert_valid(target, output)
    assert ("text-cut" if field == "standard" else "record-invalid") in codes(report)
