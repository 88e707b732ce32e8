"""Operations on several words at once, for kernels. LLVM turns them into whatever vectors the processor has."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from fairbc_graphdb.arrays import Array
from fairbc_graphdb.kernels.jit import Word, instruction

BLOCK = 8
"""The words of a block."""

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, BLOCK)
_EMPTY = _VECTOR([0] * BLOCK)
_BLOCK_TYPE = types.CPointer(types.uint64)


def _new_block(_: Any) -> Any:
    return _BLOCK_TYPE(), lambda _, builder, __, ___: cgutils.alloca_once(builder, _WORD, size=BLOCK)


def _and_rows(_: Any, block: Any, rows: Any, row_at: Any, vertices: Any, word: Any, go_on: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rows, row_at, vertices = (
            context.make_array(signature.args[index])(context, builder, args[index]) for index in (1, 2, 3)
        )
        block = builder.bitcast(args[0], _VECTOR.as_pointer())
        begin = builder.select(args[5], builder.load(block, align=8), _VECTOR([-1] * BLOCK))
        common, first = cgutils.alloca_once_value(builder, begin), builder.gep(rows.data, [args[4]])
        with cgutils.for_range(builder, vertices.nitems) as loop:
            vertex = builder.zext(builder.load(builder.gep(vertices.data, [loop.index])), _WORD)
            row = builder.gep(first, [builder.load(builder.gep(row_at.data, [vertex]))])
            words = builder.load(builder.bitcast(row, _VECTOR.as_pointer()), align=8)
            builder.store(builder.and_(builder.load(common), words), common)
        builder.store(builder.load(common), block, align=8)
        return _flags(builder, builder.icmp_unsigned("!=", builder.load(common), _EMPTY))

    if vertices != types.int32[::1]:
        return None
    return types.uint64(block, rows, row_at, vertices, types.int64, types.boolean), emit


def _supersets(_: Any, words: Any, first: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(words)(context, builder, args[0]).data
        block = builder.load(builder.bitcast(builder.gep(data, [args[1]]), _VECTOR.as_pointer()), align=8)
        single = builder.insert_element(_EMPTY, args[2], cgutils.int32_t(0))
        repeated = builder.shuffle_vector(single, single, ir.VectorType(cgutils.int32_t, BLOCK)([0] * BLOCK))
        return _flags(builder, builder.icmp_unsigned("==", builder.and_(block, repeated), repeated))

    return types.uint64(words, types.int64, types.uint64), emit


def _flags(builder: Any, truths: Any) -> Any:
    return builder.zext(builder.bitcast(truths, ir.IntType(BLOCK)), _WORD)


def _copy_within(_: Any, array: Any, source: Any, target: Any, length: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        view = context.make_array(array)(context, builder, args[0])
        source, target = (builder.gep(view.data, [position]) for position in args[1:3])
        cgutils.raw_memmove(builder, target, source, args[3], view.itemsize)
        return context.get_dummy_value()

    return types.none(array, types.int64, types.int64, types.int64), emit


def _and_rows_in_python(
    block: Array, rows: Array, row_at: Array, vertices: Array, word: int, go_on: bool
) -> Word:
    words = rows[np.add.outer(row_at[vertices] + word, np.arange(BLOCK))]
    block[:] = np.bitwise_and.reduce(np.vstack([words, block]) if go_on else words)
    return _flags_in_python(block != 0)


def _supersets_in_python(words: Array, first: int, word: Word) -> Word:
    return _flags_in_python(words[first : first + BLOCK] & word == word)


def _flags_in_python(truths: Array) -> Word:
    return np.uint64(np.packbits(truths, bitorder="little")[0])


def _copy_within_in_python(array: Array, source: int, target: int, length: int) -> None:
    array[target : target + length] = array[source : source + length]


new_block: Any = instruction(_new_block, lambda: np.empty(BLOCK, np.uint64))
"""Room for a block, which lasts until the calling function returns."""
and_rows: Any = instruction(_and_rows, _and_rows_in_python)
"""Write the AND of the vertices' rows, from a word on, to a block; with ``go_on``, also with what the block held.

Returns a bit for each word of the block that is not 0. A row must have room for the whole block.
"""
supersets: Any = instruction(_supersets, _supersets_in_python)
"""A bit for each word of the block at ``words[first]`` that holds all bits of ``word``. It may lie past the slice."""
copy_within: Any = instruction(_copy_within, _copy_within_in_python)
"""Copy a slice of a contiguous array to another place in it."""
