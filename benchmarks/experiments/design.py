"""The points at which the experiments measure."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from fairbc_graphdb.model.rule import Fairness

FAST, BASELINE, NAIVE = ALGORITHMS = ("fairbcem++", "fairbcem", "naive")


@dataclass(frozen=True)
class Point:
    """A question: a graph, the percentage of its edges that is kept, and a rule."""

    graph: str
    model: str
    alpha: int
    beta: int
    delta: int = 2
    theta: float | None = None
    edges: int = 100

    @property
    def rule(self) -> Fairness:
        return Fairness(self.model, alpha=self.alpha, beta=self.beta, delta=self.delta, theta=self.theta)

    def is_no_easier_than(self, other: "Point") -> bool:
        """Whether this point's search space holds the other's. δ and θ barely change that space."""
        return (
            (self.graph, self.model) == (other.graph, other.model)
            and self.alpha <= other.alpha
            and self.beta <= other.beta
            and self.edges >= other.edges
        )


@dataclass(frozen=True)
class Way:
    """How a question is answered. The defaults are the paper's set-up."""

    algorithm: str
    order: str = "degree"
    pruning: str = "colorful"
    work: str = "listing"


class Setup(NamedTuple):
    """A central point, and the values of α and β around it."""

    centre: Point
    alphas: range
    betas: range

    def sweep(self, varied: str) -> list[Point]:
        """The centre with one field varied, likely easiest first, so that a timeout spares the rest."""
        values = {
            "alpha": self.alphas[::-1],
            "beta": self.betas[::-1],
            "delta": (4, 3, 2, 1, 0),
            "theta": (0.3, 0.35, 0.4, 0.45, 0.5),
            "edges": (20, 40, 60, 80, 100),
        }
        return [replace(self.centre, **{varied: value}) for value in values[varied]]


# The bi centres are the paper's defaults. Its single defaults, 8,8 and 7,7, lie on the α sweeps: at them
# FairBCEM would use up the time limit at every δ and θ.
SETUPS = (
    Setup(Point("youtube", "single", 9, 8), range(6, 11), range(6, 11)),
    Setup(Point("youtube", "bi", 5, 5), range(3, 8), range(3, 8)),
    Setup(Point("coauthors", "single", 8, 7), range(7, 11), range(5, 10)),
    Setup(Point("coauthors", "bi", 4, 4), range(3, 7), range(3, 8)),
)
