"""What a run of the benchmarks was given."""

from dataclasses import dataclass, field
from pathlib import Path

from benchmarks import peers
from benchmarks.cases import Case
from benchmarks.comparison import processors


@dataclass
class Setup:
    """The data, the peers' programs where there are any, and how often to repeat."""

    data: Path
    authors: Path | None
    adambe: Path | None
    imces: Path | None
    lcm3: Path | None
    lcm5: Path | None
    fastbb: Path | None
    bppivot: Path | None
    coauthors: Path | None
    coauthors_tenth: Path | None
    repeats: int
    release: Path | None = None
    recording: Path | None = None
    midl: Path | None = None
    matcher: Path | None = None
    authors_runs: dict[Case, list[peers.AuthorsRun]] = field(default_factory=dict)

    def run_authors(self, case: Case) -> peers.AuthorsRun:
        """Run the authors' program on one processor, and keep its times for the suites that follow."""
        assert self.authors
        with processors(1):
            run = peers.authors(self.authors, case.load(self.data), case.rule)
        self.authors_runs.setdefault(case, []).append(run)
        return run
