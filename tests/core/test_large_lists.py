"""Long lists are skimmed in runs and read back piece by piece."""

import json
import random

import pytest

from gateway.documents import Limits, Opener, opening, scanner
from gateway.documents.shelf import Shelf
from gateway.errors import InputError, LimitError


@pytest.fixture
def opened(monkeypatch):
    monkeypatch.setattr(opening, "IN_MEMORY", 16)
    monkeypatch.setattr(scanner, "ITEM_SIZE", 1200)
    with Opener(Limits(nesting=6)) as opener:
        yield lambda text: opener.open(text.encode())[0].values[0]


ITEMS = {
    "alike": lambda n: {"id": n},
    "the same joint inside": lambda n: {"id": [{"id": n}, {"id": -n}, {"id": 0}]},
    "the joint in a text": lambda n: {"id": '}, {"id":' * (n % 3)},
    "mixed with other values": lambda n: {"id": n} if n % 5 else [None, n, "x", [n]][n % 4],
    "empty": lambda n: {},
    "some too large": lambda n: {"id": "x" * (2000 if n % 50 == 7 else 1)},
    "some lenient": lambda n: {"id": float("inf") if n % 60 == 9 else n},
}


@pytest.mark.parametrize("item", ITEMS.values(), ids=ITEMS)
@pytest.mark.parametrize("joints", [[", "], [","], [",\r\n  ", " ,", ","]])
def test_each_item_is_found_where_it_lies(opened, item, joints):
    items, chooser = [item(n) for n in range(400)], random.Random(1)
    texts = [json.dumps(one) + chooser.choice(joints) for one in items]
    assert list(opened(f"[{''.join(texts)} 0]")) == [*items, 0]


def test_a_fault_within_a_run_is_placed(opened):
    lines = [f'{{"id": {n}}},' for n in range(400)]
    lines[250] = '{"id": nope},'
    with pytest.raises(InputError, match="line 251, column 8"):
        opened("[" + "\n".join(lines) + "0]")


def test_nesting_within_a_run_is_limited(opened):
    def listed(depth):
        deep = '{"id": %s1%s}' % ("[" * depth, "]" * depth)  # noqa: UP031
        return "[" + ", ".join(['{"id": 1}'] * 200 + [deep] + ['{"id": 1}'] * 200) + "]"

    assert len(opened(listed(4))) == 401
    with pytest.raises(LimitError, match="6 levels"):
        opened(listed(5))


@pytest.mark.parametrize("in_memory", [0, 5000, 10**7])
def test_a_shelf_gives_back_what_was_added_in_any_order(in_memory):
    shelf, chooser, held = Shelf(in_memory), random.Random(2), []
    for _ in range(3):
        for _ in range(300):
            data = chooser.randbytes(chooser.choice((0, 1, 300, 2000)))
            held.append((shelf.add(data), data))
        for offset, data in [*held, *chooser.sample(held, 200)]:
            assert shelf.get(offset, len(data)) == data
    assert shelf.in_memory == (in_memory == 10**7)
    shelf.close()
