"""``fairbc serve`` in a process of its own, asked by a real client over loopback.

Each time runs from the sending of a request to the parsed answer, on a connection that is kept open.
"""

import http.client
import json
import os
import secrets
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from itertools import cycle, islice
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import psutil

from benchmarks import database
from benchmarks.cases import FAIR
from benchmarks.commands import check
from benchmarks.comparison import Comparison, figure, heading, row
from benchmarks.setup import Setup
from fairbc_graphdb import BipartiteGraph, Fairness, Search
from fairbc_graphdb.data.local import LocalServer, ServerStatus, java
from fairbc_graphdb.data.local.config import ServerConfig, jar_folder

COMMAND = [sys.executable, "-m", "fairbc_graphdb"]
QUESTIONS = {"a count": ("count", {}), "the best ten": ("results", {"pick": "largest", "limit": 10})}
REQUESTS = 50
CLIENTS = 50
HOPELESS = {"alpha": 3, "beta": 3, "timeout": 300}  # on movielens


class Served(NamedTuple):
    process: subprocess.Popen[str]
    address: str
    token: str


class Client:
    def __init__(self, served: Served, graph: str = "default") -> None:
        self._graph = graph
        self._connection = http.client.HTTPConnection(served.address)
        self._headers = {"Authorization": f"Bearer {served.token}"}

    def ask(self, route: str, body: Mapping[str, Any]) -> tuple[float, dict[str, Any]]:
        """The seconds, and the answer. Any status but 200 ends the run."""
        began = time.perf_counter()
        self._connection.request(
            "POST", f"/api/graphs/{self._graph}/{route}", json.dumps(body), self._headers
        )
        response = self._connection.getresponse()
        answer = json.loads(response.read())
        seconds = time.perf_counter() - began
        check((response.status, answer.get("error")), (200, None))
        return seconds, answer

    def close(self) -> None:
        self._connection.close()


def small(setup: Setup) -> None:
    """The same question again and again. No answer is kept, so each request searches."""
    heading("The service on congress 4,2,1", "question", "first, ms", "median, ms", "slowest, ms")
    graph = _graph(setup.data / "congress", "gender")
    for name, seconds in _repeated(setup.data / "congress", "gender", graph, _rule(4, 2, 1)).items():
        row(name, *(figure(1000 * each) for each in (seconds[0], statistics.median(seconds), max(seconds))))


def against_authors(setup: Setup) -> None:
    """Against the authors' whole process, which has to read its graph."""
    case = FAIR[0]
    heading(f"The service on {case}", "question", "fairbc, s", "authors, s", "ratio")
    while len(setup.authors_runs.get(case, [])) < setup.repeats:
        setup.run_authors(case)
    graph, rule = _graph(setup.data / case.graph, "group"), _rule(case.alpha, case.beta, case.delta)
    check(_expected(graph, "count", rule), setup.authors_runs[case][0].results)
    for name, seconds in _repeated(setup.data / case.graph, "group", graph, rule).items():
        row(name, *Comparison(seconds, [run.process for run in setup.authors_runs[case]]).cells())


def second_question(setup: Setup) -> None:
    """On the generated graph in Neo4j, after one count at 7,7,2, against the command for the same question."""
    assert setup.coauthors
    heading("The service on coauthors in Neo4j", "second question", "service, s", "command, s", "ratio")
    with _imported(setup.coauthors) as server:
        source = database.COAUTHORS
        words = ["--upper-label", source.upper_label, "--lower-label", source.lower_label]
        words += ["--relationship", str(source.relationship), "--lower-attribute", "group"]
        connection = {
            "NEO4J_URI": server.uri,
            "NEO4J_USERNAME": server.username,
            "NEO4J_PASSWORD": server.password,
        }
        began = time.perf_counter()
        with _serving(words, connection) as served:
            start = time.perf_counter() - began
            with closing(Client(served)) as client:
                first, _ = client.ask("count", _rule(7, 7, 2))
            for name, rules in (
                ("7,7,2 again", [_rule(7, 7, 2)] * setup.repeats),
                (
                    "stricter, each new: 8,7,2 and up",
                    [_rule(8 + more, 7, 2) for more in range(setup.repeats)],
                ),
            ):
                times = [_both_ways(served, words, connection, rule) for rule in rules]
                row(name, *Comparison(*zip(*times, strict=True)).cells())
            megabytes = _megabytes(served)
    print(
        f"\nThe start took {figure(start)} s, and the first question {figure(first)} s. It held {figure(megabytes)} MB."
    )


def under_load(setup: Setup, seconds: float = 300) -> None:
    """Clients that ask without a pause, beside one whose count cannot end. Every answer is checked."""
    graph = _graph(setup.data / "youtube", "group")
    rules = [_rule(alpha, beta, 2) for alpha in (8, 9, 10) for beta in (8, 9, 10)]
    asked = [(route, rule | more) for rule in rules for route, more in QUESTIONS.values()]
    questions = [(route, body, _expected(graph, route, body)) for route, body in asked]
    with _serving_both(setup.data) as served, ThreadPoolExecutor(CLIENTS) as clients:
        deadline, memory = time.monotonic() + seconds, []

        def hopeless() -> None:
            with closing(Client(served, "movielens")) as client:
                while (left := deadline - time.monotonic()) > 0:
                    answer = client.ask("count", HOPELESS | {"timeout": min(left, HOPELESS["timeout"])})[1]
                    check(answer["complete"], False)

        def ordinary(first: int) -> list[float]:
            times = []
            with closing(Client(served)) as client:
                for route, body, expected in islice(cycle(questions), first, None):
                    if time.monotonic() > deadline:
                        break
                    taken, answer = client.ask(route, body)
                    check(_essence(answer), expected)
                    times.append(taken)
            return times

        long, others = clients.submit(hopeless), [clients.submit(ordinary, at) for at in range(CLIENTS - 1)]
        for _ in range(5):
            time.sleep(seconds / 5)
            memory.append(_megabytes(served))
        long.result()
        times = [taken for client in others for taken in client.result()]
    heading(
        f"{CLIENTS} clients of youtube for {seconds:g} s, one with a hopeless count",
        "answers, all right",
        "median, s",
        "95th percentile, s",
        "slowest, s",
        "MB after each fifth",
    )
    spread = statistics.median(times), statistics.quantiles(times, n=20)[-1], max(times)
    row(len(times), *map(figure, spread), ", ".join(map(figure, memory)))


@contextmanager
def _imported(graph: Path) -> Iterator[ServerStatus]:
    """A scratch Neo4j with a heap of 2 GB, filled by its own importer, which is far quicker than a load."""
    source, release = database.COAUTHORS, ServerConfig.resolve(None, None, None).release
    parts = {
        "upper": ("nodes", source.upper_label, "id:ID(upper),group"),
        "lower": ("nodes", source.lower_label, "id:ID(lower),group"),
        "edges": ("relationships", source.relationship, ":START_ID(upper),:END_ID(lower)"),
    }
    with tempfile.TemporaryDirectory() as home:
        server, folder = LocalServer(home, heap="2g"), Path(home, f"neo4j-{release.series}")
        try:
            server.start()
            server.stop()
            words = ["database", "import", "full", "neo4j", "--overwrite-destination", "--id-type=integer"]
            for name, (kind, label, header) in parts.items():
                with (graph / f"{name}.csv").open() as given, Path(home, f"{name}.csv").open("w") as copy:
                    given.readline()
                    print(header, file=copy)
                    shutil.copyfileobj(given, copy)
                words.append(f"--{kind}={label}={copy.name}")
            jars = sorted(jar_folder(release).rglob("*.jar"))
            line = java._java(folder, Path(home, "import.args"), jars, "org.neo4j.cli.AdminTool", *words)
            subprocess.run(
                line, cwd=folder, env=java._environment(folder), check=True, stdout=subprocess.DEVNULL
            )
            yield server.start()
        finally:
            server.stop()


@contextmanager
def _serving(words: list[str], environment: Mapping[str, Any] | None = None) -> Iterator[Served]:
    token = secrets.token_hex(16)
    line, env = (
        [*COMMAND, "serve", "--port", "0", *words],
        {**os.environ, **(environment or {}), "FAIRBC_TOKEN": token},
    )
    with subprocess.Popen(
        line, env=env, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        try:
            ready = process.stdout.readline() if process.stdout else ""
            assert ready, f"This did not start: {line}"
            yield Served(process, urlsplit(ready.split()[-1]).netloc, token)
        finally:
            process.terminate()


@contextmanager
def _serving_both(data: Path) -> Iterator[Served]:
    """youtube, and movielens for a count that cannot end."""
    data = data.resolve()
    with tempfile.NamedTemporaryFile("w", suffix=".toml") as file:
        file.write(f"""
            [graphs.default]
            edges = '{data}/youtube/edges.csv'
            lower-file = '{data}/youtube/lower.csv'
            lower-attribute = 'group'
            [graphs.movielens]
            edges = '{data}/movielens/ratings.csv'
            upper-column = 'userId'
            lower-column = 'movieId'
        """)
        file.flush()
        with _serving(["--config", file.name]) as served:
            yield served


def _repeated(
    folder: Path, attribute: str, graph: BipartiteGraph, rule: dict[str, int]
) -> dict[str, list[float]]:
    times = {}
    with _serving(_files(folder, attribute)) as served:
        for name, (route, more) in QUESTIONS.items():
            expected = _expected(graph, route, rule | more)
            with closing(Client(served)) as client:
                answers = [client.ask(route, rule | more) for _ in range(REQUESTS)]
            check([_essence(answer) for _, answer in answers], [expected] * REQUESTS)
            times[name] = [seconds for seconds, _ in answers]
    return times


def _both_ways(
    served: Served, words: list[str], connection: Mapping[str, Any], rule: dict[str, int]
) -> tuple[float, float]:
    with closing(Client(served)) as client:
        ours, answer = client.ask("count", rule)
    line = [*COMMAND, "count", *words, *(f"--{name}={value}" for name, value in rule.items()), "--json"]
    began = time.perf_counter()
    printed = subprocess.check_output(line, env={**os.environ, **connection}, stderr=subprocess.DEVNULL)
    theirs = time.perf_counter() - began
    check(_essence(answer), json.loads(printed)["count"])
    return ours, theirs


def _expected(graph: BipartiteGraph, route: str, body: Mapping[str, Any]) -> Any:
    """By the library in this process, with no pool."""
    search = Search(graph, Fairness(alpha=body["alpha"], beta=body["beta"], delta=body["delta"]))
    if route == "count":
        return search.count().count
    frame = search.results(body["pick"], body["limit"], count=False).to_frame()
    return [(sorted(each.upper), sorted(each.lower)) for each in frame.itertuples()]


def _essence(answer: Mapping[str, Any]) -> Any:
    """What must agree. A partial answer agrees with nothing."""
    if "results" not in answer:
        return answer["count"] if answer["complete"] else "a partial count"
    return (
        [(sorted(each["upper"]), sorted(each["lower"])) for each in answer["results"]]
        if answer["best"]
        else "a partial pick"
    )


def _rule(alpha: int, beta: int, delta: int) -> dict[str, int]:
    return {"alpha": alpha, "beta": beta, "delta": delta}


def _files(folder: Path, attribute: str) -> list[str]:
    return [
        f"--edges={folder / 'edges.csv'}",
        f"--lower-file={folder / 'lower.csv'}",
        f"--lower-attribute={attribute}",
    ]


def _graph(folder: Path, attribute: str) -> BipartiteGraph:
    return BipartiteGraph.from_files(
        folder / "edges.csv", None, folder / "lower.csv", lower_attribute=attribute
    )


def _megabytes(served: Served) -> float:
    return psutil.Process(served.process.pid).memory_info().rss / 1e6
