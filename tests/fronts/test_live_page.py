"""The page of a real service, used in a headless browser as its reader would."""

import json
import re
from urllib.parse import urlencode, urlsplit

import numpy as np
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
    enter,
    firefox,
    names,
    press,
    saved,
    settle,
    watched_page,
)
from tests.commands import fairbc, shared_files
from tests.proxy import Proxy
from tests.services import eventually, serving

pytestmark = pytest.mark.integration

RULE = {"alpha": 4, "beta": 2, "delta": 1}
ASKED = RULE | {"lower_attribute": ["gender"]}
HUGE = 2**62
ENTER = "\ue007"  # as WebDriver spells that key


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def neo4j_service(new_labels, cli_env, server, driver):
    """A service that was given no graph. It finds a small generated one, and ``congress`` where that is at hand."""

    def with_nouns(labels):
        prefix = labels.relationship.lower()
        return labels._replace(upper=f"{prefix}_Committee", lower=f"{prefix}_Member")

    small, graphs = with_nouns(new_labels()), {}
    edges = pd.DataFrame([(u, v) for u in "pq" for v in "abxy"], columns=["upper", "lower"])
    edges["fit"] = [5, 1, 4, 1, 1, 3, 1, 2]
    people = pd.DataFrame({"id": list("abxy"), "name": ["Ann", "Bea", "Xavi", "Yan"], "gender": list("FFMM")})
    fb.Database(driver).load(fb.LabelSource(*small), edges, lower_file=people)
    graphs["small"] = small
    if shared_data.EXPECTED.exists():
        graphs["congress"] = with_nouns(new_labels())
        assert fairbc("load", shared_files("congress"), graphs["congress"].options, env=cli_env).status == 0
    with (
        Proxy(urlsplit(server.uri).port) as proxy,
        serving([], cli_env | {"NEO4J_URI": proxy.uri}) as service,
    ):
        service.proxy, service.labels = proxy, graphs
        service.graphs = {
            key: f"{each.upper}-{each.relationship}-{each.lower}" for key, each in graphs.items()
        }
        yield service
        assert "Traceback" not in service.log


@pytest.fixture(scope="module")
def file_service(tmp_path_factory):
    """Graphs in files: one of names that look like code, two whose searches are long, and one of huge ids."""
    folder = tmp_path_factory.mktemp("graphs")
    graphs = {
        "markup": ([(u, v) for u in MARKUP for v in MARKUP], {text: text for text in MARKUP}),
        "crown": (
            [(u, v) for u in range(70) for v in range(70) if u != v],
            {v: "ab"[v % 2] for v in range(70)},
        ),
        "dense": (
            np.argwhere(np.random.default_rng(0).random((150, 150)) < 0.6),
            {v: "ab"[v % 2] for v in range(150)},
        ),
        "huge": ([(1, HUGE + v) for v in range(4)], {HUGE + v: "ab"[v % 2] for v in range(4)}),
    }
    config = ""
    for name, (edges, groups) in graphs.items():
        pd.DataFrame(edges, columns=["upper", "lower"]).to_parquet(folder / f"{name}.parquet")
        pd.DataFrame(groups.items(), columns=["id", "kind"]).to_parquet(folder / f"{name}-lower.parquet")
        config += f'[graphs.{name}]\nedges = "{name}.parquet"\nlower-file = "{name}-lower.parquet"\n'
        config += 'lower-attribute = "kind"\nas-written = true\n'
    (folder / "graphs.toml").write_text(config)
    with serving(["--config", folder / "graphs.toml"]) as service:
        yield service
        assert "Traceback" not in service.log


def visiting(browser, service, graph):
    """``page.visit`` opens a task with the token, and with the arguments of a question."""
    with watched_page(browser, service.url) as page:

        def visit(do="find", graph=graph, **question):
            spelt = {
                name: each if isinstance(each, str) else json.dumps(each) for name, each in question.items()
            }
            page.goto("about:blank")
            page.goto(
                f"{service.url}/#{urlencode({'token': service.token, 'graph': graph, 'do': do} | spelt)}"
            )

        page.visit, page.service = visit, service
        yield page


@pytest.fixture
def congress(browser, neo4j_service):
    if "congress" not in neo4j_service.graphs:
        pytest.skip("the public graphs are not in ../shared/data")
    yield from visiting(browser, neo4j_service, neo4j_service.graphs["congress"])


@pytest.fixture
def small(browser, neo4j_service):
    yield from visiting(browser, neo4j_service, neo4j_service.graphs["small"])


@pytest.fixture
def files(browser, file_service):
    yield from visiting(browser, file_service, "markup")


def counted(attribute="gender", rule=RULE, **options):
    return f"{fb.count(shared_data.load('congress', None, attribute), fb.Fairness(**rule), **options):,}"


def expect_teams(page, count):
    expect(page.locator("#headline")).to_have_text(re.compile(f"^{count} teams? meets? the rule"))
    settle(page)


def store(page, name):
    expect(page.locator("#store")).to_be_visible()
    settle(page)
    page.locator("#store").get_by_label("Name").fill(name)
    press(page, "Store as a run")


def test_the_main_path_in_firefox(neo4j_service, tmp_path):
    def find(path):
        """This waits for the element, so what is expected of its text is part of the path."""
        return browser.find_element("xpath", f"{path}[not(ancestor::*[@inert])]")

    with firefox(tmp_path) as browser:
        browser.navigate(
            f"{neo4j_service.url}/#token={neo4j_service.token}&graph={neo4j_service.graphs['small']}"
        )
        find("//main//a[.='Find teams']").click()
        find("//*[@id='team']/p[starts-with(., '4 ')]")
        find("//*[@class='squares']/input[@data-key='2 1']").click()
        find("//input[@name='excluding_lower']").send_keys("ann" + ENTER)
        find("//*[@id='team']/p[starts-with(., '3 ')][contains(., '1 F 2 M')]")
        find("//button[.='Run the audit']").click()
        find("//*[@id='reach']//button[.='Ann']").click()
        find("//*[@id='about']//p[contains(., 'rules it out')]")
        find("//*[@id='store']//input[@type='text']").send_keys("from Firefox" + ENTER)
        assert find("//*[@id='run-actions']//input").get_property("value") == "from Firefox"
        browser.go_back()
        find("//aside//*[@class='chips']//button[.='Ann×']")


def test_an_id_never_stands_in_for_a_name_that_is_on_its_way(small):
    page, held = small, []
    page.route("**/vertices?*&id=*", lambda route: held.append(route))
    page.visit(alpha=1, beta=1, lower_attribute=["gender"], excluding_lower=["a"], **{"with": "lower:a"})
    expect(page.locator("#found")).to_contain_text("No team")
    assert page.locator(".chips button").all_text_contents() == ["…×", "…×"]
    choose(page, "Leave out", "xavi")
    expect(page.locator("#team .name")).to_have_text(["p", "q", "Bea", "Yan"])
    page.go_back()
    held.pop().continue_()
    expect(page.locator(".chips button")).to_have_text(["Ann×", "Ann×"])
    assert not held


def test_from_the_start_to_a_stored_run_and_its_end(small, driver):
    page, name = small, "main path"
    page.visit(do="")
    page.locator(".starts").get_by_role("link", name="Find teams").click()
    expect_teams(page, 1)
    assert page.service.token not in page.url and names(page, "#team") == [
        "p",
        "q",
        "Ann",
        "Bea",
        "Xavi",
        "Yan",
    ]
    enter(page, "Fewest members of each group", "1")
    choose(page, "Leave out", "ann")
    expect(page.locator("#team .name")).to_have_text(["p", "q", "Bea", "Xavi", "Yan"])
    press(page, "Run the audit")
    page.locator("#reach").get_by_role("button", name="Ann").click()
    expect(page.locator("#about")).to_contain_text("“Leave out” rules it out")
    store(page, name)
    expect(page.locator(".head .hint")).to_contain_text(name)
    labels = page.service.labels["small"]
    driver.execute_query(f"MATCH (:{labels.lower} {{id: 'y'}})-[link:{labels.relationship}]-() DELETE link")
    try:
        press(page, "Ask again")
        expect(page.locator("#changes")).to_contain_text("Lost: Yan")
    finally:
        driver.execute_query(
            f"MATCH (u:{labels.upper}), (v:{labels.lower} {{id: 'y'}}) "
            f"CREATE (u)-[:{labels.relationship} {{fit: CASE u.id WHEN 'p' THEN 1 ELSE 2 END}}]->(v)"
        )
    press(page, "Run the audit")
    expect(page.locator(".findings")).to_be_visible()
    page.get_by_label("Name", exact=True).fill(f"{name}, later")
    press(page, "Rename")
    expect(page.locator(".head .hint")).to_contain_text(f"{name}, later")
    press(page, "Delete")
    press(page, "Yes, delete it")
    expect(page.locator(".runs li", has_text=name)).to_have_count(1)
    expect(page.locator(".runs li", has_text=name)).to_contain_text(f"by {labels.relationship}")


def test_an_assignment_has_its_scores_and_is_repaired_when_someone_is_left_out(small, driver):
    page = small
    page.visit("assign", place="lower", beta=1, lower_attribute=["gender"])
    page.get_by_role("combobox", name="Score by").select_option("fit")
    expect(page.locator(".head")).to_contain_text("The score is 14 in all, and 5 at the lowest.")
    settle(page)
    assert names(page, ".seating") == ["p", "Ann", "Xavi", "q", "Bea", "Yan"]
    page.locator(".seating").get_by_role("button", name="Bea").click()
    press(page, "Leave Bea out")
    expect(page.locator("#changes")).to_contain_text("Gained: Yan")
    expect(page.locator(".totals li")).to_have_text(
        ["0 teams new", "1 team gone", "1 team changed", "0 teams the same"]
    )
    check_access(page)
    enter(page, "Most members in all", "2")
    settle(page)
    expect(page.locator("#empty summary").last).to_contain_text("1 member")
    page.locator("#empty").get_by_role("button", name="Yan").click()
    expect(page.locator("#about")).to_contain_text("Yan")
    press(page, "Most members in all: 3")
    expect(page.locator("#headline")).to_contain_text("3 of ")
    store(page, "assigned")
    expect(page.locator(".head .hint")).to_contain_text("assigned")
    expect(page.locator(".seating")).to_contain_text("Score: 10")
    assert fb.Database(driver).get_run("assigned").verify().ok
    press(page, "Ask again")
    expect(page.locator(".totals")).to_contain_text("1 team the same")


def test_the_teams_that_exist_are_checked(congress):
    page = congress
    page.visit(do="", lower_attribute=["gender"])
    page.locator(".starts").get_by_role("link", name="Check today's teams").click()
    expect(page.locator("#headline")).to_have_text("131 of 228 committees meet the rule")
    rows = saved(page, "Save the teams")
    assert len({row["team"] for row in rows if row["remark"]}) == 228 - 131 and len(rows) == 3879 + 228
    choose(page, "Find the teams of", "ted cruz")
    edges = shared_data.frames("congress")[0]
    expect(page.locator(".marked")).to_have_count(edges["lower"].tolist().count("C001098"))
    check_access(page)


def test_a_store_that_neo4j_fails_can_be_tried_again_and_one_of_old_data_is_refused(small, driver):
    page, db, labels = small, fb.Database(driver), small.service.labels["small"]
    page.visit(alpha=1, beta=1, delta=0, lower_max_size=2, lower_attribute=["gender"], pick="sample", limit=2)
    expect_teams(page, 4)
    shown = sorted((row["team"], row["id"]) for row in saved(page, "Save these"))
    page.service.proxy.refuse(
        b"familySize: $familySizes", "Neo.DatabaseError.General.UnknownError", "Disk", 1
    )
    store(page, "first try")
    expect(page.locator("#store .caution")).to_contain_text("Disk")
    page.locator("#store").get_by_label("Name").fill("second try")
    press(page, "Try again")
    expect(page.locator(".head .hint")).to_contain_text("second try")
    expect(page.locator("main")).to_be_focused()
    members = db.get_run("second try").members()
    assert sorted(zip(members["rank"].astype(str), members["id"], strict=True)) == shown
    page.go_back()
    expect_teams(page, 4)
    driver.execute_query(f"MATCH (v:{labels.lower} {{id: 'a'}}) SET v.gender = 'M'")
    try:
        store(page, "of old data")
        expect(page.locator("#said")).to_contain_text("The data has changed, so nothing was stored")
        expect_teams(page, 3)
    finally:
        driver.execute_query(f"MATCH (v:{labels.lower} {{id: 'a'}}) SET v.gender = 'F'")
        page.service.post(f"/api/graphs/{page.service.graphs['small']}/refresh")
    assert "of old data" not in [run.name for run in db.get_runs()]


def test_a_reader_clicks_the_frontier_and_requires_and_excludes_people(congress):
    page = congress
    page.visit(lower_attribute=["gender"], delta=1)
    page.get_by_role("radio", name="2 members of each group, 4 committees in common").click()
    expect_teams(page, 512)
    expect(page.locator("#cautions")).to_have_text("This page has 200 of the 512 teams: the largest ones.")
    expect(page.locator("#team h3")).to_be_in_viewport()
    assert choose(page, "Must include", "susan collins") == "Susan M. Collins"
    expect_teams(page, holding := counted(containing_lower=["C001035"]))
    choose(page, "Leave out", "patty murray")
    expect_teams(page, without := counted(containing_lower=["C001035"], excluding_lower=["M001111"]))
    found = [row["name"] for row in saved(page, "Save these")]
    assert found.count("Susan M. Collins") == min(int(without), 200) and "Patty Murray" not in found
    page.locator(".list button").nth(7).click()
    expect(page.locator("#team h3")).to_be_in_viewport()
    team, link = names(page, "#team"), copied(page, "Copy link")
    page.go_back()
    page.go_back()
    expect_teams(page, holding)
    page.goto("about:blank")
    page.goto(link)
    expect(page.locator("#team .name")).to_have_text(team)
    expect(page.locator(".chips button")).to_have_text(["Susan M. Collins×", "Patty Murray×"])


def test_a_name_leads_to_its_teams_or_to_the_nearest_rule_that_has_some(congress):
    page = congress
    page.visit(alpha=4, beta=5, delta=1, lower_attribute=["gender"])
    expect_teams(page, 2)
    page.get_by_role("combobox", name="Find the teams of").fill("john")
    expect(page.locator("#teams .offers")).to_contain_text(re.compile(r"best 8 of \d+ matches"))
    page.keyboard.press("Escape")
    choose(page, "Find the teams of", "ted cruz")
    expect(page.locator("#about")).to_contain_text("Ted Cruz (C001098) is in no team")
    press(page, "Fewest committees in common: 3")
    press(page, "Find the teams with Ted Cruz")
    expect_teams(page, counted(rule={"alpha": 3, "beta": 5, "delta": 1}, containing_lower=["Ted Cruz"]))
    assert "Ted Cruz" in names(page, "#team")


def test_groups_are_left_out_made_optional_and_capped(congress):
    page = congress
    page.visit(alpha=4, beta=3, delta=1, lower_attribute=["party"])
    expect(page.locator("#empty")).to_contain_text("Independent has only 2")
    for offer in page.locator("#empty button").all_text_contents():
        page.get_by_role("button", name=offer, exact=True).click()
        expect(page.locator("#team")).to_be_visible()
        page.go_back()
    parties = fb.Attribute("party", ["Democrat", "Republican"])
    page.get_by_role("checkbox", name="Independent").uncheck()
    expect_teams(page, counted(parties, RULE | {"beta": 3}))
    enter(page, "At most: Democrat", "3")
    expect_teams(page, counted(parties, RULE | {"beta": 3, "lower_maximum": {"Democrat": 3}}))
    expect(page.locator("#rules")).to_contain_text("at most 3 of Democrat")
    page.visit(alpha=4, beta=1, lower_attribute=["party"], lower_representation=0.8)
    page.get_by_text("Each group of members").click()
    enter(page, "At least: Independent", "0")
    shares = {"Democrat": f"{8 * 256}/5280", "Republican": f"{8 * 270}/5280"}
    rule = {"alpha": 4, "beta": 1, "lower_minimum": {"Independent": 0}, "lower_shares": shares}
    expect_teams(page, counted("party", rule))


@pytest.mark.parametrize(
    "more", [{"lower_min_size": 12}, {"lower_attribute": ["gender", "party"], "beta": 1}]
)
def test_every_square_of_the_frontier_has_teams_under_the_other_conditions(congress, more):
    congress.visit(**ASKED | more)
    expect(congress.locator(".squares .corner").first).to_be_visible()
    graph = shared_data.load("congress", None, tuple(more.get("lower_attribute", ["gender"])))
    rule = {"delta": 1, "lower_min_size": more.get("lower_min_size"), "lower_balance": "each"}
    for square in congress.locator(".squares .corner").all():
        alpha, beta = map(int, square.get_attribute("data-key").split())
        assert fb.Search(graph, fb.Fairness(alpha=alpha, beta=beta, **rule)).exists()


@pytest.mark.parametrize(
    ("label", "text", "words"),
    [
        ("Most teams", "abc", "whole number"),
        ("Fewest committees in common", "0", "greater than or equal to 1"),
        ("Most members in all", "3", "needs at least 4 members"),
        ("Fewest members in all", "20", "more than “Most members in all”"),
    ],
)
def test_wrong_input_stays_with_a_message_at_its_field(congress, label, text, words):
    page = congress
    page.set_viewport_size(PHONE)
    page.visit(**ASKED, lower_max_size=10)
    expect(page.locator("#team")).to_be_visible()
    enter(page, label, text)
    expect(page.locator("#fault")).to_contain_text(words)
    expect(page.locator("#answer")).to_be_hidden()
    field = page.get_by_label(label, exact=True)
    below = "field => document.getElementById('fault').getBoundingClientRect().y - field.getBoundingClientRect().y"
    assert 0 < field.evaluate(below) < 60  # in one step, as the frontier above may still move both
    assert not re.search("vert(ex|ices)|result|alpha|`|--|Try again", page.locator("#status").inner_text())
    page.reload()
    expect(field).to_have_value(text)
    expect(field).to_have_attribute("aria-invalid", "true")


def test_gaps_give_teams_where_there_are_none(congress):
    page = congress
    page.visit(**ASKED | {"alpha": 6, "beta": 3, "limit": 3})
    expect(page.locator("#headline")).to_have_text("No team meets the rule")
    page.get_by_text("More conditions").click()
    enter(page, "Most gaps for each member and each committee", "1")
    expect(page.locator("#rules")).to_contain_text("Each member may miss up to 1 of the team's committees.")
    settle(page)
    edges, committees, members = shared_data.frames("congress")
    name = pd.concat([committees, members]).set_index("id")["name"]
    links = set(zip(name[edges["lower"]], name[edges["upper"]], strict=True))
    upper, lower = names(page, "#team .grid ol"), names(page, "#team .grid ul")
    gaps = [f"{v} — {u}" for v in lower for u in upper if (v, u) not in links]
    assert gaps and sorted(page.locator(".gaps li").all_text_contents()) == sorted(gaps)
    expect(page.locator(".dot.gap")).to_have_count(len(gaps))


def test_a_seating_keeps_its_number_of_teams_and_is_stored_as_it_is_shown(congress, driver):
    page = congress
    page.visit(**ASKED | {"alpha": 3, "beta": 3, "lower_min_size": 6, "lower_max_size": 8, "limit": 9})
    page.get_by_label("Show").select_option("teams that share nobody")
    expect(page.locator("#headline")).to_have_text("9 teams are seated")
    choose(page, "Must include", "ted cruz")
    expect(page.locator("#rules")).to_contain_text("There must be a place for Ted Cruz.")
    settle(page)
    seated = names(page, ".shared + .names")
    assert "Ted Cruz" in seated and len(set(seated)) == len(seated)
    expect(page.locator("#reach")).to_contain_text(
        f"{528 - len(seated)} of the 528 members are without a seat"
    )
    store(page, "seats")
    expect(page.locator(".head .hint")).to_contain_text("seats")
    expect(page.locator(".shared + .names .name")).to_have_text(seated)
    assert fb.Database(driver).get_run("seats").verify().ok
    page.get_by_role("link", name="Find teams").click()
    store(page, "seats")
    expect(page.locator("#store .caution")).to_contain_text(
        "There is already a run 'seats'. Choose another name."
    )
    page.get_by_role("link", name="Stored runs").click()
    expect(page.locator(".runs")).to_contain_text("There must be a place for Ted Cruz.")


def test_the_audit_lasts_as_long_as_its_rule_and_all_works_by_keyboard_and_on_a_phone(congress):
    page = congress
    page.visit(**ASKED)
    expect_teams(page, 512)
    expect(page.get_by_role("radio", checked=True)).to_have_count(1)
    check_tab_order(page)
    page.get_by_role("button", name="Run the audit").press("Enter")
    expect(page.locator("#reach")).to_contain_text("379 of the 528 members are in no team")
    expect(page.locator(".findings")).to_contain_text(re.compile("has 40 links.*has 44,"))
    expect(page.locator("#reach-heading")).to_be_focused()
    page.get_by_text("Each group of members").click()
    check_access(page)
    enter(page, "Most teams", "7")
    expect(page.locator("#cautions")).to_contain_text("7 of the 512")
    expect(page.locator("#reach")).to_contain_text("379 of the 528")
    page.get_by_role("radio", checked=True).press("ArrowRight")
    expect_teams(page, 181)
    expect(page.get_by_role("radio", checked=True)).to_be_focused()
    expect(page.locator(".findings")).to_have_count(0)
    page.go_back()
    expect(page.locator("#reach")).to_contain_text("379 of the 528")
    page.set_viewport_size(PHONE)
    check_fits(page)
    press(page, "Go to the answer")
    expect(page.locator("h1")).to_be_in_viewport()
    page.get_by_role("checkbox", name="level").check()
    expect(page.locator("#rules")).to_contain_text("at least 4 committees of each level (full, sub)")


def test_it_asks_for_the_token_and_keeps_the_question_meanwhile(files):
    page, service = files, files.service
    page.visit(alpha=1, beta=1, lower_attribute=["kind"])
    expect_teams(page, 1)
    page.evaluate("sessionStorage.setItem('fairbc token', 'that of the service before its restart')")
    enter(page, "Fewest items in common", "2")
    expect(page.get_by_label("Token")).to_be_focused()
    expect(page.locator(".caution")).to_have_count(0)
    page.get_by_label("Token").fill("wrong")
    press(page, "Open")
    expect(page.locator(".caution")).to_have_text("That token is wrong.")
    check_access(page)
    page.get_by_label("Token").fill(f"{service.url}/#token={service.token}")
    press(page, "Open")
    expect(page.locator("#rules")).to_contain_text("at least 2 items")
    page.goto(f"{service.url}/#token={service.token}")
    expect(page.get_by_label("Fewest items in common")).to_have_value("2")
    page.route("**/vertices?*", lambda route: route.abort())
    page.get_by_role("combobox", name="Must include").fill("img")
    expect(page.locator("aside")).to_contain_text("The service does not answer")


def test_names_stay_text_and_another_graph_keeps_the_numbers_and_every_digit_of_its_ids(files):
    page = files
    page.visit(alpha=1, beta=1, delta=3, lower_attribute=["kind"])
    choose(page, "Must include", "img onerror")
    expect(page.locator("#rules")).to_contain_text(f"Every team includes {MARKUP[1]}")
    assert sorted(names(page, "#team")) == sorted(MARKUP * 2)
    expect(page.locator("img, #store")).to_have_count(0)
    page.get_by_role("combobox", name="Data").select_option("huge")
    expect(page.locator("#rules")).to_contain_text("at most 3")
    choose(page, "Leave out", str(HUGE + 1))
    expect(page.locator("#team .name")).to_have_text(["1", *(str(HUGE + v) for v in (0, 2, 3))])


def test_stop_keeps_what_a_long_search_has_found_and_ends_it_in_the_service_too(files):
    page = files
    page.visit(graph="dense", lower_attribute=["kind"], alpha=4, beta=2, misses=1, limit=3)
    expect(page.locator("#status")).to_contain_text("Searching for a better answer")
    page.locator("#status").get_by_role("button", name="Stop").click()
    expect(page.locator("#status")).to_contain_text("was stopped")
    expect(page.locator("#cautions")).to_contain_text("cut the search short")
    expect(page.locator("#team")).to_be_visible()
    eventually(lambda: page.service.get("/health")["searches"] == 0)
    press(page, "Try again")
    expect(page.locator("#status").get_by_role("progressbar")).to_be_visible()
    page.visit(graph="crown", lower_attribute=["kind"], alpha=1, beta=34, delta=0)
    expect_teams(page, "1,225")  # one of each kind is left out
    assert len(names(page, "#team")) == 70
