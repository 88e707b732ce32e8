"""One random graph reads back from every form, and a damaged form gives a graph or a clear error."""

import io
import json
import lzma
import os
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from fairbc_graphdb import BipartiteGraph, InputError
from fairbc_graphdb.data.files.graph_files import read_load_input
from fairbc_graphdb.data.files.source import FileSource
from tests.plain_values import edges_of, saved

MATRIX, BASKETS = {"layout": "matrix"}, {"layout": "baskets", "header": False}
DAMAGES = int(os.environ.get("FAIRBC_FUZZ_EXAMPLES", "150")) // 15
SCRAPS = [
    *(char.encode() for char in ',;\t |"\n\r[]{}:*%#<>&01-xé\x1b\x1f'),
    b"",
    b"null",
    b"9" * 30,
    b"\xff",
]
FURTHER = [
    *[(name, True) for name in ("as_written", "ignore_case")],
    *[("header_rows", 2), ("repeats", "last"), ("marks", "x"), ("missing", "drop"), ("rows", "lower")],
    *[("lower_column", "*v*"), ("upper_column", ["1", "2"]), ("lower_split", [",", " "])],
]


class Sample:
    """A random graph in which every vertex has an edge, with what it takes to write it."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.cells = random.random(random.integers(3, 8, 2)) < 0.4
        self.cells[0] = self.cells[:, 0] = True
        words = ["Zoë", "a b", "O'Neil, J", "字", "=A"]
        self.upper = [f"{random.choice(words)} u{row}" for row in range(self.cells.shape[0])]
        self.lower = [f"{random.choice(words)} v{column}" for column in range(self.cells.shape[1])]
        self.matrix = pd.DataFrame(self.cells, self.upper, self.lower)
        self.edges = [(self.upper[row], self.lower[column]) for row, column in np.argwhere(self.cells)]
        self.frame = pd.DataFrame(self.edges, columns=["upper", "lower"])
        self.baskets = {one: [other for end, other in self.edges if end == one] for one in self.upper}
        self.lists = pd.DataFrame({"upper": self.upper, "lower": list(self.baskets.values())})
        self.padded = pd.DataFrame([dict(enumerate(items)) for items in self.baskets.values()], self.upper)
        self.network = nx.Graph()
        self.network.add_nodes_from(self.lower, bipartite=1)
        self.network.add_nodes_from(self.upper, bipartite=0)
        self.network.add_edges_from(self.edges)

    def market(self):
        scipy.io.mmwrite(file := io.BytesIO(), scipy.sparse.coo_array(self.cells * 2.5), symmetry="general")
        return file.getvalue()

    def pajek(self):
        labels = [f'{at} "{label}"' for at, label in enumerate(self.upper + self.lower, start=1)]
        edges = [f"{row + 1} {len(self.upper) + column + 1}" for row, column in np.argwhere(self.cells)]
        return "\n".join([f"*Vertices {len(labels)} {len(self.upper)}", *labels, "*Edges", *edges])

    def numbered(self, line):
        return "".join(line.format(row + 1, column + 1) for row, column in np.argwhere(self.cells))

    def named(self, graph):
        """The graph's edges, with the names of the vertices that the form only numbers."""
        return {
            tuple(
                names[int(end) - 1] if str(end).isdigit() else end
                for end, names in zip(edge, (self.upper, self.lower), strict=True)
            )
            for edge in edges_of(graph)
        }


FILES = {
    "0 and 1": (lambda g: g.matrix.astype(int).to_csv(), MATRIX),
    "bare": (lambda g: g.matrix.astype(int).to_csv(sep=" ", header=False, index=False), MATRIX),
    "one-hot": (lambda g: g.matrix.to_csv(index=False), MATRIX),
    "crosses": (
        lambda g: g.matrix.map({True: "X", False: ""}.get).to_csv(sep=";", index_label="who"),
        MATRIX,
    ),
    "counts": (lambda g: (g.matrix * 3 + 1).to_csv(sep="\t"), MATRIX | {"min_weight": 2}),
    "transposed": (lambda g: g.matrix.T.to_csv(), MATRIX | {"rows": "lower"}),
    "matrix in Parquet": (lambda g: g.matrix.to_parquet(), MATRIX),
    "matrix in JSON": (lambda g: json.dumps(g.cells.tolist()), MATRIX),
    "matrix in split JSON": (lambda g: g.matrix.to_json(orient="split"), MATRIX),
    "ragged": (lambda g: "\n".join(map("\t".join, g.baskets.values())), BASKETS | {"separator": "tab"}),
    "padded": (lambda g: g.padded.to_csv(header=False), BASKETS | {"upper_column": "1"}),
    "padded by pandas": (lambda g: g.padded.to_csv(), {"layout": "baskets"}),
    "baskets in JSON": (lambda g: json.dumps(g.baskets), {"layout": "baskets"}),
    "list in a cell": (
        lambda g: g.lists.assign(lower=g.lists["lower"].str.join("|")).to_csv(index=False),
        {"lower_split": "|"},
    ),
    "list in Parquet": (lambda g: g.lists.to_parquet(), {}),
    "list in JSON Lines": (lambda g: g.lists.to_json(orient="records", lines=True), {}),
    "JSON records": (lambda g: g.frame.to_json(orient="records"), {}),
    "JSON columns": (lambda g: g.frame.to_json(), {}),
    "JSON by index": (lambda g: g.frame.to_json(orient="index"), {}),
    "JSON pairs": (lambda g: json.dumps(g.edges), {}),
    "nodes and links": (
        lambda g: json.dumps(
            {
                "nodes": [{"id": n} for n in g.network],
                "links": g.frame.set_axis(["source", "target"], axis=1).to_dict("records"),
            }
        ),
        {},
    ),
    "GraphML": (lambda g: "\n".join(nx.generate_graphml(g.network)), {}),
    "Matrix Market": (Sample.market, {}),
    "Pajek": (Sample.pajek, {}),
    "NetworkX": (lambda g: g.numbered("{} {} {{'w': 1, 'k': 2}}\n"), {"weight": "w"}),
    "count line": (lambda g: f"9 9 {len(g.edges)}\n" + g.numbered("{} {}\n"), {}),
    "xz": (lambda g: lzma.compress(g.frame.to_csv(sep="~").encode()), {"separator": "~"}),
}
OBJECTS = {
    "frame": lambda g: BipartiteGraph.from_matrix(g.matrix),
    "frame with gaps": lambda g: BipartiteGraph.from_matrix(g.matrix.astype("Int64").where(g.matrix)),
    "frame with a column of labels": lambda g: BipartiteGraph.from_matrix(g.matrix.reset_index()),
    "sparse frame": lambda g: BipartiteGraph.from_matrix(g.matrix.astype(int).astype(pd.SparseDtype(int, 0))),
    "crosstab": lambda g: BipartiteGraph.from_matrix(
        pd.crosstab(g.frame["lower"], g.frame["upper"]), rows="lower"
    ),
    "array": lambda g: BipartiteGraph.from_matrix(np.where(g.cells, 0.5, np.nan)),
    "array of crosses": lambda g: BipartiteGraph.from_matrix(np.where(g.cells, "x", "")),
    "lists of marks": lambda g: BipartiteGraph.from_matrix(g.cells.tolist()),
    "sparse matrix": lambda g: BipartiteGraph.from_matrix(scipy.sparse.csc_array(g.cells.T), rows="lower"),
    "lists": lambda g: BipartiteGraph.from_baskets(list(g.baskets.values())),
    "dict of sets": lambda g: BipartiteGraph.from_baskets(
        {key: set(items) for key, items in g.baskets.items()}
    ),
    "series": lambda g: BipartiteGraph.from_baskets(g.frame.groupby("upper")["lower"].agg(list)),
    "padded frame": lambda g: BipartiteGraph.from_baskets(g.padded),
    "list column": lambda g: BipartiteGraph.from_frames(g.lists),
}
SAMPLES = list(map(Sample, range(4)))


def content(form, sample):
    written = FILES[form][0](sample)
    return written.encode() if isinstance(written, str) else written


@pytest.mark.parametrize("form", FILES)
def test_a_graph_reads_back_from_every_file(tmp_path, form):
    for sample in SAMPLES:
        files, options = saved(tmp_path, content(form, sample)), FILES[form][1]
        assert sample.named(BipartiteGraph.from_files(files, **options)) == set(sample.edges)
        assert len(read_load_input(FileSource(files, **options)).upper_ends) == len(sample.edges)


@pytest.mark.parametrize("form", OBJECTS)
def test_a_graph_reads_back_from_every_object(form):
    for sample in SAMPLES:
        assert sample.named(OBJECTS[form](sample)) == set(sample.edges)


@pytest.mark.parametrize("form", [form for form in FILES if "Parquet" not in form])
def test_a_damaged_file_gives_a_graph_or_a_clear_error(tmp_path, form):
    chance, whole = random.Random(form), content(form, SAMPLES[0])
    for _ in range(DAMAGES):
        data = whole[: chance.choice([None, None, chance.randrange(len(whole))])]
        for _ in range(chance.randint(1, 3)):
            at = chance.randint(0, len(data))
            data = data[:at] + chance.choice(SCRAPS) + data[at + chance.choice([0, 1, 5]) :]
        files = saved(tmp_path, data)
        options = chance.choice([FILES[form][1], FILES[form][1], {}, MATRIX, {"layout": "baskets"}])
        options = options | dict(chance.sample(FURTHER, chance.choice([0, 0, 1, 2])))
        try:
            if chance.random() < 0.7:
                assert BipartiteGraph.from_files(files, **options).edges > 0
            else:
                assert (
                    len(read_load_input(FileSource(files, **options), options.get("missing", "error")).edges)
                    > 0
                )
        except InputError as error:
            assert str(error).isprintable()
