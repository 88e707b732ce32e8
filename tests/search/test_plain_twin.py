"""The plain search of the algorithm page, read out of that page and set against the kernels."""

import re
from collections import Counter

from fairbc_graphdb import Fairness
from tests.conftest import ROOT
from tests.graphs import graph_of, listed
from tests.uneven import uneven_case
from tests.wide_oracle import neighbourhoods


def test_the_twin_finds_what_the_kernels_find():
    page, twin, compared = (ROOT / "docs/algorithm.md").read_text(encoding="utf-8"), {}, 0
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], twin)
    for case in map(uneven_case, range(20)):
        found = twin["maximal_bicliques"](neighbourhoods(case.edges)[1], case.beta, case.alpha)
        expected = listed(
            graph_of(*zip(*case.edges, strict=True)), Fairness(alpha=case.alpha, beta=case.beta)
        )
        assert Counter((frozenset(bits), frozenset(items)) for items, bits in found) == Counter(expected)
        compared += len(expected)
    assert compared > 200
