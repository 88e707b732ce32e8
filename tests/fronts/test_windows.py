"""The code for Windows, as far as any system can run it. The workflow also runs this file on Windows."""

import json
import os
import subprocess
import sys

import psutil
import pytest

from fairbc_graphdb import FairbcError
from fairbc_graphdb.data.local import java
from fairbc_graphdb.fronts.cli.terminal import with_broken_pipes
from fairbc_graphdb.model import messages
from tests.needs import posix


@pytest.mark.parametrize(
    ("word", "typed"),
    [
        (r"C:\data\edges.csv", r"C:\data\edges.csv"),
        ("first name", '"first name"'),
        ("F,M", '"F,M"'),
        ("O'Neil & son", '''"O'Neil & son"'''),
        ("", '""'),
        ("$5 it's", "'$5 it''s'"),
    ],
)
def test_a_printed_word_is_quoted_for_cmd_and_powershell(monkeypatch, word, typed):
    monkeypatch.setattr(messages, "_WINDOWS", True)
    assert messages.quoted(word) == typed


def test_a_printed_command_is_one_line(monkeypatch):
    monkeypatch.setattr(messages, "_WINDOWS", True)
    assert messages.continued("  fairbc run", "    --alpha 2") == ["  fairbc run --alpha 2"]


def test_this_systems_shell_reads_printed_words_back():
    words = ["first name", "F,M", "O'Neil & son", "a|b", "<5", "Zoë"]
    command = [sys.executable, "-c", "import json, sys; print(json.dumps(sys.argv[1:]))", *words]
    assert json.loads(subprocess.check_output(" ".join(map(messages.quoted, command)), shell=True)) == words


@pytest.mark.skipif(not hasattr(os, "eventfd"), reason="needs Linux's eventfd")
def test_a_write_that_fails_with_einval_is_a_broken_pipe():
    """An eventfd refuses a short write with the error that Windows gives for a closed pipe."""
    with os.fdopen(os.eventfd(0), "w") as plain:
        stream = with_broken_pipes(plain)
        with pytest.raises(BrokenPipeError), stream:
            stream.write("x")


def test_java_gets_its_arguments_in_the_systems_code_page(tmp_path, monkeypatch):
    monkeypatch.setattr(java, "ENCODING", "cp1252")
    java._java(tmp_path, tmp_path / "args", [tmp_path / "Zoë.jar"])
    assert b"Zo\xeb.jar" in (tmp_path / "args").read_bytes()
    with pytest.raises(FairbcError, match="outside the system's encoding, cp1252"):
        java._java(tmp_path, tmp_path / "args", [tmp_path / "学" / "neo4j" / "a.jar"])


@posix
def test_a_server_that_ctrl_c_cannot_reach_is_killed_with_a_warning(monkeypatch, caplog):
    monkeypatch.setattr(java, "_WINDOWS", True)
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as server:
        java.end(psutil.Process(server.pid))
        assert server.wait() == -9
    assert "did not shut down, so it is killed" in caplog.text
