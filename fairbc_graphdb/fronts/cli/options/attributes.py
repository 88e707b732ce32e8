"""The attributes of a side, with the values and bins that belong to each."""

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Literal

from fairbc_graphdb.fronts.cli.options.flatten import under
from fairbc_graphdb.fronts.cli.options.syntax import comma_list
from fairbc_graphdb.model.declaring import Topic
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.attribute import Attribute
from fairbc_graphdb.model.terms import quoted

_groups = partial(under, Topic.GROUPS)
_upper = partial(under, Topic.UPPER)


@dataclass(frozen=True)
class GroupOptions:
    lower_attribute: Annotated[
        list[str] | None,
        under(
            Topic.START,
            metavar="NAME",
            help="The property or column to balance, such as gender. Repeatable.",
        ),
    ] = None
    lower_values: Annotated[
        list[str] | None,
        _groups(
            metavar="A,B",
            help="Keep only these groups, and leave out other vertices. With several attributes: `NAME=A,B`.",
        ),
    ] = None
    lower_bins: Annotated[
        list[str] | None,
        _groups(
            metavar="CUT,CUT",
            help="Cut a number or a date into groups. A value on a cut goes above it. "
            "With several attributes: `NAME=CUT,CUT`.",
        ),
    ] = None
    lower_attribute_split: Annotated[
        list[str] | None,
        _groups(
            metavar="S",
            help="Split a value such as `en;fr` at S, and count the vertex in each group. "
            "For one of several attributes: `NAME=S`.",
        ),
    ] = None
    upper_attribute: Annotated[
        list[str] | None,
        _upper(metavar="NAME", help="As --lower-attribute. It balances the upper side too."),
    ] = None
    upper_values: Annotated[list[str] | None, _upper(metavar="A,B", help="As --lower-values.")] = None
    upper_bins: Annotated[list[str] | None, _upper(metavar="CUT,CUT", help="As --lower-bins.")] = None
    upper_attribute_split: Annotated[
        list[str] | None, _upper(metavar="S", help="As --lower-attribute-split.")
    ] = None
    missing: Annotated[
        Literal["error", "drop"],
        _groups(help="Refuse or drop a vertex that has no value, and an edge with an empty end."),
    ] = "error"


def attributes(side: str, groups: GroupOptions, from_query: bool) -> list[Attribute]:
    """How one side is sorted into groups. A query's own ``upper_group`` or ``lower_group`` needs no name."""
    names, values, bins, splits = (
        getattr(groups, f"{side}_{part}") or [] for part in ("attribute", "values", "bins", "attribute_split")
    )
    if not names and (values or bins or splits):
        if not from_query:
            typed = "values" if values else "bins" if bins else "attribute-split"
            raise InputError(f"--{side}-{typed} needs --{side}-attribute, the property or column to look at.")
        names = [f"{side}_group"]
    names = list(dict.fromkeys(names))
    values, bins = (
        _by_attribute(f"--{side}-values", values, names),
        _by_attribute(f"--{side}-bins", bins, names),
    )
    for name in names:
        if name in values and name in bins:
            raise InputError(
                f"--{side}-values and --{side}-bins both fix the groups of {name!r}. Give one of the two."
            )
    split = _splits(f"--{side}-attribute-split", splits, names, bins)
    return [Attribute(name, values.get(name), bins.get(name), split.get(name)) for name in names]


def _splits(
    option: str, typed: Sequence[str], names: Sequence[str], binned: Container[str]
) -> dict[str, str]:
    """What each attribute is split at. Among several, a sign alone spares numbers and dates, which may hold it."""
    for_all, named = dict[str, str](), dict[str, str]()
    for text in typed:
        if name := max((name for name in names if text.startswith(f"{name}=")), key=len, default=None):
            if name in named:
                raise InputError(f"{option} is given twice for {name!r}. Give it once.")
            named[name] = text[len(name) + 1 :]
        elif re.match(r"\w.*=.", text):
            raise InputError(
                f"{option} is {text!r}, which starts with no attribute of the side. Name one of "
                f"{', '.join(map(repr, names))}, or give the sign alone."
            )
        elif for_all:
            raise InputError(
                f"{option} is given twice. Give it once, or start each with its attribute and =."
            )
        else:
            for_all = {name: text for name in names if len(names) == 1 or name not in binned}
    return for_all | named


def _by_attribute(option: str, typed: Sequence[str], names: Sequence[str]) -> dict[str, tuple[str, ...]]:
    lists = {}
    for text in typed:
        name, items = _owner(option, text, names)
        if name in lists:
            raise InputError(
                f"{option} is given twice for {name!r}. Give one list, with commas between its items."
            )
        lists[name] = comma_list(option, items)
    return lists


def _owner(option: str, text: str, names: Sequence[str]) -> tuple[str, str]:
    """The attribute that ``age=30,40`` names, and the rest. A side's only attribute need not be named."""
    name = max((name for name in names if text.startswith(f"{name}=")), key=len, default=None)
    if len(names) == 1:
        # The values of a column `size` can themselves be size=S and size=L.
        is_data = option.endswith("values") and all(
            item.strip().startswith(f"{name}=") for item in text.split(",")
        )
        if name is None or is_data:
            return names[0], text
    if name is None:
        example = quoted(f"{names[-1]}={text.rpartition('=')[2]}")
        raise InputError(
            f"{option} is {text!r}, and the side has the attributes {', '.join(map(repr, names))}. "
            f"Start with the one that it is for, as in {option} {example}."
        )
    return name, text[len(name) + 1 :]
