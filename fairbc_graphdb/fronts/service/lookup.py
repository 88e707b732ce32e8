"""Finding vertices from what someone has typed so far."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.graph import Side, names_of

_directories: WeakKeyDictionary[Side, pa.Table] = WeakKeyDictionary()


def find_vertices(side: Side, typed: str, ids: Sequence[str]) -> Array:
    """The positions of those that hold each typed word: first just that name or id, then those with whole words."""
    if side not in _directories:
        _directories[side] = _directory(side)
    found, text = _directories[side], _folded([typed])[0].as_py()
    if ids:
        found = found.filter(pc.is_in(found["id"], pa.array(ids, pa.large_string())))
    for word in text.split():
        found = found.filter(pc.match_substring(found["words"], word))
    closeness = np.zeros(len(found), np.int64)
    for form in (f" {word}{end}" for word in text.split() for end in ("", " ")):
        closeness += np.asarray(pc.match_substring(found["words"], form), bool)
    is_just_that = np.asarray(pc.or_(pc.equal(found["name"], text), pc.equal(found["id"], typed)), bool)
    return np.asarray(found["position"], np.int64)[np.lexsort((-closeness, ~is_just_that))]


def _directory(side: Side) -> pa.Table:
    """A side's vertices in the order of their folded names."""
    listed = side.ids.tolist()
    ids, known = list(map(str, listed)), {} if side.names is None else names_of(side.names, listed)
    names = _folded([known.get(vertex) or str(vertex) for vertex in listed])
    empty, space = pa.array(["", " "], pa.large_string())
    words = pc.binary_join_element_wise(empty, names, _folded(ids), empty, space)
    columns = [np.arange(len(side)), pa.array(ids, pa.large_string()), names, words]
    return pa.table(columns, ["position", "id", "name", "words"]).sort_by("name")


def _folded(texts: list[str]) -> pa.Array:
    """In lower case, without accents, and with a space in place of all that is no letter or digit."""
    lower = pc.utf8_lower(pc.utf8_normalize(pa.array(texts, pa.large_string()), "NFKD"))
    plain = pc.replace_substring_regex(lower, r"\pM", "")
    return pc.utf8_trim_whitespace(pc.replace_substring_regex(plain, r"[^\pL\pN]+", " "))
