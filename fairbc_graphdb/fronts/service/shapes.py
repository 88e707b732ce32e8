"""The answers, as the OpenAPI description shows them. A later release may add fields."""

from datetime import datetime
from typing import Any, Generic, TypeVar

from pydantic import BaseModel

T = TypeVar("T")
Id = Any  # as the source has it


class Error(BaseModel):
    """`error` names the cause and the fix."""

    error: str


class Health(BaseModel):
    """`searches` counts the requests in progress."""

    status: str
    searches: int


class Sides(BaseModel, Generic[T]):
    upper: T
    lower: T


class Size(Sides[int]):
    edges: int


class OfGraph(BaseModel):
    """`read_at` is when the reading of the graph began."""

    graph: Size
    groups: Sides[list[str]]
    group_sizes: Sides[list[int]]
    read_at: datetime
    notes: list[str]


class ServedGraph(BaseModel):
    """A graph that has been read also has the fields of every answer. The last three fields bound a request."""

    name: str
    attributes: Sides[list[str]]
    labels: Sides[str | None]
    stores_runs: bool
    refresh_error: str | None
    timeout: float
    max_timeout: float
    max_limit: int


class Count(OfGraph):
    """Unless `complete`, the numbers are lower bounds. `count_text` has the digits of `count`."""

    count: int
    count_text: str
    families: int
    complete: bool
    core: Size
    seconds: dict[str, float]


class Result(Sides[list[Id]]):
    edges: int
    family: int
    missing: list[tuple[Id, Id]] | None = None


class Vertex(BaseModel):
    id: Id
    name: str
    group: str | None


class Vertices(BaseModel):
    """`total` counts all that match."""

    vertices: list[Vertex]
    total: int
    read_at: datetime


class Results(OfGraph):
    """`best` says that the pick is proven. No result has more edges than `bound`."""

    results: list[Result]
    best: bool
    bound: int | None
    most_teams: int | None
    limit: int
    count: int | None = None
    complete: bool | None = None
    vertices: Sides[list[Vertex]] | None = None


class Pair(BaseModel):
    alpha: int
    beta: int


class Point(Pair, Sides[list[Id]]):
    proven: bool


class Frontier(OfGraph):
    """Unless `complete`, nothing is known of the pairs in `open` and those above them."""

    points: list[Point]
    open: list[Pair]
    complete: bool


class Estimate(OfGraph):
    """If `complete`, the count was simply run. `sooner` has an alpha or a beta with which it would end soon."""

    seconds: float
    threads: int
    complete: bool
    count: int
    sooner: dict[str, int]


class Audit(BaseModel):
    """All that `fairbc audit --json` prints. `complete` says that every figure is exact."""

    count: int
    complete: bool
    groups: list[dict[str, Any]]
    cost: dict[str, Any]
    chance: list[dict[str, Any]]
    sentences: dict[str, list[str]]
    vertices: list[dict[str, Any]] | None = None
    read_at: datetime


class Remedy(BaseModel):
    """`changes` has the arguments to change. Null leaves one out, and for `delta` allows any number."""

    changes: dict[str, Any]
    text: str


class Explanation(OfGraph):
    """`text` is the whole message, and `causes` names the arguments without any one of which there are results."""

    text: str
    reasons: list[str]
    causes: list[str]
    remedies: list[Remedy]
    caveat: str | None


class Check(OfGraph):
    """All that `fairbc check --json` prints."""

    teams: int
    meeting: int
    failing: list[dict[str, Any]]


class Assignment(OfGraph):
    """All that `fairbc assign --json` prints."""

    teams: list[Sides[list[Id]]]
    score: float | None
    best: bool
    unplaced: list[Id]


class Run(BaseModel):
    """All that `fairbc runs show --json` prints."""

    id: str
    name: str | None
    status: str
    rule: dict[str, Any]
    count: int
    complete: bool
    stored: int
    best: bool
