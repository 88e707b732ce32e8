"""A block is 64 bytes of an array, as one value. LLVM turns its operations into whatever vectors the processor has.

Each entry is a *lane*. Blocks of one type combine lane by lane, with ``&``, ``|``, ``^``, ``+``, ``-`` and ``~``,
and those of float32 with ``+``, ``-``, ``*`` and ``/``.
*Flags* are a word with a bit for each lane. Under ``NUMBA_DISABLE_JIT=1`` a block is a small array.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.kernels.bits import set_bits
from fairbc_graphdb.search.kernels.jit import Word, has_feature, helper, instruction

Block = Any

BLOCK = 8
"""The words of a block."""

_WORD = ir.IntType(64)


def aligned_words(length: int) -> Array:
    """Zeros that start on a line of the processor's cache, so that no block of them lies across two."""
    words = np.zeros(length + BLOCK, np.uint64)
    return words[-words.ctypes.data // words.itemsize % BLOCK :][:length]


class _BlockType(types.Type):
    def __init__(self, number: Any) -> None:
        self.lanes, self.is_float = 64 * BLOCK // number.bitwidth, number == types.float32
        self.integers = ir.VectorType(ir.IntType(number.bitwidth), self.lanes)
        self.vector = ir.VectorType(ir.FloatType(), self.lanes) if self.is_float else self.integers
        super().__init__(f"block of {self.vector.element}")


register_model(_BlockType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))


def _define(name: str, on_integers: str, on_floats: str = "", operands: int = 2) -> None:
    def kind_of(this: Any, that: Any = None) -> Any:
        return this if isinstance(this, _BlockType) and that in (this, None) else None

    def emit(_: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, on_floats if signature.return_type.is_float else on_integers)(*args)

    type_callable(getattr(operator, name))(lambda _: kind_of)
    lower_builtin(getattr(operator, name), *[_BlockType] * operands)(emit)


for _name in ("and_", "or_", "xor"):
    _define(_name, _name)
for _name in ("add", "sub", "mul"):
    _define(_name, _name, f"f{_name}")
_define("truediv", "", "fdiv")
_define("invert", "not_", operands=1)


def _place(context: Any, builder: Any, array: Any, args: Any) -> Any:
    """Where the block at ``args[0][args[1]]`` lies."""
    kind, view = _BlockType(array.dtype), context.make_array(array)(context, builder, args[0])
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, builder.add(args[1], _WORD(kind.lanes - 1)), view.nitems)
    return builder.bitcast(builder.gep(view.data, [args[1]]), kind.vector.as_pointer())


def _call_llvm(builder: Any, name: str, result: Any, *args: Any) -> Any:
    """Emit a call of one of LLVM's own functions, which works on vectors like the first argument."""
    kind, vector = ir.FunctionType(result, [each.type for each in args]), args[0].type
    name = f"llvm.{name}.v{vector.count}i{vector.element.width}"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def _truths(builder: Any, flags: Any, lanes: int) -> Any:
    return builder.bitcast(builder.trunc(flags, ir.IntType(lanes)), ir.VectorType(ir.IntType(1), lanes))


def _load(_: Any, array: Any, first: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(_place(context, builder, array, args), align=1)

    return _BlockType(array.dtype)(array, types.int64), emit


def _store(_: Any, array: Any, first: Any, block: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        builder.store(args[2], _place(context, builder, array, args), align=1)
        return context.get_dummy_value()

    return types.none(array, types.int64, _BlockType(array.dtype)), emit


def _append(_: Any, array: Any, end: Any, block: Any, flags: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        place, chosen = _place(context, builder, array, args), builder.trunc(args[3], ir.IntType(block.lanes))
        if has_feature(context, "avx2") and not has_feature(context, "avx512f"):
            _pack_halves(builder, place, args[2], args[3])
        else:
            mask, rest = _truths(builder, args[3], block.lanes), block.vector(ir.Undefined)
            packed = _call_llvm(builder, "experimental.vector.compress", block.vector, args[2], mask, rest)
            builder.store(packed, place, align=1)
        return builder.add(args[1], builder.ctpop(builder.zext(chosen, _WORD)))

    return types.int64(array, types.int64, _BlockType(array.dtype), types.uint64), emit


def _pack_halves(builder: Any, place: Any, block: Any, flags: Any) -> None:
    """AVX2 cannot pack lanes, and LLVM would move them one by one. But it can permute half a block by a table."""
    lanes, half = block.type.count // 2, ir.VectorType(cgutils.int32_t, 8)
    orders = _packing_orders(builder.module, lanes)
    permute = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(half, [half, half]), "llvm.x86.avx2.permd"
    )
    place = builder.bitcast(place, block.type.element.as_pointer())
    for first in (0, lanes):
        own = builder.and_(builder.lshr(flags, _WORD(first)), _WORD((1 << lanes) - 1))
        taken = ir.VectorType(cgutils.int32_t, lanes)(list(range(first, first + lanes)))
        values = builder.bitcast(builder.shuffle_vector(block, block, taken), half)
        order = builder.load(builder.gep(orders, [_WORD(0), own]))
        order = builder.zext(builder.bitcast(order, ir.VectorType(ir.IntType(8), 8)), half)
        builder.store(
            builder.call(permute, [values, order]), builder.bitcast(place, half.as_pointer()), align=1
        )
        place = builder.gep(place, [builder.ctpop(own)])


def _packing_orders(module: Any, lanes: int) -> Any:
    """A word for all flags of so many lanes, whose bytes name the flagged ones among eight parts of 32 bits."""
    name = f"packing_orders_{lanes}"
    if name not in module.globals:
        orders = [
            int.from_bytes(bytes(part for part in range(8) if flags >> (part * lanes // 8) & 1), "little")
            for flags in range(1 << lanes)
        ]
        cgutils.global_constant(module, name, ir.ArrayType(_WORD, len(orders))(orders), "linkonce_odr")
    return module.globals[name]


def _repeat(_: Any, number: Any) -> Any:
    kind = _BlockType(number)

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        single = builder.insert_element(kind.vector(None), args[0], cgutils.int32_t(0))
        return builder.shuffle_vector(single, single, ir.VectorType(cgutils.int32_t, kind.lanes)(None))

    return kind(number), emit


def _where(_: Any, flags: Any, flagged: Any, others: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.select(_truths(builder, args[0], flagged.lanes), args[1], args[2])

    return flagged(types.uint64, flagged, flagged), emit


def _added_up(_: Any, block: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.FloatType(), [ir.FloatType(), block.vector])
        add = cgutils.get_or_insert_function(builder.module, kind, "llvm.vector.reduce.fadd.v16f32")
        return builder.call(add, [ir.FloatType()(-0.0), args[0]], fastmath=("reassoc",))

    return types.float32(block), emit


def _popcounts(_: Any, block: Any) -> Any:
    return block(block), lambda _, builder, __, args: _call_llvm(builder, "ctpop", block.vector, args[0])


def _zeros(_: Any, block: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.sext(builder.icmp_unsigned("==", args[0], block.vector(None)), block.vector)

    return block(block), emit


def _compared_to_zero(comparison: str) -> Any:
    def flags(_: Any, block: Any) -> Any:
        def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
            truths = builder.icmp_signed(
                comparison, builder.bitcast(args[0], block.integers), block.integers(None)
            )
            return builder.zext(builder.bitcast(truths, ir.IntType(block.lanes)), _WORD)

        return types.uint64(block), emit

    return flags


def _lane(_: Any, block: Any, index: Any) -> Any:
    signature = types.uint64(_BlockType(types.uint64), types.int64)
    return signature, lambda _, builder, __, args: builder.extract_element(*args)


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        place = builder.gep(context.make_array(array)(context, builder, args[0]).data, [args[1]])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        to_read, into_nearest_cache, as_data = map(cgutils.int32_t, (0, 3, 1))
        builder.call(hint, [builder.bitcast(place, cgutils.voidptr_t), to_read, into_nearest_cache, as_data])
        return context.get_dummy_value()

    return types.none(array, types.int64), emit


def _copy_between(_: Any, source: Any, first: Any, target: Any, place: Any, length: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        origin, goal = (context.make_array(signature.args[at])(context, builder, args[at]) for at in (0, 2))
        read, written = builder.gep(origin.data, [args[1]]), builder.gep(goal.data, [args[3]])
        cgutils.raw_memmove(builder, written, read, args[4], goal.itemsize)
        return context.get_dummy_value()

    if source.dtype == target.dtype and source.layout == target.layout == "C":
        return types.none(source, types.int64, target, types.int64, types.int64), emit
    return None


def _lanes(array: Array, first: int) -> Array:
    lanes = np.asarray(array)[first:][: 8 * BLOCK // array.itemsize]
    return lanes.view(array.dtype.str.replace("i", "u")).reshape(8 * BLOCK // array.itemsize)


def _store_in_python(array: Array, first: int, block: Block) -> None:
    _lanes(array, first)[:] = block


def _truths_in_python(flags: Word, block: Block) -> list[bool]:
    return [bool(int(flags) >> lane & 1) for lane in range(len(block))]


def _append_in_python(array: Array, end: int, block: Block, flags: Word) -> int:
    chosen = block[_truths_in_python(flags, block)]
    _store_in_python(array, end, np.resize(chosen, len(block)))
    return end + len(chosen)


def _repeat_in_python(number: Any) -> Block:
    return _lanes(np.full(2 * BLOCK, number), 0)


def _flags_in_python(truths: Array) -> Word:
    return np.uint64(sum(1 << lane for lane in np.flatnonzero(truths).tolist()))


def _copy_between_in_python(source: Array, first: int, target: Array, place: int, length: int) -> None:
    target[place : place + length] = source[first : first + length]


load: Any = instruction(_load, lambda array, first: _lanes(array, first).copy())
"""The block that starts at ``array[first]``."""
store: Any = instruction(_store, _store_in_python)
"""Write a block from ``array[first]`` on."""
append: Any = instruction(_append, _append_in_python)
"""Write the flagged lanes from ``array[end]`` on, and return the new end. The rest of a whole block is spoilt."""
repeat: Any = instruction(_repeat, _repeat_in_python)
"""The block with this number in every lane. The number's type sets their width."""
popcounts: Any = instruction(_popcounts, lambda block: np.bitwise_count(block).astype(block.dtype))
"""The number of set bits in each lane."""
zeros: Any = instruction(_zeros, lambda block: -(block == 0).astype(block.dtype))
"""All bits set in each lane that is 0, and none in the others."""
where: Any = instruction(
    _where, lambda flags, this, that: np.where(_truths_in_python(flags, this), this, that)
)
"""The flagged lanes of one block, and the others of a second."""
added_up: Any = instruction(_added_up, np.sum)
"""The sum of a block of floats, in any order."""
signs: Any = instruction(
    _compared_to_zero("<"), lambda block: _flags_in_python(block.view(f"i{block.itemsize}") < 0)
)
"""The flags of the lanes whose highest bit is set."""
nonzero: Any = instruction(_compared_to_zero("!="), _flags_in_python)
"""The flags of the lanes that are not 0."""
lane: Any = instruction(_lane, operator.getitem)
"""One word of a block of words."""
prefetch: Any = instruction(_prefetch, lambda array, index: None)
"""Start to fetch ``array[index]`` from memory, without waiting for it."""
copy_between: Any = instruction(_copy_between, _copy_between_in_python)
"""Copy so many entries from ``source[first]`` on to ``target[place]`` on. The two may overlap."""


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
    for position in set_bits(word, 0):
        target[np.uint64(end)] = source[np.uint64(position)] + plus
        end += 1
    return end


@helper
def copy_positions(block: Block, first: int, target: Array, end: int) -> int:
    """The same for the positions of the set bits in a block, which holds the words of a set from ``first`` on."""
    for word in set_bits(nonzero(block), 0):
        end = copy_flagged(POSITIONS, 64 * (first + word), lane(block, word), target, end)
    return end
