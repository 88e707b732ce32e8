"""Write ``VERSION.json`` by running that release on an empty local Neo4j.

0.1.0 is 83f657e, 0.2.0 is 7e028dc, and 0.3.0 is 7528ee7.

git archive --prefix=release/ 7528ee7 | tar -x -C FOLDER
python -m tests.released_runs.record 0.3.0 FOLDER/release
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import neo4j

from tests import servers
from tests.commands import rule
from tests.database_graphs import TEAMS, create, cypher

LABELS = ("ReleasedTeam", "ReleasedPerson", "RELEASED_IN")
_SOURCE = ["--upper-label", LABELS[0], "--lower-label", LABELS[1], "--relationship", LABELS[2]]
_KIND = ["--lower-attribute", "kind"]
_QUERY = (
    "MATCH (upper:ReleasedTeam)-[:RELEASED_IN]-(lower) RETURN upper, lower, lower.kind = $kind AS lower_group"
)
_SEVERAL_VALUES = """
    MATCH (v:LOWER)
    SET v.skills = CASE v.age WHEN 25 THEN 'law|tax' WHEN 50 THEN 'law' ELSE 'tax' END,
        v.tongues = CASE v.kind WHEN 'a' THEN ['en', 'fr'] ELSE ['en'] END,
        v.rank = CASE WHEN v.id <> 'a3' THEN v.kind END
"""
_FIRST_RUNS = {
    "released-single": [*_SOURCE, *_KIND, *rule(2, 1)],
    "released-bi": [*_SOURCE, *_KIND, "--upper-attribute", "site", *rule(1, 1, 1), "--theta", "1/3"],
    "released-bins": [*_SOURCE, "--lower-attribute", "age", "--lower-bins", "40", *rule(2, 1, 1)],
    "released-sample": [
        *(*_SOURCE, *_KIND, "--lower-values", "b,a", "--lower-key", "name", "--containing-upper", "u3"),
        *(*rule(1, 1), "--pick", "sample", "--seed", "7", "--limit", "1", "--missing", "drop"),
    ],
    "released-query": ["--cypher", "query.cypher", "--param", "kind=a", *rule(2, 1)],
    "released-plain": [*_SOURCE, *rule(3, 1), "--pick", "cover"],
    "released-empty": [*_SOURCE, *_KIND, *rule(9, 1)],
}
_WIDER_RUNS = {
    "released-uncounted": [
        *_SOURCE,
        *_KIND,
        *rule(1, 1, 1),
        "--pick",
        "largest",
        "--limit",
        "2",
        "--no-count",
    ],
    "released-weight": [*_SOURCE, *_KIND, *rule(2, 1), "--weight", "hours", "--min-weight", "2"],
    "released-types": [*_SOURCE, "--relationship", "RELEASED_LED", *_KIND, *rule(2, 1)],
    "released-hubs": [*_SOURCE, *_KIND, *rule(1, 1), "--upper-max-degree", "3", "--lower-max-degree", "3"],
    "released-several": [
        *(*_SOURCE, *_KIND, "--lower-attribute", "age", "--lower-bins", "age=40", *rule(2, 1, "none"))
    ],
    "released-minimum": [
        *_SOURCE,
        *_KIND,
        *rule(2, 1, "none"),
        "--lower-minimum",
        "a=0",
        "--lower-max-size",
        "3",
    ],
    "released-shares": [
        *(*_SOURCE, *_KIND, "--upper-attribute", "site", *rule(1, 1, "none")),
        *("--lower-shares", "a=1/3", "--upper-representation", "0.8"),
    ],
}
_THIRD_OPTIONS = {
    "where": "--alpha 2 --beta 1 --where hours>=2 --where hours!=5,6 --lower-name name",
    "each": "--alpha 1 --beta 1 --lower-attribute age --lower-bins age=40 --lower-balance each",
    "sizes": "--alpha 1 --beta 1 --delta 1 --lower-min-size 3 --upper-min-size 2 --upper-max-size 3",
    "excluding": "--alpha 1 --beta 1 --excluding-upper u1 --excluding-lower b3 --containing-lower a1",
    "seating": "--alpha 1 --beta 1 --pick disjoint --lower-max-size 2 --seating-lower b3",
    "uses": "--alpha 1 --beta 1 --pick disjoint --lower-max-uses 2 --upper-max-uses 1 --limit 3",
    "misses": "--alpha 3 --beta 1 --delta 1 --misses 1 --lower-min-size 3",
    "audit": "--alpha 2 --beta 1 --audit --all",
    # The defaults of these two have changed since. That release took delta to be 0, and none on both sides.
    "theta": "--alpha 1 --beta 1 --theta 0.3",
    "one-minimum": "--alpha 1 --beta 1 --upper-attribute site --lower-minimum a=2",
}
_THIRD_RUNS = {
    f"released-{name}": [*_SOURCE, *_KIND, *text.split()] for name, text in _THIRD_OPTIONS.items()
} | {
    "released-split": [
        *_SOURCE,
        "--lower-attribute",
        "skills",
        "--lower-attribute-split",
        "|",
        *rule(2, 1, 1),
    ],
    "released-list": [*_SOURCE, "--lower-attribute", "tongues", *rule(2, 1, 1), "--audit"],
    "released-none": [*_SOURCE, "--lower-attribute", "rank", "--missing", "drop", *rule(1, 1, 1)],
}
RUNS = {
    "0.1.0": _FIRST_RUNS,
    "0.2.0": _FIRST_RUNS | _WIDER_RUNS,
    "0.3.0": _FIRST_RUNS | _WIDER_RUNS | _THIRD_RUNS,
}
# Release 0.2.0 stores 21 results for this as proven, where there are 15.
WRONG_LABELS = ("NestedTeam", "NestedPerson", "NESTED_IN")
_WRONG_RUN = [
    *("--upper-label", WRONG_LABELS[0], "--lower-label", WRONG_LABELS[1], "--relationship", WRONG_LABELS[2]),
    *(*_KIND, *rule(1, 1), "--pick", "largest", "--limit", "30", "--no-count", "--name", "wrong"),
]
# Runs the commands on standard input in one process, and prints the output of each.
_SCRIPT = """
import contextlib, io, json, sys
import fairbc_graphdb
from fairbc_graphdb.cli.main import execute

assert fairbc_graphdb.__version__ == sys.argv[1], fairbc_graphdb.__file__
printed = []
for words in json.load(sys.stdin):
    with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding="utf-8")) as out:
        assert execute(words) == 0, words
    out.flush()
    printed.append(out.buffer.getvalue().decode())
print(json.dumps(printed))
"""


def dump(version):
    return Path(__file__).with_name(f"{version}.json")


def main(version, release):
    with tempfile.TemporaryDirectory() as folder:
        server = servers.Local(Path(folder) / "home")
        (Path(folder) / "query.cypher").write_text(_QUERY, encoding="utf-8")
        try:
            server.start()
            with neo4j.GraphDatabase.driver(server.uri, auth=server.auth) as driver:
                _create_graph(driver)
                if version != "0.1.0":
                    _widen_graph(driver)
                if version == "0.2.0":
                    _create_nested_graph(driver)
                if version == "0.3.0":
                    cypher(driver, _SEVERAL_VALUES, LABELS)
                runs = _stored(version, Path(release).resolve(), server, folder)
                parts = _contents(driver) | {"runs": runs}
        finally:
            server.close()
    lists = (f'"{name}": [\n' + ",\n".join(map(json.dumps, rows)) + "\n]" for name, rows in parts.items())
    dump(version).write_text("{\n" + ",\n".join(lists) + "\n}\n", encoding="utf-8")


def _create_graph(driver):
    edges = [(u, v) for u, members in TEAMS.items() for v in members.split()]
    upper = {u: {"id": u, "site": ("north", "south")[int(u[1]) % 2]} for u in TEAMS}
    lower = {v: {"id": v, "name": f"Zoë {v}", "kind": v[0], "age": 25 * int(v[1])} for _, v in edges}
    create(driver, LABELS, edges, upper, lower)


def _widen_graph(driver):
    """Weights and a second type."""
    hours = "CASE v.id WHEN 'a2' THEN 1 ELSE 2 END"
    cypher(driver, f"MATCH (:UPPER)-[edge:EDGE]-(v) SET edge.hours = {hours}", LABELS)
    cypher(driver, "MATCH (u:UPPER {id: 'u3'}), (v:LOWER {id: 'b3'}) CREATE (u)-[:RELEASED_LED]->(v)", LABELS)


def _create_nested_graph(driver):
    more = ["p2"] * 3 + ["p3"] + ["p2 p3"] * 10 + [""] * 28
    edges = [(u, v) for u, own in enumerate(more) for v in f"q1 q2 r1 r2 r3 p1 {own}".split()]
    create(driver, WRONG_LABELS, edges, lower={v: {"id": v, "kind": v[0]} for _, v in edges})


def _stored(version, release, server, folder):
    """Store the runs, and return each as the release itself described it."""
    storing = [["run", *options, "--name", name] for name, options in RUNS[version].items()]
    storing += [["run", *_WRONG_RUN]] if version == "0.2.0" else []
    reading = [["runs", "show", name, "--json"] for name in RUNS[version]]
    settings = {"PYTHONPATH": str(release), "NEO4J_URI": server.uri, "NEO4J_PASSWORD": server.password}
    answer = subprocess.run(
        [sys.executable, "-c", _SCRIPT, version],
        input=json.dumps(storing + reading),
        env=os.environ | settings,
        cwd=folder,
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    return list(map(json.loads, json.loads(answer.stdout)[len(storing) :]))


def _contents(driver):
    """Each node's label, plain properties and times; and each relationship, with its ends as positions."""
    nodes, position = [], {}
    for element, (label,), values in cypher(
        driver, "MATCH (n) RETURN elementId(n), labels(n), properties(n)"
    ):
        times = {name: values.pop(name).iso_format() for name in sorted(values) if name.endswith("At")}
        position[element] = len(nodes)
        nodes.append([label, dict(sorted(values.items())), times])
    links = cypher(driver, "MATCH (a)-[r]->(b) RETURN type(r), elementId(a), elementId(b), properties(r)")
    return {
        "nodes": nodes,
        "links": [[kind, position[a], position[b], values] for kind, a, b, values in links],
    }


if __name__ == "__main__":
    main(*sys.argv[1:])
