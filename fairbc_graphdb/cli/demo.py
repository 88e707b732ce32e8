"""``fairbc demo``."""

from fairbc_graphdb.cli.connect import connected
from fairbc_graphdb.cli.feedback import progress_bar
from fairbc_graphdb.cli.graphs import Reader
from fairbc_graphdb.cli.options import AsJson, ChoosingOptions, ConnectionOptions
from fairbc_graphdb.cli.question import Question
from fairbc_graphdb.cli.run import find_and_store
from fairbc_graphdb.cli.terminal import say
from fairbc_graphdb.engine.settings import Settings
from fairbc_graphdb.graph.attribute import Attribute


def demo(connection: ConnectionOptions, as_json: AsJson = False) -> None:
    """Load a small generated company, and find its teams that balance seniors with juniors."""
    with connected(connection) as database:
        from fairbc_graphdb.demo.company import ATTRIBUTE, RULE, SOURCE
        from fairbc_graphdb.demo.setup import free_run_name, load_company

        with progress_bar() as progress:
            loaded = load_company(database, progress)
        if not as_json:
            say(
                f"In a generated company, {loaded.lower} people have worked on {loaded.upper} projects.",
                "Which of them make a proven, balanced team?",
                f"We ask for people who all worked on the same {RULE.alpha} projects or more (alpha),",
                f"with at least {RULE.beta} seniors and {RULE.beta} juniors (beta), "
                f"and with the two numbers at most {RULE.delta} apart (delta).",
                "Each such team, with its projects, is a fair biclique.",
                "",
            )
        reader = Reader(SOURCE, lower_attribute=Attribute(ATTRIBUTE), database=database)
        find_and_store(
            reader, Question(RULE, Settings()), ChoosingOptions(), free_run_name(database), as_json
        )
    if not as_json:
        say(
            "",
            "Next, try:",
            "  fairbc query left-out",
            "  fairbc report latest --output demo.html",
            f"  fairbc run --upper-label {SOURCE.upper_label} --lower-label {SOURCE.lower_label} "
            f"--relationship {SOURCE.relationship} \\",
            f"    --lower-attribute {ATTRIBUTE} --alpha {RULE.alpha - 1} --beta {RULE.beta + 1} --delta 0",
        )
