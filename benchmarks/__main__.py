"""Run the benchmarks, and print their tables as Markdown."""

from pathlib import Path
from typing import Annotated

import typer

from benchmarks import (
    assignments,
    audit,
    best,
    cases,
    cluster,
    commands,
    near,
    releases,
    searches,
    server,
    service,
    teams,
    wider,
)
from benchmarks.setup import Setup

# Each suite, and the options without which it is left out.
SUITES = {
    "fair": (searches.fair, ["authors"]),
    "commands": (commands.commands, ["authors"]),
    "plain": (searches.plain, ["adambe"]),
    "tall": (searches.tall, ["lcm3", "lcm5"]),
    "baskets": (searches.baskets, ["lcm3", "lcm5", "adambe"]),
    "release": (releases.counts, ["release"]),
    "release-commands": (releases.whole_commands, ["release"]),
    "release-dense": (releases.dense, ["release"]),
    "wider": (wider.counts, []),
    "teams": (wider.teams, []),
    "seatings": (teams.seatings, []),
    "companies": (assignments.companies, []),
    "assignments": (assignments.assignments, []),
    "midl": (assignments.midl, ["midl"]),
    "assignment-peers": (assignments.peers, ["matcher"]),
    "each": (teams.each_attribute, []),
    "audit": (audit.counts, []),
    "lists": (audit.lists, []),
    "near-largest": (lambda setup: near.largest(setup, setup.fastbb), []),
    "near-counts": (lambda setup: near.counts(setup, setup.bppivot), ["bppivot"]),
    "near-picks": (near.picks, []),
    "service": (service.small, []),
    "service-authors": (service.against_authors, ["authors"]),
    "service-start": (service.first_answer, []),
    "service-load": (service.under_load, []),
    "fairness": (searches.fairness, []),
    "other": (searches.other, []),
    "threads": (searches.threads, []),
    "largest": (best.largest, ["imces"]),
    "ratings": (best.ratings, []),
    "picks": (best.picks, []),
    "cover": (best.cover, []),
    "frontier": (best.corners, []),
    "forecasts": (best.forecasts, []),
    "scale": (commands.scale, ["coauthors", "coauthors_tenth"]),
    "dask": (cluster.dask, []),
    "simulation": (cluster.simulation, ["recording"]),
    "neo4j": (server.transfer, []),
    "neo4j-scale": (server.large, ["coauthors"]),
}


def main(
    data: Annotated[
        Path,
        typer.Option(exists=True, help="The folder of the graphs."),
    ],
    authors: Annotated[Path | None, typer.Option(exists=True, help="The paper's program.")] = None,
    adambe: Annotated[Path | None, typer.Option(exists=True, help="AdaMBE's program.")] = None,
    imces: Annotated[Path | None, typer.Option(exists=True, help="iMCES's program.")] = None,
    lcm3: Annotated[Path | None, typer.Option(exists=True, help="LCM 3's program for closed sets.")] = None,
    lcm5: Annotated[Path | None, typer.Option(exists=True, help="LCM 5.3's program.")] = None,
    fastbb: Annotated[Path | None, typer.Option(exists=True, help="FastBB's program.")] = None,
    bppivot: Annotated[Path | None, typer.Option(exists=True, help="BPPivot's program.")] = None,
    coauthors: Annotated[Path | None, typer.Option(exists=True, help="coauthors at scale 1.")] = None,
    coauthors_tenth: Annotated[Path | None, typer.Option(exists=True, help="coauthors at scale 0.1.")] = None,
    release: Annotated[Path | None, typer.Option(exists=True, help="An earlier fairbc's tree.")] = None,
    midl: Annotated[Path | None, typer.Option(exists=True, help="MIDL 2018's scores.npy.")] = None,
    matcher: Annotated[
        Path | None, typer.Option(exists=True, help="The tree of OpenReview's matcher.")
    ] = None,
    repeats: Annotated[int, typer.Option(min=1)] = 3,
    recording: Annotated[
        Path | None, typer.Option(help="The file of the simulated search's times. It is written if absent.")
    ] = None,
    only: Annotated[list[str] | None, typer.Option(help=f"Any of: {', '.join(SUITES)}.")] = None,
) -> None:
    """Run fairbc and its peers in turn, check that their answers agree, and print the ratios."""
    if unknown := set(only or ()) - SUITES.keys():
        raise typer.BadParameter(f"There is no suite {', '.join(unknown)}. Use any of: {', '.join(SUITES)}.")
    programs = (authors, adambe, imces, lcm3, lcm5, fastbb, bppivot)
    setup = Setup(data, *programs, coauthors, coauthors_tenth, repeats, release, recording, midl, matcher)
    cases.FAIR[0].listing(data)  # compiles or loads the kernels
    for name in only or SUITES:
        suite, needs = SUITES[name]
        if lacking := [f"--{need.replace('_', '-')}" for need in needs if getattr(setup, need) is None]:
            print(f"\nLeft out: {name}, which needs {' and '.join(lacking)}.")
        else:
            suite(setup)


if __name__ == "__main__":
    typer.run(main)
