"""From the bits of a word to a list of what they stand for."""

from typing import Any

import numpy as np
from numba import types

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.kernels.bits import lowest
from fairbc_graphdb.search.kernels.blocks import BLOCK, append, load, repeat
from fairbc_graphdb.search.kernels.jit import ONE, Word, has_feature, helper, instruction

POSITIONS = np.arange(64, dtype=np.int32)
"""The source for a list of the bits' own positions."""


def _appends_quickly(_: Any) -> Any:
    def emit(context: Any, *_: Any) -> Any:
        return context.get_constant(types.boolean, has_feature(context, "avx512f"))

    return types.boolean(), emit


_has_quick_append: Any = instruction(_appends_quickly, lambda: False)


@helper
def copy_flagged(source: Array, plus: int, word: Word, target: Array, end: int) -> int:
    """Write ``source[position] + plus`` for each set bit, from ``target[end]`` on, and return the new end.

    Both arrays are of int32. Whatever ``target`` holds past the new end may be spoilt.
    """
    if _has_quick_append() and len(source) >= 64 and end + 64 <= len(target):
        for first in range(0, 64, 2 * BLOCK):
            end = append(target, end, load(source, first) + repeat(np.int32(plus)), word >> np.uint64(first))
        return end
    while word:
        target[np.uint64(end)] = source[np.uint64(lowest(word))] + plus
        end, word = end + 1, word & (word - ONE)
    return end
