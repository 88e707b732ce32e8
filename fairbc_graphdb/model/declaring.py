"""How an option is declared, once, how its value is checked, and how each front reads that.

An option is a field of a dataclass or a ``TypedDict``. Its type is annotated with ``Topic.option``, and its docstring
is its help. Python's signatures, the command's options, the bodies of requests, the properties in Neo4j and the page's
form are all made from those.
"""

import ast
import inspect
import math
import re
import sys
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from functools import cache, wraps
from itertools import pairwise
from numbers import Integral, Real
from types import ModuleType, NoneType
from typing import Any, ParamSpec, TypeVar, get_args

from fairbc_graphdb.model.messages import InputError, either, option

# Both bounds keep the kernels' products of a size and a parameter inside 64 bits.
MAX_PARAMETER = 10**9
MAX_DENOMINATOR = 10**9
_MAX_EXPONENT = 30
P = ParamSpec("P")
T = TypeVar("T")


class Kind:
    """A value of the option's own Python type, which the code that uses it checks."""

    def checked(self, subject: str, value: Any) -> Any:
        """The value in its one normal form. ``subject`` is what an error calls it."""
        return value


class Texts(Kind):
    """One text or several, which are typed with commas between them."""


class Ids(Kind):
    """Ids or names of vertices."""


@dataclass(frozen=True)
class Whole(Kind):
    least: int = 1
    most: int = MAX_PARAMETER

    def checked(self, subject: str, value: Any) -> int:
        if (
            isinstance(value, bool)
            or not isinstance(value, Integral)
            or not self.least <= int(value) <= self.most
        ):
            raise InputError(
                f"{subject} is {value!r}. Use a whole number from {self.least} to {self.most:,}."
            )
        return int(value)


@dataclass(frozen=True)
class Difference(Whole):
    """A whole number, or None for no limit, which is typed and stored as ``none``."""

    least: int = 0


class Uses(Kind):
    """A whole number, or the name of the column or property that has one for each vertex."""

    def checked(self, subject: str, value: Any) -> int | str:
        if isinstance(value, str):
            try:
                value = int(value) if float(value) % 1 == 0 and "." not in value else float(value)
            except ValueError:
                return value
        return Whole(0).checked(subject, value)


class Number(Kind):
    least, advice = -math.inf, "Use a number."

    def checked(self, subject: str, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, Real) or not self.least < float(value) < math.inf:
            raise InputError(f"{subject} is {value!r}. {self.advice}")
        return float(value)


class Seconds(Number):
    least, advice = 0, "Use a number of seconds above 0."


@dataclass(frozen=True)
class OneOf(Kind):
    words: tuple[str, ...]

    def checked(self, subject: str, value: Any) -> str:
        if not isinstance(value, str) or value not in self.words:
            *others, last = map(repr, self.words)
            raise InputError(f"{subject} is {value!r}. Use {', '.join(others)} or {last}.")
        return value


@dataclass(frozen=True)
class Share(Kind):
    """The exact decimal or fraction that was written, up to 1."""

    advice: str
    allows_zero: bool = False

    def checked(self, subject: str, value: Any) -> Fraction:
        exact = _exact_fraction(str(value))
        if exact is None or not 0 <= exact <= 1 or not (exact or self.allows_zero):
            raise InputError(f"{subject} is {value!r}. {self.advice}")
        if exact.denominator > MAX_DENOMINATOR:
            raise InputError(
                f"{subject} is {value!r}. Use at most nine decimals, or a fraction such as '1/3'."
            )
        return exact


@dataclass(frozen=True)
class ByGroup(Kind):
    """A value for each of some groups. Naming no group is the same as None."""

    each: Kind

    def checked(self, subject: str, value: Any) -> dict[str, Any] | None:
        if not isinstance(value, Mapping):
            example = either("F=1,M=1", "{'F': ..., 'M': ...}")
            raise InputError(f"{subject} is {value!r}. Give a value for each group, as in {example}.")
        values = {}
        for key, own in value.items():
            group = unicodedata.normalize("NFC", str(key))
            if group in values:
                raise InputError(f"{subject} names the group {group!r} twice. Give each group once.")
            values[group] = self.each.checked(f"{subject} for {group!r}", own)
        return values or None


def share_text(exact: Fraction) -> str:
    """A decimal such as ``0.4`` where one exists, else a fraction such as ``1/3``."""
    decimal = f"{Decimal(exact.numerator) / exact.denominator:f}"
    return decimal if Fraction(decimal) == exact else str(exact)


def plain(value: Any) -> Any:
    """A checked value as JSON holds it: a share is exact text."""
    if isinstance(value, dict):
        return {group: plain(each) for group, each in value.items()}
    if isinstance(value, Fraction):
        return share_text(value)
    return int(value) if isinstance(value, int) else value


def _exact_fraction(text: str) -> Fraction | None:
    try:
        # Fraction would work out 10**exponent in full, however large.
        if "/" not in text and abs(Decimal(text).adjusted()) > _MAX_EXPONENT:
            return None
        return Fraction(text)
    except (ValueError, ArithmeticError):
        return None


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


def as_list(given: Any) -> list[Any]:
    """The values of an option that takes none, one or several."""
    if given is None:
        return []
    return [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)


def side_and_part(name: str) -> tuple[str, str]:
    """``lower`` and ``min_size``, or ``lower`` and ``seating`` for ``seating_lower``. The side may be empty."""
    words = name.split("_")
    side = next((word for word in words if word in ("upper", "lower")), "")
    return side, "_".join(word for word in words if word != side)


def stored_as(name: str) -> str:
    """The name of an option's property in Neo4j, such as ``lowerMinSize``."""
    return camel_case("_".join(filter(None, side_and_part(name))))


def camel_case(name: str) -> str:
    first, *others = name.split("_")
    return first + "".join(map(str.title, others))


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
