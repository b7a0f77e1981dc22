"""Lets a function that fills `numpy.zeros(n)`, or calls `numpy.linalg.solve`, run on series.

Arrays of floats cannot hold series. A copy of the function sees, in NumPy's place, a stand-in whose new
arrays hold objects. Neither NumPy nor the function itself is changed.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from types import CellType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from taylor.functions.ufuncs import FUNCTIONS
from taylor.series import Series, as_definition


def _creator(original: Callable[..., Any]) -> Callable[..., Any]:
    def create(*args: Any, **options: Any) -> Any:
        array = original(*args, **options)
        return array.astype(object) if array.dtype == np.float64 else array

    return create


def _converter(original: Callable[..., Any]) -> Callable[..., Any]:
    def convert(values: Any, *args: Any, **options: Any) -> Any:
        try:
            return original(values, *args, **options)
        except (TypeError, ValueError):
            return np.array(values, dtype=object)

    return convert


def _plain(values: Any) -> np.ndarray:
    """An array, of floats again if it holds nothing else, so that it means what it would without us."""
    array = np.asarray(values)
    numeric = array.dtype == object and all(isinstance(entry, float | int) for entry in array.flat)
    return array.astype(float) if numeric else array


def _solve(matrix: Any, right: Any) -> Any:
    """Gauss-Jordan elimination on series. A pivot that vanishes along the flow stops it, as any divisor."""
    matrix, right = _plain(matrix), _plain(right)
    if matrix.dtype != object and right.dtype != object:
        return np.linalg.solve(matrix, right)
    n = len(matrix)
    if matrix.shape != (n, n) or len(right) != n:
        raise ValueError(f"cannot solve a system of shape {matrix.shape} for one of shape {right.shape}")
    if matrix.dtype != object:  # pivoting on its numbers is then safe for good
        order = _pivot_order(matrix.astype(float))
        matrix, right = matrix[order], right[order]
    lift = np.frompyfunc(lambda value: Series(as_definition(value)), 1, 1)
    rows = lift(np.column_stack([matrix.astype(object), right.astype(object)]))
    for k in range(n):
        rows[k, k + 1 :] = [entry / rows[k, k] for entry in rows[k, k + 1 :]]
        for i in set(range(n)) - {k}:
            rows[i, k + 1 :] = [
                a - rows[i, k] * b for a, b in zip(rows[i, k + 1 :], rows[k, k + 1 :], strict=True)
            ]
    return rows[:, n:].reshape(right.shape)


def _pivot_order(matrix: np.ndarray) -> list[int]:
    order: list[int] = []
    for k in range(len(matrix)):
        order.append(pivot := int(np.abs(matrix[:, k]).argmax()))
        if not matrix[pivot, k]:
            raise np.linalg.LinAlgError("Singular matrix")
        matrix = matrix - np.outer(matrix[:, k] / matrix[pivot, k], matrix[pivot])
    return order


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    """NumPy's own conjugates the entries when it is given an axis, and series have no conjugate."""
    x = _plain(x)
    if x.dtype != object or ord not in (None, 2) or not isinstance(axis, int):
        return np.linalg.norm(x, ord, axis, keepdims)
    return _entrywise(np.sqrt, (x * x).sum(axis=axis, keepdims=keepdims))


def _entrywise(ufunc: np.ufunc, *inputs: Any, **options: Any) -> Any:
    """On an array of objects a ufunc seeks a method that floats lack, or has no loop at all."""
    if any(np.asarray(entry).dtype == object for entry in inputs):
        boxed = [np.asarray(entry, dtype=object) for entry in inputs]
        return np.frompyfunc(ufunc, ufunc.nin, 1)(*boxed, **options)
    return ufunc(*inputs, **options)


class _StandIn:
    def __init__(self, module: Any) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        return _stand_in(getattr(self._module, name))


def _stand_in(value: Any) -> Any:
    if isinstance(value, ModuleType) and value.__name__ in _MODULES:
        return _StandIn(value)
    if isinstance(value, np.ufunc) and value.__name__ in FUNCTIONS:
        return partial(_entrywise, value)
    return _STAND_INS.get(id(value), value)


_MODULES = ("numpy", "numpy.linalg", "scipy", "scipy.special")
_STAND_INS: dict[int, Any] = {
    id(np.linalg.norm): _norm,
    id(np.linalg.solve): _solve,
    id(np.linalg.inv): lambda matrix: _solve(matrix, np.eye(len(matrix))),
    id(np.empty): _creator(np.zeros),
    **{id(function): _creator(function) for function in (np.zeros, np.ones, np.full, np.eye, np.identity)},
    **{id(function): _converter(function) for function in (np.array, np.asarray)},
}


def with_object_arrays(fun: Any) -> Callable[..., Any] | None:
    """A copy of `fun`, and of the functions of its module that it names, bound to the stand-in."""
    if isinstance(fun, partial):
        inner = with_object_arrays(fun.func)
        return inner and partial(inner, *fun.args, **fun.keywords)
    if isinstance(fun, MethodType):
        inner = with_object_arrays(fun.__func__)
        return inner and MethodType(inner, fun.__self__)
    if not isinstance(fun, FunctionType):
        method = type(fun).__call__
        return with_object_arrays(MethodType(method, fun)) if isinstance(method, FunctionType) else None
    namespace: dict[str, Any] = {}
    copies: dict[FunctionType, FunctionType] = {}

    def rebound(value: Any) -> Any:
        if not (isinstance(value, FunctionType) and value.__globals__ is fun.__globals__):
            return _stand_in(value)
        if value not in copies:
            cells = tuple(CellType() for _ in value.__closure__ or ())
            copies[value] = FunctionType(value.__code__, namespace, value.__name__, value.__defaults__, cells)
            copies[value].__kwdefaults__ = value.__kwdefaults__
            for cell, original in zip(cells, value.__closure__ or (), strict=True):
                with suppress(ValueError):  # an empty cell has no contents to read
                    cell.cell_contents = rebound(original.cell_contents)
        return copies[value]

    namespace.update({name: rebound(value) for name, value in list(fun.__globals__.items())})
    return rebound(fun)
