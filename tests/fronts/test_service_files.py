"""A real service on graphs in files: its answers, its guards, its bounds and its life."""

import inspect
import json
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from itertools import product

import httpx
import numpy as np
import pandas as pd
import pytest

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.service import bodies
from fairbc_graphdb.fronts.service.desk import LINES, encoded
from tests.commands import endless_files, fairbc, rule, team_files
from tests.needs import posix
from tests.services import PATIENCE, TOKEN, eventually, serving

pytestmark = pytest.mark.integration

RULE = {"alpha": 2, "beta": 1, "delta": 1}
ENDLESS = "/api/graphs/endless/"
HOPELESS = {"alpha": 1, "beta": 1, "timeout": 100}
MOST_REQUESTS = 6
DASHBOARD = "https://dashboard.example"
CONFIG = """
[graphs.default]
edges = "edges.csv"
lower-file = "people.csv"
lower_attribute = ["gender", "level"]
lower-values = "level=junior,senior"
score = "fit"
lower-numbers = "pay"

[graphs.endless]
edges = "endless/edges.csv"

[graphs.changing]
edges = ["changing/edges.csv"]
header = true

[graphs.bids]
edges = "bids.csv"
score = "fit"
"""
BIDS = "upper,lower,fit\np,Ann,10\np,Bea,9\np,Dan,1\nq,Bea,5\nq,Cem,3\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A generated staff, of whom ``level`` leaves out the interns."""
    folder, random = tmp_path_factory.mktemp("served"), np.random.default_rng(5)
    edges = [(f"p{project}", f"e{person}") for project, person in np.argwhere(random.random((10, 18)) < 0.5)]
    pd.DataFrame(edges, columns=["upper", "lower"]).assign(fit=random.random(len(edges))).to_csv(
        folder / "edges.csv", index=False
    )
    names = ["Ana María Núñez", "Junior 1", "Junior 12", "A Junior 1", *(f"Person {at}" for at in range(14))]
    people = {"name": names, "gender": ["F", "M"] * 9, "level": ["junior", "senior", "intern"] * 6, "pay": 1}
    pd.DataFrame({"id": [f"e{at}" for at in range(18)], **people}).to_csv(folder / "people.csv", index=False)
    for name, write in (("endless", endless_files), ("changing", team_files)):
        (folder / name).mkdir()
        write(folder / name)
    (folder / "bids.csv").write_text(BIDS)
    (folder / "graphs.toml").write_text(CONFIG)
    return folder


@pytest.fixture(scope="module")
def service(folder):
    bounds = ["--max-requests", MOST_REQUESTS, "--timeout", 30, "--max-timeout", 100, "--threads", 2]
    allowed = ["--allow-host", "teams.example", "--allow-origin", DASHBOARD]
    with serving(["--config", folder / "graphs.toml", *bounds, *allowed]) as service:
        yield service
        assert "Traceback" not in service.log and TOKEN not in service.log + service.printed


def staff(folder, *attributes):
    words = ["--edges", folder / "edges.csv", "--lower-file", folder / "people.csv"]
    words += [word for name in attributes for word in ("--lower-attribute", name)]
    return words + ["--lower-values", "level=junior,senior"] * ("level" in attributes)


def in_progress(service):
    return service.get("/health")["searches"]


@contextmanager
def asking(service, path, **body):
    """A request whose client waits until the end of the block, and then leaves."""
    content, address = json.dumps(body), httpx.URL(service.url)
    head = f"Host: localhost\r\nAuthorization: Bearer {service.token}\r\nContent-Length: {len(content)}"
    with socket.create_connection((address.host, address.port)) as connection:
        connection.sendall(f"POST {path} HTTP/1.1\r\n{head}\r\n\r\n{content}".encode())
        yield connection


@pytest.mark.parametrize("chosen", [None, "gender", "level", ["level", "gender"]])
def test_a_choice_of_attributes_answers_as_the_command_does_with_just_those(service, folder, chosen):
    names = [chosen] if isinstance(chosen, str) else chosen or ["gender", "level"]
    printed = fairbc("count", staff(folder, *names), rule(2, 1, 1), "--json").json()
    answer = service.post("count", **RULE, lower_attribute=chosen)
    assert printed["count"] > 0 and printed["graph"]["lower"] == (18 if chosen == "gender" else 12)
    assert answer.pop("seconds").keys() == printed.pop("seconds").keys()
    assert printed.items() <= answer.items()


def test_a_choice_of_values_leaves_the_others_out(service, folder):
    printed = fairbc("count", staff(folder, "gender"), "--lower-values", "F", rule(2, 1, 1), "--json").json()
    for values in (["F"], {"gender": ["F"]}):
        answer = service.post("count", **RULE, lower_attribute="gender", lower_values=values)
        assert (answer["count"], answer["groups"]["lower"]) == (printed["count"], ["F"])
    beyond = service.post("count", 422, **RULE, lower_attribute="level", lower_values=["intern"])
    assert "`lower_values`" in beyond["error"]


@pytest.mark.parametrize("route", ["frontier", "estimate", "audit"])
def test_a_route_gives_the_json_of_its_command(service, folder, route):
    words, body = ([], {}) if route == "frontier" else (rule(2, 1, 1), RULE)
    printed = fairbc(route, staff(folder, "gender"), words, "--threads", 1, "--json").json()
    answer = service.post(route, **body, lower_attribute="gender", threads=1)
    assert answer.keys() >= printed.keys() | {"read_at"}
    assert all(answer[key] == printed[key] for key in printed.keys() - {"seconds"})


def test_check_and_assign_give_the_json_of_their_commands(service, folder):
    words = [*staff(folder, "gender"), "--beta", 1, "--lower-max-size", 4, "--json"]
    body = {"lower_attribute": "gender", "beta": 1, "lower_max_size": 4}
    assert json.loads(fairbc("check", words).out).items() <= service.post("check", **body).items()
    printed = json.loads(
        fairbc("assign", words, "--place", "upper", "--score", "fit", "--lower-max-uses", "pay").out
    )
    body |= {"place": "upper", "lower_max_uses": "pay"}
    first = service.post("assign", **body, name=None, replace=False)  # These ask for no run.
    worded = {"causes", "remedies"}  # Each front spells options in its own way.
    assert printed["score"] and all(first[key] == printed[key] for key in printed.keys() - worded)
    gone, other = first["teams"][0]["lower"][0], first["teams"][1]["lower"][:2]
    repaired = service.post("assign", **body, keep=first, excluding_lower=[gone], apart=[other])
    assert repaired["kept"] and not any(
        gone in each["lower"] or {*other} <= {*each["lower"]} for each in repaired["teams"]
    )
    for name in ("keep", "apart", "together", "score"):  # A request names no file, and no other column.
        assert f"`{name}`" in service.post("assign", 422, **body, **{name: "people.csv"})["error"]


def test_the_pages_reason_is_about_the_repaired_assignment_that_it_shows(service):
    """Without Ann, Bea keeps her seat and Dan gets the free one. A new assignment would have Bea and Cem."""
    shown = service.post(
        "/api/page/graphs/bids/assign", place="lower", lower_max_size=1, excluding_lower=["Ann"]
    )
    assert sorted(name for _, name, _ in shown["lower"]["rows"]) == ["Bea", "Dan"]
    (reason,) = service.post(f"/api/page/kept/{shown['kept']}/why", person="lower:Cem")["reasons"]
    assert "Dan" in reason and "already" not in reason


@pytest.mark.parametrize(
    ("fairness", "narrowing", "choice"),
    [
        ({"delta": 1}, {}, {"limit": 10_000}),
        (
            {"delta": None, "theta": "1/3"},
            {"containing_lower": ["Junior 1"]},
            {"pick": "largest", "limit": 4},
        ),
        ({"lower_minimum": {"F": 2}}, {"excluding_upper": ["p1"]}, {"pick": "sample", "limit": 5, "seed": 3}),
        ({"lower_min_size": 4}, {}, {"pick": "cover", "limit": 3}),
        ({}, {"excluding_lower": "e0"}, {"pick": "disjoint", "seating_lower": ["e1"], "lower_max_uses": 2}),
    ],
)
def test_results_are_the_librarys(service, folder, fairness, narrowing, choice):
    graph = fb.BipartiteGraph.from_files(
        folder / "edges.csv", None, folder / "people.csv", lower_attribute="gender"
    )
    picked = fb.Search(graph, fb.Fairness(alpha=2, beta=1, **fairness), **narrowing).results(**choice)
    expected = [(set(row.upper), set(row.lower)) for row in picked.to_frame().itertuples()]
    body = {"alpha": 2, "beta": 1, "lower_attribute": "gender"} | fairness | narrowing | choice
    answer = service.post("results", **body, names=True, count=True)
    assert expected and [(set(each["upper"]), set(each["lower"])) for each in answer["results"]] == expected
    assert (answer["best"], answer["bound"], answer["most_teams"]) == (True, picked.bound, picked.most_teams)
    assert (answer["count"], answer["complete"]) == (picked.summary.count, True)
    people = pd.read_csv(folder / "people.csv").rename(columns={"gender": "group"})[["id", "name", "group"]]
    members = people[people["id"].isin(set().union(*(lower for _, lower in expected)))]
    assert sorted(map(str, answer["vertices"]["lower"])) == sorted(map(str, members.to_dict("records")))


def test_a_result_with_misses_names_the_edges_that_it_lacks(service, folder):
    edges = set(pd.read_csv(folder / "edges.csv")[["upper", "lower"]].itertuples(index=False, name=None))
    found = service.post("results", alpha=3, beta=2, misses=1, limit=5, lower_attribute="gender")["results"]
    assert any(each["missing"] for each in found)
    for each in found:
        assert set(map(tuple, each["missing"])) == set(product(each["upper"], each["lower"])) - edges


def test_a_body_takes_every_argument_of_the_library_that_names_nothing_outside():
    calls = (fb.Fairness, fb.Search, fb.Search.results)
    arguments = {name for call in calls for name in inspect.signature(call).parameters}
    ours = {"self", "graph", "rule", "scheduler", "progress", "pool", "cancel"}
    assert arguments - bodies.Results.model_fields.keys() == ours


def test_an_empty_answer_is_explained_with_changes_that_work(service):
    asked = {"alpha": 9, "beta": 2, "lower_attribute": "gender"}
    assert service.post("count", **asked)["count"] == 0
    explained = service.post("explain", **asked)
    assert explained["remedies"] and "--" not in explained["text"]
    assert all(service.post("count", **asked | each["changes"])["count"] for each in explained["remedies"])


def test_the_librarys_warning_reaches_the_client(service):
    notes = service.post("results", **RULE, pick="disjoint", limit=500)["notes"]
    assert "500" in notes[0] and "--" not in notes[0]
    assert service.post("count", **RULE)["notes"] == []


def test_vertices_are_found_by_a_part_of_their_name(service):
    def names(query):
        found = service.get(f"/api/graphs/default/vertices?lower_attribute=gender&{query}")
        return found["total"], [each["name"] for each in found["vertices"]]

    assert names("q=nunez ANA") == (1, ["Ana María Núñez"])
    assert names("q=junior 1") == (3, ["Junior 1", "A Junior 1", "Junior 12"])
    assert names("limit=2") == (18, ["A Junior 1", "Ana María Núñez"])
    assert names("id=e2&id=none") == (1, ["Junior 12"])
    assert names("side=upper&q=p3") == (1, ["p3"])


@pytest.mark.parametrize(
    ("route", "body", "words"),
    [
        ("count", {"beta": 1}, "`alpha` is missing"),
        ("count", RULE | {"alpha": 0}, "`alpha` is 0"),
        ("count", RULE | {"alpha": True}, "`alpha` is True"),
        ("count", RULE | {"detla": 1}, "Did you mean `delta`?"),
        ("check", {"timeout": 1}, "does not take `timeout`"),
        ("count", RULE | {"scheduler": "x"}, "cannot have 'scheduler'"),
        ("count", RULE | {"edges": "people.csv"}, "cannot have 'edges'"),
        ("count", RULE | {"lower_attribute": "pay"}, "Choose among 'gender', 'level'"),
        ("count", RULE | {"upper_attribute": "pay"}, "It has none"),
        ("count", RULE | {"timeout": 101}, "`timeout` is 101.0, and this service allows 100 at most"),
        ("count", RULE | {"threads": 3}, "allows 2 at most"),
        ("count", RULE | {"containing_lower": ["nobody"]}, "that the service's --lower-name names"),
        ("count", RULE | {"lower_min_size": 3, "lower_max_size": 2}, "`lower_min_size` is 3, which"),
        ("results", RULE | {"limit": 10_001}, "`limit` is 10001"),
        ("results", RULE | {"lower_max_uses": 2}, '`lower_max_uses` needs `pick: "disjoint"`'),
        ("assign", {"place": "upper", "keep": {}}, "`keep` lacks 'teams'"),
        ("runs", RULE, "this graph is served from files"),
    ],
)
def test_bad_input_is_named_in_the_words_of_the_api(service, route, body, words):
    assert words in service.post(route, 422, **body)["error"]


@pytest.mark.parametrize(
    ("content", "status", "words"),
    [
        (b'{"alpha": 2,', 422, "not valid JSON, at character 13"),
        (b"[1]", 422, "must be a JSON object"),
        (b"[" * 100_000, 400, "not valid JSON"),
        (b'{"alpha": 2, "beta": 1, "timeout": NaN}', 422, "`timeout`"),
        (b'{"alpha": 2, "beta": 1, "containing_lower": ["\\ud800"]}', 422, "`containing_lower`"),
        (b" " * 1_100_000, 413, "1,048,576 bytes"),
        (iter([b" " * 600_000] * 2), 413, "1,048,576 bytes"),
    ],
    ids=range(7),
)
def test_a_body_that_is_no_question(service, content, status, words):
    response = service.client.post("/api/graphs/default/count", content=content)
    assert response.status_code == status and words in response.json()["error"]


def test_what_does_not_exist_and_what_curl_sends(service):
    assert "'default', 'endless'" in service.post("/api/graphs/other/count", 404, **RULE)["error"]
    assert service.get("/api/runs") == [] and "no runs" in service.get("/api/runs/latest", 404)["error"]
    assert all("no such route" in service.get(path, 404)["error"] for path in ("/docs", "/redoc"))
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    assert service.client.post("/api/graphs/default/count", content=json.dumps(RULE), headers=form).json()[
        "count"
    ]


def test_a_request_that_offers_an_upgrade_keeps_its_body(service):
    """Java's client offers this by default. The tests install httptools, which would drop the body."""
    offer = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2-Settings": ""}
    answer = service.client.post(
        "/api/graphs/default/frontier", json={"lower_attribute": "gender"}, headers=offer
    )
    assert answer.json()["groups"]["lower"] == ["F", "M"]
    assert service.client.post("/api/graphs/default/frontier").status_code == 200


def test_only_what_holds_no_data_is_open_without_the_token(service):
    paths = service.get("/openapi.json")["paths"]
    routes = [(method, path.replace("{name}", "default")) for path in paths for method in paths[path]]
    with httpx.Client(base_url=service.url, trust_env=False) as stranger:
        for given in ("", "Bearer", "Bearer wrong", f"Basic {TOKEN}"):
            statuses = {
                path: stranger.request(
                    method, f"{path}?token={TOKEN}", headers={"Authorization": given}
                ).status_code
                for method, path in [*routes, ("get", "/openapi.json"), ("get", f"/{TOKEN}")]
            }
            assert statuses.pop("/health") == 200 and set(statuses.values()) == {401}
    eventually(
        lambda: "GET /TOKEN 401" in service.log and "POST /api/graphs/default/count 401" in service.log
    )


def test_no_answer_may_be_cached_or_framed(service):
    for path in ("/", "/assets/live.js", "/api/graphs/default/vertices", "/absent"):
        headers = service.client.get(path).headers
        assert (headers["Cache-Control"], headers["X-Content-Type-Options"]) == ("no-store", "nosniff")
        assert headers["Content-Security-Policy"] == "frame-ancestors 'none'"


def test_host_and_origin_are_checked(service):
    def status(**headers):
        return service.client.get("/api/graphs", headers=headers).status_code

    assert [status(Host=host) for host in ("localhost:1", "[::1]:80", "teams.example")] == [200] * 3
    assert {status(Host=host) for host in ("other.example", "localhost.example", "a@localhost", "[", "")} == {
        403
    }
    assert [status(Origin=origin) for origin in (service.url, DASHBOARD)] == [200, 200]
    assert {status(Origin=origin) for origin in ("https://other.example", "null", "http://127.0.0.1:1")} == {
        403
    }
    wish = {
        "Access-Control-Request-Method": "POST",
        "Access-Control-Request-Headers": "authorization,content-type",
    }
    granted = service.client.options("/api/graphs/default/count", headers=wish | {"Origin": DASHBOARD})
    assert (granted.status_code, granted.headers["Access-Control-Allow-Origin"]) == (200, DASHBOARD)


def test_a_timeout_ends_a_search_whose_progress_is_sent(service):
    response = service.client.post(
        ENDLESS + "count", json=HOPELESS | {"timeout": 1}, headers={"Accept": LINES}
    )
    *progress, last = map(json.loads, response.text.splitlines())
    assert (
        progress and progress[-1].keys() == {"stage", "done", "total"} and progress[-1]["stage"] != "Starting"
    )
    assert last["status"] == 200 and last["answer"]["count"] > 0 and not last["answer"]["complete"]
    refusal = service.client.post(ENDLESS + "count", json=RULE | {"threads": 9}, headers={"Accept": LINES})
    assert json.loads(refusal.text.splitlines()[-1])["status"] == 422


def test_long_searches_let_short_ones_by_until_too_many_wait_and_end_when_their_clients_leave(service):
    expected = service.post("count", **RULE)["count"]
    with ExitStack() as clients:

        def add(route, **more):
            clients.enter_context(asking(service, ENDLESS + route, **HOPELESS, **more))

        def refusal():
            add("count")
            answer = service.client.post("/api/graphs/default/count", json=RULE)
            return answer.status_code == 429 and answer.json()["error"]

        for _ in range(3):
            add("count")
        add("results", pick="sample", limit=5)
        eventually(lambda: in_progress(service) == 4)
        add("audit")  # It may end by itself, so nothing below counts on it.
        assert service.post("count", **RULE)["count"] == expected
        assert service.post("estimate", **RULE)["threads"] == 1
        assert "6 requests in progress" in eventually(refusal)
    eventually(lambda: in_progress(service) == 0 and "/api/graphs/endless/count 499" in service.log)
    assert service.post("estimate", **RULE)["threads"] == 2


def test_a_refresh_swaps_the_graph_in_whole_and_a_failed_one_keeps_it(service, folder):
    path, route = folder / "changing" / "edges.csv", "/api/graphs/changing/"

    def rewrite(size):
        path.write_text("upper,lower\n" + "".join(f"u{at},v{at}\n" for at in range(size)))
        return service.post(route + "refresh")["read_at"], size

    def ask(_):
        answer = service.post(route + "count", alpha=1, beta=1)
        assert answer["count"] == answer["graph"]["edges"]
        return answer["read_at"], answer["count"]

    readings = [rewrite(2)]
    with ThreadPoolExecutor(3) as clients:
        seen = clients.map(ask, range(60))
        readings += map(rewrite, range(3, 8))
        assert set(seen) <= set(readings)
    path.unlink()
    assert "could not be read again" in service.post(route + "refresh", 503)["error"]
    assert ask(None) == readings[-1] and "edges.csv" in service.get("/api/graphs")[2]["refresh_error"]
    rewrite(1)
    assert service.get("/api/graphs")[2]["refresh_error"] is None


def test_generated_requests_find_no_server_error_and_no_answer_outside_the_description(service, tmp_path):
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    (tmp_path / "schemathesis.toml").write_text('[parameters]\n"path.name" = "default"\n')
    command = [sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()", "run"]
    command += [
        f"{service.url}/openapi.json",
        "--header",
        f"Authorization: Bearer {TOKEN}",
        "--checks",
        checks,
    ]
    command += [
        "--seed",
        "1",
        "--max-examples",
        "15",
        "--phases",
        "examples,fuzzing",
        "--suppress-health-check",
        "all",
    ]
    before = len(service.log)
    tested = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert tested.returncode == 0, tested.stdout + tested.stderr
    assert all(
        f"/api/graphs/default/{route} 200" in service.log[before:] for route in ("count", "results", "audit")
    )


@posix
def test_a_service_from_its_start_to_sigterm(tmp_path):
    with serving(
        [*team_files(tmp_path)[:2], "--name", "staff", "--refresh", 0.2, "--timeout", 0.3],
        token=None,
        wait=False,
    ) as service:
        assert service.url.startswith("http://127.0.0.1:")
        assert service.client.get("/health").status_code == 503 or eventually(lambda: service.printed)
        service.wait_until_ready()
        assert len(service.token) >= 32 and service.get("/api/graphs")[0]["graph"]["edges"] == 9
        port = httpx.URL(service.url).port
        assert (
            "Choose another --port"
            in fairbc("serve", "--edges", tmp_path / "edges.csv", "--port", port).refusal()
        )
        endless_files(tmp_path)
        eventually(lambda: service.get("/api/graphs")[0]["graph"]["edges"] == 60 * 59)
        assert not service.post("/api/graphs/staff/count", alpha=1, beta=1)["complete"]
        with asking(service, "/api/graphs/staff/count", **HOPELESS) as waiting:
            eventually(lambda: in_progress(service) == 1)
            service.process.send_signal(signal.SIGTERM)
            assert waiting.recv(1000).startswith(b"HTTP/1.1 503")
        assert service.process.wait(PATIENCE) == 0
        assert service.log.endswith("Stopped.\n") and service.token not in service.log


@pytest.mark.parametrize(
    ("config", "words", "message"),
    [
        ("[graphs.a]\nedges = 'absent.csv'", [], "absent.csv"),
        ("[graphs.a]\nedgse = 'edges.csv'", [], "In [graphs.a] of"),
        ("[graphs.a]\nedges = 'e.csv'\npassword = 'x'", [], "Give --password to the command itself"),
        ("[graphs.a]\nedges = 'e.csv'\nlower-values = ['F', 'M']", [], "with commas between them"),
        ("[graphs.'a/b']\nedges = 'e.csv'", [], "cannot be named 'a/b'"),
        ("port = 1", [], "can hold only graphs"),
        ("[graphs", [], "is not TOML"),
        (CONFIG, ["--lower-attribute", "x"], "--config names the graphs"),
        (CONFIG, ["--timeout", 400], "more than --max-timeout"),
        (CONFIG, ["--allow-origin", "*"], "Give a scheme and a host"),
        (CONFIG, ["--refresh", 0], "--refresh is 0.0. Use a number of seconds above 0"),
    ],
    ids=range(11),
)
def test_a_service_that_cannot_start_says_why(tmp_path, config, words, message):
    (tmp_path / "graphs.toml").write_text(config)
    assert message in fairbc("serve", "--port", 0, "--config", tmp_path / "graphs.toml", words).refusal()


def test_a_count_keeps_all_its_digits():
    assert (
        encoded({"count": 10**5000, "others": [1, "a", None]})
        == f'{{"count":1{"0" * 5000},"others":[1,"a",null]}}'
    )
