"""A graph as plain Python values, to compare with what a test expects."""

import numpy as np


def edges_of(graph):
    upper = np.repeat(np.arange(len(graph.upper)), graph.upper.lists.degrees)
    return set(zip(graph.upper.ids[upper], graph.lower.ids[graph.upper.lists.neighbours], strict=True))


def groups_of(side):
    return {vertex: side.groups[group] for vertex, group in zip(side.ids, side.group, strict=True)}
