"""Eight floats that kernels treat as one number.

A row of a 50-agent network is seven such vectors, too few for a compiler's own vectoriser, whose
set-up and remainder loops would take longer than the row. Here the vectors are explicit, and LLVM
maps them to whatever the processor has: one AVX-512 register, two of AVX2, four of SSE2 or NEON.
Sums are taken in a fixed order, so results do not depend on where an array lies in memory.

Arithmetic and comparisons work as usual and accept a plain float on either side.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 8
Lanes = Any  # for annotations: the type exists only inside compiled code
intrinsic: Callable[[Any], Any] = extending.intrinsic  # callers omit the first argument, `typing`

_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_MANTISSA_BITS = 52


class _Vector(types.Type):
    """numba's name for the vectors: of floats, or of the truth values that comparisons give."""


_lanes, _truths = _Vector("lanes"), _Vector("lane_truths")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        held = _FLOATS if kind == _lanes else ir.VectorType(ir.IntType(1), WIDTH)
        super().__init__(manager, kind, held)


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    positions = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), order)
    return builder.shuffle_vector(vector, vector, positions)


def _as_vector(builder: Any, value: Any) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    first = builder.insert_element(ir.Constant(_FLOATS, None), value, ir.IntType(32)(0))
    return _shuffle(builder, first, [0] * WIDTH)


def _define(function: Any, result: _Vector, emit: Callable[..., Any]) -> None:
    operands = [(_lanes, _lanes), (_lanes, types.float64), (types.float64, _lanes)]

    @type_callable(function)
    def infer(context: Any) -> Any:
        return lambda left, right: result if (left, right) in operands else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *(_as_vector(builder, value) for value in values))

    for pair in operands:
        lower_builtin(function, *(_Vector if kind == _lanes else kind for kind in pair))(lower)


def _arithmetic(name: str) -> Callable[..., Any]:
    # "contract" lets a multiplication and an addition fuse, and allows nothing else.
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), _lanes, _arithmetic(_instruction))
    _define(getattr(operator, f"i{_name}"), _lanes, _arithmetic(_instruction))
for _name, _symbol in {"lt": "<", "gt": ">", "eq": "=="}.items():
    _define(getattr(operator, _name), _truths, _comparison(_symbol))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    array = context.make_array(kind)(context, builder, values[0])
    first = cgutils.get_item_pointer(context, builder, kind, array, [values[1]])
    return builder.bitcast(first, _FLOATS.as_pointer())


def _is_row(kind: Any) -> bool:
    return (kind.dtype, kind.ndim, kind.layout) == (types.float64, 1, "C")


@intrinsic
def load(typing: Any, row: Any, start: Any) -> Any:
    """row[start : start + WIDTH]"""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8, typ=_FLOATS)

    return (_lanes(row, types.intp), emit) if _is_row(row) else None


@intrinsic
def store(typing: Any, row: Any, start: Any, value: Any) -> Any:
    """row[start : start + WIDTH] = value"""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=8)

    return (types.void(row, types.intp, _lanes), emit) if _is_row(row) else None


@intrinsic
def spread(typing: Any, value: Any) -> Any:
    """The same number in every lane."""
    return _lanes(types.float64), lambda _, builder, __, values: _as_vector(builder, values[0])


@intrinsic
def where(typing: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """Choose lane by lane, as numpy.where does."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(*(_as_vector(builder, value) for value in values))

    return _lanes(_truths, if_true, if_false), emit


def _reduction(combine: Callable[..., Any]) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = values[0]
        for half in (4, 2, 1):
            other = _shuffle(builder, vector, [lane ^ half for lane in range(WIDTH)])
            vector = combine(builder, vector, other)
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float64(_lanes), emit


@intrinsic
def total(typing: Any, value: Any) -> Any:
    """The sum of the lanes."""
    return _reduction(lambda builder, a, b: builder.fadd(a, b))


@intrinsic
def smallest(typing: Any, value: Any) -> Any:
    """The least of the lanes."""
    return _reduction(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))


def _on_bits(change: Callable[..., Any]) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], _INTEGERS)
        shift = ir.Constant(_INTEGERS, [_MANTISSA_BITS] * WIDTH)
        return builder.bitcast(change(builder, bits, shift), _FLOATS)

    return _lanes(_lanes), emit


@intrinsic
def low_bits_as_exponent(typing: Any, value: Any) -> Any:
    """The power of two whose biased exponent stands in the lowest bits of `value`."""
    return _on_bits(lambda builder, bits, shift: builder.shl(bits, shift))


@intrinsic
def exponent_as_low_bits(typing: Any, value: Any) -> Any:
    """2⁵² plus the biased exponent of a positive `value`."""
    two_to_52 = ir.Constant(_INTEGERS, [(1023 + _MANTISSA_BITS) << _MANTISSA_BITS] * WIDTH)
    return _on_bits(lambda builder, bits, shift: builder.or_(builder.lshr(bits, shift), two_to_52))
