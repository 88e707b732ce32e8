"""The commands on stored runs, and the demo."""

import shlex

import pytest

from tests.commands import fairbc, files_limited_to, graph_files, rule, team_files
from tests.services import serving

pytestmark = pytest.mark.integration


@pytest.fixture
def question(cli_env, labels, tmp_path):
    assert fairbc("load", team_files(tmp_path), labels.options, env=cli_env).status == 0
    return [*labels.options, "--lower-attribute", "group", *rule(2, 1)]


@pytest.fixture
def run(question, cli_env):
    return fairbc("run", question, "--json", env=cli_env).json()["run"]


def test_a_run_is_listed_shown_and_deleted(run, question, cli_env):
    assert run in fairbc("runs", "list", env=cli_env).out
    assert fairbc("runs", "show", "latest", "--json", env=cli_env).json()["id"] == run
    assert "2 of 2" in fairbc("runs", "show", run, env=cli_env).out
    assert fairbc("runs", "delete", "latest", "--json", env=cli_env).json() == {"run": run, "deleted": 2}
    assert run not in [listed["id"] for listed in fairbc("runs", "list", "--json", env=cli_env).json()]
    assert fairbc("count", question, "--json", env=cli_env).json()["count"] == 2


def test_an_export_is_the_stream_of_the_same_pick(run, question, cli_env):
    for format in ("jsonl", "csv"):
        exported = fairbc("runs", "export", run, "--format", format, env=cli_env).out
        assert "s2" in exported
        assert exported == fairbc("stream", question, "--pick", "spread", "--format", format, env=cli_env).out


def test_an_export_of_members_has_a_row_for_each(run, cli_env):
    exported = fairbc("runs", "export", run, "--members", "--format", "csv", env=cli_env).out
    assert exported.splitlines()[::9] == ["rank,side,id,name,group", "2,lower,s2,s2,senior"]


def test_a_pick_that_is_not_proven_says_so_wherever_it_is_shown(run, cli_env, driver):
    assert "not proven" not in fairbc("query", "best", "--run", run, env=cli_env).err
    driver.execute_query("MATCH (r:FairBicliqueRun {id: $id}) SET r.best = false, r.complete = false", id=run)
    assert "not proven" in fairbc("query", "best", "--run", run, env=cli_env).err
    (line,) = (line for line in fairbc("runs", "list", env=cli_env).out.splitlines() if run in line)
    assert all(word in line for word in ("finished", "partial", "not proven"))


def test_a_failed_export_leaves_the_file_as_it_was(run, cli_env, tmp_path):
    (folder := tmp_path / "out").mkdir()
    (file := folder / "results.jsonl").write_text("earlier")
    fairbc("runs", "export", "no-such-run", "--output", file, env=cli_env).refusal()
    with files_limited_to(20):
        outcome = fairbc("runs", "export", run, "--output", file, env=cli_env)
    assert "results.jsonl" in outcome.refusal(status=1)
    assert [(path.name, path.read_text()) for path in folder.iterdir()] == [("results.jsonl", "earlier")]


def test_a_ready_query_as_json_and_as_a_table(run, cli_env):
    words = ["query", "containing", "--run", run, "--param", "id=s2"]
    (row,) = fairbc(*words, "--json", env=cli_env).json()
    assert (row["rank"], row["lower"]) == (2, ["j1", "s2"])
    assert "j1, s2" in fairbc(*words, env=cli_env).out
    assert "left-out" in [query["name"] for query in fairbc("query", "--json").json()]


def test_verify_fails_once_an_edge_has_gone(run, cli_env, driver, labels):
    assert fairbc("verify", run, "--json", env=cli_env).json()["ok"]
    driver.execute_query(
        f"MATCH (:{labels.upper} {{id: 'p1'}})-[edge:{labels.relationship}]-({{id: 's2'}}) DELETE edge"
    )
    problems = fairbc("verify", run, "--json", env=cli_env).json(status=1)["problems"]
    assert [(problem["rank"], problem["kind"]) for problem in problems] == [(2, "incomplete")]
    assert "1 problem" in fairbc("verify", run, env=cli_env).out


def test_escapes_and_markup_in_names_do_nothing(cli_env, labels, tmp_path):
    assert (
        fairbc(
            "load", graph_files(tmp_path, [("\x1b[2J[red]x[/wrong]", 1)]), labels.options, env=cli_env
        ).status
        == 0
    )
    for words in (["run", labels.options, rule(1, 1)], ["query", "best"]):
        shown = fairbc(*words, env=cli_env).out
        assert "\\x1b[2J[red]x[/wrong]" in shown
        assert "\x1b" not in shown


def test_a_second_demo_replaces_the_first_and_its_suggestions_work(cli_env, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    first = fairbc("demo", "--json", env=cli_env).json()
    shown = fairbc("demo", env=cli_env).out
    assert first["count"] > first["families"] > 3
    assert "(demo)" in shown and f"{first['count']} of {first['count']}" in shown
    assert first["run"] in fairbc("runs", "show", first["run"], env=cli_env).refusal()
    assert fairbc("verify", "demo", env=cli_env).status == 0
    *suggested, _, _, serve = shown.partition("Next, try:\n")[2].replace("\\\n", "").splitlines()
    outcomes = [fairbc(shlex.split(line)[1:], env=cli_env) for line in suggested]
    assert [outcome.status for outcome in outcomes] == [0, 0, 0]
    assert "#1" in outcomes[-1].out
    program, command, *options = shlex.split(serve)
    with serving(options, cli_env) as service:
        assert (program, command) == ("fairbc", "serve")
        assert service.post("count", alpha=3, beta=2, delta=1)["count"] == first["count"]
