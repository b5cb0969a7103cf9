import random

import pytest

from gateway.journal.saved_numbers import apply_changes
from gateway.journal.used_ids import MOST_BYTES, UNUSED, UsedIds


@pytest.mark.parametrize("most_bytes", [MOST_BYTES, 20_000])
def test_it_answers_as_a_dict_does_and_so_does_what_it_journals(most_bytes):
    chance, expected, used = random.Random(1), {}, UsedIds({}, most_bytes)
    keys = [b"", *(chance.randbytes(chance.choice([1, 2, 7, 100])) for _ in range(5_000))]
    for _ in range(10_000):
        key = chance.choice(keys)
        assert used.get(key) == expected.get(key, UNUSED)
        expected[key] = chance.choice([0, 7, chance.randrange(2**62)])
        used.set(key, expected[key])
    journalled = {}
    apply_changes(journalled, bytes(used.changes.drain()))
    assert journalled == expected
    for table in (used, UsedIds(journalled, most_bytes)):
        assert [table.get(key) for key in keys] == [expected.get(key, UNUSED) for key in keys]
