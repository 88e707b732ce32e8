"""The page of a real service, used in headless Chromium as its reader would."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect

import fairbc_graphdb as fb
from tests import shared_data
from tests.browsers import (
    MARKUP,
    PHONE,
    check_access,
    check_fits,
    check_tab_order,
    choose,
    chromium,
    copied,
    names,
    press,
    saved,
    watched_page,
)
from tests.commands import fairbc, shared_files
from tests.services import eventually, serving

pytestmark = pytest.mark.integration

RULE = {"alpha": 4, "beta": 2, "delta": 1}
ASKED = "alpha=4&beta=2"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def congress(new_labels, cli_env):
    """A service of the graph in Neo4j."""
    if not shared_data.EXPECTED.exists():
        pytest.skip("the public graphs are not in ../shared/data")
    labels = new_labels()
    prefix = labels.relationship.lower()
    labels = labels._replace(upper=f"{prefix}_Committee", lower=f"{prefix}_Member")
    assert fairbc("load", shared_files("congress"), labels.options, env=cli_env).status == 0
    attributes = ["--lower-attribute", "gender", "--lower-attribute", "party", "--upper-attribute", "level"]
    with serving([*labels.options, *attributes], cli_env) as service:
        yield service


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """A service of two graphs in files: one of names that look like code, and one whose count never ends."""
    folder = tmp_path_factory.mktemp("graphs")
    graphs = {
        "markup": ([(u, v) for u in MARKUP for v in MARKUP], {text: text for text in MARKUP}),
        "crown": (
            [(u, v) for u in range(70) for v in range(70) if u != v],
            {v: "ab"[v % 2] for v in range(70)},
        ),
    }
    config = ""
    for name, (edges, groups) in graphs.items():
        pd.DataFrame(edges, columns=["upper", "lower"]).to_parquet(folder / f"{name}.parquet")
        pd.DataFrame(groups.items(), columns=["id", "kind"]).to_parquet(folder / f"{name}-lower.parquet")
        config += f'[graphs.{name}]\nedges = "{name}.parquet"\nlower-file = "{name}-lower.parquet"\n'
        config += 'lower-attribute = "kind"\n'
    (folder / "graphs.toml").write_text(config)
    with serving(["--config", folder / "graphs.toml"]) as service:
        yield service


@pytest.fixture
def page(browser, request):
    """``page.visit`` opens an address with the token, on the service that the test names."""
    service = request.getfixturevalue("congress" if "congress" in request.fixturenames else "files")
    with watched_page(browser, service.url) as page:
        page.visit = lambda state="": page.goto(f"{service.url}/#token={service.token}&{state}")
        yield page


def counted(attribute="gender", rule=RULE, **options):
    graph = shared_data.load("congress", None, attribute)
    return f"{fb.count(graph, fb.Fairness(**rule), **options):,}"


def expect_teams(page, count):
    expect(page.locator("#headline")).to_have_text(f"{count} teams meet the rule")
    expect(page.locator("[inert]")).to_have_count(0)


def test_a_reader_clicks_the_frontier_and_requires_and_excludes_people(page, congress):
    page.visit()
    expect(page.locator("#team")).to_be_visible()
    assert congress.token not in page.url
    page.get_by_role("radio", name="2 members of each gender, 4 committees in common").click()
    expect_teams(page, 512)
    expect(page.locator("#cautions")).to_have_text("This page has 200 of the 512 teams: the largest ones.")
    assert choose(page, "Must include", "susan collins") == "Susan M. Collins"
    expect_teams(page, holding := counted(containing_lower=["C001035"]))
    choose(page, "Leave out", "patty murray")
    expect_teams(page, without := counted(containing_lower=["C001035"], excluding_lower=["M001111"]))
    found = [row["name"] for row in saved(page, "Save these")]
    assert found.count("Susan M. Collins") == min(int(without), 200) and "Patty Murray" not in found
    press(page, "Team 2 ")
    team, link = names(page, "#team"), copied(page, "Copy link")
    page.go_back()
    page.go_back()
    expect_teams(page, holding)
    page.goto("about:blank")
    page.goto(link)
    expect(page.locator("#team .name")).to_have_text(team)
    expect(page.locator(".chips button")).to_have_text(["Susan M. Collins×", "Patty Murray×"])


def test_an_empty_answer_offers_rules_that_have_teams(page, congress):
    page.visit("alpha=4&beta=3")
    page.get_by_label("party").check()
    page.get_by_label("gender", exact=True).uncheck()
    expect(page.locator("#empty")).to_contain_text("of each party")
    expect(page.locator("#empty")).not_to_contain_text("gender")
    expect(page.locator("#empty")).to_contain_text("too few members with party Independent")
    for offer in page.locator("#empty button").all_text_contents():
        press(page, offer)
        expect(page.locator("#team")).to_be_visible()
        page.go_back()
    press(page, "Independent optional")
    expect_teams(page, counted("party", {"alpha": 4, "beta": 3, "lower_minimum": {"Independent": 0}}))
    page.get_by_label("Most members in all").fill("3")
    page.keyboard.press("Tab")
    expect(page.locator("#status .caution")).to_contain_text("greatest size")
    expect(page.locator("#answer")).to_be_hidden()


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ("most=3", "needs at least 4 members (F 2, M 2)"),
        ("misses=2", "Use at least 5 committees in common, at least 3 members of each group."),
        ("require=lower:gone", "no member 'gone'. Remove it"),
        ("seat=1&limit=1&require=lower:C001035&require=lower:B001285", "Those under “Must include” cannot"),
    ],
)
def test_a_refusal_is_in_the_words_of_the_form(page, congress, state, words):
    page.visit(f"{ASKED}&{state}")
    expect(page.locator("#status .caution")).to_contain_text(words)
    assert not re.search("vert(ex|ices)|result|alpha|`|--|Try again", page.locator("#status").inner_text())


def test_gaps_give_teams_where_there_are_none(page, congress):
    page.visit("alpha=6&beta=3&limit=3")
    expect(page.locator("#headline")).to_have_text("No team meets the rule")
    page.get_by_label("gaps for each member").fill("1")
    page.keyboard.press("Tab")
    expect(page.locator("#rules")).to_contain_text("Each member may miss up to 1 of the team's committees.")
    edges, committees, members = shared_data.frames("congress")
    name = pd.concat([committees, members]).set_index("id")["name"]
    links = set(zip(name[edges["lower"]], name[edges["upper"]], strict=True))
    upper, lower = names(page, "#team .grid ol"), names(page, "#team .grid ul")
    gaps = [f"{v} — {u}" for v in lower for u in upper if (v, u) not in links]
    assert gaps and sorted(page.locator(".gaps li").all_text_contents()) == sorted(gaps)
    expect(page.locator(".dot.gap")).to_have_count(len(gaps))
    expect(page.locator("#reach")).to_contain_text("of the 528 members are in no team here")


def test_a_seating_is_stored_and_opened_again(page, congress, driver):
    page.visit("alpha=3&beta=3&least=6&most=8")
    page.get_by_label("sit on one team only").check()
    expect(page.locator("#headline")).to_have_text("10 teams are seated")
    choose(page, "Must include", "ted cruz")
    expect(page.locator("#rules")).to_contain_text("There must be a place for Ted Cruz.")
    seated = names(page, ".seating p + .names")
    assert "Ted Cruz" in seated and len(set(seated)) == len(seated)
    expect(page.locator("#reach")).to_contain_text(
        f"{528 - len(seated)} of the 528 members are without a seat"
    )
    page.get_by_label("Name", exact=True).fill(name := f"seats of {congress.url[-5:]}")
    press(page, "Store as a run")
    expect(page.locator(".head .hint")).to_contain_text(name)
    page.go_back()
    page.get_by_label("Name", exact=True).fill(name)
    press(page, "Store as a run")
    expect(page.locator("#store .caution")).to_have_text(
        f"There is already a run '{name}'. Choose another name."
    )
    page.get_by_role("link", name="Stored runs").click()
    expect(page.locator(".runs")).to_contain_text("There must be a place for Ted Cruz.")
    page.get_by_role("link", name=name).click()
    expect(page.locator(".seating p + .names .name")).to_have_text(seated)
    member = "MATCH (:FairBicliqueRun {name: $name})<-[:IN_RUN]-()-[:HAS_LOWER]->(member {name: 'Ted Cruz'})"
    driver.execute_query(f"{member} DETACH DELETE member", name=name)
    page.reload()
    expect(page.locator("#cautions")).to_contain_text("leaves out 1 team that lost a member")
    page.get_by_role("link", name="Ask").click()
    expect(page.get_by_role("button", name="Remove Ted Cruz")).to_be_visible()


def test_the_audit_and_the_whole_page_by_keyboard_and_on_a_phone(page, congress):
    page.visit(ASKED)
    expect_teams(page, 512)
    expect(page.get_by_role("radio", checked=True)).to_have_count(1)
    check_tab_order(page)
    page.get_by_role("button", name="Run the audit").press("Enter")
    expect(page.locator("#reach")).to_contain_text("379 of the 528 members are in no team")
    expect(page.locator(".findings")).to_contain_text("their sizes are 40 and 44")
    expect(page.locator("#reach-heading")).to_be_focused()
    check_access(page)
    page.get_by_role("radio", checked=True).press("ArrowRight")
    expect_teams(page, 181)
    expect(page.get_by_role("radio", checked=True)).to_be_focused()
    page.get_by_label("committees by").select_option("level")
    expect(page.locator("#rules")).to_contain_text("at least 4 committees of each level (full, sub)")
    page.visit(f"{ASKED}&gap=whole")
    expect_teams(page, counted(rule={"alpha": 4, "beta": 2, "lower_representation": 0.8}))
    page.set_viewport_size(PHONE)
    check_fits(page)
    press(page, "Go to the answer")
    expect(page.locator("h1")).to_be_in_viewport()


def test_it_asks_for_the_token_and_keeps_names_as_text(page, files):
    page.goto(files.url)
    page.get_by_label("Token").fill("wrong")
    press(page, "Open")
    expect(page.locator(".caution")).to_have_text("That token is wrong.")
    check_access(page)
    page.get_by_label("Token").fill(files.token)
    press(page, "Open")
    expect(page.locator("h1")).to_have_text("Fair teams of members who share items")
    choose(page, "Must include", "img onerror")
    expect(page.locator("#rules")).to_contain_text(f"Every team includes {MARKUP[1]}")
    assert sorted(names(page, "#team")) == sorted(MARKUP * 2)
    expect(page.locator("img, #store, nav")).to_have_count(0)
    page.get_by_label("Data").select_option("crown")
    expect(page).to_have_url(re.compile("#graph=crown"))
    expect(page.locator(".chips button")).to_have_count(0)


def test_it_says_when_the_data_of_its_answer_was_read(page, files):
    page.visit("alpha=1&beta=1")
    expect(page.locator("#team")).to_be_visible()
    read_at = files.post("/api/graphs/markup/refresh")["read_at"]
    press(page, "Run the audit")
    expect(page.locator("#reach")).to_contain_text("It has newer data than the teams above.")
    page.get_by_label("groups that").select_option("any")
    expect(page.locator("time")).to_have_attribute("datetime", read_at)


def test_a_long_count_shows_its_progress_and_stops_in_the_service_too(page, files):
    page.visit("graph=crown&alpha=1&beta=1&gap=any&limit=3")
    expect(page.locator("#status").get_by_role("progressbar")).to_be_visible()
    page.locator("#status").get_by_role("button", name="Stop").click()
    expect(page.locator("#status")).to_contain_text("was stopped")
    eventually(lambda: files.get("/health")["searches"] == 0, 10)
    press(page, "Try again")
    expect(page.locator("#status").get_by_role("progressbar")).to_be_visible()
    page.visit("graph=crown&alpha=1&beta=34&gap=0")
    expect(page.locator("#headline")).to_have_text(re.compile("^1,225 teams"))  # one of each kind is left out
    assert len(names(page, "#team")) == 70


def test_the_first_rule_has_a_square_where_the_frontier_is_thinned(page, files):
    points = [{"alpha": 31 - beta, "beta": beta} for beta in range(1, 31)]
    page.route("**/frontier", lambda route: route.fulfill(json={"points": points, "complete": True}))
    page.visit()
    expect(page.get_by_role("radio", checked=True)).to_have_count(1)


def test_an_answer_that_the_timeout_cut_short_says_so(page, files):
    page.route(
        "**/answer", lambda route: route.continue_(post_data=route.request.post_data_json | {"timeout": 0.3})
    )
    page.visit("graph=crown&alpha=1&beta=1&gap=any&limit=3")
    expect(page.locator("#cautions")).to_contain_text("The time limit cut the search short")
    expect(page.locator("#headline")).to_have_text(re.compile("^At least |^No team was found in time"))
