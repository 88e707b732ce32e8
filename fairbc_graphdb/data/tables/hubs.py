"""Leaving out the vertices that have too many neighbours."""

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.graph import csr, text
from fairbc_graphdb.model.graph.edge_choice import EdgeChoice
from fairbc_graphdb.model.rule import SIDES


def without_hubs(upper_ends: Array, lower_ends: Array, choice: EdgeChoice) -> tuple[Array, list[str]]:
    """A flag for each edge that joins no hub, and a note for each side that has hubs. Repeats count once."""
    kept, notes = np.ones(len(upper_ends), bool), list[str]()
    limits = choice.upper_max_degree, choice.lower_max_degree
    if not any(limits) or not len(kept):
        return kept, notes
    sides = csr.from_edges(upper_ends, lower_ends, int(upper_ends.max()) + 1, int(lower_ends.max()) + 1)
    for side, lists, ends, most in zip(SIDES, sides, (upper_ends, lower_ends), limits, strict=True):
        if most is not None and (is_hub := lists.degrees > most).any():
            kept &= ~is_hub[ends]
            hubs = text.vertices(int(is_hub.sum()), side)
            notes.append(f"Left out {hubs} with more than {most:,} neighbours.")
    return kept, notes
