"""``load`` and ``run`` through the command, against a real Neo4j."""

import signal
import subprocess
from dataclasses import replace
from itertools import takewhile

import numpy as np
import pytest

from fairbc_graphdb import Search
from fairbc_graphdb.model.arrays import Sets
from fairbc_graphdb.model.results import Batch
from tests.commands import PROCESS, endless_files, fairbc, graph_files, rule, shared_files, team_files
from tests.graphs import planted
from tests.shared_data import CASES, digest, needs_data

pytestmark = pytest.mark.integration

STORED = """
MATCH (result:FairBiclique)-[:IN_RUN]->(:FairBicliqueRun {id: $run})
RETURN result.family AS family,
       [(result)-[:HAS_UPPER]->(node) | node.id] AS upper, [(result)-[:HAS_LOWER]->(node) | node.id] AS lower
ORDER BY result.rank
"""


@pytest.fixture(scope="module")
def congress(cli_env, new_labels):
    labels = new_labels()
    loaded = fairbc("load", shared_files("congress"), labels.options, "--json", env=cli_env).json()
    assert loaded["graph"] == loaded["created"] == {"upper": 228, "lower": 528, "edges": 3879}
    return [*labels.options, "--lower-attribute", "gender", *rule(1, 3, 1)]


@pytest.fixture(scope="module")
def teams(cli_env, new_labels, tmp_path_factory):
    labels, files = new_labels(), team_files(tmp_path_factory.mktemp("teams"))
    assert fairbc("load", files, labels.options, env=cli_env).status == 0
    again = fairbc("load", files, labels.options, "--json", env=cli_env).json()
    assert again["created"] == {"upper": 0, "lower": 0, "edges": 0}
    return [*labels.options, "--lower-attribute", "group", *rule(2, 1)]


def contents(driver):
    queries = ("MATCH (n) RETURN count(n)", "MATCH ()-[r]->() RETURN count(r)", "SHOW INDEXES YIELD name")
    return [driver.execute_query(query).records for query in queries]


@needs_data
def test_trillions_are_counted_and_ten_thousand_stored(congress, cli_env, driver):
    answer = fairbc("run", congress, "--json", env=cli_env).json()
    assert (answer["count"], answer["families"], answer["stored"]) == (8_658_735_097_496, 302, 10_000)
    assert list(answer["seconds"]) == ["read", "prune", "search", "write"]
    rows = driver.execute_query(STORED, run=answer["run"]).records
    assert len(rows) == 10_000
    assert (
        len({row["family"] for row in rows[:302]})
        == len({frozenset(row["upper"]) for row in rows[:302]})
        == 302
    )
    verdict = fairbc("verify", answer["run"], "--json", env=cli_env).json()
    assert (verdict["checked"], verdict["problems"]) == (10_000, [])


@needs_data
def test_storing_trillions_is_refused(congress, cli_env, driver):
    before = contents(driver)
    message = fairbc("run", congress, "--all", env=cli_env).refusal()
    assert "8,658,735,097,496" in message
    assert "--limit" in message
    assert contents(driver) == before


@needs_data
def test_youtubes_stored_results_have_the_known_digest(cli_env, driver, labels):
    case = next(case for case in CASES if str(case) == "youtube-group-single-8-8-2")
    assert fairbc("load", shared_files("youtube"), labels.options, env=cli_env).status == 0
    answer = fairbc(
        "run", labels.options, "--lower-attribute", "group", rule(8, 8, 2), "--json", env=cli_env
    ).json()
    rows = driver.execute_query(STORED, run=answer["run"]).records
    assert answer["count"] == answer["stored"] == len(rows) == 1_881
    sides = [[row[side] for row in rows] for side in ("upper", "lower")]
    ids = [np.concatenate(side) for side in sides]
    sets = [Sets(np.cumsum([0, *map(len, side)]), np.arange(sum(map(len, side)))) for side in sides]
    assert digest([Batch(*sets)], *ids) == case.digest


def test_the_summary_names_the_results_and_its_query_finds_them(teams, cli_env, driver):
    outcome = fairbc("run", teams, "--limit", 1, env=cli_env)
    assert outcome.status == 0
    words = " ".join(outcome.out.split())
    for part in (
        "junior (2), senior (2)",
        "8 of 9 edges",
        "stored 1 of 2",
        "p1, p2, p3 junior (1) j1 senior (1) s1",
    ):
        assert part in words
    rows = driver.execute_query(outcome.out[outcome.out.index("MATCH") :]).records
    assert {row[0].end_node["id"] for row in rows} == {"p1", "p2", "p3", "j1", "s1"}


@pytest.mark.parametrize(
    ("mistake", "fix"),
    [
        (["--upper-label", "Nobody"], "labels"),
        (["--relationship", "NOTHING"], "types"),
        (["--lower-attribute", "gruop"], "'group'"),
        (["--lower-values", "senior,intern"], "'junior'"),
        (["--lower-key", "nothing"], "'id'"),
        (["--password", "not-the-password"], "--password"),
        (["--database", "nowhere"], "--database"),
        (["--theta", "0.6"], "at most 1/2"),
        (["--containing-lower", "nobody"], "'nobody'"),
        (["--name", "latest"], "latest"),
    ],
)
def test_a_mistake_gets_its_fix_and_writes_nothing(mistake, fix, teams, cli_env, driver):
    before = contents(driver)
    others = teams[2:] if mistake[0] == teams[0] else teams
    assert fix in fairbc("run", others, mistake, env=cli_env).refusal()
    assert contents(driver) == before


def test_passwords_are_never_shown_or_stored(teams, server, driver):
    connection = ["--uri", server.uri, "--password", server.password]
    outcomes = [
        fairbc("run", teams, connection, "--name", "no-secret"),
        fairbc("runs", "show", "no-secret", connection, "--json"),
        fairbc("count", teams, "--uri", server.uri.replace("//", f"//neo4j:{server.password}@")),
        fairbc("count", teams, "--uri", server.uri, "--password", server.password + "x"),
        fairbc("count", teams, "--uri", server.uri, f"--pasword={server.password}"),
        fairbc("count", "--help", env={"NEO4J_PASSWORD": server.password}),
    ]
    assert [outcome.status for outcome in outcomes] == [0, 0, 2, 2, 2, 0]
    stored = driver.execute_query("MATCH (run:FairBicliqueRun {name: 'no-secret'}) RETURN properties(run)")
    assert server.password not in str([outcomes, stored.records[0].values()])
    assert fairbc("runs", "delete", "no-secret", connection).status == 0


def test_a_timeout_stores_what_was_found_as_partial(cli_env, labels, tmp_path):
    assert fairbc("load", endless_files(tmp_path), labels.options, env=cli_env).status == 0
    outcome = fairbc("run", labels.options, rule(1, 1), "--limit", 3, "--timeout", 1, "--json", env=cli_env)
    answer = outcome.json(status=3)
    assert (answer["complete"], answer["stored"]) == (False, min(answer["count"], 3))
    assert not answer["best"] and f"up to {answer['bound']:,} edges" in outcome.err
    for words in (["runs", "show", answer["run"]], ["runs", "export", answer["run"]], ["runs", "list"]):
        shown = fairbc(*words, env=cli_env)
        assert "partial" in (shown.out + shown.err).lower()
        assert f"at least {answer['count']:,}" in shown.out + shown.err


@pytest.fixture(scope="module")
def uncountable(cli_env, new_labels, tmp_path_factory):
    """One result of 1,600 edges, and 2**50 smaller ones."""
    labels, files = new_labels(), graph_files(tmp_path_factory.mktemp("planted"), np.argwhere(planted()))
    assert fairbc("load", files, labels.options, env=cli_env).status == 0
    return [*labels.options, *rule(1, 1)]


def test_the_best_is_stored_and_shown_before_the_count_which_ctrl_c_ends(uncountable, cli_env):
    command = [*PROCESS, "run", *uncountable, "--limit", "1", "--name", "cut-short"]
    with subprocess.Popen(
        command, env=cli_env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as run:
        try:
            shown = "".join(takewhile(lambda line: "is ready to use" not in line, run.stdout))
            assert "1,600 edges" in shown and "is proven" in shown
            before = fairbc("runs", "show", "cut-short", "--json", env=cli_env).json()
            assert "would take" in run.stdout.readline()
            run.send_signal(signal.SIGINT)
            assert "Partial: at least" in run.stdout.read() and run.wait(30) == 130
        finally:
            run.kill()
    after = fairbc("runs", "show", "cut-short", "--json", env=cli_env).json()
    for stored in (before, after):
        assert [stored[name] for name in ("status", "complete", "best", "bound")] == [
            "finished",
            False,
            True,
            1600,
        ]
    assert after["count"] > before["count"]
    assert fairbc("verify", "cut-short", env=cli_env).status == 0


def test_without_the_count_the_status_is_0_and_with_a_cut_one_3(uncountable, teams, cli_env):
    for option, status in ((["--no-count"], 0), (["--timeout", 2], 3)):
        answer = fairbc("run", uncountable, "--limit", 1, option, "--json", env=cli_env).json(status)
        assert [answer[name] for name in ("stored", "complete", "best", "bound")] == [1, False, True, 1600]
    all_seen = fairbc("run", teams, "--no-count", "--json", env=cli_env).json()
    assert (all_seen["count"], all_seen["complete"]) == (2, True)


@needs_data
def test_a_count_that_follows_the_storing_ends_as_any_other(congress, cli_env, force):
    force("stairs")
    outcome = fairbc("run", congress, "--limit", 5, "--name", "counted-later", env=cli_env)
    assert outcome.status == 0
    assert outcome.out.index("#1") < outcome.out.index("8,658,735,097,496 fair")
    stored = fairbc("runs", "show", "counted-later", "--json", env=cli_env).json()
    assert (stored["count"], stored["families"], stored["complete"]) == (8_658_735_097_496, 302, True)


@needs_data
def test_a_cover_of_trillions_is_stored_whole(congress, cli_env):
    answer = fairbc("run", congress, "--all", "--pick", "cover", "--json", env=cli_env).json()
    assert (answer["count"], answer["stored"], answer["best"]) == (8_658_735_097_496, 357, True)


def test_all_of_an_endless_count_is_refused_as_at_least_so_many(uncountable, cli_env):
    assert "at least" in fairbc("run", uncountable, "--all", env=cli_env).refusal()


def test_all_does_not_take_a_partial_count_for_its_limit(teams, cli_env, monkeypatch):
    whole_count = Search.count
    monkeypatch.setattr(
        Search, "count", lambda self, **_: replace(whole_count(self), count=1, complete=False)
    )
    assert fairbc("run", teams, "--all", "--json", env=cli_env).json()["stored"] == 2


@needs_data
def test_the_frontier_names_nodes(congress, cli_env):
    assert "Committee on" in fairbc("frontier", congress[:-6], env=cli_env).out


def test_an_empty_run_says_what_would_work(teams, cli_env):
    outcome = fairbc("run", teams[:-6], rule(3, 2), env=cli_env)
    assert outcome.status == 0 and "  --beta 1" in outcome.err.splitlines()
    assert "stored 0 of 0" in outcome.out


def test_a_query_with_parameters_and_groups_of_its_own(cli_env, driver, labels, tmp_path):
    driver.execute_query(
        f"CREATE (u:{labels.upper} {{id: 1}}) FOREACH (n IN range(1, 5) | CREATE (u)-[:TO]->({{id: n}}))"
    )
    (query := tmp_path / "source.cypher").write_text(
        f"MATCH (upper:{labels.upper})-->(lower) WHERE lower.id <= $last "
        "RETURN upper, lower, lower.id AS lower_group"
    )
    options = [
        "--cypher",
        query,
        "--param",
        "last=4",
        "--lower-bins",
        2,
        "--containing-lower",
        4,
        *rule(1, 1),
    ]
    (line,) = fairbc("stream", options, env=cli_env).json_lines()
    assert (line["upper"], line["lower"]) == ([1], [1, 4])
