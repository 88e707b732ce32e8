"""Reports of real runs, read in headless Chromium as their reader would."""

import csv
import re
from dataclasses import replace
from itertools import combinations

import pytest
from playwright.sync_api import expect

import fairbc_graphdb as fb
from fairbc_graphdb.data.database.statements import quoted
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

pytestmark = pytest.mark.integration


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    with watched_page(browser) as page:
        yield page


@pytest.fixture(scope="module")
def db(driver):
    return fb.Database(driver)


@pytest.fixture
def report(cli_env, tmp_path):
    """Runs `fairbc report` into ``report.file``."""

    def report(run, *options):
        return fairbc("report", run, "--output", report.file, *options, env=cli_env)

    report.file = tmp_path / "report.html"
    return report


@pytest.fixture
def show(page, report):
    def show(run, *options):
        assert report(run.id, *options).status == 0
        page.goto("about:blank")
        page.goto(report.file.as_uri())

    return show


def named(labels, upper="Project", lower="Person"):
    """Labels that no other test has, and that end in these nouns."""
    prefix = labels.relationship.lower()
    return labels._replace(upper=f"{prefix}_{upper}", lower=f"{prefix}_{lower}")


def load(db, labels, neighbours, people):
    """``neighbours`` maps an upper id to its lower ids, and ``people`` a lower id to its name and level."""
    upper, lower, link = map(quoted, labels)
    db.driver.execute_query(
        f"UNWIND $people AS person CREATE (:{lower} {{id: person[0], name: person[1], level: person[2]}})",
        people=[[key, *person] for key, person in people.items()],
    )
    db.driver.execute_query(
        f"UNWIND keys($neighbours) AS id CREATE (u:{upper} {{id: id}}) WITH u "
        f"MATCH (v:{lower}) WHERE v.id IN $neighbours[u.id] CREATE (u)-[:{link}]->(v)",
        neighbours={key: list(ids) for key, ids in neighbours.items()},
    )

    def run(alpha=2, beta=1, misses=None, **options):
        rule = fb.Fairness(alpha=alpha, beta=beta, misses=misses)
        return db.run(fb.LabelSource(*labels), rule, lower_attribute="level", **options)

    return run


def load_small(db, labels):
    """With alpha 2 and beta 1: p, q, r with a, b, x, y; then s, t with x and one of c, d."""
    neighbours = dict.fromkeys("pqr", "abxy") | dict.fromkeys("st", "cdx") | {"u": "e"}
    people = {key: (f"Sénior {key}", "senior") for key in "abcde"}
    people |= {"x": ("Junior 1", "junior"), "y": ("Junior 10", "junior")}
    return load(db, labels, neighbours, people)


@pytest.fixture(scope="module")
def small(db, new_labels):
    return load_small(db, named(new_labels()))


@pytest.fixture(scope="module")
def congress(db, new_labels, cli_env):
    if not shared_data.EXPECTED.exists():
        pytest.skip("the public graphs are not in ../shared/data")
    labels = named(new_labels(), "Committee", "Member")
    assert fairbc("load", shared_files("congress"), labels.options, env=cli_env).status == 0
    return db.run(fb.LabelSource(*labels), fb.Fairness(alpha=4, beta=2, delta=1), lower_attribute="gender")


def listed(page):
    return [int(text.split()[1]) for text in page.locator(".list .top > b").all_text_contents()]


def table(page):
    return [row.locator("th, td").all_text_contents() for row in page.locator("#reach tbody tr").all()]


def test_it_speaks_in_the_graphs_nouns_and_keeps_its_own_for_the_method(page, show, small, report):
    show(small(), "--left-out")
    expect(page.locator("h1")).to_have_text("Fair teams of people with projects in common")
    expect(page.locator("#headline")).to_have_text("3 teams meet the rule")
    assert page.locator("#rules li").all_text_contents() == [
        "A team has at least 1 person of each level (junior, senior).",
        "The groups of people are equal in number.",
        "A team shares at least 2 projects.",
    ]
    expect(page.locator(".caution")).to_have_count(0)
    assert table(page) == [
        ["junior", "2", "2", "0", "28.6%", "50%"],
        ["senior", "5", "4", "1", "71.4%", "50%"],
    ]
    assert names(page, "#reach") == ["Sénior e", "u"]
    expect(page.locator("#reach")).to_contain_text("That is all this page knows")
    jargon = re.compile("biclique|node|vert(ex|ices)|edge|famil|prun|upper|lower|[α-ω]", re.IGNORECASE)
    assert not jargon.search(page.inner_text("main"))
    page.get_by_text("How this was found").click()
    expect(page.locator("#method")).to_contain_text("alpha 2, beta 1, delta 0")
    assert report.file.stat().st_size < 100_000


def test_a_search_takes_just_the_person_who_is_chosen_and_back_undoes_it(page, show, small):
    show(small(), "--left-out")
    assert choose(page, "Find the teams of", "junior 1") == "Junior 1"
    assert listed(page) == [1, 2, 3]
    assert choose(page, "Find the teams of", "SENIOR D") == "Sénior d"
    expect(page.locator("#found")).to_contain_text("1 team includes Junior 1 and Sénior d.")
    assert names(page, "#team") == ["s", "t", "Junior 1", "Sénior d"]
    assert page.locator("#team .grid .tag").all_text_contents() == ["junior", "senior"]
    choose(page, "Find the teams of", "senior e")
    expect(page.locator("#found")).to_contain_text("No team includes")
    expect(page.locator("#team")).to_be_hidden()
    page.go_back()
    page.go_back()
    expect(page.locator(".chips button")).to_have_text(["Junior 1×"])
    assert listed(page) == [1, 2, 3]


def test_a_reader_of_congress_finds_copies_saves_and_links_a_team(page, show, congress):
    show(congress, "--left-out")
    members = congress.members()
    ranks = set(members.loc[members["name"] == "Susan M. Collins", "rank"])
    assert choose(page, "Find the teams of", "Susan Collins") == "Susan M. Collins"
    expect(page.locator("#found")).to_contain_text(f"{len(ranks)} teams include Susan M. Collins.")
    rows = saved(page, "Save these")
    wanted = members[members["rank"].isin(ranks)]
    assert sorted((int(row["team"]), row["name"]) for row in rows) == sorted(
        zip(wanted["rank"], wanted["name"], strict=True)
    )
    press(page, "Show all teams")
    sizes = members[members["side"] == "lower"].groupby("rank").size()
    page.get_by_label("Order by").select_option("Most members")
    assert listed(page) == sizes.sort_values(ascending=False, kind="stable").index[:8].tolist()
    press(page, f"{(sizes == 9).sum()} teams of 9 members")
    page.get_by_label("Page").fill("2")
    page.keyboard.press("Enter")
    rank = sizes.index[sizes == 9][8]
    expect(page.locator("#team h3")).to_have_text(f"Team {rank}")
    team = members.loc[members["rank"] == rank, "name"]
    lines = copied(page, "Copy team").splitlines()
    assert set(team) <= {re.sub(r" \([FM]\)$", "", line) for line in lines}
    link = copied(page, "Copy link")
    page.goto("about:blank")
    page.goto(link)
    assert sorted(names(page, "#team")) == sorted(team)
    left_out = {row["name"] for row in saved(page, "Save the 379 members")}
    assert left_out == set(shared_data.frames("congress")[2]["name"]) - set(members["name"])


def test_it_works_by_keyboard_on_a_phone_and_on_paper(page, show, congress):
    show(congress, "--left-out")
    check_tab_order(page)
    row = page.locator(".list button").nth(2)
    row.press("Space")
    expect(page.locator("#team h3")).to_have_text("Team 3")
    expect(row).to_be_focused()
    page.evaluate("addEventListener('keydown', (event) => (window.swallowed = event.defaultPrevented))")
    row.press("Control+c")
    assert page.evaluate("swallowed") is False
    page.get_by_role("combobox", name="Find").fill("mike")
    check_access(page)
    page.set_viewport_size(PHONE)
    page.get_by_role("combobox", name="Find").press("Escape")
    page.locator(".list button").nth(1).click()
    expect(page.locator("#team h3")).to_be_in_viewport()
    check_fits(page)
    assert page.locator("#reach td").last.bounding_box()["x"] < PHONE["width"] - 30
    page.set_viewport_size({"width": 700, "height": 1000})
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(page.locator(".on-paper article:visible")).to_have_count(congress.stored)
    assert set(page.locator(".name:visible").all_text_contents()) >= set(
        shared_data.frames("congress")[2]["name"]
    )
    expect(page.get_by_role("button", name="Copy team")).to_have_count(0)
    check_fits(page)


def test_the_file_holds_nobody_who_is_in_none_of_its_teams_unless_asked(page, show, report, db, labels):
    people = {f"id-{key}": (f"Name {key}", f"level {key in 'xy'}") for key in "abcdefxy"}
    neighbours = dict.fromkeys("pqr", "abxy") | dict.fromkeys("st", "cdfx") | {"u": "e"}
    ids = {f"project-{key}": [f"id-{each}" for each in own] for key, own in neighbours.items()}
    run = load(db, labels := named(labels), ids, people)
    earlier = run()
    later = run(excluding_lower=["id-f"], audit=True)
    others = [f"{start}{key}" for key in "cdef" for start in ("id-", "Name ")] + ["project-s", "project-u"]
    show(later, "--limit", 1, "--since", earlier.id)
    assert [word for word in others if word in report.file.read_text(encoding="utf-8")] == []
    expect(page.locator("#reach")).to_contain_text("2 of the 8 people are in no team")
    expect(page.locator("#rules")).to_contain_text("leaves out 1 person")
    show(later, "--limit", 1, "--since", earlier.id, "--left-out")
    assert all(word in report.file.read_text(encoding="utf-8") for word in others)
    show(run(alpha=4, containing_lower=["id-e"], excluding_lower=["id-f"]))
    assert [word for word in others if word in report.file.read_text(encoding="utf-8")] == []


def test_the_saved_csv_has_the_guards_of_the_commands(page, show, db, labels, tmp_path):
    texts = ["a;=1+1", "\uff1dSUM(1)", '; "@x', "-2.5", "-2+3", "a\tb\u202e", "plain"]
    people = {n: (text, "one") for n, text in enumerate(texts)}
    run = load(db, named(labels), {"p": people}, people)(alpha=1)
    show(run)
    run.export(tmp_path / "members.csv", members=True)
    with (tmp_path / "members.csv").open(encoding="utf-8-sig", newline="") as file:
        exported = {row["name"] for row in csv.DictReader(file)}
    assert {row["name"] for row in saved(page, "Save this")} == exported >= {"a;'=1+1", "'\uff1dSUM(1)"}


def test_attributes_that_are_balanced_apart_are_counted_apart(page, show, db, labels):
    people = {key: (key, f"level {key > 'b'}") for key in "abxy"}
    load(db, labels := named(labels), {"p": people}, people)
    db.driver.execute_query(
        f"MATCH (v:{labels.lower}) SET v.site = CASE WHEN v.id IN ['a', 'x'] THEN 'N' ELSE 'S' END"
    )
    rule = fb.Fairness(alpha=1, beta=2, lower_balance="each")
    show(db.run(fb.LabelSource(*labels), rule, lower_attribute=["level", "site"]))
    expect(page.locator("#team > p .tag")).to_have_text(["2 level False", "2 level True", "2 N", "2 S"])


def test_a_page_with_part_of_the_teams_never_denies_the_others(page, show, db, labels):
    people = {n: (f"Person {n}", "senior" if n < 2 else "junior") for n in range(52)}
    run = load(db, named(labels), {"p": people}, people)(alpha=1, limit=101)
    show(run, "--limit", 100, "--left-out")
    expect(page.locator("#headline")).to_have_text("1,225 teams meet the rule")  # 50 choose 2
    expect(page.locator(".caution")).to_contain_text(["has 100 of the 1,225 teams", "stored 101 teams"])
    expect(page.locator(".list li")).to_have_count(8)
    held = set(run.to_frame(100)["lower"].map(lambda ids: tuple(sorted(ids)[2:])))
    for person in next(pair for pair in combinations(range(2, 52), 2) if pair not in held):
        choose(page, "Find the teams of", f"Person {person}")
    expect(page.locator("#found")).to_contain_text("No team on this page includes")
    expect(page.locator("#found .caution")).to_contain_text("only 100 of the teams, so there may be some")
    expect(page.locator("#reach")).to_contain_text("may well be in other teams")


def test_a_team_of_five_hundred_has_every_name_and_every_digit_of_its_ids(page, show, db, labels):
    people = {2**62 + n: (None, f"level {n % 2}") for n in range(500)}
    show(load(db, named(labels), {"p": people}, people)(alpha=1))
    assert sorted(names(page, "#team")) == [*map(str, people), "p"]
    expect(page.locator("#team > p")).to_contain_text("250 level 0 250 level 1")
    page.set_viewport_size(PHONE)
    check_fits(page)


def test_hundreds_of_shared_items_do_not_bury_the_members(page, show, db, labels):
    people = {key: (key.upper(), f"level {key}") for key in "ab"}
    show(load(db, named(labels), {str(n): people for n in range(200)}, people)())
    assert names(page, "#team")[:3] == ["A", "B", "0"]
    assert page.locator("#team").bounding_box()["height"] < 2_000
    page.set_viewport_size(PHONE)
    check_fits(page)


def test_a_row_begins_with_the_members_that_tell_it_from_the_next(page, show, small):
    show(small())
    assert sorted(page.locator(".list small").all_text_contents()) == [
        "Junior 10 · Sénior a · Sénior b · Junior 1",
        "Sénior c · Junior 1",
        "Sénior d · Junior 1",
    ]


def test_the_cost_of_a_greatest_size_is_not_put_down_to_fairness(page, show, db, labels):
    people = {key: (key.upper(), f"level {key > 'b'}") for key in "abxy"}
    load(db, labels := named(labels), {"p": people}, people)
    rule = fb.Fairness(alpha=1, beta=1, lower_max_size=2)
    show(db.run(fb.LabelSource(*labels), rule, lower_attribute="level", audit=True))
    expect(page.locator(".findings")).to_contain_text("The best team has 2 links")
    expect(page.locator(".findings")).to_contain_text("the cost of the limit of 2 people")


def test_users_text_stays_text_in_the_page_and_in_what_it_saves(page, show, db, labels):
    labels = named(labels, "<i>a</i>", "<b>b</b>")
    run = load(db, labels, dict.fromkeys(MARKUP, MARKUP), {text: (text, text) for text in MARKUP})(
        name=MARKUP[0], as_written=True
    )
    show(run)
    assert page.title() == f"Fair teams of <b>b</b>s with <i>a</i>s in common: {MARKUP[0]}"
    assert sorted(names(page, "#team")) == sorted(MARKUP * 2)
    assert {row[0] for row in table(page)} == set(MARKUP)
    choose(page, "Find the teams of", MARKUP[4])
    page.reload()
    expect(page.locator("#found")).to_contain_text(f"1 team includes {MARKUP[4]}")
    assert (page.locator("img, a").count(), page.locator("script").count()) == (0, 2)
    inert = {f"'{text}" if text[0] == "=" else text for text in MARKUP}
    rows = saved(page, "Save this 1 team")
    assert all({row[column] for row in rows} - {""} == inert for column in ("id", "name", "group"))
    assert not re.search("^=", copied(page, "Copy team"), re.MULTILINE)


def test_a_timeout_is_told_and_is_not_taken_for_an_empty_answer(page, show, db, labels):
    people = {n: (f"Person {n}", f"level {n % 2}") for n in range(60)}
    crown = {f"p{n}": people.keys() - {n} for n in people}
    run = load(db, named(labels), crown, people)(pick="sample", limit=5, timeout=0.3)
    show(run)
    assert not run.best
    expect(page.locator("#headline")).to_have_text(re.compile("^At least |^No team was found in time"))
    expect(page.locator("#cautions")).to_contain_text("cut the search short")
    expect(page.locator("#empty")).to_have_count(0)


def test_a_count_of_thousands_of_digits_is_whole(page, small, tmp_path, monkeypatch):
    run = small()
    stored = replace(run._read(10), run=replace(run, count=10**5000))
    monkeypatch.setattr(fb.Run, "_read", lambda *_: stored)
    run.report(tmp_path / "page.html")
    page.goto((tmp_path / "page.html").as_uri())
    expect(page.locator("#headline")).to_contain_text("About 1.0 \u00d7 10⁵⁰⁰⁰ teams")
    page.get_by_text("How this was found").click()
    expect(page.locator("#method")).to_contain_text("100" + ",000" * 1666)
    check_fits(page)


def test_a_deleted_member_is_told_and_a_later_run_shows_what_changed(page, show, db, labels):
    labels = named(labels)
    run = load_small(db, labels)
    first = run(name=labels.relationship)
    db.driver.execute_query(f"MATCH (gone:{labels.upper} {{id: 'p'}}) DETACH DELETE gone")
    show(first, "--left-out")
    expect(page.locator("#cautions")).to_contain_text("leaves out 1 team that lost a member")
    expect(page.locator("#reach")).to_contain_text("The data has changed since the search")
    assert listed(page) == [2, 3]
    before = run()
    db.driver.execute_query(
        f"MATCH (:{labels.lower} {{id: 'c'}})-[link:{labels.relationship}]-() DELETE link"
    )
    db.driver.execute_query(
        f"MATCH (u:{labels.upper} {{id: 'u'}}), (v:{labels.lower}) WHERE v.id IN ['a', 'b', 'x', 'y'] "
        f"CREATE (u)-[:{labels.relationship}]->(v)"
    )
    show(run(), "--since", before.id, "--left-out")
    expect(page.locator(".totals li")).to_have_text(
        ["0 teams new", "1 team gone", "1 team changed", "1 team the same"]
    )
    assert names(page, "#changes") == ["u", "Sénior c"]
    expect(page.locator("#changes")).to_contain_text("Gained: u")
    choose(page, "Find the changes of", "senior c")
    expect(page.locator("#changes summary")).to_have_text(["Gone: 1 team, 1 of them found"])
    page.go_back()
    page.locator("#changes").get_by_role("button", name="Team 1").click()
    expect(page.locator("#team h3")).to_be_in_viewport()
    check_access(page)
    show(run(limit=1), "--since", before.id)
    expect(page.locator("#changes .caution")).to_contain_text("Not every possible team was stored")
    expect(page.locator("#changes")).not_to_contain_text("result")


def test_a_run_whose_graph_is_gone_still_gets_its_page(page, show, db, labels):
    run = load_small(db, labels)
    stored, empty = run(), run(alpha=4)
    db.driver.execute_query(f"MATCH ()-[link:{labels.relationship}]->() DELETE link")
    show(stored, "--left-out")
    assert listed(page) == [1, 2, 3]
    expect(page.locator("#reach")).to_contain_text("cannot name them")
    show(empty)
    expect(page.locator("#empty")).to_contain_text("The data has changed")


def test_an_empty_run_says_why_and_what_to_loosen(page, show, small):
    show(small(alpha=4))
    expect(page.locator("#headline")).to_have_text("No team meets the rule")
    expect(page.locator("#empty li").first).to_have_text("Fewest projects in common: 3")
    show(small(beta=3))
    expect(page.locator("#empty p")).to_contain_text("junior has only 2")


def test_a_seating_shows_all_its_teams_and_who_has_no_seat(page, show, small):
    run = small(pick="disjoint", limit=5, excluding_lower=["d"], seating_lower=["Sénior c"], audit=True)
    show(run, "--left-out")
    members = run.members()
    expect(page.locator("#headline")).to_have_text("2 teams are seated")
    expect(page.locator("#cautions")).to_contain_text("5 teams were asked for, but no more than 2")
    expect(page.locator("#rules")).to_contain_text(
        "There must be a place for Sénior c.The search leaves out Sénior d."
    )
    assert sorted(names(page, ".seating")) == sorted(members["name"].fillna(members["id"]))
    assert len({card.bounding_box()["y"] for card in page.locator(".seating .card").all()}) == 1
    assert {"Sénior d", "Sénior e"} < set(names(page, "#reach"))
    expect(page.locator(".findings")).to_contain_text("about all 2 teams that meet the rule, seated or not")
    expect(page.locator(".findings")).to_contain_text("2 of the 7 people are in none of those")
    choose(page, "Find the teams of", "senior e")
    choose(page, "Find the teams of", "senior c")
    expect(page.locator("#found p")).to_have_text(["Sénior e is in no team here.", "Sénior c is in team 2."])
    expect(page.locator(".seating h3").first).to_have_text("Team 2")
    check_access(page)


def test_an_assignment_has_its_scores_and_names_the_unplaced_only_if_asked(page, show, report, db, labels):
    people = {key: (f"Name {key}", f"level {key > 'b'}") for key in "abx"}
    load(db, labels := named(labels), {"p": people}, people)
    db.driver.execute_query(
        f"MATCH ()-[link:{labels.relationship}]->(v) SET link.fit = CASE v.id WHEN 'a' THEN 2.5 ELSE 1 END"
    )
    graph = db.extract(fb.LabelSource(*labels), lower_attribute="level", score="fit")
    run = db.assign(graph, fb.Fairness(beta=1, lower_max_size=2), place="lower", name=labels.relationship).run
    show(run)
    expect(page.locator("#headline")).to_have_text("2 of 3 people have a team")
    expect(page.locator(".seating")).to_contain_text("Score: 3.5")
    expect(page.locator("#empty")).to_contain_text("Most people in all: 3")
    assert "Name b" not in report.file.read_text(encoding="utf-8")
    show(run, "--left-out")
    assert names(page, "#empty") == ["Name b"]


def test_a_failed_report_leaves_the_old_file(report, small):
    report.file.write_text("old")
    assert "no such run" in report("no such run").refusal()
    assert "no such run" in report(small().id, "--since", "no such run").refusal()
    assert [path.read_text() for path in report.file.parent.iterdir()] == ["old"]


def test_a_stored_audit_speaks_of_all_teams(page, show, small):
    show(small(limit=1, audit=True), "--left-out")
    expect(page.locator("#reach")).to_contain_text("every team that meets the rule: 3 teams in all")
    assert names(page, "#reach") == ["Sénior e", "u"]
    expect(page.locator(".findings h3")).to_have_count(3)
    expect(page.locator(".findings")).to_contain_text("it gives junior at least 50% of each")
    choose(page, "Find the teams of", "senior d")
    expect(page.locator("#found")).to_contain_text("No team on this page includes Sénior d.")
    expect(page.locator("#found")).to_contain_text("the audit finds Sénior d in 1.")


def test_a_near_biclique_names_its_gap_in_the_page_and_in_what_it_saves(page, show, db, labels):
    people = {key: (key.upper(), f"level {key > 'b'}") for key in "abxy"}
    show(load(db, named(labels), {"p": "abxy", "q": "abxy", "r": "abx"}, people)(alpha=3, beta=2, misses=1))
    expect(page.locator("#team > p")).to_contain_text("4 people share 3 projects, but for 1 gap.")
    expect(page.locator(".gaps li")).to_have_text(["Y — r"])
    expect(page.locator("#reach")).not_to_contain_text("audit")  # which refuses misses
    rows = saved(page, "Save this 1 team")
    assert {row["name"]: row["missing"] for row in rows if row["missing"]} == {"Y": "r", "r": "Y"}
