"""What takes the place of branches and of indexing, for eight values that move as one."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from wavelens_grids.kernel.simd import DOUBLES, LANES, WIDTH, address_of, as_vector, shuffle


def _kinds(*given: Any) -> list[Any]:
    return [kind if kind == LANES else types.float64 for kind in given]


def _builtin(name: str) -> Any:
    @intrinsic
    def apply(_context: Any, value: Any) -> Any:
        def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            kind = ir.FunctionType(DOUBLES, [DOUBLES])
            return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

        return LANES(LANES), generate

    return apply


root, magnitude = _builtin("llvm.sqrt.v8f64"), _builtin("llvm.fabs.v8f64")


@intrinsic
def if_below(_context: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
    """`yes` in the lanes where a < b, and `no` in the rest, NaN included. Each may be a float."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        a, b, yes, no = (as_vector(builder, x) for x in arguments)
        return builder.select(builder.fcmp_ordered("<", a, b), yes, no)

    return LANES(*_kinds(a, b, yes, no)), generate


@intrinsic
def any_below(_context: Any, a: Any, b: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        flags = builder.fcmp_ordered("<", *(as_vector(builder, x) for x in arguments))
        return builder.icmp_unsigned("!=", builder.bitcast(flags, ir.IntType(WIDTH)), ir.IntType(WIDTH)(0))

    return types.boolean(*_kinds(a, b)), generate


@intrinsic
def lane(_context: Any, value: Any, index: Any) -> Any:
    return types.float64(LANES, types.intp), lambda _c, builder, _s, given: builder.extract_element(*given)


@intrinsic
def greatest(_context: Any, value: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        best = arguments[0]
        for step in (4, 2, 1):
            other = shuffle(builder, best, best, [i ^ step for i in range(WIDTH)])
            best = builder.select(builder.fcmp_ordered(">", best, other), best, other)
        return builder.extract_element(best, ir.IntType(32)(0))

    return types.float64(LANES), generate


@intrinsic
def columns(_context: Any, array: Any, starts: Any, offset: Any) -> Any:
    """Eight columns of contiguous float64, from the rows at eight flat indices. Bounds are not checked."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        parts = []
        for start in cgutils.unpack_tuple(builder, arguments[1]):
            address = address_of(context, builder, array, arguments[0], builder.add(start, arguments[2]))[0]
            parts.append(builder.load(address, typ=DOUBLES, align=8))
        # A transposition, by swapping ever smaller blocks.
        for step in (4, 2, 1):
            low = [k - step + WIDTH if k & step else k for k in range(WIDTH)]
            for i in (i for i in range(WIDTH) if not i & step):
                pair = parts[i], parts[i + step]
                parts[i], parts[i + step] = (shuffle(builder, *pair, [k + s for k in low]) for s in (0, step))
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(LANES, WIDTH)(array, types.UniTuple(types.int64, WIDTH), types.intp), generate
