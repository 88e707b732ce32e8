"""``append`` has code of its own for some processors, so the searches' tests meet only one of its forms."""

import os
import subprocess
import sys

import llvmlite.binding as llvm
import pytest

EVERY_CHOICE = """
import numba
import numpy as np
from fairbc_graphdb.search.kernels.blocks import append, load

@numba.njit
def appended(source, flags, target):
    return append(target, 3, load(source, 0), flags)

for kind, lanes in (np.uint64, 8), (np.int32, 16):
    source = np.random.default_rng(0).integers(np.iinfo(kind).max, size=lanes, dtype=kind)
    for flags in range(1 << lanes):
        target = np.zeros(3 + 2 * lanes, kind)
        end = appended(source, np.uint64(flags | 5 << lanes), target)  # Flags past the last lane mean nothing.
        chosen = [value for lane, value in enumerate(source.tolist()) if flags >> lane & 1]
        assert target[:end].tolist() == [0, 0, 0, *chosen], (kind, flags)
        assert not target[3 + lanes :].any(), (kind, flags)
"""
PROCESSORS = {
    "host": {},
    "generic": {"NUMBA_CPU_NAME": "generic"},
    "avx2": {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "+avx2"},
}


@pytest.mark.parametrize("processor", PROCESSORS)
def test_append_writes_the_flagged_lanes_and_stays_within_a_block(processor):
    if processor == "avx2" and not llvm.get_host_cpu_features().get("avx2"):
        pytest.skip("This processor has no AVX2.")
    command, environment = [sys.executable, "-c", EVERY_CHOICE], os.environ | PROCESSORS[processor]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
