"""What a request may hold: the Python arguments, under their own names. The library checks what they mean."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from fairbc_graphdb.answers.engine.picks import DEFAULT_LIMIT, PICKS
from fairbc_graphdb.answers.engine.settings import ALGORITHMS, ORDERS, PRUNINGS
from fairbc_graphdb.fronts.service.settings import MAX_RESULTS
from fairbc_graphdb.model.graph.text import shown
from fairbc_graphdb.model.parameters import MAX_PARAMETER
from fairbc_graphdb.model.rule import Fairness
from fairbc_graphdb.model.terms import option

MAX_IDS = 10_000
MAX_SHUFFLES = 9_999

Positive = Annotated[int, Field(ge=1, le=MAX_PARAMETER)]
Natural = Annotated[int, Field(ge=0, le=MAX_PARAMETER)]
Share = float | Annotated[str, Field(max_length=100)]
Id = str | Annotated[int, Field(ge=-(2**63), lt=2**63)] | float
Ids = Annotated[list[Id], Field(max_length=MAX_IDS)] | Id
Balance = Literal["combined", "each"]


def _said(description: str, default: Any = None, **bounds: Any) -> Any:
    return Field(default, description=description, **bounds)


class Frontier(BaseModel):
    """Which graph to search, and how."""

    # With a length to check, Pydantic also refuses text that is no Unicode.
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, str_max_length=10_000)

    model: Literal["single", "bi"] | None = _said("Balance the lower side, or both.")
    lower_attribute: str | list[str] | None = _said("Some of the served attributes. Default: all of them.")
    upper_attribute: str | list[str] | None = None
    containing_lower: Ids = _said("Ids or names that every result holds.", [])
    containing_upper: Ids = []
    excluding_lower: Ids = _said("Ids or names that the graph is taken to lack.", [])
    excluding_upper: Ids = []
    timeout: float | None = _said("Seconds, up to the service's ceiling.", gt=0)
    threads: int | None = _said("Up to the service's threads, which is the default.", ge=1)
    algorithm: Literal[*ALGORITHMS] = _said("For research.", "fairbcem++")  # type: ignore[valid-type]
    pruning: Literal[*PRUNINGS] = _said("For research.", "auto")  # type: ignore[valid-type]
    order: Literal[*ORDERS] = _said("For research.", "degree")  # type: ignore[valid-type]

    def rule(self) -> Fairness:
        return Fairness(self.model, alpha=1, beta=1)

    def search_options(self) -> dict[str, Any]:
        names = [name for name in Frontier.model_fields if name != "model" and not name.endswith("attribute")]
        return self._values(names)

    def _values(self, names: Iterable[str]) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names}


class Question(Frontier):
    """A rule. Each `lower_` argument has an `upper_` twin."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"alpha": 2, "beta": 1, "delta": 1}]})

    alpha: Positive = Field(description="The fewest upper vertices; in the bi model, of each group.")
    beta: Positive = Field(description="The fewest lower vertices of each group.")
    delta: Natural | None = _said(
        "The most by which two groups may differ, or null for any number. If it is left out: null with a "
        "minimum, shares or representation, and else 0."
    )
    theta: Share | None = _said('The least share of each group, such as 0.4 or "1/3".')
    lower_minimum: dict[str, Natural] | None = _said("The fewest of the groups named, in place of beta.")
    upper_minimum: dict[str, Natural] | None = None
    lower_shares: dict[str, Share] | None = _said("The least share of the groups named.")
    upper_shares: dict[str, Share] | None = None
    lower_representation: Share | None = _said("Each group has this much of its share of the side, or more.")
    upper_representation: Share | None = None
    lower_balance: Balance = _said("Balance the attributes' combinations, or each on its own.", "combined")
    upper_balance: Balance = "combined"
    lower_min_size: Positive | None = _said("The fewest vertices on the side.")
    upper_min_size: Positive | None = None
    lower_max_size: Positive | None = _said("The most vertices on the side.")
    upper_max_size: Positive | None = None
    misses: Natural | None = _said("The edges that each member may lack.")
    lower_misses: Natural | None = _said("The same, for lower members only.")
    upper_misses: Natural | None = None

    def rule(self) -> Fairness:
        given = self.model_fields_set & (Question.model_fields.keys() - Frontier.model_fields.keys())
        return Fairness(self.model, **self._values(given))


class Audit(Question):
    """A rule to audit."""

    count: bool = _said("Whether to count each vertex's results.", True)
    shuffles: int = _said("For the comparison with chance.", 999, ge=1, le=MAX_SHUFFLES)
    seed: int = _said("The seed of the shuffles.", 0, ge=0, lt=2**63)
    vertices: bool = _said("Add a row for each vertex.", False)


class Choice(Question):
    """A rule, and which of its results to take."""

    pick: Literal[*PICKS] = _said("How to choose results.", "spread")  # type: ignore[valid-type]
    limit: int = _said("The most results.", DEFAULT_LIMIT, ge=1)
    seed: int = _said("The seed of a sample.", 0, ge=0, lt=2**63)
    seating_lower: Ids = _said("With the pick `disjoint`: ids or names that sit on some team.", [])
    seating_upper: Ids = []
    lower_max_uses: Positive | None = _said("With the pick `disjoint`: the most teams that a vertex sits on.")
    upper_max_uses: Positive | None = None

    def pick_options(self) -> dict[str, Any]:
        """Options of one pick are handed on only if they were given."""
        given = (self.model_fields_set & Choice.model_fields.keys()) - Question.model_fields.keys()
        return self._values({"pick", "limit", *given})


class Results(Choice):
    """The results to send."""

    limit: int = _said("The most results.", min(DEFAULT_LIMIT, MAX_RESULTS), ge=1, le=MAX_RESULTS)
    count: bool = _said("Also count all results, which can take far longer than the pick.", False)
    names: bool = _said("Add the name and the group of each vertex in these results.", False)


class Run(Choice):
    """The results to store."""

    name: str | None = _said("A name to find the run by.")
    replace: bool = _said("Take the name from the run that has it, and delete that one.", False)
    count: bool = _said("Also count all results.", True)
    audit: bool = _said("Store the audit too.", False)


class Lookup(BaseModel):
    """Vertices to find."""

    model_config = ConfigDict(extra="forbid")

    side: Literal["upper", "lower"] = "lower"
    q: str = _said(
        "Words that the name or the id holds, in any case, with or without accents.", "", max_length=200
    )
    id: list[str] = _said("Only the vertices with these ids.", [])
    limit: int = _said("The most vertices.", 20, ge=1, le=MAX_IDS)
    lower_attribute: list[str] | None = _said("The attributes behind `group`. Default: all of them.")
    upper_attribute: list[str] | None = None


ARGUMENTS = {name: name for body in (Audit, Results, Run, Lookup) for name in body.model_fields}
"""How a request over HTTP spells each argument."""


def in_words(faults: Iterable[Mapping[str, Any]], known: Iterable[str]) -> str:
    """Pydantic's faults, whose ``loc`` starts with the argument, as one sentence for each of the first few."""
    by_name: dict[str, list[Mapping[str, Any]]] = {}
    for fault in faults:
        by_name.setdefault(str(fault["loc"][0]), []).append(fault)
    sentences = []
    for name, (first, *others) in list(by_name.items())[:5]:
        if first["type"] == "extra_forbidden":
            sentences.append(unknown(name, known))
        elif first["type"] == "missing":
            sentences.append(f"{option(name)} is missing.")
        else:
            # Of the types that a union allows, the one that the value came closest to says most.
            fault = max(
                (first, *others), key=lambda each: (len(each["loc"]), not each["type"].endswith("_type"))
            )
            verb = "is" if len(fault["loc"]) < 3 and not fault["type"].startswith("too_") else "holds"
            wanted = fault["msg"].replace("Input should", "It should")
            sentences.append(f"{option(name)} {verb} {shown(fault['input'])}. {wanted}.")
    return " ".join(sentences)


def unknown(name: str, known: Iterable[str]) -> str:
    close = get_close_matches(name[:100], list(known), 1)
    return f"A request cannot have {shown(name)}." + (f" Did you mean `{close[0]}`?" if close else "")
