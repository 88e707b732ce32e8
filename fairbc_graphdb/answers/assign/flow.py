"""The best score under the sizes and the uses alone. That is a flow of least cost, which OR-Tools finds.

Where its teams meet the other conditions too, they are the best. Otherwise its prices show which seats matter.
"""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.answers.assign.problem import Goal, Problem, ranks, sums
from fairbc_graphdb.answers.assign.program import Demands, least_uses, sure_venues
from fairbc_graphdb.model.arrays import Array


class Flow(NamedTuple):
    """How often each seat is taken, and each arc that could still carry more or less, as its ends and its cost."""

    taken: Array
    residual: tuple[Array, Array, Array]
    venues: int
    vertices: int

    def prices(self) -> tuple[Array, Array]:
        """What one more seat at each venue is worth, and one more use of each vertex.

        OR-Tools does not give these. They are the shortest distances over the arcs, by Bellman and Ford.
        """
        tail, head, cost = self.residual
        distance, active = np.zeros(self.venues + self.vertices + 1, np.int64), np.arange(len(tail))
        while len(active):
            before = distance.copy()
            np.minimum.at(distance, head[active], distance[tail[active]] + cost[active])
            active = np.flatnonzero((distance < before)[tail])
        distance -= distance[-1]
        return distance[: self.venues], -distance[self.venues : -1]


def best_flow(problem: Problem, demands: Demands) -> Flow | None:
    """None if the demands cannot be met. Seats go from one hub to the venues, on to the vertices, and back."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    venues, vertices = len(problem.copies), len(problem.cell)
    hub, sitting = venues + vertices, np.flatnonzero(np.bincount(problem.members.members))
    tail = np.concatenate([problem.venue, np.full(venues, hub), venues + sitting], dtype=np.int32)
    head = np.concatenate(
        [venues + problem.members.members, np.arange(venues), np.full(len(sitting), hub)], dtype=np.int32
    )
    least = np.concatenate(
        [problem.fewest * sure_venues(problem, demands), least_uses(problem, demands)[sitting]]
    )
    most = np.concatenate([problem.most * problem.copies, problem.most_uses[sitting]])
    room = np.concatenate([problem.capacity, most - least])
    cost = np.pad(-problem.weights[Goal.SCORE], (0, len(least)))
    arriving, leaving = (np.bincount(end[problem.seats :], least, hub + 1) for end in (head, tail))
    solver = SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(tail, head, np.maximum(room, 0), cost)
    solver.set_nodes_supplies(np.arange(hub + 1), (arriving - leaving).astype(np.int64))
    if room.min() < 0 or solver.solve() != solver.OPTIMAL:
        return None
    flow = solver.flows(arcs)
    more, less = flow < room, flow > 0
    residual = (np.concatenate([a[more], b[less]]) for a, b in ((tail, head), (head, tail), (cost, -cost)))
    return Flow(flow[: problem.seats], (next(residual), next(residual), next(residual)), venues, vertices)


def best_alone(problem: Problem, worth: Array) -> Array:
    """The most that one team of each venue can be worth, going by its size alone."""
    rank = ranks(problem.venue, worth)
    counts = (rank < problem.fewest[problem.venue]) | ((rank < problem.most[problem.venue]) & (worth > 0))
    return sums(problem.members, worth * counts)


def score_bound(problem: Problem, prices: Array) -> int:
    """A score that no teams exceed. Any prices of the vertices give one, and those of the flow a close one."""
    prices = np.maximum(prices, 0)
    each = best_alone(problem, problem.weights[Goal.SCORE] - prices[problem.members.members])
    return int(np.maximum(each, 0) @ problem.copies + prices @ problem.most_uses)
