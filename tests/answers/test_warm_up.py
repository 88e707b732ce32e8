"""A process that serves leaves compiling to another one."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.integration

PROBE = """
from fairbc_graphdb.answers.engine.warm_up import is_serving, once
from fairbc_graphdb.search.kernels.jit import has_begun_compiling, kernel

@kernel
def answer():
    return 42

@once
def load():
    answer()
"""
ASK = "from probe import *; is_serving.set(); load(); print(answer(), has_begun_compiling())"


@pytest.mark.parametrize(("first", "compiles_itself"), [("", False), ("sys.executable = 'absent'", True)])
def test_a_service_compiles_only_if_no_other_process_can(tmp_path, first, compiles_itself):
    (tmp_path / "probe.py").write_text(PROBE)
    program = f"import sys\n{first}\n{ASK}"
    paths = os.pathsep.join(map(str, (tmp_path, Path(__file__).parents[2])))
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": paths}
    printed = subprocess.check_output([sys.executable, "-c", program], env=env, text=True)
    assert printed.split() == ["42", str(compiles_itself)]
