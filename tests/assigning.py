"""Asking fairbc the oracle's jobs, and generated conferences and classes."""

import numpy as np
import pandas as pd

import fairbc_graphdb as fb
from tests import assign_oracle as oracle

PANELS = fb.Fairness(
    lower_min_size=4, lower_max_size=4, lower_balance="each", lower_minimum={"F": 1, "M": 1, "senior": 1}
)


def asked(job, order=0, **more):
    """The assignment of a job, whose rows come in this one of their orders."""
    edges = pd.DataFrame(
        [(*pair, score) for pair, score in job.scores.items()], columns=["upper", "lower", "fit"]
    )
    upper, lower = (
        pd.DataFrame(
            {
                "id": ids,
                "most": [job.most.get(each, 1) for each in ids],
                "least": [job.least.get(each, 0) for each in ids],
            }
        )
        for ids in (job.hosts, list(job.people))
    )
    lower[["gender", "stage"]] = list(job.people.values())
    graph = fb.BipartiteGraph.from_frames(
        *(each.sample(frac=1, random_state=order) for each in (edges, upper, lower)),
        lower_attribute=["gender", "stage"],
        score="fit" if job.is_scored else None,
        upper_numbers=["least", "most"],
        lower_numbers=["least", "most"],
        as_written=True,
    )
    rule = fb.Fairness(
        alpha=job.alpha,
        delta=job.delta,
        lower_balance="each",
        lower_min_size=job.sizes[0],
        lower_max_size=job.sizes[1],
        lower_minimum=job.minimum,
        lower_maximum=job.maximum,
        lower_shares=job.shares,
    )
    uses = {
        f"{side}_{end}_uses": column
        for side in ("upper", "lower")
        for end, column in (("min", "least"), ("max", "most"))
    }
    own = {name: getattr(job, name) for name in ("place", "raise_worst", "apart", "together", "keep")}
    return fb.assign(graph, rule, lower_never_alone=job.never_alone, **uses, **own, **more)


def pairs(found):
    return [(team.upper, team.lower) for team in found.teams]


def check_assignment(seed):
    """Compare a drawn job with brute force. Returns its number of teams."""
    job = oracle.any_job(seed)
    if (every := oracle.assignments(job, 5_000)) is None:
        return 0
    try:
        found = asked(job)
    except fb.InputError as error:
        # Pairs that contradict each other are refused even where the others could still have teams.
        assert (
            not every or "`together`" in str(error) or (not any(every) and "cannot be met" not in str(error))
        )
        return 0
    assert oracle.is_assignment(job, pairs(found)), job
    placed, kept, worst, score = oracle.goals(job, pairs(found))
    assert found.best and (placed, kept, worst, score) == max(oracle.goals(job, each) for each in every), job
    assert (found.placed, found.kept or 0, found.score or 0, found.bound) == (
        placed,
        kept,
        score,
        found.score,
    )
    everyone = job.hosts if job.place == "upper" else job.people
    assert set(found.unplaced) == set(everyone) - set(oracle.uses_of(pairs(found)))
    assert sorted(each for cause in found.causes for each in cause["ids"]) == sorted(found.unplaced)
    return len(found.teams)


def conference(papers, seed=0, near=40):
    """A generated job of panels of four, in which everyone wants the same few reviewers."""
    draw, count = np.random.default_rng(seed), papers * 7 // 10
    fame = draw.random(count)
    people = {
        f"r{at}": ("FM"[int(draw.random() < 0.7)], "senior" if draw.random() < 0.35 else "junior")
        for at in range(count)
    }
    scores = {
        (f"p{paper}", f"r{at}"): int(500 * fame[at] + draw.integers(500))
        for paper in range(papers)
        for at in draw.permutation(count)[:near]
    }
    most = {each: int(draw.integers(5, 10)) for each in people}
    return oracle.Job(scores, people, "upper", sizes=(4, 4), minimum={"F": 1, "M": 1, "senior": 1}, most=most)


def school_class(students, hours, alpha=1, seed=0):
    """A generated job of teams of 4 to 6 on shared hours, in which no woman and no minority member is alone."""
    draw = np.random.default_rng(seed)
    people = {
        f"s{at}": ("FM"[int(draw.random() < 0.75)], "minority" if draw.random() < 0.15 else "majority")
        for at in range(students)
    }
    free = {
        (f"h{hour}", each): 1
        for each in people
        for hour in draw.permutation(hours)[: draw.integers(hours // 3, hours // 2 + 2)]
    }
    named = [
        tuple(pair) for pair in draw.permutation(list(people))[: students // 16 * 2].reshape(-1, 2).tolist()
    ]
    job = oracle.Job(free, people, "lower", False, alpha, (4, 6), never_alone=("F", "minority"))
    job.apart, job.together, job.most = (
        tuple(named[::2]),
        tuple(named[1::2]),
        dict.fromkeys(job.hosts, students),
    )
    return job
