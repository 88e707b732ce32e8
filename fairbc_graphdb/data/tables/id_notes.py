"""Notes on ids that may not mean what they say. They are always taken as they are written."""

import re
from collections import Counter

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.graph import text
from fairbc_graphdb.model.terms import option
from fairbc_graphdb.model.wording import counted

_NO_VALUE = ("NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None", "\\N")
_OBJECT = re.compile(r"""\[?\{["']""")
_NUMBERS = re.compile("[0-9 ]*")


def id_notes(side: str, ids: pd.Index, listed: bool) -> list[str]:
    """``ids`` are distinct, and ``listed`` says whether a table of vertices vouches for them."""
    if not isinstance(ids.dtype, pd.StringDtype):
        return []
    texts = text.to_arrow(ids)
    if pc.all(pc.ascii_is_decimal(texts), min_count=0).as_py():
        return []
    notes = [_alike(side, texts), _quoted(side, texts)]
    if not listed:
        notes += [_no_value(side, texts), _objects(side, texts) or _lists(side, texts)]
    return [note for note in notes if note]


def both_sides_notes(upper: pd.Index, lower: pd.Index, upper_ends: Array, lower_ends: Array) -> list[str]:
    """A note if the table looks undirected. Two sides that are each numbered from 1 share ids as a matter of course."""
    if _is_symmetric(upper, lower, upper_ends, lower_ends):
        return [
            "The edges are symmetric: each is there twice, with its ends swapped, and each id is a vertex on both "
            "sides. If this is an undirected graph, keep each edge once, with its upper end first."
        ]
    if not all(isinstance(ids.dtype, pd.StringDtype) for ids in (upper, lower)):
        return []
    words = [text.to_arrow(ids) for ids in (upper, lower)]
    words = [
        texts.filter(pc.and_not(pa.array(_with_edge(len(texts), ends)), pc.ascii_is_decimal(texts)))
        for texts, ends in zip(words, (upper_ends, lower_ends), strict=True)
    ]
    fewer, more = sorted(words, key=len)
    shared = more.filter(pc.is_in(more, fewer))
    if not len(shared):
        return []
    return [
        f"Found {counted(len(shared), 'id')} on both sides: {text.listing(shared[:6].to_pylist())}. Each is an upper "
        "vertex and also a lower one. If the rows run either way, put each side's ids in a column of their own."
    ]


def _with_edge(size: int, ends: Array) -> Array:
    found = np.zeros(size, bool)
    found[ends] = True
    return found


def _is_symmetric(upper: pd.Index, lower: pd.Index, upper_ends: Array, lower_ends: Array) -> bool:
    """Whether each edge also occurs reversed. A complete graph, or one of self-loops only, does not count."""
    if len(upper) != len(lower) or ((twin := upper.get_indexer(lower)) < 0).any():
        return False
    one, other = upper_ends.astype(np.int64), twin[lower_ends].astype(np.int64)
    if one.sum() != other.sum() or (one == other).all():
        return False
    edges = np.unique(one << 32 | other)
    return len(edges) < len(upper) ** 2 and np.array_equal(edges, np.unique(other << 32 | one))


def _quoted(side: str, texts: pa.Array) -> str | None:
    if not pc.all(pc.match_substring_regex(texts[: text.GLANCE], """(?s)^(?:".*"|'.*')$""")).as_py():
        return None
    return (
        f"The {side} ids have quote marks as part of their text, such as {text.shown(texts[0].as_py())}, as Neo4j "
        "Browser saves them. They match no id without the marks, so remove those unless they are meant."
    )


def _alike(side: str, texts: pa.Array) -> str | None:
    plain = pc.all(pc.string_is_ascii(texts)).as_py()
    keys = (
        pc.ascii_lower(texts)
        if plain
        else pc.replace_substring_regex(pc.utf8_lower(texts), "[\u00a0\u202f]", " ")
    )
    if keys.equals(texts) or (plain and pc.ascii_upper(texts).equals(texts)):
        return None
    tally = pc.value_counts(keys)
    shared = tally.field("values").filter(pc.greater(tally.field("counts"), 1))
    if not len(shared):
        return None
    example = sorted(texts.filter(pc.equal(keys, pc.min(shared))).to_pylist())
    others = f" There are {len(shared):,} such sets." if len(shared) > 1 else ""
    return (
        f"The {side} ids {text.listing(example)} differ only by case or a no-break space, and are different "
        f"vertices.{others} If they are one, spell them alike."
    )


def _no_value(side: str, texts: pa.Array) -> str | None:
    found = sorted(texts.filter(pc.is_in(texts, pa.array(_NO_VALUE, texts.type))).to_pylist())
    if not found:
        return None
    return (
        f"Took {text.listing(found)} as the id of {text.vertices(len(found), side)}. If it means no value, "
        f"empty those cells and give {option('missing', 'drop')}."
    )


def _objects(side: str, texts: pa.Array) -> str | None:
    first = texts[0].as_py()
    if not _OBJECT.match(first):
        return None
    return (
        f"Took the whole text of each {side} record as an id, such as {text.shown(first)}. If only one of its "
        "fields is the id, save that field alone."
    )


def _lists(side: str, texts: pa.Array) -> str | None:
    sample = texts[: text.GLANCE].to_pylist()
    for mark in ",;| " if _NUMBERS.fullmatch("".join(sample)) else ",;|":
        if (holding := [cell for cell in sample if mark in cell]) and _are_lists(holding, sample, mark):
            return (
                f"Took each {side} cell as one id, such as {text.shown(holding[0])}. If a cell lists several, "
                f"give {option(f'{side}_split', mark)}."
            )
    return None


def _are_lists(holding: list[str], sample: list[str], mark: str) -> bool:
    """Whether cells are lists, not names with a comma: they hold other ids, share members or differ in length."""
    parts = [{part.strip(" []'\"") for part in cell[:1000].split(mark)} for cell in holding]
    whole = set(sample)
    if 10 * len(holding) < len(sample):
        return any(cell & whole for cell in parts)
    if mark in ";|" or all(cell.startswith("[") for cell in sample):
        return True
    times = Counter(part for cell in parts for part in cell) + Counter(whole.difference(holding))
    return max(times.values()) > 1 or len({cell.count(mark) for cell in sample}) > 2
