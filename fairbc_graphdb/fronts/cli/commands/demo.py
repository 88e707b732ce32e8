"""``fairbc demo``."""

from fairbc_graphdb.data.database.source import LabelSource
from fairbc_graphdb.fronts.cli.display.run_summary import print_run, print_run_json
from fairbc_graphdb.fronts.cli.display.terminal import say
from fairbc_graphdb.fronts.cli.options.graph import database
from fairbc_graphdb.fronts.cli.options.shared import AsJson, ConnectionOptions
from fairbc_graphdb.model.terms import continued


def demo(connection: ConnectionOptions, as_json: AsJson = False) -> None:
    """Load a small generated company, and find its teams that balance seniors with juniors."""
    with database(connection) as db:
        run = db.demo()
        rule, upper, lower = run.rule, run.upper, run.lower
        if as_json:
            print_run_json(run)
            return
        say(
            f"In a generated company, {run.graph.lower} people have worked on {run.graph.upper} projects.",
            "Which of them make a proven, balanced team?",
            f"We ask for people who all worked on the same {rule.alpha} projects or more (alpha),",
            f"with at least {rule.beta} seniors and {rule.beta} juniors (beta), "
            f"and with the two numbers at most {rule.delta} apart (delta).",
            "Each such team, with its projects, is a fair biclique.",
            "",
        )
        print_run(run)
    assert isinstance(run.source, LabelSource)
    graph = (
        f"--upper-label {upper.label} --lower-label {lower.label} --relationship {run.source.relationship}"
    )
    say(
        "",
        "Next, try:",
        "  fairbc query left-out",
        "  fairbc report latest --output demo.html",
        *continued(
            f"  fairbc run {graph}",
            f"    --lower-attribute {lower.attribute} --alpha {rule.alpha - 1} --beta {rule.beta + 1} --delta 0",
        ),
        "",
        "To ask your own questions in a browser:",
        f"  fairbc serve {graph} --lower-attribute {lower.attribute}",
    )
