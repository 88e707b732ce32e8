"""A graph's files, and the options that say how they are read."""

import copy
import os
from collections.abc import Mapping
from typing import Any, Self

import pandas as pd

from fairbc_graphdb.data.tables.doubts import Reader
from fairbc_graphdb.data.tables.table import other_side
from fairbc_graphdb.model.declaring import checked, declared
from fairbc_graphdb.model.errors import InputError, check_type
from fairbc_graphdb.model.graph.attribute import check_missing_rule
from fairbc_graphdb.model.graph.edge_choice import EdgeChoice
from fairbc_graphdb.model.graph.text import shown
from fairbc_graphdb.model.options import FromFiles
from fairbc_graphdb.model.rule import SIDES
from fairbc_graphdb.model.terms import option

PathOrFrame = str | os.PathLike[str] | pd.DataFrame
_FILE = (str, os.PathLike, pd.DataFrame)
_TYPES: dict[str, tuple[type, ...]] = {"header": (bool,), "separator": (str,), "encoding": (str,)}
_TYPES |= dict.fromkeys(("upper_file", "lower_file", "conflicts"), _FILE)


class FileSource(Reader):
    """Files of edges and, for each side, perhaps a file of vertices. A data frame can stand in for any.

    Each option that ``FromFiles`` declares is an attribute. ``begun`` adds what belongs to one reading.

    Attributes:
        asked: By side, the columns that are needed of its vertices, and the argument that names each.
        is_load: Whether all other columns are needed too.
        numbered: The last number that an earlier file gave to a row for want of an id.
    """

    asked: Mapping[str, dict[Any, str]]
    is_load: bool
    numbered: int

    def __init__(self, edges: Any, upper_file: Any = None, lower_file: Any = None, **options: Any) -> None:
        self.edge_files: list[Any] = list(edges) if isinstance(edges, list | tuple) else [edges]
        self._options = checked(FromFiles, options, upper_file=upper_file, lower_file=lower_file)
        if not self.edge_files:
            raise InputError("`edges` is empty. Give a path or a data frame, or a list of them.")
        for file in self.edge_files:
            check_type("edges", file, *_FILE)
        for name, types in _TYPES.items():
            if getattr(self, name) is not None:
                check_type(name, getattr(self, name), *types)
        for name in ("upper_split", "lower_split"):
            for bad in (each for each in self.listed(name) if not isinstance(each, str) or not each):
                raise InputError(
                    f"{option(name)} is {shown(bad)}. Give the text between two ids, such as ';'."
                )
        if self.header_rows and self.header is False:
            raise InputError(f"{option('header_rows')} needs a header. Leave out {option('header', False)}.")
        self.choice = EdgeChoice(**{name: getattr(self, name) for name in EdgeChoice.__dataclass_fields__})
        self.row_side: str = self.rows or "upper"
        self.column_side = other_side(self.row_side)

    def __getattr__(self, name: str) -> Any:
        if name not in declared(FromFiles):
            raise AttributeError(name)
        return self._options.get(name, declared(FromFiles)[name].default)

    def begun(self, missing: str = "error", asked: Mapping[str, dict[Any, str]] | None = None) -> Self:
        """A copy for one reading. With nothing ``asked``, that is a load."""
        check_missing_rule(missing)
        own = copy.copy(self)
        own.missing, own.notes, own.numbered = missing, [], 0
        own.asked, own.is_load = asked or {side: {} for side in SIDES}, asked is None
        return own

    def listed(self, name: str) -> list[Any]:
        """The values of an option that takes one or several."""
        given = getattr(self, name)
        return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]

    def columns(self, side: str) -> list[Any]:
        return self.listed(f"{side}_column")

    def splits(self, side: str) -> list[str]:
        """What stands between a cell's ids. A line break is hard to type, so it may be spelt out."""
        return [each.replace("\\n", "\n") for each in self.listed(f"{side}_split")]

    def beside(self, side: str) -> dict[Any, str]:
        """What is asked of a side that has no file of vertices, and so must stand beside the edges."""
        return self.asked[side] if getattr(self, f"{side}_file") is None else {}
