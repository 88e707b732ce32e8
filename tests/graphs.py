"""Generated graphs whose answers have a closed form, or take long."""

import numpy as np
import pandas as pd

from fairbc_graphdb import BipartiteGraph, iter_bicliques

PICKS = ("spread", "largest", "cover", "sample")
"""The picks that choose among the results. A seating has teams of its own."""


def graph_of(upper, lower, upper_groups=None, lower_groups=None):
    """A graph on integer ids; a side's groups are a list with an entry for each id."""
    frames = [
        None if groups is None else pd.DataFrame({"id": range(len(groups)), "group": groups})
        for groups in (upper_groups, lower_groups)
    ]
    upper_attribute, lower_attribute = (None if frame is None else "group" for frame in frames)
    edges = pd.DataFrame({"upper": upper, "lower": lower})
    return BipartiteGraph.from_frames(
        edges, *frames, upper_attribute=upper_attribute, lower_attribute=lower_attribute
    )


def of_matrix(matrix, upper_sizes=None, lower_sizes=None):
    """A graph whose groups are runs of rows and of columns, of these sizes."""
    groups = [
        None if sizes is None else np.repeat(np.arange(len(sizes)), sizes)
        for sizes in (upper_sizes, lower_sizes)
    ]
    return graph_of(*np.nonzero(matrix), *groups)


def crown(size):
    """All edges but a perfect matching: 2**size - 2 maximal bicliques."""
    return of_matrix(1 - np.eye(size))


def planted():
    """The matrix of a block of 40 by 40 beside a crown, whose 2**50 bicliques have at most 625 edges."""
    matrix = np.zeros((90, 90))
    matrix[:40, :40], matrix[40:, 40:] = 1, 1 - np.eye(50)
    return matrix


def random_graph(size, density, seed=0):
    """Two groups on each side, of 3 to 2."""
    sizes = [size - 2 * size // 5, 2 * size // 5]
    return of_matrix(np.random.default_rng(seed).random((size, size)) < density, sizes, sizes)


def pairs_of(batches, graph):
    """The results of some batches, as pairs of frozensets of ids."""
    ids = graph.upper.ids.to_numpy(), graph.lower.ids.to_numpy()
    for batch in batches:
        for index in range(len(batch)):
            yield (
                frozenset(ids[0][batch.upper.at(index)].tolist()),
                frozenset(ids[1][batch.lower.at(index)].tolist()),
            )


def listed(graph, rule, **options):
    """The results in order, as pairs of frozensets."""
    return [(frozenset(upper), frozenset(lower)) for upper, lower in iter_bicliques(graph, rule, **options)]
