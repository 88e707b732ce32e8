import datetime
import re
import threading
from concurrent.futures import ThreadPoolExecutor

import neo4j
import pandas as pd
import pytest

from fairbc_graphdb import extract, store
from fairbc_graphdb.data.database import transactions
from fairbc_graphdb.data.database.load import loader, plan
from fairbc_graphdb.data.database.load.loader import Loaded, load
from fairbc_graphdb.data.database.runs.queries import run_query
from fairbc_graphdb.data.database.runs.read_results import read_back
from fairbc_graphdb.data.database.runs.verification import verify
from fairbc_graphdb.data.database.source import LabelSource
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.data.files.graph_files import read_load_input
from fairbc_graphdb.data.files.source import FileSource
from fairbc_graphdb.model.messages import FairbcError, InputError
from fairbc_graphdb.model.rule import Fairness
from tests.commands import fairbc
from tests.database_graphs import create, cypher, edges_of, listed, picked, totals
from tests.database_graphs import cypher_draws_no_warning as cypher_draws_no_warning
from tests.plain_values import saved
from tests.proxy import COMMIT, Proxy

pytestmark = pytest.mark.integration

EVERYTHING = """
    MATCH (u:UPPER)-[e:EDGE]-(v:LOWER)
    RETURN properties(u), properties(e), properties(v) ORDER BY u.id, v.id
"""


def tables(edges, upper=None, lower=None, **options):
    frames = (None if columns is None else pd.DataFrame(columns) for columns in (edges, upper, lower))
    return read_load_input(FileSource(*frames, as_written=True, **options))


def test_loading_twice_changes_nothing_and_new_values_replace_old_ones(driver, labels, monkeypatch):
    monkeypatch.setattr(loader, "LOAD_ROWS", 2)
    source, day = LabelSource(*labels), datetime.date(2020, 1, 31)
    first = tables(
        {"upper": ["007", "7", "7"], "lower": ["NA", "NA", "7"], "rating": [4.5, None, 1.0]},
        lower={"id": ["NA", "7", "alone"], "since": [day, None, None], "active": [True, False, True]},
    )
    assert load(Access(driver), first, source) == Loaded(2, 3, 3, 2, 3, 3)
    expected = [
        [{"id": "007"}, {"rating": 4.5}, {"id": "NA", "since": day, "active": True}],
        [{"id": "7"}, {"rating": 1.0}, {"id": "7", "active": False}],
        [{"id": "7"}, {}, {"id": "NA", "since": day, "active": True}],
    ]
    before = totals(driver)
    assert load(Access(driver), first, source) == Loaded(2, 3, 3, 0, 0, 0)
    assert (cypher(driver, EVERYTHING, labels), totals(driver)) == (expected, before)

    second = tables(
        {"upper": ["007"], "lower": ["NA"], "rating": [2.0]},
        lower={"id": ["NA"], "since": [None], "active": [False]},
    )
    load(Access(driver), second, source)
    assert cypher(driver, EVERYTHING, labels)[0][1:] == [
        {"rating": 2.0},
        {"id": "NA", "since": day, "active": False},
    ]


def test_text_ids_meet_integer_keys_and_reversed_edges_without_twins(driver, labels):
    cypher(driver, "CREATE (:UPPER {id: 7})<-[:EDGE]-(:LOWER {code: 1})", labels)
    cypher(driver, "CREATE CONSTRAINT FOR (v:LOWER) REQUIRE v.code IS UNIQUE", labels)
    ids = ["7", "8", "007", str(2**63)]
    for created in ((3, 0, 3), (0, 0, 0)):
        loaded = load(Access(driver), tables({"upper": ids, "lower": ["1"] * 4}), LabelSource(*labels))
        assert loaded == Loaded(4, 1, 4, *created)
    assert cypher(driver, "MATCH (u:UPPER) RETURN u.id ORDER BY u.id", labels) == [
        ["007"],
        [str(2**63)],
        [7],
        [8],
    ]
    assert edges_of(extract(driver, LabelSource(*labels))) == {(text, 1) for text in ids}


@pytest.mark.parametrize("ids", [[3, 4, 2**40], ["3.0", "4", str(2**40)]], ids=str)
def test_ids_meet_keys_that_are_floats_without_twins(driver, labels, ids):
    cypher(driver, "CREATE (:UPPER {id: 1.0})-[:EDGE]->(:LOWER {id: 3.0}), (:LOWER {id: 2 ^ 40})", labels)
    for created in ((0, 1, 2), (0, 0, 0)):
        loaded = load(Access(driver), tables({"upper": [1] * 3, "lower": ids}), LabelSource(*labels))
        assert loaded == Loaded(1, 3, 3, *created)
    assert edges_of(extract(driver, LabelSource(*labels))) == {(1, 3), (1, 4), (1, 2**40)}
    assert cypher(driver, "MATCH (v:LOWER) RETURN DISTINCT v.id IS :: FLOAT", labels) == [[True]]


def test_a_load_by_another_key_does_not_overwrite_a_nodes_own_id(driver, labels):
    create(driver, labels, [("u", 0)], lower={0: {"id": 17, "name": "Ann"}})
    source, edge = LabelSource(*labels, lower_key="name"), {"upper": ["u"], "lower": ["Ann"]}
    with pytest.raises(InputError, match=r"for 'Ann', 17 would become 'n0'. Nothing was written"):
        load(Access(driver), tables(edge, lower={"name": ["Ann"], "id": ["n0"]}, lower_key="name"), source)
    load(
        Access(driver),
        tables(edge, lower={"name": ["Ann"], "id": [17], "age": [3]}, lower_key="name"),
        source,
    )
    assert cypher(driver, EVERYTHING, labels)[0][2] == {"id": 17, "name": "Ann", "age": 3}


def test_a_constraint_without_properties_is_passed_over(driver, labels, monkeypatch):
    """Community has no graph types, so the row that SHOW CONSTRAINTS gives for one is written out."""
    row = (
        "WITH 'c' AS name, 'NODE_LABEL_EXISTENCE' AS type, $entity AS entityType, [$name] AS labelsOrTypes, "
        "null AS properties"
    )
    usual = plan.statement
    monkeypatch.setattr(plan, "statement", lambda path, **names: re.sub("SHOW .*", row, usual(path, **names)))
    assert load(Access(driver), grid(), LabelSource(*labels)).edges_created == 36


def test_with_one_label_an_id_is_one_node(driver, labels):
    source = LabelSource(labels.upper, labels.upper, labels.relationship)
    follows = tables(
        {"upper": ["a", "b", "b"], "lower": ["b", "a", "c"]}, lower={"id": ["a", "b", "c"], "age": [1, 2, 3]}
    )
    assert load(Access(driver), follows, source) == Loaded(2, 3, 3, 2, 1, 3)
    assert load(Access(driver), follows, source) == Loaded(2, 3, 3, 0, 0, 0)
    found = cypher(driver, "MATCH (a:UPPER)-[:EDGE]->(b) RETURN a.age, b.age ORDER BY a.age, b.age", labels)
    assert found == [[1, 2], [2, 1], [2, 3]]


def test_bad_input_is_refused_before_the_first_write(driver, labels):
    source = create(driver, labels, [(0, 0), (0, 1)], {0: {"mail": "m"}}, {0: {"id": 1}, 1: {"id": 1}})
    fresh, edge = f"{labels.upper}_fresh", {"upper": ["u"], "lower": ["1"]}
    elsewhere = LabelSource(fresh, fresh + "2", labels.relationship)
    before = totals(driver)
    for target, bad, message in [
        (source, tables(edge), "none has the property 'id'.*`upper_key`.*'mail'"),
        (LabelSource(fresh, labels.lower, labels.relationship), tables(edge), "the same 'id': '1'"),
        (elsewhere, tables(edge | {"extra": [{"a": 1}]}), "cannot store the column 'extra'"),
        (elsewhere, tables(edge | {"extra": [2**63]}), "cannot store the column 'extra'"),
        (elsewhere, tables({"upper": ["u"], "lower": ["x" * 9000]}), "too long to index"),
        (LabelSource(fresh, fresh + "2", ""), tables(edge), "cannot have the name ''"),
    ]:
        with pytest.raises(InputError, match=message):
            load(Access(driver), bad, target)
    assert totals(driver) == before


def grid():
    return tables({"upper": [n // 6 for n in range(36)], "lower": list(range(6)) * 6})


def once_at(moment, action):
    """A progress function that acts the first time that a stage has come so far."""
    pending = [action]

    def progress(stage, done, total):
        if (stage, done) == moment and pending:
            pending.pop()()

    return progress


def assert_the_grid_alone_was_added(driver, labels, before):
    assert edges_of(extract(driver, LabelSource(*labels))) == {(u, v) for u in range(6) for v in range(6)}
    assert totals(driver) == [before[0] + 12, before[1] + 36]


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(loader, "LOAD_ROWS", 4)


@pytest.mark.usefixtures("small_batches")
@pytest.mark.parametrize("stage", ["Loading lower nodes", "Loading edges"])
@pytest.mark.parametrize("fault", ["commit lost", "answer lost", "new leader"])
def test_a_batch_that_is_repeated_lands_once(driver, server, labels, stage, fault):
    before = totals(driver)
    with Proxy(server.port) as proxy, neo4j.GraphDatabase.driver(proxy.uri, auth=server.auth) as through:

        def strike():
            if fault == "new leader":
                proxy.refuse(COMMIT, "Neo.ClientError.Cluster.NotALeader", "No longer the leader.", times=1)
            else:
                proxy.cut_next_commit(deliver=fault == "answer lost")

        loaded = load(Access(through), grid(), LabelSource(*labels), once_at((stage, 4), strike))
    assert loaded == Loaded(6, 6, 36, 6, 6, 36)
    assert_the_grid_alone_was_added(driver, labels, before)


@pytest.mark.usefixtures("small_batches")
@pytest.mark.parametrize("code", ["Cluster.NotALeader", "General.ForbiddenOnReadOnlyDatabase"])
def test_a_routed_load_outlasts_a_member_that_takes_no_more_writes(driver, server, labels, code):
    before, route = totals(driver), b"\xb3\x66\xa1\x87address"
    with Proxy(server.port) as proxy:

        def step_down():
            proxy.requests.clear()
            proxy.refuse(
                b"UNWIND range(0, size($upper.ends)", f"Neo.ClientError.{code}", "Not here.", times=2
            )

        with neo4j.GraphDatabase.driver(proxy.uri.replace("bolt:", "neo4j:"), auth=server.auth) as routed:
            load(Access(routed), grid(), LabelSource(*labels), once_at(("Loading edges", 4), step_down))
        assert route in b"".join(proxy.requests), "the driver did not ask who leads now"
    assert_the_grid_alone_was_added(driver, labels, before)


def test_a_load_asks_for_no_replica(driver, server, labels):
    source, read_mode = LabelSource(*labels), b"\x84mode\x81r"
    load(Access(driver), grid(), source)
    with Proxy(server.port) as proxy, neo4j.GraphDatabase.driver(proxy.uri, auth=server.auth) as through:
        load(Access(through), grid(), source)
        assert read_mode not in b"".join(proxy.requests)
        extract(through, source)
        assert read_mode in b"".join(proxy.requests)


@pytest.mark.usefixtures("small_batches")
def test_a_load_that_was_cut_off_is_completed_by_the_next(driver, server, labels, monkeypatch):
    monkeypatch.setattr(transactions, "RETRY_SECONDS", 0.3)
    monkeypatch.setattr(transactions, "DEAD_SECONDS", 1.0)
    source, before = LabelSource(*labels), totals(driver)
    with Proxy(server.port) as proxy, neo4j.GraphDatabase.driver(proxy.uri, auth=server.auth) as through:
        cut = once_at(("Loading edges", 4), lambda: proxy.cut_next_commit(deliver=True, stay_down=True))
        with pytest.raises(FairbcError, match="the same command finishes it"):
            load(Access(through), grid(), source, cut)
    assert load(Access(driver), grid(), source) == Loaded(6, 6, 36, 0, 0, 28)
    assert_the_grid_alone_was_added(driver, labels, before)


@pytest.mark.usefixtures("small_batches")
def test_loads_that_start_together_make_no_twins(driver, labels):
    before, together = totals(driver), threading.Barrier(3, timeout=60)

    def one(checked):
        together.wait()
        return load(Access(driver), checked, LabelSource(*labels))

    with ThreadPoolExecutor(3) as pool:
        outcomes = pool.map(one, [grid() for _ in range(3)])
    created = sorted((each.upper_created, each.lower_created, each.edges_created) for each in outcomes)
    assert created == [(0, 0, 0), (0, 0, 0), (6, 6, 36)]
    assert_the_grid_alone_was_added(driver, labels, before)


@pytest.mark.usefixtures("small_batches")
def test_a_load_that_lost_its_turn_writes_nothing_more(driver, labels, monkeypatch):
    monkeypatch.setattr(transactions, "DEAD_SECONDS", 0.0)
    source, before = LabelSource(*labels), totals(driver)
    overtake = once_at(("Loading edges", 4), lambda: load(Access(driver), grid(), source))
    with pytest.raises(FairbcError, match="another took its turn"):
        load(Access(driver), grid(), source, overtake)
    assert_the_grid_alone_was_added(driver, labels, before)


def test_a_load_that_would_break_a_constraint_writes_nothing(driver, labels):
    for constraint in (
        "(v:LOWER) REQUIRE v.mail",
        "(v:LOWER) REQUIRE (v.room, v.desk)",
        "()-[e:EDGE]-() REQUIRE e.ticket",
    ):
        cypher(driver, f"CREATE CONSTRAINT FOR {constraint} IS UNIQUE", labels)
    cypher(
        driver,
        "CREATE (:UPPER {id: 'u'})<-[:EDGE {ticket: 1}]-(:LOWER {id: 'a', mail: 'm', room: 1, desk: 1}), "
        "(:LOWER {id: 'b', room: 1, desk: 2})",
        labels,
    )
    source, before = LabelSource(*labels), totals(driver)

    def members(ids, edges=None, **columns):
        return tables(
            {"upper": ["u"] * len(ids), "lower": ids, **(edges or {})}, lower={"id": ids, **columns}
        )

    for bad, message in [
        (members(["c", "d"], mail=["x", "x"]), "'c' and 'd' would both have 'x' as 'mail'"),
        (members(["c"], mail=["m"]), "'c' would have 'm' as 'mail', which another node has"),
        (members(["b"], desk=[1.0]), "'b' would have .* as 'room', 'desk'"),
        (members(["c"], {"ticket": [1]}), "the edge from 'u' to 'c' would have .*1.* as 'ticket'"),
    ]:
        with pytest.raises(InputError, match=f"would break the constraint.*{message}.*Nothing was written"):
            load(Access(driver), bad, source)
    assert totals(driver) == before
    harmless = members(["a", "c", "d"], {"ticket": [1, 2, 3]}, mail=["m", None, None])
    assert load(Access(driver), harmless, source) == Loaded(1, 3, 3, 0, 2, 2)


def test_a_constraint_that_is_met_half_way_is_not_said_to_pass(driver, labels):
    constrain = once_at(
        ("Loading lower nodes", 0),
        lambda: cypher(driver, "CREATE CONSTRAINT FOR (v:LOWER) REQUIRE v.mail IS UNIQUE", labels),
    )
    twice = tables({"upper": [1, 1], "lower": [1, 2]}, lower={"id": [1, 2], "mail": ["m", "m"]})
    with pytest.raises(FairbcError, match=r"ConstraintValidationFailed.*mail.*It will stop here again"):
        load(Access(driver), twice, LabelSource(*labels), constrain)


def test_hostile_names_stay_names_from_load_to_verify(driver, labels):
    attack = "` ) DETACH DELETE node //\\u0060 \\u005Cu0060 '\"\\ $key {{label}}"
    upper, lower, edge, key, kind = (f"{name}{attack}" for name in (*labels, "key", "kind"))
    source = LabelSource(upper, lower, edge, key, key)
    nodes, relationships = totals(driver)
    members = {key: [attack, "v"], kind: [attack, "b"]}
    load(
        Access(driver),
        tables({"upper": [attack] * 2, "lower": members[key]}, lower=members, lower_key=key),
        source,
    )
    assert totals(driver) == [nodes + 3, relationships + 2]
    found = cypher(
        driver,
        "MATCH (u)-[e]->(v) WHERE v[$kind] = 'b' RETURN labels(u), type(e), labels(v), u[$key]",
        kind=kind,
        key=key,
    )
    assert found == [[[upper], edge, [lower], attack]]
    run = store(driver, picked(driver, source, Fairness(alpha=1, beta=1), attribute=kind), name=upper)
    stored = read_back(Access(driver), upper)
    assert listed(stored.batches, stored.upper["id"], stored.lower["id"]) == [[[attack], [attack, "v"]]]
    assert run_query(Access(driver), "containing", run, {"id": attack, "side": "lower"})["lower"][0] == [
        attack,
        "v",
    ]
    assert verify(Access(driver), run).ok


@pytest.mark.parametrize(
    ("text", "options", "stored"),
    [
        (
            "id,town,a,b/r,Oslo,2,0/s,Rome,1,3/",
            ["--layout", "matrix", "--min-weight", 2],
            [("r", {"weight": 2}, "a"), ("s", {"weight": 3}, "b")],
        ),
        (
            "a/b,a,c/b,c/",
            ["--layout", "baskets", "--rows", "lower", "--upper-max-degree", 2, "--lower-max-degree", 2],
            [("a", {}, "1"), ("b", {}, "3"), ("c", {}, "3")],
        ),
        (
            "upper,lower,n/r,a;b,1/s,,2/",
            ["--lower-split", ";", "--missing", "drop"],
            [("r", {"n": 1}, "a"), ("r", {"n": 1}, "b")],
        ),
    ],
)
def test_other_layouts_are_loaded_only_with_their_options(
    driver, labels, cli_env, tmp_path, text, options, stored
):
    words = ["load", "--edges", *saved(tmp_path, text), *labels.options]
    fairbc(words, env=cli_env).refusal()
    assert fairbc(words, options, env=cli_env).status == 0
    found = cypher(driver, EVERYTHING, labels)
    assert [(one["id"], edge, other["id"]) for one, edge, other in found] == stored
