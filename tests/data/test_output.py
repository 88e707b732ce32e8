import csv
import datetime
import json
import os
import signal
import stat
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from itertools import repeat

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fairbc_graphdb.data.files.writing.replacing import format_of
from fairbc_graphdb.model.arrays import Sets
from fairbc_graphdb.model.messages import FairbcError, InputError
from fairbc_graphdb.model.results import Batch
from tests.needs import posix
from tests.outputs import output

FORMATS = ["jsonl", "csv", "parquet"]
IDS = pd.Index(["007", "=1+1", 'a;@b,"c"', "\x1b[2J\x9b\x7f\u202e", "字\\\n", "7"])
NUMBERS = pd.Index([7, -1, 2**63 - 1])
RESULTS = [([0, 5], [0]), ([1], [2, 1]), ([2, 3, 4], [0, 1, 2])]
each_format = pytest.mark.parametrize("format", FORMATS)


def write(batches, upper_ids, lower_ids, format, path):
    return output(batches, upper_ids, lower_ids).write(path, format)


def batch(results):
    def sets(lists):
        members = np.array([member for members in lists for member in members], np.int32)
        return Sets(np.cumsum([0, *map(len, lists)]), members)

    return Batch(sets([upper for upper, _ in results]), sets([lower for _, lower in results]))


def read(path, format):
    if format == "parquet":
        return [(row["upper"], row["lower"]) for row in pq.read_table(path).to_pylist()]
    with path.open(encoding="utf-8", newline="") as file:
        if format == "jsonl":
            return [tuple(json.loads(line).values()) for line in file]
        return [(json.loads(row["upper"]), json.loads(row["lower"])) for row in csv.DictReader(file)]


@each_format
def test_ids_come_back_exactly(tmp_path, format):
    batches = [batch(RESULTS[:1]), batch([]), batch(RESULTS[1:])]
    assert write(iter(batches), IDS, NUMBERS, format, tmp_path / "out") == 3
    assert read(tmp_path / "out", format) == [
        (list(IDS[upper]), list(NUMBERS[lower])) for upper, lower in RESULTS
    ]


@settings(derandomize=True, max_examples=30, deadline=None, database=None)
@given(st.lists(st.text(max_size=6), min_size=1, max_size=5, unique=True), st.sampled_from(FORMATS))
def test_any_text_comes_back(tmp_path_factory, ids, format):
    path = tmp_path_factory.getbasetemp() / "any-text"
    write(
        [batch([([vertex], [0])]) for vertex in range(len(ids))], pd.Index(ids), pd.Index(ids), format, path
    )
    assert read(path, format) == [([vertex], ids[:1]) for vertex in ids]


def test_ids_of_mixed_types(tmp_path):
    ids = pd.Index([1, "1", 2**70, 0.5, datetime.date(2020, 1, 31)])
    for format in FORMATS:
        write([batch([(range(5), [0])])], ids, NUMBERS, format, tmp_path / format)
    expected = [1, "1", 2**70, 0.5, "2020-01-31"]
    assert read(tmp_path / "jsonl", "jsonl") == read(tmp_path / "csv", "csv") == [(expected, [7])]
    assert list(map(json.loads, read(tmp_path / "parquet", "parquet")[0][0])) == expected


@pytest.mark.parametrize("format", ["jsonl", "csv"])
def test_standard_output_holds_no_control_character(capfd, format):
    write([batch(RESULTS)], IDS, NUMBERS, format, None)
    lines = capfd.readouterr().out.split("\n")
    assert all(line.isprintable() for line in lines)
    assert lines[0] == ('{"upper": ["007", "7"], "lower": [7]}' if format == "jsonl" else "upper,lower")


@pytest.mark.parametrize("separator", ",;\t")
def test_no_cell_starts_a_formula(tmp_path, separator):
    write([batch(RESULTS)], IDS, NUMBERS, "csv", tmp_path / "out")
    rows = list(csv.reader((tmp_path / "out").read_text("utf-8").splitlines(), delimiter=separator))
    assert {cell[0] for row in rows[1:] for cell in row} == {"["}


@each_format
def test_no_results_make_a_valid_file(tmp_path, format):
    assert write([], IDS, NUMBERS, format, tmp_path / "out") == 0
    assert read(tmp_path / "out", format) == []


def test_parquet_has_plain_lists(tmp_path):
    write([batch(RESULTS)], IDS, NUMBERS, None, tmp_path / "out.parquet")
    types = pq.read_schema(tmp_path / "out.parquet").types
    assert [kind.value_type for kind in types] == [pa.string(), pa.int64()]
    assert list(pd.read_parquet(tmp_path / "out.parquet")["upper"][0]) == ["007", "7"]


@each_format
def test_a_result_of_several_megabytes(tmp_path, format):
    ids = pd.Index([f"{number:0100}" for number in range(30_000)])
    write([batch([([0], [0]), ([1], range(30_000)), ([2], [1])])], NUMBERS, ids, format, tmp_path / "out")
    csv.field_size_limit(1 << 22)
    assert [lower for _, lower in read(tmp_path / "out", format)] == [[ids[0]], list(ids), [ids[1]]]


@each_format
def test_memory_does_not_grow_with_the_results(format):
    one, peaks = batch([(range(3), [0, 1, 2] * 40)] * 2_000), []
    write([one], IDS, NUMBERS, format, os.devnull)
    for batches in (20, 80):
        tracemalloc.start()
        assert write(repeat(one, batches), IDS, NUMBERS, format, os.devnull) == 2_000 * batches
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


@each_format
def test_an_interrupted_write_leaves_the_old_file(tmp_path, format):
    def interrupted():
        yield batch(RESULTS)
        raise KeyboardInterrupt

    (tmp_path / "out").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write(interrupted(), IDS, NUMBERS, format, tmp_path / "out")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out", "old")]


def test_a_finished_file_that_cannot_take_its_place_is_kept(tmp_path):
    """Windows refuses to replace a file that Excel has opened meanwhile. Every system refuses for a folder."""

    def batches():
        yield batch(RESULTS)
        (tmp_path / "out.csv").mkdir()

    with pytest.raises(InputError, match="Cannot replace") as error:
        write(batches(), IDS, NUMBERS, "csv", tmp_path / "out.csv")
    (kept,) = tmp_path.glob("out-*.csv")
    assert str(kept) in str(error.value) and len(read(kept, "csv")) == 3


@each_format
def test_a_full_disk_leaves_the_old_file(tmp_path, format):
    resource = pytest.importorskip("resource")
    write([batch(RESULTS)], IDS, NUMBERS, format, tmp_path / "out")
    old, limits = (tmp_path / "out").read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    assert signal.getsignal(signal.SIGXFSZ) == signal.SIG_IGN
    with pytest.raises(FairbcError, match="File too large"):
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
        try:
            write([batch(RESULTS * 1_000)], IDS, NUMBERS, format, tmp_path / "out")
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [old]


@posix
def test_links_and_permissions_are_kept(tmp_path):
    (tmp_path / "real").touch(0o600)
    (tmp_path / "link").symlink_to("real")
    write([batch(RESULTS)], IDS, NUMBERS, "jsonl", tmp_path / "link")
    assert (tmp_path / "link").is_symlink() and len(read(tmp_path / "real", "jsonl")) == 3
    assert stat.S_IMODE((tmp_path / "real").stat().st_mode) == 0o600


@posix
@each_format
def test_a_fifo_is_written_to_and_not_replaced(tmp_path, format):
    os.mkfifo(tmp_path / "fifo")
    with ThreadPoolExecutor(1) as pool:
        received = pool.submit((tmp_path / "fifo").read_bytes)
        write([batch(RESULTS)], IDS, NUMBERS, format, tmp_path / "fifo")
    (tmp_path / "copy").write_bytes(received.result())
    assert (tmp_path / "fifo").is_fifo() and len(read(tmp_path / "copy", format)) == 3


@posix
def test_dev_stdout_adds_to_what_is_there(capfd):
    os.write(1, b"before\n")
    write([batch(RESULTS[:1])], IDS, NUMBERS, "jsonl", "/dev/stdout")
    assert capfd.readouterr().out == 'before\n{"upper": ["007", "7"], "lower": [7]}\n'


@posix
@each_format
def test_a_closed_pipe_is_a_broken_pipe_error(tmp_path, format):
    def batches():
        os.close(reader)
        yield from repeat(batch(RESULTS * 1_000), 10)

    os.mkfifo(tmp_path / "fifo")
    reader = os.open(tmp_path / "fifo", os.O_RDONLY | os.O_NONBLOCK)
    with pytest.raises(BrokenPipeError):
        write(batches(), IDS, NUMBERS, format, tmp_path / "fifo")


@posix
def test_parquet_is_not_sent_to_a_terminal(monkeypatch):
    controller, terminal = os.openpty()
    with os.fdopen(controller), os.fdopen(terminal, "w") as screen:
        monkeypatch.setattr(sys, "stdout", screen)
        with pytest.raises(InputError, match="`path`"):
            write([], IDS, NUMBERS, "parquet", None)


def test_a_place_that_cannot_be_written(tmp_path):
    for path in (tmp_path, tmp_path / "absent" / "out"):
        with pytest.raises(InputError, match="Cannot write"):
            write([], IDS, NUMBERS, "csv", path)


def test_the_format_follows_the_option_and_then_the_name():
    assert [format_of("a.CSV"), format_of("a.csv", "jsonl"), format_of(None)] == ["csv", "jsonl", "jsonl"]
    with pytest.raises(InputError, match="no format 'xml'"):
        format_of(None, "xml")


def test_results_as_a_frame():
    frame = output([batch(RESULTS[:1]), batch(RESULTS[1:2])], IDS, NUMBERS).to_frame()
    assert frame.to_dict("list") == {"upper": [("007", "7"), ("=1+1",)], "lower": [(7,), (2**63 - 1, -1)]}
    assert output([], IDS, NUMBERS).to_frame().shape == (0, 2)
