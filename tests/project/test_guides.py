"""The guides' commands are read out of the guides and run, and what the guides show must come out."""

import re
import shlex
from pathlib import Path
from string import Template

import pandas as pd
import pytest

from fairbc_graphdb import Database
from tests.commands import fairbc
from tests.shared_data import DATA, load, needs_data

pytestmark = pytest.mark.integration

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def follow(cli_env, driver, monkeypatch, tmp_path):
    """Follows a guide in a folder laid out as it says, and gives the number of commands that it ran."""
    places = {"congress": DATA / "congress", "ml-latest-small": DATA / "movielens", "cypher": ROOT / "cypher"}
    for name, place in places.items():
        (tmp_path / name).symlink_to(place)
    monkeypatch.chdir(tmp_path)

    def follow(page):
        text = (ROOT / "docs" / page).read_text(encoding="utf-8")
        variables, outputs, latest = {}, [], ""
        for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
            if language == "sh":
                printed = list(run_block(block, variables, cli_env))
                outputs, latest = outputs + printed, "".join(printed)
            elif language == "text":
                assert block.removesuffix("...\n") in latest
            elif language == "cypher":
                assert as_table_rows(driver.execute_query(block).records) in text
        return len(outputs)

    db = Database(driver)
    before = {run.id for run in db.get_runs()}
    yield follow
    for run in db.get_runs():  # The other pages use the same names.
        if run.id not in before:
            run.delete()


def run_block(block, variables, env):
    for line in block.replace("\\\n", "").splitlines():
        program, *words = shlex.split(Template(line).substitute(variables))
        if "=" in program:
            variables.update([program.split("=", 1)])
        else:
            outcome = fairbc(words, env=env)
            assert (program, outcome.status) == ("fairbc", 0), f"{line}\n{outcome.err}"
            yield outcome.out + outcome.err


def as_table_rows(records):
    assert records
    cells = ([value if isinstance(value, str) else f"{value:,}" for value in record] for record in records)
    return "".join(f"| {' | '.join(row)} |\n" for row in cells)


def test_the_commands_page(follow):
    assert follow("commands.md") >= 15


def test_the_readme_shows_what_its_commands_print(cli_env, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    own_graph = (ROOT / "README.md").read_text(encoding="utf-8").partition("## Your own graph")[2]
    commands = "".join(re.findall(r"^```sh\n(?:\. .*?\n)?(.*?)^```", own_graph, re.DOTALL | re.MULTILINE))
    printed = "".join(list(run_block("fairbc demo\n" + commands, {}, cli_env))[1:])
    frontier, *others = re.findall(r"^```text\n(.*?)^```", own_graph, re.DOTALL | re.MULTILINE)
    # Which example stands for a pair can vary.
    assert all(line[:18] in printed for line in frontier.splitlines())
    assert all(part in printed for block in others for part in block.split("...\n"))


@needs_data
def test_the_rules_page(follow):
    assert follow("rules.md") >= 7


@needs_data
def test_the_teams_guide(follow):
    assert follow("teams.md") >= 13
    seats = pd.read_excel("panels.xlsx", engine="calamine").query("side == 'lower'")
    assert seats["id"].is_unique and {"Amy Klobuchar", "Ted Cruz"} & set(seats["name"]) == {"Amy Klobuchar"}
    assert seats["rank"].nunique() == 10 and seats["rank"].value_counts().between(6, 8).all()
    for _, values in seats["group"].str.split("/", expand=True).items():
        counts = pd.crosstab(seats["rank"], values)
        assert counts.shape == (10, 2) and counts.isin([3, 4]).all(axis=None)


@needs_data
def test_the_teams_guide_gives_the_shares_of_the_data():
    women, men = load("congress", None, "gender").lower.group_sizes
    text, members = (ROOT / "docs/teams.md").read_text(encoding="utf-8"), women + men
    assert f"Women are {women} of the {members} members" in text
    assert f"{0.8 * women / members:.1%} women and at least {0.8 * men / members:.1%} men" in text


@needs_data
def test_the_recommendations_guide(follow):
    assert follow("recommendations.md") >= 6
