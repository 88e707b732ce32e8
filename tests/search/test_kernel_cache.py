"""The kernel cache follows all that a kernel reads, and our compiler leaves Numba alone."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

PACKAGE = Path(__file__).parents[2] / "fairbc_graphdb"

KERNEL = """
from fairbc_graphdb.search.kernels.jit import kernel
from fairbc_graphdb.probe_helper import part

@kernel
def answer():
    return part()
"""
HELPER = """
from fairbc_graphdb.search.kernels.jit import helper
from fairbc_graphdb.probe_constant import VALUE

@helper
def part():
    return VALUE + {}
"""
ASK = "from fairbc_graphdb.probe import answer; print(answer(), sum(answer.stats.cache_hits.values()))"

SEARCH = """
import pathlib, sys
sys.path.append(pathlib.Path.cwd())
from fairbc_graphdb.answers.engine import warm_up
from fairbc_graphdb.probe import answer
warm_up.Settings.thread_count = 2
try:
    with warm_up._families_compiled_meanwhile():
        print(answer())
        raise KeyboardInterrupt  # which ends the second compiler
except KeyboardInterrupt:
    pass
"""
# Prints whether each of a user's own functions is right and is vectorised, and whether Numba is as it was.
USERS_OWN = """
import gc, re, numba, numpy as np
from numba.core import caching, codegen, compiler, dispatcher, event

def numbas_state():
    classes = [each for module in (caching, codegen, compiler, dispatcher) for each in vars(module).values()]
    own = [dict(vars(each)) for each in classes if isinstance(each, type)]
    settings = {name: value for name, value in vars(numba.config).items() if name.isupper()}
    return own, settings, list(event._registered["numba:compile"]), gc.isenabled()

def users_code():
    @numba.njit
    def my_digest_step(numbers):
        total = 0
        for index in range(len(numbers)):
            total += numbers[index]
        return total + numbers.sum()

    @numba.njit
    def caller(numbers):
        return my_digest_step(numbers) + 1

    return caller(np.arange(100)), len(re.findall(r"<\\d+ x i64>", caller.inspect_llvm(caller.signatures[0])))

alone, before = users_code(), numbas_state()
from fairbc_graphdb.probe import answer
print(answer(), alone[0], int(alone == users_code()), int(before == numbas_state()))
"""
PROBE = {"probe": KERNEL, "probe_helper": HELPER.format(1), "probe_constant": "VALUE = 10"}


@pytest.fixture
def printed(tmp_path):
    """Runs a script on a copy of the package with these modules added, and gives the numbers that it prints."""
    copy = shutil.copytree(PACKAGE, tmp_path / PACKAGE.name, ignore=shutil.ignore_patterns("__pycache__"))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def run(script, **sources):
        for module, source in sources.items():
            (copy / f"{module}.py").write_text(source)
        for bytecode in copy.rglob(
            "probe*.pyc"
        ):  # Python overlooks a change of the same size in the same second.
            bytecode.unlink()
        words = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment).split()
        return tuple(map(int, words))

    return run


def test_a_change_to_a_helper_or_a_constant_in_another_file_compiles_anew(printed):
    assert printed(ASK, **PROBE) == (11, 0)
    assert printed(ASK, probe_unrelated=HELPER.format(3)) == (11, 1)
    assert printed(ASK, probe_helper=HELPER.format(2)) == (12, 0)
    assert printed(ASK, probe_constant="VALUE = 20") == (22, 0)


def test_a_module_that_is_imported_from_its_folder_counts_too(printed):
    kernel = KERNEL.replace("probe_helper import part", "search import probe").replace(
        "part()", "probe.part()"
    )
    assert printed(ASK, **PROBE | {"probe": kernel, "search/probe": HELPER.format(1)}) == (11, 0)
    assert printed(ASK, **{"search/probe": HELPER.format(2)}) == (12, 0)


@pytest.mark.parametrize(
    ("constant", "reading"),
    [
        ("def work_out():\n    return {}\nVALUE = work_out()", "VALUE"),
        ("import numpy\nVALUE = numpy.zeros(5000, int)\nVALUE[2500] = {}", "VALUE[2500]"),
        ("import collections\nVALUE = collections.namedtuple('Pair', 'a b')(0, ({},))", "VALUE.b[0]"),
    ],
    ids=["worked out", "within a long array", "within tuples"],
)
def test_a_value_counts_however_it_was_made(printed, constant, reading):
    sources = {"probe_helper": HELPER.format(1).replace("return VALUE", f"return {reading}")}
    assert printed(ASK, **PROBE | sources | {"probe_constant": constant.format(10)}) == (11, 0)
    assert printed(ASK, probe_constant=constant.format(20)) == (21, 0)


def test_a_message_compiles_nothing_anew_and_the_order_of_an_arguments_fields_does(printed):
    module = '''
from typing import NamedTuple
STAGE = "{0}"
class Pair(NamedTuple):
    """{0}"""
    {1}: int
    {2}: int
'''
    kernel = (
        "from fairbc_graphdb.search.kernels.jit import kernel\n@kernel\ndef answer(pairs): return pairs[0].a"
    )
    ask = "from fairbc_graphdb.probe_pair import Pair; " + ASK.replace(
        "answer()", "answer((Pair(a=1, b=2),))"
    )
    assert printed(ask, probe=kernel, probe_pair=module.format("Old words", "a", "b")) == (1, 0)
    assert printed(ask, probe_pair=module.format("New words", "a", "b")) == (1, 1)
    assert printed(ask, probe_pair=module.format("New words", "b", "a")) == (1, 0)


def test_any_change_to_the_compilers_folder_compiles_anew(printed):
    assert [printed(ASK, **PROBE), printed(ASK, **{"search/kernels/more": ""})] == [(11, 0), (11, 0)]


def test_a_value_whose_changes_could_not_be_told_is_refused(printed, capfd):
    with pytest.raises(subprocess.CalledProcessError):
        printed(ASK, **PROBE | {"probe_constant": "import enum\nVALUE = enum.Enum('Kind', 'A B')"})
    assert "cannot tell when <enum 'Kind'> changes" in capfd.readouterr().err


def test_a_kernel_is_known_to_be_cached_without_compiling_it(printed):
    ask = "from fairbc_graphdb.probe import *; from fairbc_graphdb.answers.engine.warm_up import loads\n"
    ask += "print(int(loads(answer)), len(answer.overloads), answer())"
    assert [printed(ask, **PROBE), printed(ask)] == [(0, 0, 11), (1, 1, 11)]


def test_two_kinds_of_processor_write_no_file_in_common(printed, tmp_path):
    generic = "import os; os.environ['NUMBA_CPU_NAME'] = 'generic'\n"
    assert [printed(ASK, **PROBE), printed(generic + ASK)] == [(11, 0), (11, 0)]
    assert len(list((tmp_path / "cache").rglob("*.nbi"))) == 2


def test_a_users_own_numba_code_compiles_as_it_did_before_ours(printed):
    assert printed(USERS_OWN, **PROBE) == (11, 9901, 1, 1)


def test_without_a_folder_to_write_to_kernels_compile_and_numba_keeps_its_settings(printed):
    refusing = (
        "import numba.core.caching as c; c._CacheLocator.ensure_cache_path = lambda _: open('/', 'w')\n"
    )
    assert printed(refusing + USERS_OWN, **PROBE) == (11, 9901, 1, 1)
    assert printed(ASK) == (11, 0)


def test_a_path_object_in_sys_path_does_not_stop_a_compilation(printed):
    assert printed(SEARCH, **PROBE) == (11,)
