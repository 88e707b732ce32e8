"""What only a real process shows: its imports, signals, pipes and terminal."""

import json
import os
import signal
import subprocess
from contextlib import contextmanager

from tests.commands import PROCESS, endless_files, fairbc, rule, team_files
from tests.needs import posix


def imported_by(*words):
    env = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    return set(
        subprocess.run([*PROCESS, *words], capture_output=True, text=True, check=True, env=env).stderr.split()
    )


@contextmanager
def started(*words, **streams):
    with subprocess.Popen([*PROCESS, *words], **streams) as process:
        try:
            yield process
        finally:
            process.kill()


def test_help_imports_nothing_heavy():
    modules = imported_by("--help")
    assert "typer" in modules
    assert not modules & {"numpy", "pandas", "pyarrow", "numba", "neo4j", "plotly", "jgo", "distributed"}


def test_count_from_files_imports_only_what_it_needs(tmp_path):
    modules = imported_by("count", *team_files(tmp_path), "--lower-attribute", "group", *rule(2, 1))
    assert "numba" in modules
    assert not modules & {"neo4j", "rich", "plotly", "jinja2", "jgo", "distributed", "scipy.linalg"}


@posix
def test_a_terminal_shows_a_bar_and_ctrl_c_ends_the_search(tmp_path):
    screen, terminal = os.openpty()
    streams = {"stdout": subprocess.PIPE, "stderr": terminal, "env": os.environ | {"TERM": "xterm"}}
    with started("count", *endless_files(tmp_path), *rule(1, 1), "--timeout", "60", **streams) as process:
        os.close(terminal)
        shown = b""
        while b"Searching" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        # About a second is the promise. The rest is room for a busy machine.
        assert process.wait(timeout=5) == 130
        assert process.stdout.read() == b""
    last_words = os.read(screen, 65_536)
    os.close(screen)
    assert b"Traceback" not in last_words
    assert last_words.rstrip().endswith(b"Interrupted.")


def test_a_closed_pipe_ends_stream_quietly(tmp_path):
    fairbc("stream", team_files(tmp_path), rule(1, 1))  # Compiling would leave a message.
    options = [*endless_files(tmp_path), *rule(1, 1)]
    with started("stream", *options, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert json.loads(process.stdout.readline())["upper"]
        process.stdout.close()
        assert (process.wait(timeout=30), process.stderr.read()) == (0, b"")


def test_a_name_that_the_output_cannot_encode_is_escaped(tmp_path):
    files = team_files(tmp_path)
    (tmp_path / "lower.csv").write_text("id,group\ns1,é\ns2,é\nj1,学\nj2,学\n", encoding="utf-8")
    words = [*PROCESS, "count", *files, "--lower-attribute", "group", *rule(2, 1)]
    done = subprocess.run(
        words, capture_output=True, check=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert rb"\u5b66 (2)" in done.stdout
