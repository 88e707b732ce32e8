"""Collaborative filtering, against dense matrices."""

import numpy as np
import pandas as pd

from fairbc_graphdb import BipartiteGraph
from fairbc_graphdb.answers.recommend import top_items


def recommended(edges, top, **options):
    graph = BipartiteGraph.from_frames(pd.DataFrame(edges, columns=["upper", "lower"]), as_written=True)
    best = top_items(graph, top, **options)
    keys = zip(graph.upper.ids[best.user], best.rank.tolist(), strict=True)
    return dict(zip(keys, zip(graph.lower.ids[best.item], best.score.tolist(), strict=True), strict=True))


def test_each_user_gets_the_unseen_items_most_like_their_own():
    # Few enough items that each keeps all its similarities, and more users than are scored at once.
    seen = np.random.default_rng(0).random((2_500, 10)) < 0.3
    unit = seen / np.linalg.norm(seen, axis=0)
    scores = np.where(seen, 0, seen @ (unit.T @ unit)).round(9)
    expected = {
        (user, rank): (item, scores[user, item])
        for user in range(len(seen))
        for rank, item in enumerate(np.argsort(-scores[user], kind="stable")[:3], start=1)
        if scores[user, item] > 0
    }
    assert recommended(np.argwhere(seen), 3) == expected


def test_the_order_of_the_edges_changes_nothing():
    rng = np.random.default_rng(1)
    edges = np.argwhere(rng.random((15, 200)) < 0.2)  # So few users leave many ties.
    assert recommended(edges, 5) == recommended(rng.permutation(edges), 5)


def test_nobody_is_recommended_to_themselves():
    follows = [("a", "b"), ("c", "a"), ("c", "b"), ("c", "d")]
    assert recommended(follows, 1)["a", 1][0] == "a"
    assert recommended(follows, 1, same_nodes=True)["a", 1][0] == "d"
