"""A stored run, and all that can be done with it."""

import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

import fairbc_graphdb as fb
from fairbc_graphdb.data.database.extract.extraction import extract_graph
from fairbc_graphdb.data.database.runs import audits, catalog, queries
from fairbc_graphdb.data.database.runs.difference import RunDiff, Snapshot, difference
from fairbc_graphdb.data.database.runs.read_results import StoredResults, read_back
from fairbc_graphdb.data.database.runs.record import RunRecord
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.data.files.writing.output import Described, Output
from fairbc_graphdb.data.files.writing.replacing import atomic, format_of
from fairbc_graphdb.fronts.summaries import run_facts
from fairbc_graphdb.model.declaring import checked, settled, with_options
from fairbc_graphdb.model.messages import FairbcError, InputError, check_type, html_table, option, options
from fairbc_graphdb.model.options import Choosing, Repeating
from fairbc_graphdb.model.progress import Progress, as_progress, showing

if TYPE_CHECKING:
    from fairbc_graphdb.fronts.api.jobs import MainJob

OnStored = Callable[["Run"], object] | None


class Run(RunRecord):
    """One search whose results are stored in Neo4j. Its attributes are those of the moment it was read.

    Its methods use the connection that it came from, which must still be open.

    Attributes:
        changes: For a run that ``rerun`` gave with ``diff``, what has changed; else None.
    """

    changes: "fb.RunDiff | None" = None
    _access: Access | None = None
    _progress: Any = None
    _empty_search: "fb.Search | None" = None

    @staticmethod
    def _of(record: RunRecord, access: Access, progress: Progress) -> "Run":
        run = Run(**record._fields())
        vars(run).update(_access=access, _progress=progress)
        return run

    @staticmethod
    def _from_job(job: "MainJob", access: Access, progress: Progress, on_stored: OnStored) -> "Run":
        stored = None if on_stored is None else lambda record: on_stored(Run._of(record, access, progress))
        record, search = job.do(access, stored, as_progress(job.options.get("progress"), progress))
        run = Run._of(record, access, progress)
        # An empty run keeps its graph, so that explaining it needs no second read.
        vars(run)["_empty_search"] = None if run.count else search
        return run

    def __getstate__(self) -> dict[str, Any]:
        return self._fields()

    def _repr_html_(self) -> str:
        stored = f"{self.stored:,}, picked by {self.pick}{'' if self.best else ', not proven'}"
        source = options(**{name: each for name, each in self.as_dict()["source"].items() if each})
        return html_table(
            f"Run {self.title}: {self.status}", run_facts(self) | {"Stored": stored, "Source": source}
        )

    def to_frame(self, limit: int | None = None) -> pd.DataFrame:
        """The stored results, or the first ``limit``, with their rank as the index.

        ``upper`` and ``lower`` hold tuples of ids, as in ``to_frame`` for a graph. ``edges``, ``family`` and
        ``family_size`` follow. A result that has lost a member since the run is left out, with a warning,
        and ``attrs["damaged"]`` has its rank.
        """
        stored = self._read(limit)
        frame, results = self._output(stored).to_frame(), stored.results
        scores = {} if results.score is None else {"score": results.score}
        frame = frame.assign(edges=results.edges, **scores, family=results.family)
        frame["family_size"] = pd.Series(results.family_size, dtype=object)
        frame.index = pd.Index(stored.ranks, name="rank")
        frame.attrs.update(count=self.count, complete=self.complete, damaged=stored.damaged)
        return frame

    def members(self, limit: int | None = None) -> pd.DataFrame:
        """A row for each member of each stored result: ``rank``, ``side``, ``id``, ``name`` and ``group``."""
        stored, parts = self._read(limit), []
        for side, vertices in (("upper", stored.upper), ("lower", stored.lower)):
            sets = getattr(stored.results, side)
            part = vertices.astype({"id": object}).iloc[sets.members]
            parts.append(part.assign(rank=np.repeat(stored.ranks, sets.sizes), side=side))
        frame = pd.concat(parts).sort_values("rank", kind="stable", ignore_index=True)
        frame.attrs.update(damaged=stored.damaged)
        return frame[["rank", "side", "id", "name", "group"]]

    def query(self, name: str, parameters: Mapping[str, Any] | None = None, /, **more: Any) -> pd.DataFrame:
        """Ask a ready question, as in ``run.query("frequent", top=5)``. ``Database.queries`` lists them."""
        given = {
            key: value.id if isinstance(value, Run) else value
            for key, value in {**(parameters or {}), **more}.items()
        }
        return queries.run_query(self._db, name, self.id, given)

    def browser_query(self) -> str:
        """Cypher that draws the first three results when it is pasted into Neo4j Browser."""
        return queries.short_query(self.id)

    def verify(self) -> "fb.Verdict":
        """Check that each stored result is still complete, fair and maximal in the graph as it is now.

        A seating's teams must also differ, keep to its limits, and hold those who had to get a seat. Such a team
        is maximal if nobody who still has a place free can join it.
        """
        from fairbc_graphdb.data.database.runs.verification import verify

        with showing(self._progress) as progress:
            return verify(self._db, self.id, progress)

    def explain(self) -> str:
        """For a run with no result: why there is none, and which options would give some."""
        if self.assignment:
            return " ".join(each["cause"] for each in self.assignment["causes"])
        if self._empty_search is not None:
            return self._empty_search.explain()
        from fairbc_graphdb.fronts.api.jobs import MainJob

        with showing(self._progress) as progress:
            graph = extract_graph(self._db, self.source, self._reading(asks=False), progress)
            return MainJob.of(self).search(graph, progress=progress).explain()

    def audit(self) -> "fb.Audit | None":
        """The audit that was stored with the run, if any. Its vertices are read when they are asked for."""
        found = audits.read_audit(self._db, self)
        return None if found is None else fb.Audit(**vars(found))

    @with_options()
    def rerun(  # type: ignore[misc]  # The name can also be given by position.
        self, name: str | None = None, *, on_stored: OnStored = None, **options: Unpack[Repeating]
    ) -> "Run":
        """Ask this run's question again, of the graph as it is now. An assignment keeps as many seats as it can.

        With ``replace`` and no ``name``, the new run takes the place of this one. With ``diff``, it has ``changes``.
        ``on_stored`` is that of ``Database.run``.
        """
        from fairbc_graphdb.fronts.api.jobs import MainJob, repeat_assignment

        old, asked = catalog.finished_run(self._db, self.id), settled(Repeating, options)
        asked["name"] = old.name if asked["replace"] and name is None else name
        asked["count"] = self.complete if asked["count"] is None else asked["count"]
        with showing(self._progress) as progress:
            before = Snapshot(self._db, old, progress) if asked["diff"] else None
        if old.assignment:
            run = Run._of(repeat_assignment(self._db, old, asked, progress), self._db, progress)
        else:
            job = MainJob.of(old, **asked, audit=self.audit() is not None)
            run = Run._from_job(job, self._db, progress, on_stored)
        if before is not None:
            with showing(progress):
                vars(run)["changes"] = RunDiff(before, Snapshot(self._db, run, progress))
        return run

    def rename(self, name: str) -> "Run":
        """Give the run a name that no other has, and return it as it then is."""
        return Run._of(catalog.rename_run(self._db, self.id, name), self._db, self._progress)

    def diff(self, other: "Run | str") -> "fb.RunDiff":
        """What has changed from this run to ``other``, which is a run, or the id or name of one."""
        check_type("other", other, Run, str)
        with showing(self._progress) as progress:
            return difference(self._db, self, other, progress)

    def report(
        self,
        path: str | os.PathLike[str] = "report.html",
        limit: int = 10_000,
        *,
        since: "Run | str | None" = None,
        left_out: bool = False,
    ) -> None:
        """Write the first ``limit`` results as one HTML page that works offline.

        With ``since``, an earlier run or its id or name, the page also shows what has changed.
        It holds only the numbers of those who are in none of these results, unless ``left_out`` names them too.
        """
        from fairbc_graphdb.fronts.api.page import run_data
        from fairbc_graphdb.fronts.report.page import file_page

        if limit is None:
            raise InputError(f"A report needs a {option('limit')}, as a browser holds only so many results.")
        if since is not None:
            check_type("since", since, Run, str)
        with atomic(path) as file, showing(self._progress):
            file.write(file_page(run_data(self, limit, since, left_out)).encode("utf-8", errors="replace"))

    def export(
        self, path: str | os.PathLike[str] | None, format: str | None = None, members: bool = False
    ) -> int:
        """Write the stored results in order of rank, as ``Results.write`` does, and return their number.

        That is less than ``stored`` if some have lost a member since the run, as those are left out.
        """
        format = format_of(path, format, table=members)
        return self._output(self._read(None)).write(path, format, members)

    def delete(self) -> int:
        """Delete the run and its results, and return their number. Your own nodes stay."""
        with showing(self._progress) as progress:
            return catalog.delete_run(self._db, self.id, progress)

    @property
    def _db(self) -> Access:
        if self._access is None:
            raise FairbcError(
                f"This copy of run {self.id} has no connection. Get it with `db.get_run({self.id!r})`."
            )
        return self._access

    def _output(self, stored: StoredResults) -> Output:
        sides = Described.of(stored.upper), Described.of(stored.lower)
        return Output(stored.batches, *sides, self.kind.further(self.rule), stored.ranks)

    def _read(self, limit: int | None) -> StoredResults:
        checked(Choosing, {"limit": limit})
        with showing(self._progress) as progress:
            return read_back(self._db, self.id, limit, progress)
