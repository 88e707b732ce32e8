"""The graph that every source builds and every algorithm reads, and what people call its vertices."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.model import text
from fairbc_graphdb.model.arrays import Array, Csr
from fairbc_graphdb.model.attribute import combined_name
from fairbc_graphdb.model.count_rule import Demand, Group, demands_of
from fairbc_graphdb.model.declaring import OneOf
from fairbc_graphdb.model.messages import InputError, counted, html_table, listing, shown, side_in_words
from fairbc_graphdb.model.rule import SIDES, Fairness, SideOptions


class Values(NamedTuple):
    """The groups of one attribute, and for each cell the positions of those that it is in."""

    attribute: str
    names: tuple[str, ...]
    of_cell: tuple[tuple[int, ...], ...]

    @property
    def holds_several(self) -> bool:
        return any(len(held) > 1 for held in self.of_cell)

    def of_cells(self, cells: Iterable[int], keep_all: bool = True) -> "Values":
        """The same for other cells, each given by its position here. ``keep_all`` keeps groups that lose all cells."""
        of_cell = [self.of_cell[cell] for cell in cells]
        kept = range(len(self.names)) if keep_all else sorted(set().union(*of_cell))
        renumbered = tuple(tuple(map(kept.index, held)) for held in of_cell)
        return Values(self.attribute, tuple(self.names[at] for at in kept), renumbered)


@dataclass(frozen=True, eq=False, repr=False)
class Side:
    """The vertices of one side, numbered from 0 in no particular order.

    ``groups`` sorts them into *cells*, the vertices with the same values, such as ``F/junior`` or ``Comedy|Crime``.
    Those are the rule's groups, unless a vertex has several values or each attribute is balanced on its own.

    Attributes:
        ids: The user's id of each vertex.
        lists: Each vertex's neighbours on the other side.
        group: Each vertex's position in ``groups``, as uint8; all 0 without an attribute.
        groups: The names of the groups; empty without an attribute.
        group_sizes: The vertices in each group before any pruning; one entry without an attribute.
        attribute: The name of the attribute behind the groups, or of several, as in ``gender/level``.
        is_binned: Whether the groups are ranges of a number or a date.
        names: What people call the vertices, by id, where the source was asked for that and has it.
        is_combined: Whether the groups are combinations of several attributes.
        values: What each cell has of each attribute; empty where the cells are one attribute's groups.
        numbers: For each numeric column or property that was asked for, each vertex's value, or NaN.
        edgeless: The ids that the source lists, but that have no edge, unless their attribute leaves them out.
        column: What the header of a table of edges calls this side's ids.
        ruled_out: How many vertices of the source were left out for their value, or for having none.
        stranded: How many more were left out because all their neighbours were ruled out.
    """

    ids: pd.Index
    lists: Csr
    group: Array
    groups: tuple[str, ...]
    group_sizes: tuple[int, ...]
    attribute: str | None
    is_binned: bool = False
    names: pd.Series | None = None
    is_combined: bool = False
    values: tuple[Values, ...] = ()
    numbers: Mapping[str, Array] = field(default_factory=dict)
    edgeless: pd.Index = field(default_factory=lambda: pd.Index([]))
    column: str | None = None
    ruled_out: int = 0
    stranded: int = 0

    @property
    def holds_several(self) -> bool:
        """Whether some vertex has several values of one attribute."""
        return any(each.holds_several for each in self.values)

    @property
    def disjoint_groups(self) -> int:
        """The number of groups, as ``Fairness.least_degrees`` takes it."""
        return 0 if self.holds_several else len(self.groups)

    def sizes_under(self, balance: str) -> dict[str, int]:
        """The vertices of each group that ``groups_under`` gives."""
        return {group.name: group.size for group in self.groups_under(balance)}

    def groups_under(self, balance: str) -> tuple[Group, ...]:
        """The groups that a rule with this ``lower_balance`` or ``upper_balance`` speaks of."""
        cells: dict[tuple[str | None, str], list[int]] = {}
        if not self.values or (balance == "combined" and self.is_combined and not self.holds_several):
            cells = {(None, name): [cell] for cell, name in enumerate(self.groups)}
        elif balance == "combined" and self.is_combined:
            held = [set(product(*each)) for each in zip(*(each.of_cell for each in self.values), strict=True)]
            for found in sorted(set().union(*held)):
                name = combined_name(each.names[at] for each, at in zip(self.values, found, strict=True))
                cells[None, name] = [cell for cell, combinations in enumerate(held) if found in combinations]
        else:
            uses = Counter(name for each in self.values for name in each.names)
            for attribute, names, of_cell in self.values:
                for at, name in enumerate(names):
                    key = str(attribute), name if uses[name] == 1 else f"{attribute}:{name}"
                    cells[key] = [cell for cell, positions in enumerate(of_cell) if at in positions]
        return tuple(
            Group(name, tuple(own), sum(self.group_sizes[cell] for cell in own), attribute)
            for (attribute, name), own in cells.items()
        )

    def demands_under(self, options: SideOptions) -> tuple[Demand, ...]:
        """What a rule asks of each group. It asks nothing of a side that it does not balance."""
        groups = self.groups_under(options.balance) if options.is_balanced else ()
        return demands_of(options, groups, sum(self.group_sizes)) if groups else ()

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        groups = f" by {shown(self.attribute)} ({listing(self.groups)})" if self.groups else ""
        return f"<{sum(self.group_sizes):,} vertices{groups}>"


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """An attributed bipartite graph. The two sides never share vertices, whatever their ids.

    A vertex with no edge is not part of it, and repeated edges count once.

    Attributes:
        edges: The number of edges before any pruning. Where a source left out the edges of vertices of
            too low a degree, this and ``group_sizes`` still describe the whole graph.
        notes: What the reader decided on the user's behalf, such as spellings taken as one group.
        least_degrees: The upper and the lower degree below which the source left a vertex's edges out.
        regrouped: Where a side has several attributes, builds the graph by those of each side that it is given.
        scores: Each edge's score, in the order of ``upper.lists.neighbours``, if the source was asked for one.
    """

    upper: Side
    lower: Side
    edges: int
    notes: tuple[str, ...] = ()
    least_degrees: tuple[int, int] = (0, 0)
    regrouped: "Callable[[Sequence[str], Sequence[str]], Graph] | None" = None
    scores: Array | None = None

    @property
    def is_whole(self) -> bool:
        """Whether it has every edge, which one that was extracted for a rule may not."""
        return len(self.upper.lists.neighbours) == self.edges

    def __repr__(self) -> str:
        return f"BipartiteGraph(upper={self.upper!r}, lower={self.lower!r}, edges={self.edges:,})"

    def _repr_html_(self) -> str:
        sides = {"Upper": self.upper, "Lower": self.lower}
        rows = {
            name: side_in_words(side.attribute, side.groups, side.group_sizes) for name, side in sides.items()
        }
        notes = {"Notes": " ".join(self.notes)} if self.notes else {}
        return html_table(f"A bipartite graph of {counted(self.edges, 'edge')}", rows | notes)

    def names(self, side: str, ids: Iterable[Any]) -> list[str]:
        """What people call these vertices of the ``"upper"`` or ``"lower"`` side: their names, else their ids."""
        known = self._known_names(checked_side(side), wanted := list(ids))
        return [known.get(vertex, str(vertex)) for vertex in wanted]

    def ids_named(self, side: str, name: str) -> list[Any]:
        """The ids of that side's vertices with this name; if there are none, in any case and spacing."""
        vertices = getattr(self, checked_side(side))
        return [] if vertices.names is None else ids_with_name(vertices.names, vertices.ids, str(name))

    def _known_names(self, side: str, ids: Sequence[Any]) -> dict[Any, str]:
        names = getattr(self, side).names
        return {} if names is None else names_of(names, ids)

    def _described(self, side: str, positions: Array) -> pd.DataFrame:
        """The ``id``, ``name`` and ``group`` of the vertices at these positions."""
        vertices = getattr(self, side)
        ids = vertices.ids[positions].to_numpy(object)
        groups = np.array(vertices.groups or [None], object)[vertices.group[positions]]
        names = self.names(side, ids) if len(positions) else []
        return pd.DataFrame({"id": ids, "name": names, "group": groups}, dtype=object)


def checked_side(side: str) -> str:
    return OneOf(SIDES).checked("The side", side)


def check_graph_and_rule(graph: Graph, rule: Fairness) -> None:
    if not isinstance(graph, Graph) or not isinstance(rule, Fairness):
        raise InputError("Give a BipartiteGraph, such as from_files makes, and then a Fairness.")


def names_of(names: pd.Series, ids: Sequence[Any]) -> dict[Any, str]:
    """The name of each of these ids that has one. An id is also found by its text."""
    rows = names.index.get_indexer(pd.Index(text.as_series(list(ids)), tupleize_cols=False))
    if (rows < 0).any():
        by_text = {str(vertex): row for row, vertex in enumerate(names.index)}
        rows[rows < 0] = [by_text.get(str(ids[at]), -1) for at in np.flatnonzero(rows < 0).tolist()]
    known = [vertex for vertex, row in zip(ids, rows, strict=True) if row >= 0]
    found = zip(known, _texts(names.take(rows[rows >= 0])).to_pylist(), strict=True)
    return {vertex: name for vertex, name in found if name}


def ids_with_name(names: pd.Series, ids: pd.Index, name: str) -> list[Any]:
    """Those of the ids with just this name, or else with one that differs from it in case or spacing."""
    texts, wanted = _texts(names), pa.array([name], pa.large_string())
    for spelt in (lambda each: each, _loosely) if name.strip() else ():
        found = names.index[pc.equal(spelt(texts), spelt(wanted)[0]).to_numpy(zero_copy_only=False)]
        if len(found) and (present := ids[ids.isin(found)].tolist()):
            return present
    return []


def _loosely(texts: pa.Array) -> pa.Array:
    return pc.replace_substring(pc.utf8_lower(pc.utf8_trim_whitespace(text.composed(texts))), " ", "")


def _texts(names: pd.Series) -> pa.Array:
    if isinstance(names.dtype, pd.StringDtype):
        return text.to_arrow(names).fill_null("")
    codes, texts = text.distinct_texts_or_lists(names)
    return texts.take(codes)
