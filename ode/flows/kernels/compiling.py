"""How the kernels are compiled: without reference counts, and cached under a digest of all their sources."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit, types
from numba.extending import intrinsic

from taylor.dense.jit import jit

_FOLDER = Path(__file__).parent
_SOURCES = [*sorted(_FOLDER.glob("*.py")), *_FOLDER.parent.glob("layout.py")]
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:12]


_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}


def part(function: Callable[..., Any]) -> Any:
    """A function for kernels to call. It allocates nothing, and Python cannot call it."""
    return njit(function, no_cpython_wrapper=True, forceinline=False, **_OPTIONS)


def inlined(function: Callable[..., Any]) -> Any:
    """A small part that LLVM copies into its callers."""
    return njit(function, no_cpython_wrapper=True, forceinline=True, **_OPTIONS)


def kernel(function: Callable[..., Any]) -> Any:
    """A function for Python to call. Numba watches one file, so the digest guards against a stale part."""
    function.__qualname__ += "_" + _DIGEST
    return jit(function, **_OPTIONS)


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
