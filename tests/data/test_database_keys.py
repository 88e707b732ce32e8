"""The check that node keys tell the nodes apart."""

import random

import pytest

from fairbc_graphdb import InputError
from fairbc_graphdb.data.database import keys


@pytest.mark.parametrize("seed", range(40))
def test_text_keys_are_refused_exactly_if_one_is_repeated(seed):
    rng = random.Random(seed)
    for _ in range(20):
        # Long keys differ only in the middle, and short ones only by a NUL.
        edge = rng.choice(["", "abc", "12345678", "twelve bytes"])
        values = [edge + "".join(rng.choices("a\0é", k=rng.randrange(4))) + edge for _ in range(6)]
        skipped = rng.randrange(3)
        column, values = keys.column(values)[skipped:], values[skipped:]
        if len(set(values)) == len(values):
            assert keys.checked_ids(column, "upper", "id").tolist() == values
        else:
            with pytest.raises(InputError, match="Different nodes have the same value"):
                keys.checked_ids(column, "upper", "id")


@pytest.mark.parametrize("values", [[], [""]])
def test_keys_without_any_bytes_pass(values):
    assert keys.checked_ids(keys.column(values), "upper", "id").tolist() == values
