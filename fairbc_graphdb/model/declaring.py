"""How an option is declared, once, and how each front reads that.

An option is a field of a dataclass or a ``TypedDict``. Its type is annotated with ``Topic.option``, and its docstring
is its help. Python's signatures, the command's options, the bodies of requests, the properties in Neo4j and the page's
form are all made from those.
"""

import ast
import inspect
import re
import sys
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from enum import StrEnum
from functools import cache, wraps
from itertools import pairwise
from types import ModuleType, NoneType
from typing import Any, ParamSpec, TypeVar, get_args

from fairbc_graphdb.model.parameters import Kind
from fairbc_graphdb.model.terms import option

P = ParamSpec("P")
T = TypeVar("T")


class Topic(StrEnum):
    """The headings of ``--help``, in their order: what every question needs comes first, and what is rare last."""

    START = "Start here"
    ASSIGNING = "Placing"
    PICK = "Which results"
    STORING = "Storing"
    OUTPUT = "Output"
    AUDIT = "Audit"
    LISTENING = "Listening"
    BOUNDS = "Bounds of the service"
    GROUPS = "More about groups"
    SIDES = "Rule: minimums, maximums, shares and sizes"
    MISSES = "Rule: missing edges"
    SEATING = "Seating, with the pick disjoint"
    VERTICES = "Vertices to require or exclude (by id or name)"
    UPPER = "Balancing the upper side too"
    QUERY = "A graph from a query"
    READING = "How the files are read"
    EDGES = "Which edges count"
    IDS = "Ids and names"
    CONNECTION = "Connection (default: the local Neo4j)"
    RUNNING = "Running"
    RESEARCH = "The paper's alternatives (the answer stays the same)"
    PYTHON = "Only in Python"

    def option(self, metavar: str | None = None, kind: Kind | None = None, default: Any = None) -> "Option":
        """An option under this heading. ``default`` is for a ``TypedDict``, as a dataclass's field has its own."""
        return Option(self, metavar, kind or Kind(), default)


@dataclass(frozen=True)
class Option:
    """What the fronts need to know of an option. ``declared`` fills in its ``help``, ``name`` and ``type``.

    The help names another option as ``{beta}``, which each front spells in its own way.
    """

    topic: Topic
    metavar: str | None
    kind: Kind
    default: Any
    help: str = ""
    name: str = ""
    type: Any = None

    def described(self, spell: Callable[[str], str] = "`{}`".format) -> str:
        return re.sub(r"\{(\w+)\}", lambda named: spell(named[1]), self.help)

    @property
    def takes_none(self) -> bool:
        return self.type is Any or NoneType in get_args(self.type)

    def checked(self, value: Any) -> Any:
        """The default is left as it is, and so is None where the type allows it."""
        is_settled = value is self.default or (value is None and self.takes_none)
        return value if is_settled else self.kind.checked(option(self.name), value)

    @property
    def side_and_part(self) -> tuple[str, str]:
        """``lower`` and ``min_size``, or ``lower`` and ``seating`` for ``seating_lower``. The side may be empty."""
        words = self.name.split("_")
        side = next((word for word in words if word in ("upper", "lower")), "")
        return side, "_".join(word for word in words if word != side)

    @property
    def stored_as(self) -> str:
        """The name of its property in Neo4j, such as ``lowerMinSize``."""
        first, *rest = "_".join(filter(None, self.side_and_part)).split("_")
        return first + "".join(map(str.title, rest))


@cache
def declared(*groups: Any) -> dict[str, Option]:
    """The options of these dataclasses or ``TypedDict``s, by name."""
    found = {}
    for group in groups:
        helps = _docstrings(group)
        for name, annotation in group.__annotations__.items():
            if annotation is not KW_ONLY:
                own_type, each = get_args(annotation)
                default = vars(group).get(name, each.default)
                found[name] = replace(each, help=helps[name], default=default, name=name, type=own_type)
    return found


@cache
def _docstrings(group: Any) -> dict[str, str]:
    """Those of a class's fields, also the inherited ones. Python keeps none of them, so they come from the source."""
    module, found = sys.modules[group.__module__], dict[str, str]()
    definition = _classes(module)[group.__name__]
    for base in map(ast.unparse, definition.bases):
        found |= {} if base == "TypedDict" else _docstrings(vars(module)[base])
    for pair in pairwise(definition.body):
        match pair:
            case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                found[name] = " ".join(text.split())
    return found


@cache
def _classes(module: ModuleType) -> dict[str, ast.ClassDef]:
    statements = ast.parse(inspect.getsource(module)).body
    return {each.name: each for each in statements if isinstance(each, ast.ClassDef)}


def checked(group: Any, given: Mapping[str, Any], **instead: Any) -> dict[str, Any]:
    """Those of the given values that belong to the group, each checked."""
    given = {**given, **instead}
    return {name: each.checked(given[name]) for name, each in declared(group).items() if name in given}


def settled(group: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """The same, with the defaults of the others."""
    return {name: each.default for name, each in declared(group).items()} | checked(group, given)


def with_options(*groups: Any) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Spell a function's ``**options`` out in its signature and its docstring, and check each call against them.

    They are those of the ``TypedDict`` that the parameter unpacks, which is what type checkers see, and of ``groups``.
    """

    def spelt_out(function: Callable[P, T]) -> Callable[P, T]:
        signature = inspect.signature(function)
        *own, rest = signature.parameters.values()
        options = declared(*groups, *get_args(rest.annotation))
        options = {name: each for name, each in options.items() if name not in signature.parameters}

        @wraps(function)
        def checking(*arguments: P.args, **given: P.kwargs) -> T:
            for name, value in given.items():
                if name in options:
                    given[name] = options[name].checked(value)
                elif name not in signature.parameters:
                    raise TypeError(f"{function.__qualname__}() got an unexpected keyword argument {name!r}")
            return function(*arguments, **given)

        added = [
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=each.default, annotation=each.type
            )
            for name, each in options.items()
        ]
        checking.__signature__ = signature.replace(parameters=[*own, *added])  # type: ignore[attr-defined]
        checking.__doc__ = documented(function, options)
        return checking

    return spelt_out


def documented(subject: Any, options: Mapping[str, Option]) -> str:
    """The docstring of a function or a class, with a line for each of its options."""
    lines = (f"    {name}: {each.described()}" for name, each in options.items())
    return "\n".join([inspect.getdoc(subject) or "", "", "Keyword Args:", *lines]).lstrip()
