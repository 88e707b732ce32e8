"""Seatings by brute force, straight from their definition. It imports nothing of the product.

A request has ``uses`` and ``seated`` for the upper and the lower side. A number of uses can be None.
"""

from collections import Counter
from functools import cache
from itertools import combinations
from typing import NamedTuple

from tests.oracle import count_test


class Request(NamedTuple):
    uses: tuple
    seated: tuple


def teams(case, excluded=((), ())):
    """Every biclique that meets the rule, whether it is maximal or not."""
    edges, sides = set(case.edges), []
    for end, (name, groups) in enumerate(
        [("upper", case.model == "bi" and case.upper_groups), ("lower", case.lower_groups)]
    ):
        groups = groups or dict.fromkeys((edge[end] for edge in edges), "")
        is_fair, vertices = count_test(case, name, groups.values()), set(groups) - set(excluded[end])
        subsets = (subset for size in range(len(vertices)) for subset in combinations(vertices, size + 1))
        sides.append([frozenset(each) for each in subsets if is_fair(Counter(map(groups.get, each)))])
    shared = {lower: {u for u, _ in edges if all((u, v) in edges for v in lower)} for lower in sides[1]}
    return [(upper, lower) for lower in sides[1] for upper in sides[0] if upper <= shared[lower]]


def is_seating(chosen, every_team, request):
    uses = [Counter(vertex for team in chosen for vertex in team[end]) for end in (0, 1)]

    def is_free(end, vertices):
        return request.uses[end] is None or all(uses[end][vertex] < request.uses[end] for vertex in vertices)

    return (
        len(set(chosen) & set(every_team)) == len(chosen)
        and all(
            most is None or max(own.values(), default=0) <= most
            for own, most in zip(uses, request.uses, strict=True)
        )
        and all(own[vertex] for own, seated in zip(uses, request.seated, strict=True) for vertex in seated)
        and not any(
            other != team
            and all(team[end] <= other[end] and is_free(end, other[end] - team[end]) for end in (0, 1))
            for team in chosen
            for other in every_team
        )
    )


def sizes(every_team, request):
    """The numbers of teams that a seating can have, above 0. None if there are too many ways to try."""
    if request.uses[0] is None:
        # Such a team could grow by an upper vertex.
        offered = [
            team for team in every_team if not any(team[0] < u and team[1] == v for u, v in every_team)
        ]
    else:
        offered = every_team
    if 1 in request.uses:
        return _sizes_with_one_place(offered, request) if len(offered) <= 300 else None
    if len(offered) > 18:
        return None
    found = set()

    def extend(chosen, first, uses):
        if chosen and len(chosen) not in found and is_seating(chosen, every_team, request):
            found.add(len(chosen))
        for index in range(first, len(offered)):
            if (more := _with(offered[index], uses, request)) is not None:
                extend([*chosen, offered[index]], index + 1, more)

    extend([], 0, ())
    return found


def _sizes_with_one_place(offered, request):
    """Teams then differ by themselves, and stay different as they grow. So any that fit make a seating."""

    @cache
    def more_teams(uses):
        is_done = all((end, vertex) in uses for end in (0, 1) for vertex in request.seated[end])
        following = {_with(team, uses, request) for team in offered} - {None}
        return frozenset({0} if is_done else ()) | {
            1 + size for each in following for size in more_teams(each)
        }

    return set(more_teams(())) - {0}


def _with(team, uses, request):
    """The places that are taken with this team too, or None if it does not fit."""
    more = list(uses)
    for end, most in enumerate(request.uses):
        for vertex in team[end]:
            if most is not None and uses.count((end, vertex)) == most:
                return None
            if most is not None or (vertex in request.seated[end] and (end, vertex) not in uses):
                more.append((end, vertex))
    return tuple(sorted(more))
