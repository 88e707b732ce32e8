"""The edges that pairs of sets lack."""

import numpy as np

from fairbc_graphdb.model.graph.csr import Csr
from fairbc_graphdb.model.results import Missing, Sets


def absent_edges(of_upper: Csr, upper: Sets, lower: Sets) -> Missing:
    """For each pair of sets, the upper and the lower members that are not adjacent, in the order of the sets."""
    parts, column = [], np.full(1 + max(of_upper.neighbours.max(initial=0), lower.members.max(initial=0)), -1)
    for index in range(len(upper.sizes)):
        uppers, lowers = upper.at(index), lower.at(index)
        lists = Sets(*of_upper).take(uppers)
        # All who are not members share the last column.
        column[lowers] = np.arange(len(lowers))
        is_absent = np.ones((len(uppers), len(lowers) + 1), bool)
        is_absent[np.repeat(np.arange(len(uppers)), lists.sizes), column[lists.members]] = False
        column[lowers] = -1
        rows, columns = np.nonzero(is_absent[:, :-1])
        parts.append(Missing(Sets.of(uppers[rows]), Sets.of(lowers[columns])))
    return Missing.joined(parts)
