"""``fairbc serve`` in a process of its own, asked by a real client over loopback.

Each time runs from the sending of a request to the parsed answer, on a connection that is kept open.
"""

import http.client
import json
import os
import secrets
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

from benchmarks.cases import FAIR
from benchmarks.commands import check, fairbc
from benchmarks.comparison import Comparison, figure, heading, row
from benchmarks.setup import Setup
from fairbc_graphdb import BipartiteGraph, Fairness, Search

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


def first_answer(setup: Setup) -> None:
    """From the start of the process to its first count, against a first ``count``, both on an empty kernel cache."""
    heading("The first answer, with nothing compiled", "case", "`count`, s", "`serve`, s", "ratio")
    case, folder = FAIR[0], setup.data / "youtube"
    with tempfile.TemporaryDirectory() as cache:
        command = fairbc("count", case, folder, "--json", NUMBA_CACHE_DIR=cache)
    with tempfile.TemporaryDirectory() as cache:
        began = time.perf_counter()
        with (
            _serving(_files(folder, "group"), {"NUMBA_CACHE_DIR": cache}) as served,
            closing(Client(served)) as client,
        ):
            answer = client.ask("count", _rule(case.alpha, case.beta, case.delta))[1]
            seconds = time.perf_counter() - began
    check(_essence(answer), json.loads(command.output)["count"])
    row(case, *Comparison([command.seconds], [seconds]).cells())


def under_load(setup: Setup, seconds: float = 60) -> None:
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
