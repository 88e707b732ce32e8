"""A few trials of ``make soak``, and those in which it has found a fault."""

import pytest

from tests.soak.trials import trial
from tests.soak.twins import TWINS


@pytest.mark.slow
def test_every_twin_compares_something_and_agrees():
    compared = dict.fromkeys(TWINS, 0)
    for seed in range(25):
        with trial(seed) as drawn:
            for twin in TWINS:
                compared[twin] += twin(drawn)
    assert all(compared.values())
