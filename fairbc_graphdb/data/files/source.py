"""A graph's files, and the options that say how they are read."""

import os
from typing import Any

import pandas as pd

from fairbc_graphdb.data.tables.table import other_side
from fairbc_graphdb.model.declaring import checked, declared
from fairbc_graphdb.model.errors import InputError, check_type
from fairbc_graphdb.model.graph.edge_choice import EdgeChoice
from fairbc_graphdb.model.graph.text import shown
from fairbc_graphdb.model.options import FromFiles
from fairbc_graphdb.model.rule import SIDES
from fairbc_graphdb.model.terms import option

PathOrFrame = str | os.PathLike[str] | pd.DataFrame


class FileSource:
    """Files of edges and, for each side, perhaps a file of vertices. A data frame can stand in for any.

    Each option that ``FromFiles`` declares is an attribute.
    """

    def __init__(self, edges: Any, upper_file: Any = None, lower_file: Any = None, **options: Any) -> None:
        self.edge_files: list[Any] = list(edges) if isinstance(edges, list | tuple) else [edges]
        self._options = checked(FromFiles, options, upper_file=upper_file, lower_file=lower_file)
        if not self.edge_files:
            raise InputError("`edges` is empty. Give a path or a data frame, or a list of them.")
        for file in self.edge_files:
            check_type("edges", file, str, os.PathLike, pd.DataFrame)
        kinds = dict.fromkeys(("upper_file", "lower_file", "conflicts"), (str, os.PathLike, pd.DataFrame))
        for name, types in (kinds | {"header": (bool,), "separator": (str,), "encoding": (str,)}).items():
            if getattr(self, name) is not None:
                check_type(name, getattr(self, name), *types)
        for name in (f"{side}_split" for side in SIDES):
            for each in self.listed(name):
                if not isinstance(each, str) or not each:
                    raise InputError(
                        f"{option(name)} is {shown(each)}. Give the text between two ids, such as ';'."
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

    def listed(self, name: str) -> list[Any]:
        """The values of an option that takes one or several."""
        given = getattr(self, name)
        return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]

    def splits(self, side: str) -> list[str]:
        """What stands between a cell's ids. A line break is hard to type, so it may be spelt out."""
        return [each.replace("\\n", "\n") for each in self.listed(f"{side}_split")]
