"""What a request may hold: the declared options, under their Python names. The library checks what they mean."""

from collections.abc import Callable, Collection, Container, Iterable, Mapping
from difflib import get_close_matches
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, create_model

from fairbc_graphdb.fronts.service.settings import MAX_RESULTS
from fairbc_graphdb.model.declaring import ByGroup, Ids, Kind, OneOf, Seconds, Share, Topic, Whole, declared
from fairbc_graphdb.model.messages import InputError, option, shown
from fairbc_graphdb.model.options import Assigning, Auditing, Checking, Choosing, Naming, Searching, Storing
from fairbc_graphdb.model.rule import Fairness

MAX_IDS = 10_000
MAX_SHUFFLES = 9_999

Id = str | Annotated[int, Field(ge=-(2**63), lt=2**63)] | float
Pairs = Annotated[list[Annotated[list[Id], Field(min_length=2, max_length=2)]], Field(max_length=MAX_IDS)]
Values = list[str] | dict[str, list[str]]
Model = TypeVar("Model", bound=BaseModel)
_RULE = declared(Fairness)
_OF_A_SEARCH = {name for name in _RULE if _RULE[name].topic in (Topic.UPPER, Topic.MISSES) or "upper" in name}


def _said(description: str, default: Any = None, **bounds: Any) -> Any:
    return Field(default, description=description, **bounds)


def _json_type(kind: Kind, own: Any) -> Any:
    match kind:
        case Whole(least, most):
            return Annotated[int, Field(ge=least, lt=most + 1)]
        case Seconds():
            return Annotated[float, Field(gt=0)]
        case Share():
            return float | Annotated[str, Field(max_length=100)]
        case OneOf(words):
            return Literal[words]
        case ByGroup(each):
            return dict[str, _json_type(each, None)]  # type: ignore[misc]
        case Ids():
            return Annotated[list[Id], Field(max_length=MAX_IDS)] | Id
    return own


def taking(
    *groups: Any, without: Container[str] = (), required: Container[str] = ()
) -> Callable[[type[Model]], type[Model]]:
    """Give a body the declared options of these groups, apart from those that it has already."""

    def with_fields(body: type[Model]) -> type[Model]:
        added: dict[str, Any] = {}
        for name, each in declared(*groups).items():
            # An option of no particular type may name a file or a machine, which no request may.
            is_offered = each.topic != Topic.PYTHON and each.type is not Any and name not in without
            if is_offered and name not in body.model_fields:
                kind = _json_type(each.kind, each.type)
                # One that is left out is not handed on, so this only shows the library's default.
                default = each.default if type(each.default) in (bool, int, str, tuple) else None
                field = _said(each.described(), ... if name in required else default)
                added[name] = kind | None if each.takes_none else kind, field
        return create_model(body.__name__, __base__=body, __doc__=body.__doc__, **added)

    return with_fields


class OfGraph(BaseModel):
    """Which groups to see in the graph."""

    # With a length to check, Pydantic also refuses text that is no Unicode.
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, str_max_length=10_000)
    implied: ClassVar[dict[str, Any]] = {}  # the parts of its rule that a request need not give

    lower_attribute: str | list[str] | None = _said("Some of the served attributes. Default: all of them.")
    upper_attribute: str | list[str] | None = _said("The same for the upper side.")
    lower_values: Values | None = _said("Only these values take part. With several attributes, by attribute.")
    upper_values: Values | None = _said("The same for the upper side.")

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    def given(self, *groups: Any) -> dict[str, Any]:
        """The options of these groups that the request holds."""
        return self.model_dump(include=self.model_fields_set & declared(*groups).keys())

    def rule(self) -> Fairness:
        return Fairness(**self.implied | self.given(Fairness))


Body = TypeVar("Body", bound=OfGraph)


@taking(Searching, Fairness, without=_RULE.keys() - {"model"})
class Frontier(OfGraph):
    """Which graph to search, and how."""

    implied: ClassVar[dict[str, Any]] = {"alpha": 1, "beta": 1}


@taking(Fairness, required=("alpha", "beta"))
class Question(Frontier):
    """A rule. A `delta` of null is no limit, which is not the same as leaving it out."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"alpha": 2, "beta": 1, "delta": 1}]})


@taking(Auditing)
class Audit(Question):
    """A rule to audit."""

    shuffles: int = _said("For the comparison with chance.", 999, ge=19, le=MAX_SHUFFLES)
    vertices: bool = _said("Add a row for each vertex.", False)


@taking(Choosing)
class Results(Question):
    """The results to send."""

    limit: int = _said("The most results.", MAX_RESULTS, ge=1, le=MAX_RESULTS)
    count: bool = _said("Also count all results, which can take far longer than the pick.", False)
    names: bool = _said("Add the name and the group of each vertex in these results.", False)


@taking(Choosing, Storing)
class Run(Question):
    """The results to store."""


@taking(Fairness, Checking, without={"alpha", *_OF_A_SEARCH})
class Check(OfGraph):
    """A rule for the teams that exist. Only the conditions that are given apply."""

    implied: ClassVar[dict[str, Any]] = {"model": "single"}


class Team(BaseModel):
    upper: list[Id]
    lower: list[Id]


class Earlier(BaseModel):
    """An earlier answer, of which only the teams count."""

    teams: list[Team]


@taking(Fairness, Assigning, Naming, without=_OF_A_SEARCH, required=("place",))
class Assign(Check):
    """Whom to place, and under which conditions."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"place": "lower", "lower_max_size": 4}]})

    score: str | None = _said("For a graph that the service has found: the property to make high.")
    apart: Pairs = _said("Pairs of lower vertices that share no team.", [])
    together: Pairs = _said("Pairs of lower vertices that share all their teams.", [])
    keep: Earlier | None = _said("Change this earlier assignment as little as possible.")
    why_lower: Id | None = _said("Say why this vertex has no team, or what one would cost.")
    why_upper: Id | None = _said("The same for an upper vertex. With both: what that seat would cost.")


class Lookup(BaseModel):
    """Vertices to find."""

    model_config = ConfigDict(extra="forbid")

    side: Literal["upper", "lower"] = "lower"
    q: str = _said("Words in the name or the id, in any case, with or without accents.", "", max_length=200)
    id: list[str] = _said("Only the vertices with these ids.", [])
    limit: int = _said("The most vertices.", 20, ge=1, le=MAX_IDS)
    lower_attribute: list[str] | None = _said("The attributes behind `group`. Default: all of them.")
    upper_attribute: list[str] | None = None


ARGUMENTS = {name: name for body in (Audit, Results, Run, Assign, Lookup) for name in body.model_fields}
"""How a request over HTTP spells each argument."""


def validated(model: type[Body], given: Mapping[str, Any]) -> Body:
    try:
        return model(**given)
    except ValidationError as error:
        raise InputError(in_words(error.errors(), ())) from None


def in_words(faults: Iterable[Mapping[str, Any]], known: Collection[str]) -> str:
    """Pydantic's faults, whose ``loc`` starts with the argument, as one sentence for each of the first few."""
    by_name: dict[str, list[Mapping[str, Any]]] = {}
    for fault in faults:
        by_name.setdefault(str(fault["loc"][0]), []).append(fault)
    sentences = []
    for name, own in list(by_name.items())[:5]:
        # Of the types that a union allows, the one that the value came closest to says most.
        fault = max(own, key=lambda each: (len(each["loc"]), not each["type"].endswith("_type")))
        if fault["type"] == "extra_forbidden":
            sentences.append(unknown(name, known))
        elif fault["type"] == "missing":
            lack = "is missing" if len(fault["loc"]) == 1 else f"lacks {shown(fault['loc'][-1])}"
            sentences.append(f"{option(name)} {lack}.")
        else:
            verb = "is" if len(fault["loc"]) < 3 and not fault["type"].startswith("too_") else "holds"
            wanted = (
                fault["msg"].replace("Input should", "It should").replace("valid integer", "whole number")
            )
            sentences.append(f"{option(name)} {verb} {shown(fault['input'])}. {wanted}.")
    return " ".join(sentences)


def unknown(name: str, known: Collection[str]) -> str:
    if name in known:
        return f"This route does not take {option(name)}. Leave it out."
    close = get_close_matches(name[:100], known, 1)
    return f"A request cannot have {shown(name)}." + (f" Did you mean `{close[0]}`?" if close else "")
