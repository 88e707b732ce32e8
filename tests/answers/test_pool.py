"""Searches that share a pool, are cancelled, or get their options through another call."""

import gc
import inspect
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import fairbc_graphdb as fb
from fairbc_graphdb import Fairness, Pool, Search
from fairbc_graphdb.answers.engine import call as calls
from tests.commands import fairbc
from tests.graphs import crown, graph_of, listed, random_graph
from tests.uneven import uneven_case

PLAIN = Fairness(alpha=1, beta=1)


@pytest.fixture
def pruned_edges(monkeypatch):
    """The edges of each graph that is pruned."""
    edges, prune = [], calls.prune
    monkeypatch.setattr(
        calls, "prune", lambda graph, *rest: edges.append(graph.size.edges) or prune(graph, *rest)
    )
    return edges


@pytest.mark.slow
def test_a_pool_changes_no_answer():
    with Pool(threads=2) as pool:
        for case in map(uneven_case, range(12)):
            graph, (upper, lower) = case.graph(), case.edges[0]
            rules = [
                replace(case.rule(), alpha=alpha, beta=beta)
                for alpha, beta in [(2, 1), (3, 2), (1, 1), (2, 1)]
            ]
            rules.append(replace(rules[0], model="single" if case.model == "bi" else "bi", theta=None))
            for rule, options in zip(
                rules, [{}, {}, {"excluding_lower": [lower]}, {"containing_upper": [upper]}, {}], strict=True
            ):
                alone, shared = (Search(graph, rule, **options, pool=each).count() for each in (None, pool))
                assert (alone.count, alone.families, alone.core) == (
                    shared.count,
                    shared.families,
                    shared.core,
                )
                assert listed(graph, rule, limit=9, **options) == listed(
                    graph, rule, limit=9, **options, pool=pool
                )


def test_a_kept_graph_serves_the_same_rule_and_starts_a_stricter_one(pruned_edges):
    graph = random_graph(60, 0.1)
    with Pool() as pool:
        first, _, _, _ = (
            Search(graph, Fairness("single", alpha=alpha, beta=1), pool=pool).count()
            for alpha in (4, 4, 5, 3)
        )
    assert pruned_edges == [graph.edges, first.core.edges, graph.edges] and 0 < first.core.edges < graph.edges


def test_a_pool_keeps_no_more_than_its_memory_and_no_graph_that_is_gone(pruned_edges):
    with Pool() as pool:
        for _ in range(3):
            fb.count(crown(9), PLAIN, pool=pool)
            gc.collect()
        (kept,) = pool._kept
    graphs = crown(9), crown(9)
    with Pool(memory=kept.pruned.memory * 3 // 2) as pool:
        pruned_edges.clear()
        assert [fb.count(graphs[which], PLAIN, pool=pool) for which in (0, 0, 1, 0)] == [510] * 4
    assert len(pruned_edges) == 3


def test_an_endless_search_holds_up_no_other_and_ends_when_cancelled():
    cancel, has_begun = threading.Event(), threading.Event()
    with Pool(threads=1) as pool, ThreadPoolExecutor() as caller:
        endless = Search(
            crown(60),
            PLAIN,
            pool=pool,
            cancel=cancel,
            progress=lambda stage, *_: stage == "Searching" and has_begun.set(),
        )
        counting = caller.submit(endless.count)
        try:
            assert has_begun.wait(300) and fb.count(crown(9), PLAIN, pool=pool) == 510
        finally:
            cancel.set()
        with pytest.raises(fb.FairbcError, match="cancelled"):
            counting.result()


@pytest.mark.parametrize(
    "call", [fb.count, fb.iter_bicliques, fb.to_frame, fb.estimate, fb.frontier, fb.sweep]
)
def test_a_signature_names_the_options_of_the_search(call):
    own = inspect.signature(Search).parameters
    options = {name for name in own if own[name].kind == own[name].KEYWORD_ONLY}
    assert {"threads", "containing_lower", "cancel"} < options < set(inspect.signature(call).parameters)
    with pytest.raises(TypeError, match=rf"{call.__name__}\(\) got an unexpected keyword argument 'thread'"):
        call(thread=1)


def test_the_frontier_and_a_sweep_take_vertices_to_contain_or_exclude(tmp_path):
    graph = graph_of([1, 1, 2, 2, 3, 3, 3], list("ababcde"))
    points = fb.frontier(graph, containing_lower=["e"])
    assert (points.alpha.tolist(), points.beta.tolist(), set(points.lower[0])) == ([1], [3], set("cde"))
    assert fb.sweep(graph, alpha=[1, 2], beta=1, containing_lower=["e"])["count"].tolist() == [1, 0]
    (tmp_path / "edges.csv").write_text("upper,lower\n1,a\n1,b\n2,a\n")
    words = "--edges", tmp_path / "edges.csv", "--excluding-lower", "b", "--json"
    assert [
        cell["count"] for cell in fairbc("sweep", *words, "--alpha", 1, "--beta", "1,2").json()["cells"]
    ] == [1, 0]
    assert [point["beta"] for point in fairbc("frontier", *words).json()["points"]] == [1]
