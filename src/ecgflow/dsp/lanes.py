"""Eight float32 values at a time, for compiled loops.

The compiler's own vectors suit long loops, and ours are short. An `index` counts through a whole C-contiguous
float32 array, whatever its shape, and is not checked.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

N_LANES = 8

_VECTOR = ir.VectorType(ir.FloatType(), N_LANES)
_LOWER_AND_HIGHER = (f"llvm.minnum.v{N_LANES}f32", f"llvm.maxnum.v{N_LANES}f32")


class _LanesType(types.Type):
    pass


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Any) -> None:
        super().__init__(manager, lanes, _VECTOR)


_LANES = _LanesType("lanes")
_intrinsic: Callable[[Any], Callable[..., Any]] = intrinsic  # callers leave out the first argument


@_intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """The values from `index` on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), typ=_VECTOR, align=4)

    return _LANES(_flat(array), types.int64), emit


@_intrinsic
def store(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Overwrites the values from `index` on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)

    return types.void(_flat(array), types.int64, _LANES), emit


@_intrinsic
def filled(typing: Any, value: Any) -> Any:
    """One value in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), arguments[0], cgutils.int32_t(0))
        return _shuffled(builder, first, [0] * N_LANES)

    return _LANES(types.float32), emit


@_intrinsic
def add_product(typing: Any, sums: Any, first: Any, second: Any) -> Any:
    """`sums + first * second`"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        product = builder.fmul(*arguments[1:], flags=["contract"])
        return builder.fadd(arguments[0], product, flags=["contract"])

    return _LANES(_LANES, _LANES, _LANES), emit


@_intrinsic
def total(typing: Any, lanes: Any) -> Any:
    """The sum over the lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        [sums] = arguments
        for apart in (4, 2, 1):
            sums = builder.fadd(*(_shuffled(builder, sums, [*range(at, at + apart)]) for at in (0, apart)))
        return builder.extract_element(sums, cgutils.int32_t(0))

    return types.float32(_LANES), emit


@_intrinsic
def in_order(typing: Any, first: Any, second: Any) -> Any:
    """The lower value of each lane, and the higher. Neither may be NaN."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR, _VECTOR])
        picks = [cgutils.get_or_insert_function(builder.module, kind, name) for name in _LOWER_AND_HIGHER]
        picked = [builder.call(pick, arguments, fastmath=["nnan"]) for pick in picks]
        return context.make_tuple(builder, signature.return_type, picked)

    return types.UniTuple(_LANES, 2)(_LANES, _LANES), emit


def _flat(array: Any) -> Any:
    if array.dtype != types.float32 or array.layout != "C":
        raise TypeError(f"lanes need a C-contiguous float32 array, not {array}")
    return array


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    first = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(first, [arguments[1]], inbounds=True), _VECTOR.as_pointer())


def _shuffled(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(cgutils.int32_t, len(lanes))(lanes))
