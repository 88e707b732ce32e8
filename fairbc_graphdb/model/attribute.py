"""The user's choice of how a side is sorted into groups."""

import copy
from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, cast

from fairbc_graphdb.model.messages import InputError

MAX_GROUPS = 64


@dataclass(frozen=True)
class Attribute:
    """A column or property that sorts a side into groups, by default one for each value. It keeps lists as tuples.

    Args:
        name: The column or property.
        values: The groups, in this order. Vertices with another value are left out.
        bins: Ascending numbers or dates at which to cut. A value on a cut goes above it.
        split: The text between the values of a vertex that has several. It then counts in the group of each.
            A value that is a list needs no ``split``.
        as_written: Whether each different text is a group, even ``NULL``, with no question asked.
    """

    name: str
    values: Collection[Any] | None = None
    bins: Collection[Any] | None = None
    split: str | None = None
    as_written: bool = field(default=False, kw_only=True)
    # Both are set by ``of_run``.
    known: tuple[str, ...] = field(default=(), init=False, repr=False, compare=False)
    asks: bool = field(default=True, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        vars(self)["as_written"] = bool(self.as_written)
        subject = f"The attribute {self.name!r}"
        if self.values is not None and self.bins is not None:
            raise InputError(f"{subject} has both values and bins. Give one of the two.")
        if (split := self.split) is not None and not (isinstance(split, str) and split):
            raise InputError(f"{subject} is split at {split!r}. Give the text between values, such as '|'.")
        for kind, most in (("values", MAX_GROUPS), ("bins", MAX_GROUPS - 1)):
            if (items := getattr(self, kind)) is None:
                continue
            if isinstance(items, str) or not isinstance(items, Iterable):
                raise InputError(f"The {kind} of {self.name!r} are {items!r}. Give them as a list.")
            vars(self)[kind] = listed = tuple(items)
            if not 1 <= len(listed) <= most:
                raise InputError(f"{subject} has {len(listed):,} {kind}. Give from 1 to {most}.")

    def of_run(self, groups: Iterable[str], as_written: bool = False, asks: bool = True) -> "Attribute":
        """As a stored run used it: that side's ``groups`` stay groups, and are not asked about again.

        Without ``asks``, neither is any other value.
        """
        vars(stored := copy.copy(self)).update(known=tuple(groups), as_written=as_written, asks=asks)
        return stored

    def knows(self, value: str) -> bool:
        """Whether this is a group of the stored run, alone or in a combination."""
        return any(f"/{value}/".lower() in f"/{name}/".replace("|", "/").lower() for name in self.known)


Attributes = Attribute | str | Sequence[Attribute | str] | None
"""What a caller gives for one side. With several, the groups are the combinations that occur."""


def as_attributes(given: Attributes, as_written: bool = False) -> tuple[Attribute, ...]:
    """Each attribute once. A plain name means one group for each value."""
    found: dict[Hashable, Attribute] = {}
    for each in given if isinstance(given, list | tuple) else () if given is None else (given,):
        if each is None or not isinstance(each, Attribute | Hashable):
            raise InputError(
                f"An attribute is a {type(each).__name__}. Give a column's name, an Attribute, or a list of those."
            )
        attribute = each if isinstance(each, Attribute) else Attribute(cast(str, each))
        if as_written:
            attribute = attribute.of_run(attribute.known, as_written, attribute.asks)
        if found.setdefault(attribute.name, attribute) != attribute:
            name = attribute.name
            raise InputError(f"The attribute {name!r} is given twice, with different groups. Give it once.")
    return tuple(found.values())


def combined_name(names: Iterable[Any]) -> str:
    """``gender/level`` for several attributes, and ``F/junior`` for a combination of their groups."""
    return "/".join(map(str, names))
