import numpy as np

from fairbc_graphdb.data.database.runs.difference import _alike
from fairbc_graphdb.model.arrays import Sets


def sets(*members):
    return Sets.joined([Sets.of(np.array(each, np.int32)) for each in members])


def test_the_closest_match_chooses_first_and_another_takes_its_next_best():
    removed = sets([1, 2, 3, 9], [1, 2, 3, 4, 5], [7, 8], [])
    added = sets([7, 10, 11], [1, 2, 3, 4], [1, 2, 9, 12, 13])
    assert _alike(removed, added).tolist() == [[0, 2], [1, 1]]
    assert _alike(removed, sets()).tolist() == []
