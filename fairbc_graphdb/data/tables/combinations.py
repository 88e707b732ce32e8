"""The cells of a side whose vertices have several values: the combinations that occur."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.attribute import MAX_GROUPS, Attribute, combined_name
from fairbc_graphdb.model.graph.graph import Values
from fairbc_graphdb.model.graph.text import listing, shown
from fairbc_graphdb.model.terms import either, option, quoted

NO_GROUP, OTHER_VALUE = -1, -2


class Grouping(NamedTuple):
    """Each vertex as a position in ``names``, or below 0 to be left out, and what the user should know.

    Attributes:
        values: As ``Side.values``.
        unwanted: Whether each vertex has another value than those that the user named.
    """

    group: Array
    names: tuple[str, ...]
    notes: tuple[str, ...] = ()
    values: tuple[Values, ...] = ()
    unwanted: Array | bool = False

    @property
    def disjoint_groups(self) -> int:
        """As ``Side.disjoint_groups``."""
        return 0 if any(each.holds_several for each in self.values) else len(self.names)


def combine(side: str, attributes: Sequence[Attribute], parts: list[Grouping], with_edge: Array) -> Grouping:
    """The combinations, ordered by the first attribute's groups, then by the second's, and so on."""
    subject = f"{side} attributes {listing((attribute.name for attribute in attributes), 10)}"
    members = np.flatnonzero(np.logical_and.reduce([with_edge, *(part.group >= 0 for part in parts)]))
    if with_edge.any() and not len(members):
        raise InputError(f"No vertex is in a group of each of the {subject}. Use fewer of them.")
    first, codes = members[:0], np.zeros(len(members), np.int64)
    for part in parts:
        keys = codes * MAX_GROUPS + part.group[members]
        _, first, codes = np.unique(keys, return_index=True, return_inverse=True)
    if len(first) > MAX_GROUPS:
        fewer = f"{option(f'{side}_values')} or {option(f'{side}_bins')}"
        raise InputError(
            f"The {subject} occur in {len(first):,} combinations, and a side has at most {MAX_GROUPS} groups. "
            f"Use fewer attributes, or give one fewer groups with {fewer}."
        )
    named: dict[str, list[str]] = {}
    for vertex in members[first]:
        values = [part.names[part.group[vertex]] for part in parts]
        if (name := combined_name(values)) in named:
            raise InputError(
                f"The {subject} have two combinations that would both be named {shown(name)}: "
                f"({listing(named[name], 10)}) and ({listing(values, 10)}). Replace the / in those values."
            )
        named[name] = values
    group, held = np.full(len(with_edge), NO_GROUP, np.int8), []
    group[members] = codes
    for attribute, part in zip(attributes, parts, strict=True):
        single = Values(attribute.name, part.names, tuple((at,) for at in range(len(part.names))))
        held.append((part.values[0] if part.values else single).of_cells(part.group[members[first]]))
    return Grouping(group, tuple(named), (), tuple(held))


def gather(side: str, attribute: Attribute, found: Grouping, owner: Array, with_edge: Array) -> Grouping:
    """The cells of one attribute, from the group of each single value and the vertex that has it."""
    subject, is_held = f"{side} attribute {shown(attribute.name)}", (found.group >= 0) & with_edge[owner]
    held = np.zeros(len(with_edge), np.uint64)
    np.bitwise_or.at(held, owner[is_held], np.uint64(1) << found.group[is_held].astype(np.uint64))
    group = np.full(len(with_edge), NO_GROUP, np.int8)
    group[owner[found.group == OTHER_VALUE]] = OTHER_VALUE
    if not (held & (held - np.uint64(1))).any():
        group[owner[is_held]] = found.group[is_held]
        return found._replace(group=group)
    masks, codes = np.unique(held[held > 0], return_inverse=True)
    if len(masks) > MAX_GROUPS:
        raise InputError(
            f"The {len(found.names)} values of the {subject} occur in {len(masks):,} combinations, and a rule can be "
            f"worked out for at most {MAX_GROUPS}. Name the values that matter with {option(f'{side}_values')}: "
            "up to six always fit."
        )
    of_mask = [tuple(at for at in range(len(found.names)) if mask >> at & 1) for mask in masks.tolist()]
    of_cell = tuple(sorted(of_mask))
    names = tuple("|".join(found.names[at] for at in positions) for positions in of_cell)
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(
            f"The {subject} has both a list and a value that read {shown(twice[0])}. If that value is a list "
            f"too, give {split_option(side, '|')}. If not, replace its |."
        )
    group[held > 0] = np.array(list(map(of_cell.index, of_mask)))[codes]
    return Grouping(group, names, found.notes, (Values(attribute.name, found.names, of_cell),))


def split_option(side: str, between: str) -> str:
    return either(f"--{side}-attribute-split {quoted(between)}", f"Attribute(..., split={between!r})")
