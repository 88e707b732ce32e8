"""Assignments by brute force, straight from their definition. It imports nothing of the product."""

import random
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations


@dataclass
class Job:
    """``scores`` has every edge. ``people`` has the values of each lower vertex, which are balanced each on its own."""

    scores: dict
    people: dict
    place: str
    is_scored: bool = True
    alpha: int = 1
    sizes: tuple = (1, 99)
    minimum: dict = field(default_factory=dict)
    maximum: dict = field(default_factory=dict)
    shares: dict = field(default_factory=dict)
    delta: int | None = None
    never_alone: tuple = ()
    least: dict = field(default_factory=dict)  # uses, by vertex
    most: dict = field(default_factory=dict)
    apart: tuple = ()
    together: tuple = ()
    keep: list | None = None
    raise_worst: bool = False

    @property
    def hosts(self):
        return sorted({host for host, _ in self.scores})


def is_team(job, hosts, members):
    counts, size = Counter(value for each in members for value in job.people[each]), len(members)
    attributes = [set(values) for values in zip(*job.people.values(), strict=True)]
    return (
        len(set(hosts)) == len(hosts) == job.alpha
        and job.sizes[0] <= len(set(members)) == size <= job.sizes[1]
        and all((host, each) in job.scores for host in hosts for each in members)
        and all(counts[group] >= least for group, least in job.minimum.items())
        and all(counts[group] <= most for group, most in job.maximum.items())
        and all(counts[group] >= Fraction(share) * size for group, share in job.shares.items())
        and all(counts[group] != 1 for group in job.never_alone)
        and (
            job.delta is None
            or all(counts[a] - counts[b] <= job.delta for own in attributes for a in own for b in own)
        )
        and not any(a in members and b in members for a, b in job.apart)
        and all((a in members) == (b in members) for a, b in job.together)
    )


def uses_of(teams):
    return Counter(vertex for hosts, members in teams for vertex in (*hosts, *members))


def is_assignment(job, teams):
    uses = uses_of(teams)
    return (
        len({(frozenset(hosts), frozenset(members)) for hosts, members in teams}) == len(teams)
        and all(is_team(job, *team) for team in teams)
        and all(
            job.least.get(each, 0) <= uses[each] <= job.most.get(each, 1)
            for each in (*job.hosts, *job.people)
        )
    )


def goals(job, teams):
    """Those placed, the seats kept, the lowest score and the total, as far as each is asked for."""
    scores = [sum(job.scores[host, each] for host in hosts for each in members) for hosts, members in teams]
    return (
        len({vertex for team in teams for vertex in team[job.place == "lower"]}),
        _kept(job.keep or [], list(teams)),
        min(scores, default=float("inf")) if job.raise_worst else 0,
        sum(scores) if job.is_scored else 0,
    )


def _kept(earlier, teams):
    """Each earlier team goes on as at most one of those with its hosts."""
    if not earlier:
        return 0
    (hosts, members), rest = earlier[0], earlier[1:]
    going_on = (
        len(set(members) & set(team[1])) + _kept(rest, teams[:at] + teams[at + 1 :])
        for at, team in enumerate(teams)
        if set(team[0]) == set(hosts)
    )
    return max([_kept(rest, teams), *going_on])


def assignments(job, most_tried=30_000):
    """Every assignment, or None if there are too many ways to try."""
    subsets = [each for size in range(1, 7) for each in combinations(job.people, size)]
    teams = [
        (hosts, each)
        for hosts in combinations(job.hosts, job.alpha)
        for each in subsets
        if is_team(job, hosts, each)
    ]
    found, waiting = [], [([], teams)]
    for _ in range(most_tried):
        if not waiting:
            return found
        chosen, further = waiting.pop()
        uses = uses_of(chosen)
        if all(uses[each] >= least for each, least in job.least.items()):
            found.append(chosen)
        further = [
            team
            for team in further
            if all(uses[each] < job.most.get(each, 1) for side in team for each in side)
        ]
        waiting += [([*chosen, team], further[at + 1 :]) for at, team in enumerate(further)]
    return None


def any_job(seed):
    """A small job in which each condition is drawn on its own."""
    rng = random.Random(seed)
    hosts, count = [f"h{each}" for each in range(rng.randint(1, 4))], rng.randint(4, 6)
    people = {
        f"p{at}": (
            "FM"[at if at < 2 else rng.random() < 0.6],
            "sj"[at - 2 if at in (2, 3) else rng.random() < 0.5],
        )
        for at in range(count)
    }
    density, values = (
        rng.choice([0.5, 0.8, 1]),
        rng.choice([range(1, 10), range(-4, 6), (0, 1), (-2.5, 0.25, 1000.5)]),
    )
    pairs = [(host, each) for host in hosts for each in people if rng.random() < density]
    pairs += [(rng.choice(hosts), each) for each in people]
    job = Job(
        {pair: rng.choice(values) for pair in pairs},
        people,
        rng.choice(["upper", "lower"]),
        rng.random() < 0.75,
    )

    def sometimes(chance, value, otherwise):
        return value if rng.random() < chance else otherwise

    def some_pairs():
        return tuple(tuple(rng.sample(list(people), 2)) for _ in range(rng.randint(1, 2)))

    job.alpha, fewest = rng.choice([1, 1, 1, 2, 2, 3]), rng.randint(1, 3)
    job.sizes = fewest, rng.choice([fewest, fewest + 1, 99])
    job.minimum = sometimes(0.3, dict.fromkeys(rng.sample("FMsj", rng.randint(1, 2)), 1), {})
    job.maximum = sometimes(0.2, {rng.choice("FMsj"): rng.randint(0, 2)}, {})
    job.shares = sometimes(
        0.15, {rng.choice("FMsj"): rng.choice(["0.3", "0.5", "0.333333333", "0.333333334"])}, {}
    )
    job.delta = sometimes(0.2, rng.randint(0, 2), None)
    job.never_alone = sometimes(0.35, tuple(rng.sample("FMsj", rng.randint(1, 2))), ())
    for side in (job.hosts, people):
        job.most |= sometimes(0.5, {each: rng.choice([0, 1, 1, 2, 2, 2, 3]) for each in side}, {})
        job.least |= sometimes(
            0.15, {each: min(rng.choice([0, 0, 1, 2]), job.most.get(each, 1)) for each in side}, {}
        )
    job.apart, job.together = sometimes(0.3, some_pairs(), ()), sometimes(0.25, some_pairs(), ())
    job.raise_worst = job.is_scored and rng.random() < 0.35
    earlier = [
        (rng.choices([*hosts, "gone"], k=job.alpha), rng.sample([*people, "left"], 3))
        for _ in range(rng.randint(1, 3))
    ]
    job.keep = sometimes(0.3, earlier, None)
    return job
