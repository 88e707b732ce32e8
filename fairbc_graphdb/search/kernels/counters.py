"""A counter of one byte for each of 128 vertices, all worked on at once. LLVM turns them into the processor's vectors.

The counters lie in an array of words, as does a mask, which has a bit for each of them.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.kernels.blocks import call_llvm, repeated
from fairbc_graphdb.search.kernels.jit import Word, instruction

COUNTERS = 128
MASK_WORDS = COUNTERS // 64
COUNTER_WORDS = COUNTERS // 8

_WORD, _BYTE = ir.IntType(64), ir.IntType(8)
_BYTES, _FLAGS = ir.VectorType(_BYTE, 64), ir.VectorType(ir.IntType(1), 64)
_SUMS = ir.VectorType(ir.IntType(16), 64)
_ZEROS = _BYTES([0] * 64)


def _pointers(context: Any, builder: Any, signature: Any, args: Any) -> tuple[Any, list[Any]]:
    """The array of words, and the counters that go with each word of a mask."""
    words = context.make_array(signature.args[0])(context, builder, args[0]).data
    first = builder.bitcast(builder.gep(words, [args[1]]), _BYTES.as_pointer())
    return words, [builder.gep(first, [_WORD(index)]) for index in range(MASK_WORDS)]


def _repeated(builder: Any, number: Any) -> Any:
    return repeated(builder, builder.trunc(number, _BYTE), 64)


def _masked(builder: Any, mask: Any, index: int, values: Any) -> Any:
    flags = builder.bitcast(builder.load(builder.gep(mask, [_WORD(index)])), _FLAGS)
    return builder.and_(builder.sext(flags, _BYTES), values)


def _add_masks(_: Any, words: Any, counters: Any, masks: Any, chosen: Any, step: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        words, places = _pointers(context, builder, signature, args)
        sums = [cgutils.alloca_once_value(builder, builder.load(place, align=8)) for place in places]
        rest, steps = cgutils.alloca_once_value(builder, args[3]), _repeated(builder, args[4])
        with cgutils.for_range(builder, builder.ctpop(args[3])):
            left = builder.load(rest)
            builder.store(builder.and_(left, builder.sub(left, _WORD(1))), rest)
            offset = builder.mul(builder.cttz(left, cgutils.true_bit), _WORD(MASK_WORDS))
            mask = builder.gep(words, [builder.add(args[2], offset)])
            for index, each in enumerate(sums):
                builder.store(builder.add(builder.load(each), _masked(builder, mask, index, steps)), each)
        for each, place in zip(sums, places, strict=True):
            builder.store(builder.load(each), place, align=8)
        return context.get_dummy_value()

    return types.none(words, types.int64, types.int64, types.uint64, types.int64), emit


def _above(_: Any, words: Any, counters: Any, limit: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = builder.load(_pointers(context, builder, signature, args)[1][0], align=8)
        return builder.bitcast(builder.icmp_unsigned(">", values, _repeated(builder, args[2])), _WORD)

    return types.uint64(words, types.int64, types.int64), emit


def _greatest(_: Any, words: Any, counters: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        words, places = _pointers(context, builder, signature, args)
        most, mask = _ZEROS, builder.gep(words, [args[2]])
        for index, place in enumerate(places):
            values = _masked(builder, mask, index, builder.load(place, align=8))
            most = call_llvm(builder, "umax", _BYTES, values, most)
        return builder.zext(call_llvm(builder, "vector.reduce.umax", _BYTE, most), _WORD)

    return types.int64(words, types.int64, types.int64), emit


def _excess(_: Any, words: Any, counters: Any, mask: Any, limit: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        words, places = _pointers(context, builder, signature, args)
        sums, mask, limits = _SUMS([0] * 64), builder.gep(words, [args[2]]), _repeated(builder, args[3])
        for index, place in enumerate(places):
            values = call_llvm(builder, "usub.sat", _BYTES, builder.load(place, align=8), limits)
            sums = builder.add(sums, builder.zext(_masked(builder, mask, index, values), _SUMS))
        return builder.zext(call_llvm(builder, "vector.reduce.add", _SUMS.element, sums), _WORD)

    return types.int64(words, types.int64, types.int64, types.int64), emit


def _bytes(words: Array, first: int, length: int) -> Array:
    return words[first : first + length].view(np.uint8)


def _flags(words: Array, first: int, length: int) -> Array:
    return np.unpackbits(_bytes(words, first, length), bitorder="little")


def _add_masks_in_python(words: Array, counters: int, masks: int, chosen: Word, step: int) -> None:
    rows = _flags(words, masks, 64 * MASK_WORDS).reshape(64, COUNTERS)
    sums = _flags(np.array([chosen], np.uint64), 0, 1).astype(np.int64) @ rows
    _bytes(words, counters, COUNTER_WORDS)[:] += (step * sums).astype(np.uint8)


def _above_in_python(words: Array, counters: int, limit: int) -> Word:
    return np.packbits(_bytes(words, counters, 8) > limit, bitorder="little").view(np.uint64)[0]


def _masked_in_python(words: Array, counters: int, mask: int) -> Array:
    return (_bytes(words, counters, COUNTER_WORDS) * _flags(words, mask, MASK_WORDS)).astype(np.int64)


def _greatest_in_python(words: Array, counters: int, mask: int) -> int:
    return int(_masked_in_python(words, counters, mask).max())


def _excess_in_python(words: Array, counters: int, mask: int, limit: int) -> int:
    return int(np.maximum(_masked_in_python(words, counters, mask) - limit, 0).sum())


add_masks: Any = instruction(_add_masks, _add_masks_in_python)
"""Of the 64 masks from ``words[masks]`` on, take those that the word ``chosen`` has. Each adds ``step`` at its bits."""
above: Any = instruction(_above, _above_in_python)
"""A bit for each of the 64 counters from ``words[counters]`` on that exceeds the limit, which must fit in a byte."""
greatest: Any = instruction(_greatest, _greatest_in_python)
"""The greatest of the counters that the mask at ``words[mask]`` has, or 0."""
excess: Any = instruction(_excess, _excess_in_python)
"""The sum of what the counters of a mask have above the limit, which must fit in a byte."""
