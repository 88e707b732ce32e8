"""A few trials of ``make soak``, on compiled kernels and on the same kernels as plain Python."""

import os
import subprocess
import sys

import pytest

from tests.conftest import ROOT
from tests.soak.trials import trial
from tests.soak.twins import TWINS

pytestmark = pytest.mark.slow

INTERPRETED = """
import inspect
from fairbc_graphdb.search.maximal import walk
from tests.soak.trials import trial
from tests.soak.twins import bounded_picks, listing
assert inspect.isfunction(walk._walk)
compared = 0
for seed in range(30):
    with trial(seed) as drawn:
        compared += listing(drawn) + bounded_picks(drawn) if len(drawn.case.edges) < 75 else 0
print(compared)
"""
INTERPRETED_ON_SEVERAL_WORDS = """
import itertools
from fairbc_graphdb import Search
from fairbc_graphdb.answers.engine import traversal
from fairbc_graphdb.search.maximal.plan import plan
from tests import wide_oracle
from tests.cases import wide_case
compared = 0
for case, items_are_upper, is_dense in itertools.product(map(wide_case, range(4)), *[(True, False)] * 2):
    traversal.plan = lambda *arguments: plan(*arguments, items_are_upper)._replace(is_dense=is_dense)
    count = Search(case.graph(), case.rule()).count().count
    assert count == len(wide_oracle.results(case))
    compared += count
print(compared)
"""


@pytest.mark.parametrize("twin", TWINS)
def test_a_twin_compares_something_and_agrees(twin):
    compared = 0
    for seed in range(100):
        with trial(seed) as drawn:
            compared += twin(drawn)
        if compared > 5 and seed > 2:
            return
    pytest.fail("The trials gave this twin nothing to compare.")


@pytest.mark.parametrize("script", [INTERPRETED, INTERPRETED_ON_SEVERAL_WORDS], ids=["soak", "wide"])
def test_the_kernels_run_as_plain_python(script):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    assert int(subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, env=environment)) > 20
