"""The edges that count, from one file or several, whatever their layout."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd

from fairbc_graphdb.data.files.cell_types import with_types
from fairbc_graphdb.data.files.file_table import WEIGHT, FileTable, WantedColumns
from fairbc_graphdb.data.files.formats.detection import read_table
from fairbc_graphdb.data.files.layouts.baskets import basket_edges
from fairbc_graphdb.data.files.layouts.edges import EdgeTable, listed_edges
from fairbc_graphdb.data.files.layouts.matrix import entry_edges, matrix_edges
from fairbc_graphdb.data.files.node_keys import check_numbering, with_keys
from fairbc_graphdb.data.files.source import FileSource
from fairbc_graphdb.data.tables.columns import check_distinct, loosely
from fairbc_graphdb.data.tables.edge_rows import one_edge_each, without_hub_rows
from fairbc_graphdb.data.tables.frames import SIDES
from fairbc_graphdb.data.tables.numbering import joined_ids
from fairbc_graphdb.data.tables.where import mixed_types
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.edge_choice import EdgeChoice
from fairbc_graphdb.model.graph.text import listing
from fairbc_graphdb.model.terms import option
from fairbc_graphdb.model.wording import first_few


def read_edges(
    source: FileSource,
    attributes: Mapping[str, Sequence[str]],
    everything: bool,
    missing: str,
    notes: list[str],
) -> EdgeTable:
    """``attributes`` names, by side, the columns that are needed beside the two ends."""
    parts: list[EdgeTable] = []
    wanted = _wanted(source, attributes, everything, missing)
    for number, file in enumerate(source.edge_files, start=1):
        table = read_table(file, wanted, source.encoding, notes)
        if table.frame.empty and table.textual and table.fields and number < len(source.edge_files):
            wanted = wanted._replace(heading=table.fields)
            if source.layout in (None, "edges"):
                continue
        part = _edges(table, source, attributes, parts[-1].numbered if parts else 0, notes)
        part = with_keys(part, source, everything, notes)
        ends, splits = [part.ends[side] for side in SIDES], (source.upper_split, source.lower_split)
        parts.append(part._replace(table=one_edge_each(part.table, ends, splits, missing, notes)))
    edges = parts[0] if len(parts) == 1 else _union(parts, source, notes)
    notes += mixed_types(edges.table, [*edges.ends.values(), *chain(*attributes.values())], source.choice)
    table = without_hub_rows(edges.table, [edges.ends[side] for side in SIDES], source.choice, notes)
    if table.frame.empty:
        is_chosen = source.choice != EdgeChoice()
        advice = "Check the options that choose them." if is_chosen else "Check that it is the right file."
        raise InputError(f"{table.name} has no edges{' that count' if is_chosen else ''}. {advice}")
    return edges._replace(table=table)


def _wanted(
    source: FileSource, attributes: Mapping[str, Sequence[str]], everything: bool, missing: str
) -> WantedColumns:
    side, by_vertex = source.row_side, source.layout in ("matrix", "baskets")
    if by_vertex:
        names = [getattr(source, f"{side}_column"), *attributes.get(side, ())]
    else:
        names = [source.upper_column or "upper", source.lower_column or "lower", source.weight]
        names += [*chain(*attributes.values()), *(condition.name for condition in source.choice.conditions)]
    return WantedColumns(
        [name for name in names if name not in (None, "")],
        everything or by_vertex,
        True,
        source.layout,
        source.header,
        source.separator,
        side,
        choice=source.choice,
        drops=missing == "drop",
    )


def _edges(
    table: FileTable,
    source: FileSource,
    attributes: Mapping[str, Sequence[str]],
    numbered: int,
    notes: list[str],
) -> EdgeTable:
    layout = _layout(table, source)
    if layout == "entries":
        return entry_edges(table, source, notes)
    if layout == "edges":
        if table.frame.empty and len(source.edge_files) == 1:
            raise InputError(f"{table.name} has no edges. Check that it is the right file.")
        return listed_edges(table, source, list(chain(*attributes.values())), notes)
    return (matrix_edges if layout == "matrix" else basket_edges)(
        table, source, attributes.get(source.row_side, ()), numbered, notes
    )


def _layout(table: FileTable, source: FileSource) -> str:
    """What the rows are. An option that this leaves without a use is refused."""
    layout = table.layout or source.layout or "edges"
    if source.layout not in (None, "matrix" if layout == "entries" else layout):
        raise InputError(
            f"The format of {table.name} says how it holds its edges. Leave out {option('layout')}."
        )
    unused = {
        "edges": ["rows"],
        "baskets": ["where", "weight", "min_weight"],
        "entries": [
            "where",
            "upper_column",
            "lower_column",
            *(["weight"] if source.weight != WEIGHT else []),
        ],
    }
    for name in unused.get(layout, ()):
        if getattr(source, name) is not None:
            kind = {"edges": "a row for each edge", "entries": "a matrix", "baskets": "baskets"}[layout]
            instead = f", or give {option('layout')}" if name == "rows" and not table.layout else ""
            raise InputError(
                f"{option(name)} has no use for {table.name}, which is read as {kind}. Leave it out{instead}."
            )
    return layout


def _union(parts: list[EdgeTable], source: FileSource, notes: list[str]) -> EdgeTable:
    """The ends go by the names that they have in the first file."""
    first = parts[0].ends
    tables = []
    for part in parts:
        ends = part.ends
        names, wanted = ([loosely(each[side]) for side in SIDES] for each in (ends, first))
        if part.table.fields is not None and part.table.layout != "entries" and names != wanted:
            if names == wanted[::-1]:
                ends = {"upper": ends["lower"], "lower": ends["upper"]}
            elif names[0] == wanted[1] or names[1] == wanted[0]:
                raise InputError(
                    f"{part.table.name} has the ends {listing(ends.values())}, but {parts[0].table.name} has "
                    f"{listing(first.values())}. Give the columns the same names in both."
                )
            else:
                notes.append(
                    f"{part.table.name}: took {listing(ends.values())} as {listing(first.values())}."
                )
        tables.append((part.table, [ends[side] for side in SIDES]))
    vertices = {}
    for side in SIDES:
        if own := [part.vertices[side] for part in parts if side in part.vertices]:
            if getattr(source, f"{side}_key") is None and source.layout in (None, "edges"):
                check_numbering(own, side)
            vertices[side] = _stacked([(table, [table.frame.columns[0]]) for table in own])
    return EdgeTable(_stacked(tables), first, vertices)


def _stacked(tables: Sequence[tuple[FileTable, list[str]]]) -> FileTable:
    """Tables one below the other, each given with its columns of ids. Other columns match by name."""
    keys, textual = tables[0][1], all(table.textual for table, _ in tables)
    spelling, frames = set(map(loosely, keys)), []
    others: dict[str, str] = {}
    for table, ids in tables:
        check_distinct(list(table.frame), table.name)
        frame = (table if textual else with_types(table, ids)).frame.drop(columns=ids)
        frame = frame[[name for name in frame if loosely(name) not in spelling]]
        names = [
            name if name in others.values() else others.get(loosely(name), name) for name in frame.columns
        ]
        others = {loosely(name): name for name in names} | others
        frames.append(frame.set_axis(names if len(set(names)) == len(names) else frame.columns, axis=1))
    filled = [frame for frame in frames if len(frame)] or frames[:1]
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        frame = pd.concat(filled, ignore_index=True)
    for at, key in enumerate(keys):
        frame.insert(at, key, joined_ids([table.frame[ids[at]] for table, ids in tables]))
    starts = np.cumsum([0, *(len(table.frame) for table, _ in tables)])
    places = [(table.name, table.place) for table, _ in tables]

    def place(row: int) -> str:
        at = int(np.searchsorted(starts, row, "right")) - 1
        return f"{places[at][1](int(row - starts[at]))} of {places[at][0]}"

    name = first_few([name for name, _ in places], 3)
    return replace(tables[0][0], frame=frame, name=name, place=place, textual=textual)
