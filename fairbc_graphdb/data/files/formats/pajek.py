"""A two-mode Pajek network, or a project with one, as a table of edges.

NetworkX's parser drops the count that tells the two modes apart, and merges vertices that share a label.
"""

import re
from collections.abc import Iterator
from typing import Any

from fairbc_graphdb.data.files.file import File, as_column
from fairbc_graphdb.data.tables.marks import is_number, number_in
from fairbc_graphdb.data.tables.table import WEIGHT, Table
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import shown
from fairbc_graphdb.model.rule import SIDES

PAJEK = re.compile(rb"(?i)(?:\s*+%[^\r\n]*+)*+\s*+\*(?:net(?:work)?\b|partition\b|vertices\s++[0-9])")
_VERTICES = re.compile(r"\*vertices\s+([0-9]{1,10})\s+([0-9]{1,10})", re.IGNORECASE)
_LABEL = re.compile(r'\S+\s+(?:"([^"]*)"|(\S+))')
_RELATION = re.compile(r'\*\w+\s*:([0-9]+)\s*"?([^"]*)')
_OWN_RELATION = re.compile(r"([0-9]+):\s*(?=[0-9])")
_OF_PROJECT = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def pajek_table(data: bytes, file: File) -> Table:
    """The first mode is upper. A side's ids are its labels if those tell its vertices apart, else its numbers.

    NetworkX's parser drops the count that tells the two modes apart, and merges vertices that share a label.
    """
    network = _Network(file)
    for number, raw in enumerate(data.splitlines(), start=1):
        if (line := raw.decode().strip()) and not line.startswith("%"):
            network.read(line, number)
    columns = {name: [edge[name] for edge in network.edges] for name in (*SIDES, WEIGHT, "relation")}
    vertices = {}
    for side in SIDES:
        labels = {vertex: network.labels.get(vertex) or str(vertex) for vertex in sorted(set(columns[side]))}
        ids, own = labels, network.attributes(side, list(labels))
        if len(as_column(list(labels.values())).unique()) < len(labels):
            file.note(f"some {side} vertices share a label, so that side's ids are their numbers")
            ids, own = {vertex: str(vertex) for vertex in labels}, own | {"name": list(labels.values())}
        columns[side], keys = [ids[end] for end in columns[side]], {"id": list(ids.values())}
        if own:
            vertices[side] = file.counted(f"{side} vertex", keys | own | keys)
    columns["relation"] = [network.relations.get(each, each) for each in columns["relation"]]
    for name, default in ((WEIGHT, "1"), ("relation", "")):
        if set(columns[name]) <= {default}:
            del columns[name]
    return file.counted("edge", columns, layout="edges", vertices=vertices)


class _Network:
    def __init__(self, file: File) -> None:
        self.file, self.section, self.relation, self.line = file, "", "", 0
        self.size = self.upper_size = self.matrix_rows = 0
        self.labels: dict[int, str] = {}
        self.relations: dict[str, str] = {}
        self.edges: list[dict[str, Any]] = []
        self.lists: list[tuple[str, str, list[str]]] = []

    def read(self, line: str, number: int) -> None:
        self.line, words = number, line.split()
        if line.startswith("*"):
            self._begin(line, re.split(r"[\s:]", line)[0].lower())
        elif self.section in _OF_PROJECT:
            self.lists[-1][2].extend(words)
        elif self.section == "*vertices":
            label = _LABEL.match(line)
            self.labels[self._vertex(words[0])] = (label[1] or label[2] or "").strip() if label else ""
        else:
            own = _OWN_RELATION.match(line)
            relation = own[1] if own else self.relation
            for one, other, weight in self._edges(line[own.end() :].split() if own else words):
                if (one <= self.upper_size) == (other <= self.upper_size):
                    raise self._error(f"the edge joins {one} and {other}, which are of one mode. Remove it")
                upper, lower = sorted((one, other))
                self.edges.append({"upper": upper, "lower": lower, WEIGHT: weight, "relation": relation})

    def attributes(self, side: str, vertices: list[int]) -> dict[str, list[str]]:
        """These vertices' values in a project's partitions and vectors, which cover both modes or one."""
        first = 1 if side == "upper" else self.upper_size + 1
        sizes = self.upper_size, self.size - self.upper_size
        starts = {sizes[side == "lower"]: first} if sizes[0] != sizes[1] else {}
        starts[self.size] = 1
        return {
            title: [values[vertex - starts[len(values)]] for vertex in vertices]
            for section, title, values in self.lists
            if section in _OF_PROJECT[:2] and len(values) in starts
        }

    def _begin(self, line: str, section: str) -> None:
        if section in _OF_PROJECT:
            title = re.sub(r"\.(?:clu|vec)$", "", line[len(section) :].strip(' \t"'))
            self.lists.append((section, title or section[1:], []))
        elif section == "*vertices" and self.section in _OF_PROJECT:
            return
        elif section == "*vertices":
            counts = _VERTICES.fullmatch(line)
            if self.size:
                raise self._error("a second list of vertices starts. Save one network as a file of its own")
            if not counts or not 0 < int(counts[2]) < int(counts[1]):
                raise self._error(
                    "this Pajek network is not two-mode. Write '*Vertices N M', where the first M of the N are upper"
                )
            self.size, self.upper_size = int(counts[1]), int(counts[2])
        relation = _RELATION.match(line)
        if relation and relation[2]:
            self.relations[relation[1]] = relation[2].strip()
        self.section, self.relation, self.matrix_rows = section, relation[1] if relation else "", 0

    def _edges(self, words: list[str]) -> Iterator[tuple[int, int, str]]:
        width = self.size - self.upper_size
        if self.section in ("*edges", "*arcs") and len(words) > 1:
            weight = words[2] if len(words) > 2 and is_number(words[2]) else "1"
            yield self._vertex(words[0]), self._vertex(words[1]), weight
        elif self.section in ("*edgeslist", "*arcslist"):
            yield from ((self._vertex(words[0]), self._vertex(word), "1") for word in words[1:])
        elif self.section == "*matrix" and len(words) == width and all(map(is_number, words)):
            self.matrix_rows += 1
            cells = enumerate(words, start=self.upper_size + 1)
            yield from ((self.matrix_rows, column, cell) for column, cell in cells if number_in(cell) != 0)
        else:
            raise self._error(f"the line does not fit under {shown(self.section)}. Correct or remove it")

    def _vertex(self, word: str) -> int:
        if not (word.isascii() and word.isdigit() and len(word) <= 10 and 1 <= int(word) <= self.size):
            raise self._error(f"{shown(word)} is not a vertex from 1 to {self.size:,}. Correct it")
        return int(word)

    def _error(self, problem: str) -> InputError:
        return self.file.error(f"{problem}.", self.line)
