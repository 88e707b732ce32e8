"""The audit's twins: what it says of each vertex, against the oracle's list of results."""

from collections import Counter
from dataclasses import replace

import fairbc_graphdb as fb
from tests.rare_paths import forced

SIDES = ("upper", "lower")


def of_each_vertex(results):
    """By side and id: the number of results that hold a vertex, and the edges of its best."""
    counts, best = Counter(), Counter()
    for upper, lower in results:
        for side, members in zip(SIDES, (upper, lower), strict=True):
            for vertex in members:
                counts[side, vertex] += 1
                best[side, vertex] = max(best[side, vertex], len(upper) * len(lower))
    return counts, best


def column(audit, name):
    return Counter({(row["side"], row["id"]): row[name] for row in audit.to_frame().to_dict("records")})


def check_audit(graph, rule, results, **options):
    """The count for each vertex, the bounded searches that stand in for it, and the best results of both."""
    counts, best = of_each_vertex(results)
    whole = fb.audit(graph, rule, shuffles=19, **options)
    assert whole.complete and whole.count == len(results)
    assert column(whole, "results") == counts and column(whole, "best_edges") == best
    with forced("seeds for each vertex", "an endless count"):
        bounded = fb.audit(graph, rule, shuffles=19, count=False, **options)
    assert bounded.proven and column(bounded, "best_edges") == best
    assert whole.cost == bounded.cost and whole.cost.edges == max(best.values(), default=0)
    for group in whole.groups:
        assert not results or group.least_share - 1e-9 <= group.share_of_places <= group.most_share + 1e-9
    for at, side in enumerate(SIDES):
        by_count = fb.best_results(graph, rule, side, **options)
        with forced("an endless count"):
            assert fb.best_results(graph, rule, side, **options).equals(by_count)
        assert set(by_count["id"]) == {vertex for own, vertex in best if own == side}
        for row in by_count.itertuples():
            result = frozenset(row.upper), frozenset(row.lower)
            assert result in results and row.id in result[at]
            assert row.proven and row.edges == len(row.upper) * len(row.lower) == best[side, row.id]
    return len(best)


def audit(trial):
    if trial.expected is None:
        return 0
    return check_audit(
        trial.case.graph(), trial.case.rule(), trial.expected, **trial.narrowing, **trial.running
    )


def check_reason(graph, rule, results, side, vertex, **options):
    """A vertex that is out has a cause, and is in under the nearest rule."""
    reason = fb.why_left_out(graph, rule, **{side: vertex}, **options)
    assert reason.thorough and reason.is_in == any(vertex in each[SIDES.index(side)] for each in results)
    assert reason.is_in or reason.causes
    if reason.nearest:
        held = {f"containing_{side}": [vertex, *options.get(f"containing_{side}", ())]}
        assert reason.nearest == replace(fb.Search(graph, rule).rule, **reason.changes)
        assert fb.Search(graph, reason.nearest, **options | held).exists()
    return reason


def left_out(trial):
    if trial.expected is None:
        return 0
    case, at = trial.case, trial.rng.randrange(2)
    vertex = trial.rng.choice(case.edges)[at]
    check_reason(
        case.graph(), case.rule(), trial.expected, SIDES[at], vertex, **trial.narrowing, **trial.running
    )
    return 1
