"""The attributes of a side, with the values and bins that belong to each."""

import re
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, TypedDict

from fairbc_graphdb.fronts.cli.options.syntax import comma_list
from fairbc_graphdb.model.declaring import Topic
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.attribute import Attribute
from fairbc_graphdb.model.wording import quoted


class GroupOptions(TypedDict, total=False):
    lower_attribute: Annotated[list[str], Topic.START.option("NAME")]
    """The property or column to balance, such as gender."""
    lower_values: Annotated[list[str], Topic.GROUPS.option("A,B")]
    """Keep only these groups, and leave out other vertices. With several attributes: `NAME=A,B`."""
    lower_bins: Annotated[list[str], Topic.GROUPS.option("CUT,CUT")]
    """Cut a number or a date into groups. A value on a cut goes above it. With several attributes: `NAME=CUT,CUT`."""
    lower_attribute_split: Annotated[list[str], Topic.GROUPS.option("S")]
    """Split a value such as `en;fr` at S, and count the vertex in each group. With several attributes: `NAME=S`."""
    upper_attribute: Annotated[list[str], Topic.UPPER.option("NAME")]
    """As {lower_attribute}. It balances the upper side too."""
    upper_values: Annotated[list[str], Topic.UPPER.option("A,B")]
    """As {lower_values}."""
    upper_bins: Annotated[list[str], Topic.UPPER.option("CUT,CUT")]
    """As {lower_bins}."""
    upper_attribute_split: Annotated[list[str], Topic.UPPER.option("S")]
    """As {lower_attribute_split}."""


def attributes(side: str, groups: Mapping[str, Any], from_query: bool) -> list[Attribute]:
    """How one side is sorted into groups. A query's own ``upper_group`` or ``lower_group`` needs no name."""
    parts = {f"--{side}-{part}": part.replace("-", "_") for part in ("values", "bins", "attribute-split")}
    typed = {option: groups.get(f"{side}_{part}", []) for option, part in parts.items()}
    names = list(dict.fromkeys(groups.get(f"{side}_attribute", [])))
    if not names and (given := [option for option, texts in typed.items() if texts]):
        if not from_query:
            raise InputError(f"{given[0]} needs --{side}-attribute, the property or column to look at.")
        names = [f"{side}_group"]
    values, bins, splits = (_by_attribute(option, texts, names) for option, texts in typed.items())
    found = []
    for name in names:
        if name in values and name in bins:
            raise InputError(
                f"--{side}-values and --{side}-bins both fix the groups of {name!r}. Give one of the two."
            )
        # Among several attributes, a sign alone spares numbers and dates, which may hold it.
        split = splits.get(name, None if name in bins else splits.get(None))
        found.append(Attribute(name, values.get(name), bins.get(name), split))
    return found


def _by_attribute(option: str, typed: Sequence[str], names: Sequence[str]) -> dict[str | None, Any]:
    """The list or the sign for each attribute, as in ``age=30,40``. A side's only attribute need not be named."""
    is_sign, found = option.endswith("split"), {}
    for text in typed:
        name = max((name for name in names if text.startswith(f"{name}=")), key=len, default=None)
        # The values of a column `size` can themselves be size=S and size=L.
        are_data = option.endswith("values") and all(
            item.strip().startswith(f"{name}=") for item in text.split(",")
        )
        if name is not None and not (are_data and len(names) == 1):
            text = text.removeprefix(f"{name}=")
        elif re.match(r"\w.*=.", text) if is_sign else len(names) > 1:
            example = quoted(f"{names[-1]}={text.rpartition('=')[2]}")
            raise InputError(
                f"{option} is {text!r}, which starts with no attribute of the side: it has "
                f"{', '.join(map(repr, names))}. Start with the one that it is for, as in {option} {example}."
            )
        if (name := names[0] if len(names) == 1 else name) in found:
            fix = "Give one for each attribute" if is_sign else "Give one list, with commas between its items"
            raise InputError(f"{option} is given twice{f' for {name!r}' if name else ''}. {fix}.")
        found[name] = text if is_sign else comma_list(option, text)
    return found
