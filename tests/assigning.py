"""Asking fairbc the oracle's jobs, and generated conferences and classes."""

import re
import shlex
from pathlib import Path
from string import Template

import numpy as np
import pandas as pd

import fairbc_graphdb as fb
from tests import assign_oracle as oracle
from tests.commands import fairbc

GUIDE = Path(__file__).resolve().parents[1] / "docs" / "assign.md"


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


def assignment(trial):
    """For the soak."""
    return check_assignment(trial.rng.randrange(10**9))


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


def write_guide_files(folder):
    """The generated files of the guide: those of a programme officer, and of a teacher."""
    job = conference(60, near=30)
    rows = [(*pair, score / 200) for pair, score in job.scores.items()]
    pd.DataFrame(rows, columns=["proposal", "reviewer", "fit"]).to_csv(folder / "scores.csv", index=False)
    pd.DataFrame([row[:2] for row in rows[::9]], columns=["proposal", "reviewer"]).to_csv(
        folder / "conflicts.csv", index=False
    )
    rows = [(each, f"Reviewer {each[1:]}", *values, job.most[each]) for each, values in job.people.items()]
    pd.DataFrame(rows, columns=["id", "name", "gender", "stage", "load"]).to_csv(
        folder / "reviewers.csv", index=False
    )
    lesson = school_class(90, 12, alpha=2, seed=1)
    lesson.together = lesson.together[:1]
    names = {each: f"Student {each[1:]}" for each in lesson.people}
    rows = [
        (
            names[each],
            *values,
            *("x" * ((hour, each) in lesson.scores and each != "s0") for hour in lesson.hosts),
        )
        for each, values in lesson.people.items()
    ]
    pd.DataFrame(rows, columns=["name", "gender", "background", *lesson.hosts]).to_csv(
        folder / "class.csv", index=False
    )
    for name in ("apart", "together"):
        pd.DataFrame(getattr(lesson, name)).map(names.get).to_csv(
            folder / f"{name}.csv", index=False, header=False
        )
    return job, lesson


def follow_guide(*sections, env=None):
    """Run the commands of these sections in the current folder, and compare the output that the guide shows."""
    variables, outcomes = {}, []
    for section in GUIDE.read_text(encoding="utf-8").split("\n## "):
        for language, block in re.findall(r"^```(\w+)\n(.*?)^```", section, re.DOTALL | re.MULTILINE):
            if language == "text" and section.startswith(sections):
                assert block.removesuffix("...\n") in outcomes[-1].out, outcomes[-1]
            for line in block.replace("\\\n", "").splitlines() if language == "sh" else ():
                program, *words = shlex.split(Template(line).substitute(variables))
                if "=" in program:
                    variables.update([program.split("=", 1)])
                elif section.startswith(sections):
                    outcomes.append(fairbc(words, env=env))
    return outcomes
