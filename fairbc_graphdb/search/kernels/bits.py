"""Operations on 64-bit words and on sorted lists, for kernels."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.extending import lower_builtin, models, register_model

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.kernels.jit import NONE, ONE, Word, has_feature, helper, instruction

ALL = ~NONE
HASH_FACTOR = np.uint64(0x9E3779B97F4A7C15)
"""The high bits of a word times this are a well-spread hash of it."""
_WORD = ir.IntType(64)


def _popcount(_: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda _, builder, __, args: builder.ctpop(args[0])


def _lowest(_: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda _, builder, __, args: builder.cttz(args[0], cgutils.false_bit)


def _bit(_: Any, position: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.shl(_WORD(1), builder.and_(args[0], _WORD(63)))

    return types.uint64(types.int64), emit


def _squeeze(_: Any, word: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if not has_feature(context, "bmi2"):
            return context.compile_internal(builder, _squeeze_by_loop, signature, args)
        pext = ir.FunctionType(_WORD, [_WORD, _WORD])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, pext, "llvm.x86.bmi.pext.64"), args
        )

    return types.uint64(types.uint64, types.uint64), emit


def _squeeze_by_loop(word: Word, mask: Word) -> Word:
    squeezed = NONE
    for position in set_bits(word & mask, 0):
        squeezed |= bit(popcount(mask & (bit(position) - ONE)))
    return squeezed


class _SetBits(types.SimpleIteratorType):
    """The type of a loop over a word's set bits."""


_SET_BITS = _SetBits("set bits", types.int64)
_LOOP = [("rest", types.EphemeralPointer(types.uint64)), ("first", types.int64)]
register_model(_SetBits)(lambda manager, kind: models.StructModel(manager, kind, _LOOP))


def _set_bits(_: Any, word: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        rest, first = cgutils.alloca_once_value(builder, args[0]), builder.shl(args[1], _WORD(6))
        return cgutils.make_anonymous_struct(builder, [rest, first])

    return _SET_BITS(types.uint64, types.int64), emit


@lower_builtin("iternext", _SetBits)
@iternext_impl(RefType.UNTRACKED)
def _next_set_bit(context: Any, builder: Any, _: Any, args: Any, result: Any) -> None:
    loop = context.make_helper(builder, _SET_BITS, args[0])
    rest = builder.load(loop.rest)
    with builder.if_then(is_left := cgutils.is_not_null(builder, rest)):
        result.yield_(builder.add(loop.first, builder.cttz(rest, cgutils.true_bit)))
        builder.store(builder.and_(rest, builder.sub(rest, _WORD(1))), loop.rest)
    result.set_valid(is_left)


def _set_bits_in_python(word: Word, index: int) -> Iterator[int]:
    return (64 * index + position for position in range(64) if int(word) >> position & 1)


popcount: Any = instruction(_popcount, lambda word: int(word).bit_count())
"""The number of set bits."""
lowest: Any = instruction(_lowest, lambda word: ((int(word) & -int(word)) - 1 & int(ALL)).bit_count())
"""The position of the lowest set bit."""
bit: Any = instruction(_bit, lambda position: ONE << np.uint64(position & 63))
"""The word with one bit set, at ``position % 64``."""
set_bits: Any = instruction(_set_bits, _set_bits_in_python)
"""The positions of the set bits, ascending, where the word has this index among the words of a longer set."""
squeeze: Any = instruction(_squeeze, _squeeze_by_loop)
"""The bits of ``word`` that ``mask`` selects, moved together at the low end."""


@helper
def low_bits(count: int) -> Word:
    """The word whose lowest ``count`` bits are set; any count is allowed."""
    return ALL if count >= 64 else bit(max(count, 0)) - ONE


@helper
def position_of(ascending: Array, value: int) -> int:
    """Where a sorted, non-empty list holds the value, if it does."""
    first, length = 0, len(ascending)
    while length > 1:
        half = length >> 1
        first += half if ascending[np.uint64(first + half)] <= value else 0
        length -= half
    return first


@helper
def holds(ascending: Array, value: int) -> bool:
    """Whether a sorted, non-empty list holds the value."""
    return ascending[position_of(ascending, value)] == value
