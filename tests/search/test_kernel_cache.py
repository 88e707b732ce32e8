"""The kernel cache follows every kernel source, as it must after an upgrade, and outlasts changes in Numba."""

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
second = warm_up._SecondCompiler()
with warm_up.event.install_listener("numba:compile", second):
    print(answer())
second.process.kill()
"""
# Each leaves Numba working as a later release might, with one of its private parts gone or changed.
OTHER_NUMBAS = {
    "options": """
from numba.core.cpu import CPUTargetOptions as Options
del Options.__base__._nrt
""",
    "cache": """
from numba.core.caching import Cache
bare = Cache._load_overload
del Cache._load_overload
def load_overload(self, sig, target_context):
    target_context.refresh()
    return bare(self, sig, target_context)
Cache.load_overload = load_overload
""",
    "linking": """
import inspect, textwrap
from numba.core import codegen
Library = codegen.CPUCodeLibrary
exec(textwrap.dedent(inspect.getsource(Library.finalize)).replace("_optimize_final_module", "_renamed"), vars(codegen))
Library.finalize, Library._renamed = codegen.finalize, Library._optimize_final_module
del Library._optimize_final_module
""",
    "serialising": """
import inspect, textwrap
from numba.core import codegen
Library = codegen.CPUCodeLibrary
for name in ("finalize", "serialize_using_object_code"):
    source = textwrap.dedent(inspect.getsource(getattr(Library, name)))
    exec(source.replace("_get_module_for_linking", "_renamed"), vars(codegen))
    setattr(Library, name, getattr(codegen, name))
Library._renamed = Library._get_module_for_linking
del Library._get_module_for_linking
""",
    "templates": """
from numba.core.dispatcher import _DispatcherBase as Base
template = Base.get_call_template
Base.get_call_template = lambda self, types, keywords, more=None: template(self, types, keywords)
""",
}
PROBE = {"probe": KERNEL, "probe_helper": HELPER.format(1), "probe_constant": "VALUE = 10"}


@pytest.fixture
def printed(tmp_path):
    """Runs a script on a copy of the package with these modules added, and gives the numbers that it prints."""
    copy = shutil.copytree(PACKAGE, tmp_path / PACKAGE.name, ignore=shutil.ignore_patterns("__pycache__"))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}

    def run(script, **sources):
        for module, source in sources.items():
            (copy / f"{module}.py").write_text(source)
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


def test_a_message_compiles_nothing_anew_and_the_order_of_fields_does(printed):
    module = '''
from typing import NamedTuple
VALUE = 10
STAGE = "{0}"
class Pair(NamedTuple):
    """{0}"""
    {1}: int
    {2}: int
    def check(self):
        raise ValueError("{0}")
'''
    assert printed(ASK, **PROBE | {"probe_constant": module.format("Old words", "a", "b")}) == (11, 0)
    assert printed(ASK, probe_constant=module.format("New words", "a", "b")) == (11, 1)
    assert printed(ASK, probe_constant=module.format("New words", "b", "a")) == (11, 0)


def test_two_kinds_of_processor_write_no_file_in_common(printed, tmp_path):
    generic = "import os; os.environ['NUMBA_CPU_NAME'] = 'generic'\n"
    assert [printed(ASK, **PROBE), printed(generic + ASK)] == [(11, 0), (11, 0)]
    assert len(list((tmp_path / "cache").rglob("*.nbi"))) == 2


@pytest.mark.parametrize("change", OTHER_NUMBAS.values(), ids=OTHER_NUMBAS)
def test_kernels_compile_and_load_where_a_private_part_of_numba_has_gone(printed, change):
    assert [printed(change + ASK, **PROBE), printed(change + ASK)] == [(11, 0), (11, 1)]


def test_a_path_object_in_sys_path_does_not_stop_a_compilation(printed):
    assert printed(SEARCH, **PROBE) == (11,)
