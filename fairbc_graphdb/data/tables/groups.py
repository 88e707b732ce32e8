"""Sorting a side's vertices into groups. Names and order depend on the values alone, never on their order."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.data.tables.bins import NO_VALUE, OTHER_VALUE, Grouping, cut
from fairbc_graphdb.data.tables.combinations import combine, gather, single_values, split_option
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph import text
from fairbc_graphdb.model.graph.attribute import MAX_GROUPS, NULL_WORDS, Attribute, DropBlanks
from fairbc_graphdb.model.terms import option

_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?")
# Signs that hardly occur within one value, and signs that do, as in "Korea, South" and "N/A".
_SURELY_A_LIST = re.compile(r"\S\s*[;|]\s*\S|^\[.+,.+\]$")
_PERHAPS_BETWEEN = re.compile(r"\s*[,/]\s*")
_PLACEHOLDER = re.compile(
    r"(?i)#?n[./]?a\.?|nan|nat|null|nil|none|missing|undefined|\\n|[-?.*]+|[\[<(][^\W\d][^\d,\[\]<>()]*[\]>)]"
)
# Punctuation that is ignored in looking for near-equal values. The signs in "A-" and "C#" are not.
_PUNCTUATION = re.compile(r"[.,:'\"\u2019\u0300-\u036f]|(?<=\w)[\s_-]+(?=\w)|\s")


@dataclass(frozen=True)
class Vertices:
    """One side as a source has it.

    Attributes:
        ids: The user's id of each vertex, without repeats.
        values: For each attribute, each vertex's raw value, as a list, an array or a series.
        locate: Says where the vertex at a position is written, such as a file and a line.
    """

    ids: pd.Index
    attributes: tuple[Attribute, ...] = ()
    values: Sequence[Any] = ()
    locate: Callable[[int], str] | None = None

    def by(self, names: Sequence[str]) -> "Vertices":
        """The same vertices, with only these of their attributes."""
        kept = [[each.name for each in self.attributes].index(name) for name in names]
        return Vertices(self.ids, tuple(self.attributes[at] for at in kept), [self.values[at] for at in kept])


def classify(side: str, vertices: Vertices, missing: str, with_edge: Array | None = None) -> Grouping:
    """Sort vertices into groups, or raise ``InputError``. Those without an edge do not count."""
    attributes = vertices.attributes
    if not attributes:
        return Grouping(np.zeros(len(vertices.ids), np.int8), (), ())
    with_edge = np.ones(len(vertices.ids), bool) if with_edge is None else with_edge
    parts = [
        _by_attribute(side, vertices, attribute, values, with_edge, missing)
        for attribute, values in zip(attributes, vertices.values, strict=True)
    ]
    notes = (
        *(note for part in parts for note in part.notes),
        *_left_out(side, vertices, [part.group for part in parts], with_edge, missing),
    )
    found = parts[0] if len(parts) == 1 else combine(side, attributes, parts, with_edge)
    return found._replace(notes=notes)


def _by_attribute(
    side: str, vertices: Vertices, attribute: Attribute, values: Any, with_edge: Array, missing: str
) -> Grouping:
    subject = f"{side} attribute {text.shown(attribute.name)}"
    values, owner = single_values(values, attribute.split)
    try:
        codes, texts = text.distinct_texts(values)
        if missing == "drop" and not isinstance(missing, DropBlanks) and attribute.values is None:
            texts = pc.if_else(pc.is_in(text.trimmed(texts), pa.array(NULL_WORDS, texts.type)), "", texts)
        counts = with_edge if owner is None else with_edge[owner]
        found = _sort(side, subject, attribute, texts, np.where(counts, codes, -1))
    except text.BadValue as bad:
        position = bad.position if owner is None else int(owner[bad.position])
        vertex, value = vertices.ids[position], text.as_series(values).iloc[bad.position]
        where = f"{vertices.locate(position)}: the" if vertices.locate else "The"
        raise InputError(
            f"{where} {subject} of {text.shown(vertex)} {'is' if owner is None else 'holds'} "
            f"{text.shown(value)}, {bad.problem}."
        ) from None
    found = found._replace(group=found.group.astype(np.int8)[codes])
    return found if owner is None else gather(side, attribute, found, owner, with_edge)


def _sort(side: str, subject: str, attribute: Attribute, texts: pa.Array, codes: Array) -> Grouping:
    held = np.bincount(codes[codes >= 0], minlength=len(texts))
    if attribute.bins is None:
        return _by_value(side, subject, attribute, texts, held)
    try:
        return cut(subject, attribute.bins, texts, held)
    except text.BadValue as bad:
        raise text.BadValue(int(np.argmax(codes == bad.position)), bad.problem) from None


def _by_value(side: str, subject: str, attribute: Attribute, texts: pa.Array, held: Array) -> Grouping:
    if attribute.values is None:
        _check_few(side, subject, texts.filter(held > 0))
    tidied = text.tidy(texts)
    of_text = pc.utf8_lower(tidied)
    is_present = (held > 0) & pc.not_equal(of_text, "").to_numpy(zero_copy_only=False)
    if attribute.values is None:
        keys = sorted(of_text.filter(is_present).unique().to_pylist(), key=_numbers_first)
    else:
        keys = _chosen(subject, attribute, texts.filter(is_present), of_text.filter(is_present))
    # The empty key comes first, so that it gets the position of NO_VALUE.
    position = pc.index_in(of_text, pa.array(["", *keys], of_text.type))
    group = pc.fill_null(position, OTHER_VALUE + 1).to_numpy() - 1
    members = np.flatnonzero(is_present & (group >= 0))
    spellings, holders = [set[str]() for _ in keys], [Counter[str]() for _ in keys]
    for at, raw, tidy in zip(
        members, texts.take(members).to_pylist(), tidied.take(members).to_pylist(), strict=True
    ):
        spellings[group[at]].add(raw)
        holders[group[at]][tidy] += held[at]
    # The commonest spelling, and the first in order of those that are equally common.
    names = tuple(max(sorted(counts), key=counts.__getitem__) for counts in holders)
    notes = tuple(
        f"In the {subject}, {text.listing(sorted(spelt))} are one group, {text.shown(name)}."
        for name, spelt in zip(names, spellings, strict=True)
        if len(spelt) > 1
    )
    if attribute.values is None:
        notes += (*_list_notes(side, subject, names), *_doubts(side, subject, names))
    return Grouping(group, names, notes)


def _doubts(side: str, subject: str, names: Sequence[str]) -> Iterator[str]:
    """Notes on groups that may stand for no value, and on those that may be one group."""
    placeholders = [name for name in names if _PLACEHOLDER.fullmatch(name)]
    by_values = f"name the real groups with {option(f'{side}_values')}"
    for are_null, remedy in ((True, f"give {option('missing', 'drop')}"), (False, by_values)):
        if found := [name for name in placeholders if (name in NULL_WORDS) == are_null]:
            taken = "is taken as a group" if len(found) == 1 else "are taken as groups"
            yield f"In the {subject}, {text.listing(found)} {taken}. If that stands for no value, {remedy}."
    alike: dict[str, list[str]] = {}
    for name in names:
        if name not in placeholders and not any(map(str.isdigit, name)):
            alike.setdefault(_PUNCTUATION.sub("", unicodedata.normalize("NFD", name.lower())), []).append(
                name
            )
    for twins in alike.values():
        if len(twins) > 1:
            yield f"In the {subject}, {text.listing(twins)} are separate groups. If they are one, spell them alike."


def _list_notes(side: str, subject: str, names: Sequence[str]) -> list[str]:
    """A note on values such as ``en;fr``. A comma or a slash counts only beside the name of another group."""
    known = {name.lower() for name in names}
    lists = [
        name
        for name in names
        if _SURELY_A_LIST.search(name) or known & set(_PERHAPS_BETWEEN.split(name.lower())) - {name.lower()}
    ]
    if not lists:
        return []
    taken = "is taken as one group" if len(lists) == 1 else "are each taken as one group"
    between = next(sign for sign in ";|,/" if sign in lists[0])
    return [
        f"In the {subject}, {text.listing(lists)} {taken}, and not as a list. "
        f"With {split_option(side, between)}, a vertex counts in the group of each of its values."
    ]


def _check_few(side: str, subject: str, texts: pa.Array) -> None:
    """A column of names is refused on its first values, before millions of them are compared."""
    for some in (texts[: text.GLANCE], texts) if len(texts) > MAX_GROUPS else ():
        if len(set(text.group_keys(some).unique().to_pylist()) - {""}) > MAX_GROUPS:
            examples = text.listing(some[:4].to_pylist(), 3)
            raise InputError(
                f"The {subject} has {len(texts):,} different values ({examples}), "
                f"and a side has at most {MAX_GROUPS} groups. Cut numbers or dates with {option(f'{side}_bins')}, or "
                f"name the groups with {option(f'{side}_values')}."
            )


def _numbers_first(key: str) -> tuple[bool, Decimal | str]:
    return (False, Decimal(key)) if _NUMBER.fullmatch(key) else (True, key)


def _chosen(subject: str, attribute: Attribute, present: pa.Array, their_keys: pa.Array) -> list[str]:
    try:
        codes, texts = text.distinct_texts(attribute.values)
    except text.BadValue:
        raise InputError(f"The values of the {subject} hold a list. Give one value for each group.") from None
    keys = text.group_keys(texts).take(codes).to_pylist()
    for index, (key, value) in enumerate(zip(keys, attribute.values or (), strict=True)):
        if key in keys[:index]:
            raise InputError(f"The values of the {subject} name {text.shown(value)} twice. Name it once.")
        if pc.index(their_keys, key).as_py() < 0:
            table = pd.DataFrame({"text": text.from_arrow(present), "key": text.from_arrow(their_keys)})
            existing = table.sort_values("text").drop_duplicates("key")["text"]
            raise InputError(
                f"No vertex with an edge has {text.shown(value)} as its {subject}. "
                f"The values are: {text.listing(existing, MAX_GROUPS) or 'none'}."
            )
    return keys


def _left_out(
    side: str, vertices: Vertices, groups: Sequence[Array], with_edge: Array, missing: str
) -> list[str]:
    """Notes on the vertices that are in no group, each counted once, or the error for those without a value.

    A vertex that one attribute's ``values`` leave out needs no value for the others.
    """
    names = [text.shown(attribute.name) for attribute in vertices.attributes]
    left, of_empty, of_others = with_edge.copy(), [], []
    for name, group in zip(names, groups, strict=True):
        if with_edge.any() and (group[with_edge] == NO_VALUE).all():
            raise InputError(f"No {side} vertex has a value for {name}. Check the name of the attribute.")
        if others := int(((group == OTHER_VALUE) & left).sum()):
            of_others.append(f"Left out {text.vertices(others, side)} with another value for {name}.")
        left &= group != OTHER_VALUE
    for name, group in zip(names, groups, strict=True):
        if not len(empty := np.flatnonzero((group == NO_VALUE) & left)):
            continue
        if missing == "error":
            where = f" ({vertices.locate(empty[0])})" if vertices.locate else ""
            raise InputError(
                f"{text.vertices(len(empty), side)} {'has' if len(empty) == 1 else 'have'} no value for "
                f"{name}: {text.listing(vertices.ids[empty[:6]])}{where}. Fill the value in, or leave such "
                f"vertices out with {option('missing', 'drop')}."
            )
        of_empty.append(f"Left out {text.vertices(len(empty), side)} with no value for {name}.")
        left[empty] = False
    return of_empty + of_others
