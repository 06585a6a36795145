"""Eight float64 values that move as one, for numba.

A call spends few frequencies on each tile, and the loops that LLVM vectorises by itself lose more
on set-up and remainders than they gain. LLVM lowers this type to whatever the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 8
_INDEX = ir.IntType(32)
DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
SQRT_HALF_BITS = 0x3FE6A09E667F3BCD


class Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


LANES = Lanes()
register_model(Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, DOUBLES))


def shuffle(builder: Any, a: Any, b: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INDEX, WIDTH), order))


def as_vector(builder: Any, value: Any) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    single = builder.insert_element(ir.Constant(ir.VectorType(value.type, WIDTH), None), value, _INDEX(0))
    return shuffle(builder, single, single, [0] * WIDTH)


def address_of(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> tuple[Any, Any]:
    vector = ir.VectorType(context.get_data_type(kind.dtype), WIDTH)
    start = builder.gep(context.make_array(kind)(context, builder, array).data, [index])
    return builder.bitcast(start, vector.as_pointer()), vector


def _define(symbol: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(_context: Any, a: Any, b: Any) -> Any:
        def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(
                *(as_vector(builder, x) for x in arguments), flags=("contract",)
            )

        return LANES(*(kind if kind == LANES else types.float64 for kind in (a, b))), generate

    @overload(symbol, jit_options={"forceinline": True, "no_cpython_wrapper": True})
    def select(a: Any, b: Any) -> Any:
        def implementation(a: Any, b: Any) -> Any:
            return apply(a, b)

        return implementation if LANES in (a, b) else None


for _symbol, _instruction in ((operator.add, "fadd"), (operator.sub, "fsub"), (operator.mul, "fmul")):
    _define(_symbol, _instruction)
_define(operator.truediv, "fdiv")


@intrinsic
def spread(_context: Any, value: Any) -> Any:
    return LANES(types.float64), lambda _context, builder, _signature, arguments: as_vector(
        builder, *arguments
    )


@intrinsic
def load(_context: Any, array: Any, index: Any) -> Any:
    """Eight values from a flat index of a contiguous float32 or float64 array. Bounds are not checked."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        address, vector = address_of(context, builder, array, *arguments)
        value = builder.load(address, typ=vector, align=4)
        return value if vector == DOUBLES else builder.fpext(value, DOUBLES)

    return LANES(array, types.intp), generate


@intrinsic
def store(_context: Any, array: Any, index: Any, value: Any) -> Any:
    """Write eight values at a flat index of a contiguous float64 array. Bounds are not checked."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], address_of(context, builder, array, *arguments[:2])[0], align=8)

    return types.void(array, types.intp, LANES), generate


@intrinsic
def load_pairs(_context: Any, array: Any, index: Any) -> Any:
    """(re, im) of eight numbers at an index of a contiguous complex128 array. Bounds are not checked."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data, halves = context.make_array(array)(context, builder, arguments[0]).data, []
        for half in (0, WIDTH // 2):
            start = builder.gep(data, [builder.add(arguments[1], arguments[1].type(half))])
            halves.append(builder.load(builder.bitcast(start, DOUBLES.as_pointer()), typ=DOUBLES, align=8))
        parts = [shuffle(builder, halves[0], halves[1], list(range(i, 2 * WIDTH, 2))) for i in (0, 1)]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(LANES, 2)(array, types.intp), generate


@intrinsic
def store_pairs(_context: Any, array: Any, index: Any, re: Any, im: Any) -> Any:
    """Write eight numbers at an index of a contiguous complex128 array. Bounds are not checked."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        for half in (0, WIDTH // 2):
            start = builder.gep(data, [builder.add(arguments[1], arguments[1].type(half))])
            order = [half + i // 2 + WIDTH * (i % 2) for i in range(WIDTH)]
            pairs = shuffle(builder, arguments[2], arguments[3], order)
            builder.store(pairs, builder.bitcast(start, DOUBLES.as_pointer()), align=8)

    return types.void(array, types.intp, LANES, LANES), generate


@intrinsic
def keep(_context: Any, value: Any, count: Any) -> Any:
    """The first `count` lanes, and zeros after them."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        wanted = builder.icmp_signed("<", _INTEGERS(list(range(WIDTH))), as_vector(builder, arguments[1]))
        return builder.select(wanted, arguments[0], DOUBLES(None))

    return LANES(LANES, types.int64), generate


@intrinsic
def reverse(_context: Any, value: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return shuffle(builder, arguments[0], arguments[0], list(range(WIDTH))[::-1])

    return LANES(LANES), generate


@intrinsic
def prefetch(_context: Any, array: Any, index: Any) -> Any:
    """Start to bring the line at a flat index into the cache."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        address = builder.bitcast(address_of(context, builder, array, *arguments)[0], cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INDEX, _INDEX, _INDEX])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _INDEX(0), _INDEX(3), _INDEX(1)])

    return types.void(array, types.intp), generate


@intrinsic
def nearest(_context: Any, value: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(DOUBLES, [DOUBLES])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, "llvm.rint.v8f64"), arguments
        )

    return LANES(LANES), generate


@intrinsic
def split(_context: Any, value: Any) -> Any:
    """(m, e) with value = m·2^e and m between √½ and √2, for positive normal values."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits, places = builder.bitcast(arguments[0], _INTEGERS), _INTEGERS([52] * WIDTH)
        # AVX2 has no signed shift of 64 bits, and no conversion from them. Adding 2⁵² needs neither.
        raised = builder.lshr(builder.add(bits, _INTEGERS([(1023 << 52) - SQRT_HALF_BITS] * WIDTH)), places)
        shift = builder.sub(builder.shl(raised, places), _INTEGERS([1023 << 52] * WIDTH))
        mantissa = builder.bitcast(builder.sub(bits, shift), DOUBLES)
        exponent = builder.bitcast(builder.or_(raised, _INTEGERS([1075 << 52] * WIDTH)), DOUBLES)
        exponent = builder.fsub(exponent, DOUBLES([2.0**52 + 1023] * WIDTH))
        return context.make_tuple(builder, signature.return_type, [mantissa, exponent])

    return types.UniTuple(LANES, 2)(LANES), generate
