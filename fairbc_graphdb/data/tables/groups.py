"""Sorting a side's vertices into groups. Names and order depend on the values alone, never on their order."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.data.tables import marks, spellings
from fairbc_graphdb.data.tables.doubts import Doubt, Place
from fairbc_graphdb.data.tables.ids import LISTS, Items, items_of
from fairbc_graphdb.model import text
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.attribute import MAX_GROUPS, Attribute, combined_name
from fairbc_graphdb.model.conditions import NO_VALUE
from fairbc_graphdb.model.graph import Values
from fairbc_graphdb.model.messages import InputError, either, listing, nouns, option, quoted, shown

NO_GROUP, OTHER_VALUE = -1, -2
_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?")
# Signs that hardly occur within one value, and signs that do, as in "Korea, South" and "N/A".
_SURELY_A_LIST = re.compile(r"\S\s*[;|]\s*\S|^\[.+,.+\]$")
_BETWEEN = re.compile(r"\s*[;|,/]\s*")
_FRACTION = re.compile(r"-?\d+\.\d*[1-9]0*")
_PLACEHOLDER = re.compile(
    r"(?i)#?n[./]?a\.?|nan|null|nil|none|missing|[-?.*]+"
    r"|[\[<(](?:blank|empty|none|null|missing|masked|redacted|unknown|not set)[\]>)]"
)
# Punctuation that is ignored in looking for near-equal values. The signs in "A-" and "C#" are not.
_PUNCTUATION = re.compile(r"[.,:;!'\"\u2019\u0300-\u036f]|(?<=\w)[\s_-]+(?=\w)|\s")
_SHORT = {"female": "f", "male": "m", "yes": "y", "no": "n"}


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


@dataclass(frozen=True)
class Vertices:
    """One side as a source has it.

    Attributes:
        ids: The user's id of each vertex, without repeats.
        values: For each attribute, each vertex's raw value, as a list, an array or a series.
        locate: Says where the vertex at a position is written, such as a file and a line.
        unlisted: Whether each vertex is left out, as the source has no values for it.
        numbers, names, column: As those of a ``Side``.
    """

    ids: pd.Index
    attributes: tuple[Attribute, ...] = ()
    values: Sequence[Any] = ()
    locate: Place | None = None
    unlisted: Array | bool = False
    numbers: Mapping[str, Array] = field(default_factory=dict)
    names: pd.Series | None = None
    column: str | None = None

    def by(self, names: Sequence[str]) -> "Vertices":
        """The same vertices, with only these of their attributes."""
        kept = [[each.name for each in self.attributes].index(name) for name in names]
        attributes = tuple(self.attributes[at] for at in kept)
        return replace(self, attributes=attributes, values=[self.values[at] for at in kept])


class _Column(NamedTuple):
    """An attribute's different values, how many vertices with an edge hold each, and where one is written."""

    side: str
    attribute: Attribute
    texts: pa.Array
    held: Array
    place: Place

    @property
    def subject(self) -> str:
        return f"{self.side} attribute {shown(self.attribute.name)}"

    @property
    def is_settled(self) -> bool:
        return self.attribute.as_written or not self.attribute.asks


def classify(side: str, vertices: Vertices, missing: str, with_edge: Array | None = None) -> Grouping:
    """Sort vertices into groups, or raise ``InputError``. Those without an edge do not count."""
    attributes, everyone = vertices.attributes, np.ones(len(vertices.ids), bool)
    with_edge = (everyone if with_edge is None else with_edge) & np.logical_not(vertices.unlisted)
    found = Grouping(np.zeros(len(everyone), np.int8), ())
    if attributes:
        parts = [_by_attribute(side, vertices, at, with_edge) for at in range(len(attributes))]
        left_out = _left_out(side, vertices, [part.group for part in parts], with_edge, missing)
        others = [part.group == OTHER_VALUE for at, part in enumerate(parts) if attributes[at].values]
        found = parts[0] if len(parts) == 1 else combine(side, attributes, parts, with_edge)
        notes = (*(note for part in parts for note in part.notes), *left_out)
        found = found._replace(notes=notes, unwanted=np.any(others, axis=0))
    return found._replace(group=np.where(vertices.unlisted, np.int8(NO_GROUP), found.group))


def _by_attribute(side: str, vertices: Vertices, at: int, with_edge: Array) -> Grouping:
    attribute, values = vertices.attributes[at], text.as_series(vertices.values[at])
    owner, values = items_of(values, kinds=(*LISTS, tuple)) or (None, values)

    def place(position: int) -> str:
        vertex = position if owner is None else int(owner[position])
        where = f"{vertices.locate(vertex)}, the" if vertices.locate else "The"
        return f"{where} {side} attribute {shown(attribute.name)} of {shown(vertices.ids[vertex])}"

    try:
        if attribute.split and (items := _split(values, attribute.split, attribute)):
            owner, values = items[0] if owner is None else owner[items[0]], items[1]
        codes, texts = text.distinct_texts(values)
    except text.BadValue as bad:
        raise InputError(
            f"{place(bad.position)} holds {shown(values.iloc[bad.position])}, which is a list within a list, or a "
            "map. Give one value, or a list of plain values."
        ) from None
    counts = with_edge if owner is None else with_edge[owner]
    held = np.bincount(codes[counts], minlength=len(texts))
    column = _Column(side, attribute, texts, held, lambda at: place(int((counts & (codes == at)).argmax())))
    are_typed = pd.api.types.infer_dtype(values) != "string"
    found = _by_bins(column, are_typed) if attribute.bins else _by_value(column)
    found = found._replace(group=found.group.astype(np.int8)[codes])
    return found if owner is None else gather(side, attribute, found, owner, with_edge)


def _split(values: pd.Series, between: str, attribute: Attribute) -> Items | None:
    """A stored run whose groups were cut within brackets keeps them."""
    if (items := items_of(values, [between], ())) and attribute.known:
        pieces = values.reset_index(drop=True).astype(text.TEXT).str.split(between, regex=False).explode()
        if any(map(attribute.knows, set(pieces.dropna().str.strip()) - {"", *items[1]})):
            return pieces.index.to_numpy(), pieces
    return items


def _by_value(column: _Column) -> Grouping:
    attribute, held = column.attribute, column.held
    if attribute.values is None:
        _check_few(column)
    codes, named = _named(column)
    written, tidied, of_text = _spelt(column.texts, attribute)
    named_keys = _spelt(named, attribute)[2].take(codes).to_pylist()
    # A word for no value is a group only if the user or a stored run has it as one, or as - is beside +.
    words = [] if attribute.as_written or (attribute.values and attribute.known) else NO_VALUE
    meant = [*named_keys, *"-" * (pc.index(written, "+").as_py() >= 0)]
    gaps = [word for word in words if word.lower() not in meant and not attribute.knows(word)]
    of_text = pc.if_else(pc.is_in(written, pa.array(gaps, written.type)), "", of_text)
    is_present = (held > 0) & pc.not_equal(of_text, "").to_numpy(zero_copy_only=False)
    if attribute.values is None:
        keys = sorted(of_text.filter(is_present).unique().to_pylist(), key=_numbers_first)
    else:
        keys = _checked(column, named_keys, written.filter(is_present), of_text.filter(is_present))
    # The empty key comes first, so that it gets the position of NO_GROUP.
    position = pc.index_in(of_text, pa.array(["", *keys], of_text.type))
    group = pc.fill_null(position, OTHER_VALUE + 1).to_numpy() - 1
    holders = [Counter[str]() for _ in keys]
    for at in np.flatnonzero(is_present & (group >= 0)):
        holders[group[at]][tidied[at].as_py()] += held[at]
    if not column.is_settled:
        first = np.argsort(group < 0, kind="stable")  # Of the values that are left out, a few are enough.
        some = first[is_present[first]][: text.GLANCE].tolist()
        _ask(column, {at: (written[at].as_py(), of_text[at].as_py()) for at in some}, keys)
    # The commonest spelling, and the first in order of those that are equally common.
    return Grouping(group, tuple(max(sorted(counts), key=counts.__getitem__) for counts in holders))


def _spelt(texts: pa.Array, attribute: Attribute) -> tuple[pa.Array, pa.Array, pa.Array]:
    """Each text as it is written, as it would name a group, and as the key that all of its group share."""
    written = text.trimmed(text.composed(texts))
    tidied = written if attribute.as_written else text.tidy(written)
    keys, plain = text.folded(tidied), pc.utf8_lower(tidied)
    # A stored run may have groups that differ only in width.
    kept = [each for each in plain.filter(pc.not_equal(plain, keys)).to_pylist() if attribute.knows(each)]
    apart = [each for each in kept if attribute.knows(text.fold(each))]
    return written, tidied, pc.if_else(pc.is_in(plain, pa.array(apart, plain.type)), plain, keys)


def _ask(column: _Column, values: dict[int, tuple[str, str]], keys: list[str]) -> None:
    """The doubts about groups. ``values`` has the text and the key of each value, and ``keys`` those of the groups."""
    attribute, side, alike = column.attribute, column.side, defaultdict[str, list[int]](list)
    for at, (value, key) in values.items():
        has_digits = any(map(str.isdigit, key))
        bare = key if has_digits else _PUNCTUATION.sub("", unicodedata.normalize("NFD", key))
        alike[_SHORT.get(bare, bare)].append(at)
        if attribute.knows(value) or (attribute.values and key in keys):
            continue
        if attribute.values is None and _PLACEHOLDER.fullmatch(value):
            raise Doubt.MAYBE_NO_GROUP.error(column.place(at), side=side, value=shown(value))
        holds_groups = set(_BETWEEN.split(key)).intersection(keys) - {key}
        if not attribute.split and (holds_groups or (not attribute.values and _SURELY_A_LIST.search(value))):
            split = split_option(side, next(sign for sign in ";|,/" if sign in key))
            raise Doubt.SEVERAL.error(column.place(at), value=shown(value), split=split, what="value")
    for twins in alike.values():
        own = {values[at][1] for at in twins}
        # 1.1 and 1.10 are one number, but may be two grades.
        spelt = {values[at][0 if _FRACTION.fullmatch(values[at][0]) else 1]: at for at in twins}
        are_named = attribute.values and len(own) == len(spelt) and own <= set(keys)
        if len(spelt) > 1 and own.intersection(keys) and not are_named and not all(map(attribute.knows, own)):
            rarest = min(reversed(spelt.values()), key=column.held.__getitem__)
            texts = listing(sorted(values[at][0] for at in spelt.values()))
            raise Doubt.TWINS.error(column.place(rarest), values=texts, what="group")


def _by_bins(column: _Column, are_typed: bool) -> Grouping:
    labels, cuts, kind = _cuts(column)
    names = (f"< {labels[0]}", *(f"{low} to < {high}" for low, high in pairwise(labels)), f">= {labels[-1]}")
    values, group = text.from_arrow(text.trimmed(column.texts)), np.full(len(column.texts), NO_GROUP)
    values = values[(column.held > 0) & ~values.str.lower().isin(marks.GAPS)]
    if values.empty:
        return Grouping(group, names)
    # A column of the wrong kind is refused on its first values.
    for some in (values.head(text.GLANCE), values)[len(values) <= text.GLANCE :]:
        found = spellings.dates(some) if kind == "date" else spellings.numbers_or_years(some, are_typed)
        if not any(each.values.count() for each in found):
            break
    is_settled = column.is_settled or bool(column.attribute.known)
    spelling, bins = spellings.judged(
        some, found, lambda numbers: np.searchsorted(cuts, numbers, "right"), is_settled, column.place, kind
    )
    known = spelling.values.dropna()
    group[known.index] = bins[spelling.values.notna()]
    if len(empty := np.setdiff1d(np.arange(len(names)), group)):
        raise InputError(
            f"No vertex with an edge has its {column.subject} in the bin '{names[empty[0]]}': the values run from "
            f"{shown(values.at[known.idxmin()])} to {shown(values.at[known.idxmax()])}. Move or remove a cut."
        )
    return Grouping(group, names, (f"Read the {column.subject} {spelling.how}.",) if spelling.how else ())


def _cuts(column: _Column) -> tuple[list[str], Array, str]:
    """The cuts as text and as numbers, and whether each is a ``number`` or a ``date``."""
    codes, texts = _named(column)
    labels = text.from_arrow(text.tidy(texts).take(codes))
    cuts, kind = spellings.plain_numbers(labels), "number"
    if cuts.isna().all():
        cuts, kind = spellings.iso_dates(labels), "date"
    if not np.isfinite(cuts).all() or (np.diff(cuts) <= 0).any():
        raise InputError(
            f"The bins of the {column.subject} are {listing(column.attribute.bins or ())}. Give ascending numbers "
            "such as 1990,2005 or dates such as 2020-01-31, each once."
        )
    return list(labels), cuts.to_numpy(), kind


def _named(column: _Column) -> tuple[Array, pa.Array]:
    """The values or the cuts that the user gave, as ``text.distinct_texts`` has them."""
    try:
        return text.distinct_texts(column.attribute.values or column.attribute.bins or ())
    except text.BadValue:
        problem = f"The values or bins of the {column.subject} hold a list"
        raise InputError(f"{problem}. Give single values.") from None


def _check_few(column: _Column) -> None:
    """A column of names is refused on its first values, before millions of them are compared."""
    side, subject, texts = column.side, column.subject, column.texts.filter(column.held > 0)
    for some in (texts[: text.GLANCE], texts) if len(texts) > MAX_GROUPS else ():
        if len(set(text.group_keys(some).unique().to_pylist()) - marks.GAPS) > MAX_GROUPS:
            examples = listing(some[:4].to_pylist(), 3)
            raise InputError(
                f"The {subject} has {len(texts):,} different values ({examples}), "
                f"and a side has at most {MAX_GROUPS} groups. Cut numbers or dates with {option(f'{side}_bins')}, or "
                f"name the groups with {option(f'{side}_values')}."
            )


def _numbers_first(key: str) -> tuple[bool, Decimal | str]:
    return (False, Decimal(key)) if _NUMBER.fullmatch(key) else (True, key)


def _checked(column: _Column, keys: list[str], present: pa.Array, their_keys: pa.Array) -> list[str]:
    for index, (key, value) in enumerate(zip(keys, column.attribute.values or (), strict=True)):
        if key in keys[:index]:
            literally = f", or give {option('as_written', True)}" if _NUMBER.fullmatch(key) else ""
            raise InputError(
                f"The values of the {column.subject} name {shown(value)} twice. Name it once{literally}."
            )
        if pc.index(their_keys, key).as_py() < 0:
            table = pd.DataFrame({"text": text.from_arrow(present), "key": text.from_arrow(their_keys)})
            existing = table.sort_values("text").drop_duplicates("key")["text"]
            raise InputError(
                f"No vertex with an edge has {shown(value)} as its {column.subject}. "
                f"The values are: {listing(existing, MAX_GROUPS) or 'none'}."
            )
    return keys


def _left_out(
    side: str, vertices: Vertices, groups: Sequence[Array], with_edge: Array, missing: str
) -> list[str]:
    """Notes on the vertices that are in no group, each counted once, or the error for those without a value.

    A vertex that one attribute's ``values`` leave out needs no value for the others.
    """
    names = [shown(attribute.name) for attribute in vertices.attributes]
    left, of_empty, of_others = with_edge.copy(), [], []
    for name, group in zip(names, groups, strict=True):
        if with_edge.any() and (group[with_edge] == NO_GROUP).all():
            raise InputError(f"No {side} vertex has a value for {name}. Check the name of the attribute.")
        if others := int(((group == OTHER_VALUE) & left).sum()):
            of_others.append(f"Left out {nouns(side, others)} with another value for {name}.")
        left &= group != OTHER_VALUE
    for name, group, values in zip(names, groups, vertices.values, strict=True):
        if not len(empty := np.flatnonzero((group == NO_GROUP) & left)):
            continue
        if missing == "error":
            where = f" ({vertices.locate(empty[0])})" if vertices.locate else ""
            cell = text.as_series(values).iloc[empty[0]]
            word = f" {shown(cell)} is no value, unless you give {option('as_written', True)}."
            is_word = isinstance(cell, str) and cell.strip() in NO_VALUE[1:]
            raise InputError(
                f"{nouns(side, len(empty))} {'has' if len(empty) == 1 else 'have'} no value for "
                f"{name}: {listing(vertices.ids[empty[:6]])}{where}. Fill the value in, or leave such "
                f"vertices out with {option('missing', 'drop')}.{word * is_word}"
            )
        of_empty.append(f"Left out {nouns(side, len(empty))} with no value for {name}.")
        left[empty] = False
    return of_empty + of_others
