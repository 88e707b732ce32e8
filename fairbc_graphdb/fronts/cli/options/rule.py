"""The options that state a rule, and the ``Fairness`` that they make."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from fairbc_graphdb.fronts.cli.options.panels import Panel
from fairbc_graphdb.fronts.cli.options.syntax import by_group, delta, minimums
from fairbc_graphdb.fronts.cli.options.values import flag
from fairbc_graphdb.model.rule import Fairness

_rule = Panel.RULE.option
_sides = Panel.SIDES.option
_misses = Panel.MISSES.option

Model = Annotated[
    Literal["single", "bi"] | None,
    _rule(help="`single` balances the lower side, and `bi` both. Default: `bi` with --upper-attribute."),
]


@dataclass(frozen=True)
class WiderOptions:
    lower_minimum: Annotated[
        list[str] | None,
        _sides(
            metavar="F=3,X=0", help="The fewest vertices of these groups, in place of --beta. Repeatable."
        ),
    ] = None
    lower_shares: Annotated[
        list[str] | None, _sides(metavar="F=0.4", help="The least share of these groups. Repeatable.")
    ] = None
    lower_representation: Annotated[
        str | None,
        _sides(metavar="R", help="Each group's least share is R times its share in the graph, as in 0.8."),
    ] = None
    lower_balance: Annotated[
        Literal["combined", "each"] | None,
        _sides(
            help="With several attributes: balance their combinations, which is the default, or each on its own."
        ),
    ] = None
    lower_min_size: Annotated[int | None, _sides(metavar="K", help="The fewest lower vertices.")] = None
    lower_max_size: Annotated[int | None, _sides(metavar="K", help="The most lower vertices.")] = None
    upper_minimum: Annotated[
        list[str] | None, _sides(metavar="F=3,X=0", help="As --lower-minimum, in place of --alpha.")
    ] = None
    upper_shares: Annotated[list[str] | None, _sides(metavar="F=0.4", help="As --lower-shares.")] = None
    upper_representation: Annotated[str | None, _sides(metavar="R", help="As --lower-representation.")] = None
    upper_balance: Annotated[Literal["combined", "each"] | None, _sides(help="As --lower-balance.")] = None
    upper_min_size: Annotated[int | None, _sides(metavar="K", help="The fewest upper vertices.")] = None
    upper_max_size: Annotated[int | None, _sides(metavar="K", help="The most upper vertices.")] = None


@dataclass(frozen=True)
class RuleOptions:
    alpha: Annotated[
        int, _rule(metavar="A", help="The fewest upper vertices, of each group if they have groups.")
    ]
    beta: Annotated[int, _rule(metavar="B", help="The fewest lower vertices of each group.")]
    wider: WiderOptions
    delta: Annotated[
        str | None,
        _rule(
            metavar="D",
            help="The most by which two groups may differ in number, or `none`. "
            "Default: `none` with a minimum, shares or representation, and else 0.",
        ),
    ] = None
    theta: Annotated[
        str | None, _rule(metavar="T", help="The least share of each group, such as 0.4 or 1/3.")
    ] = None
    model: Model = None
    misses: Annotated[
        int | None,
        _misses(metavar="K", help="Each member may lack an edge to K members of the other side."),
    ] = None
    lower_misses: Annotated[
        int | None,
        _misses(metavar="K", help="As --misses, for lower members. Alone, it holds for both sides."),
    ] = None
    upper_misses: Annotated[int | None, _misses(metavar="K", help="The same for upper members.")] = None


def fairness_of(options: RuleOptions) -> Fairness:
    return Fairness(
        options.model,
        alpha=options.alpha,
        beta=options.beta,
        delta=... if options.delta is None else delta("--delta", options.delta),
        theta=options.theta,
        misses=options.misses,
        upper_misses=options.upper_misses,
        lower_misses=options.lower_misses,
        **wider_rule(options.wider),
    )


def wider_rule(options: WiderOptions) -> dict[str, Any]:
    """The arguments of ``Fairness`` that belong to one side, as far as they were typed."""
    typed = {field: value for field, value in vars(options).items() if value is not None}
    for field, value in typed.items():
        if field.endswith("minimum"):
            typed[field] = minimums(flag(field), value)
        elif field.endswith("shares"):
            typed[field] = by_group(flag(field), value, "0.25")
    return typed
