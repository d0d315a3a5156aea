import random

import pytest

from conformance import mutation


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
