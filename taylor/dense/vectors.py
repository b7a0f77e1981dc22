"""Raw pointers and eight-lane vectors for the kernels.

The vectors are LLVM's own, which it maps to whatever the processor has. Everything keeps IEEE semantics,
save that `multiply_add` rounds once where the processor can.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 8

_DOUBLE, _INDEX = ir.DoubleType(), ir.IntType(32)
_VECTOR = ir.VectorType(_DOUBLE, LANES)


class _Vector(types.Type):
    def __init__(self) -> None:
        super().__init__("taylor.dense.vector")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, _VECTOR)


_vector = _Vector()
_floats = types.CPointer(types.float64)


def _primitive(result: Any, *parameters: Any) -> Any:
    """Makes a function for kernels out of `emit(builder, *values)`, which writes its LLVM code."""

    def decorate(emit: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return emit(builder, *values) or context.get_dummy_value()

        # Numba reads the number of arguments from the typing function.
        typings = (
            lambda _, a: (result(*parameters), generate),
            lambda _, a, b: (result(*parameters), generate),
            lambda _, a, b, c: (result(*parameters), generate),
            lambda _, a, b, c, d: (result(*parameters), generate),
        )
        return intrinsic(typings[len(parameters) - 1])

    return decorate


def _call(builder: Any, name: str, *values: Any) -> Any:
    signature = ir.FunctionType(_VECTOR, [_VECTOR] * len(values))
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, values)


def _slot(builder: Any, pointer: Any, index: Any) -> Any:
    return builder.gep(builder.bitcast(pointer, _VECTOR.as_pointer()), [index])


def _join(builder: Any, values: list[Any]) -> Any:
    vector = _VECTOR(None)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, _INDEX(lane))
    return vector


def _entries(builder: Any, addresses: Any, index: Any) -> list[Any]:
    addresses = builder.bitcast(addresses, ir.VectorType(ir.IntType(64), LANES))
    lanes = [builder.extract_element(addresses, _INDEX(lane)) for lane in range(LANES)]
    return [builder.gep(builder.inttoptr(lane, _DOUBLE.as_pointer()), [index]) for lane in lanes]


@_primitive(_floats, types.int64)
def floats(builder: Any, address: Any) -> Any:
    """The float64 values at an address."""
    return builder.inttoptr(address, _DOUBLE.as_pointer())


@_primitive(types.CPointer(types.uint64), types.int64)
def words(builder: Any, address: Any) -> Any:
    """The uint64 values at an address."""
    return builder.inttoptr(address, ir.IntType(64).as_pointer())


@_primitive(types.CPointer(types.uint32), types.int64)
def indices(builder: Any, address: Any) -> Any:
    """The uint32 values at an address."""
    return builder.inttoptr(address, _INDEX.as_pointer())


@_primitive(_vector, _floats, types.int64)
def load(builder: Any, pointer: Any, index: Any) -> Any:
    """Vector number `index`."""
    return builder.load(_slot(builder, pointer, index), align=8)


@_primitive(types.none, _floats, types.int64, _vector)
def store(builder: Any, pointer: Any, index: Any, vector: Any) -> None:
    """Writes vector number `index`."""
    builder.store(vector, _slot(builder, pointer, index), align=8)


@_primitive(_vector, _vector, types.int64)
def gather(builder: Any, addresses: Any, index: Any) -> Any:
    """Entry `index` of each of the blocks whose addresses are the bits of the lanes."""
    return _join(builder, [builder.load(pointer) for pointer in _entries(builder, addresses, index)])


@_primitive(types.UniTuple(_vector, LANES), _vector, types.int64)
def transposed(builder: Any, addresses: Any, index: Any) -> Any:
    """What `gather` gives at eight indices from `index` on, by whole loads and shuffles."""
    pointers = _entries(builder, addresses, index)
    rows = [builder.load(builder.bitcast(pointer, _VECTOR.as_pointer()), align=8) for pointer in pointers]
    mask = ir.VectorType(_INDEX, LANES)
    for bit in (1, 2, 4):
        # Swap this bit of the row number with that of the column number.
        low = mask([LANES + j - bit if j & bit else j for j in range(LANES)])
        high = mask([LANES + j if j & bit else j + bit for j in range(LANES)])
        rows = [
            builder.shuffle_vector(rows[i & ~bit], rows[i | bit], high if i & bit else low)
            for i in range(LANES)
        ]
    return cgutils.pack_array(builder, rows)


@_primitive(_vector, types.float64)
def splat(builder: Any, value: Any) -> Any:
    """The value in every lane."""
    return _join(builder, [value] * LANES)


@_primitive(_vector, _vector, _vector)
def add(builder: Any, a: Any, b: Any) -> Any:
    """`a + b`."""
    return builder.fadd(a, b)


@_primitive(_vector, _vector, _vector)
def multiply(builder: Any, a: Any, b: Any) -> Any:
    """`a * b`."""
    return builder.fmul(a, b)


@_primitive(_vector, _vector, _vector, _vector)
def multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """`a * b + c`."""
    return _call(builder, "fmuladd", a, b, c)


@_primitive(types.boolean, _vector)
def nonzero(builder: Any, vector: Any) -> Any:
    """Whether some lane is not zero; NaN is not."""
    mask = builder.bitcast(builder.fcmp_unordered("!=", vector, _VECTOR(None)), ir.IntType(LANES))
    return builder.icmp_unsigned("!=", mask, mask.type(0))


@_primitive(_vector, _vector, _vector, _vector, types.float64)
def marked(builder: Any, value: Any, a: Any, b: Any, floor: Any) -> Any:
    """`value`, with NaN in the lanes where `a * b` falls below `floor` though neither factor is zero."""
    magnitude = _call(builder, "fabs", builder.fmul(a, b))
    lost = builder.fcmp_ordered("<", magnitude, _join(builder, [floor] * LANES))
    for factor in (a, b):
        lost = builder.and_(lost, builder.fcmp_ordered("!=", factor, _VECTOR(None)))
    return builder.select(lost, _VECTOR([float("nan")] * LANES), value)
