"""How the kernels are compiled: without reference counts, and as small as speed allows."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from numba import types
from numba.extending import intrinsic

from taylor.dense.jit import jit

_LAYOUT = Path(__file__).parent.parent / "layout.py"


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """A function for Python to call. It allocates nothing."""
    compiled = jit(function, reads=(_LAYOUT,), _nrt=False, no_cfunc_wrapper=True, **options)
    cache = getattr(compiled, "_cache", None)
    if hasattr(cache, "_load_overload"):
        cache.load_overload = partial(_load, cache)  # type: ignore[union-attr]
    return compiled


def _load(cache: Any, signature: Any, context: Any) -> Any:
    """Numba's loader, less its import of the whole compiler and SciPy: half a second, and not needed."""
    try:
        return cache._load_overload(signature, context)
    except Exception:
        return type(cache).load_overload(cache, signature, context)


def part(function: Callable[..., Any]) -> Any:
    """A function that only kernels can call."""
    return kernel(function, no_cpython_wrapper=True, forceinline=False)


def inlined(function: Callable[..., Any]) -> Any:
    """A small part that LLVM copies into its callers."""
    return kernel(function, no_cpython_wrapper=True, forceinline=True)


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """`a * b + c`, rounded once."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return types.float64(types.float64, types.float64, types.float64), generate


@intrinsic
def compact(_: Any) -> Any:
    """Asks LLVM not to unroll, vectorise or copy the calling function.

    Its loops are short, so that gains no speed, and Numba would optimise the result again in every caller.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.function.attributes.add("optsize")
        builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    return types.void(), generate
