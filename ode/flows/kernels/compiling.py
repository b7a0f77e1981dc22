"""How the kernels are compiled: without reference counts, and cached under a digest of all their sources."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import types
from numba.extending import intrinsic, register_jitable

from taylor.dense.jit import jit

_FOLDER = Path(__file__).parent
_SOURCES = [*sorted(_FOLDER.glob("*.py")), *_FOLDER.parent.glob("layout.py")]
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:12]


def part(function: Callable[..., Any]) -> Any:
    """A function for kernels to call. It allocates nothing."""
    return register_jitable(_nrt=False, error_model="numpy", no_cfunc_wrapper=True)(function)


def kernel(function: Callable[..., Any]) -> Any:
    """A function for Python to call. Numba watches one file, so the digest guards against a stale part."""
    function.__qualname__ += "_" + _DIGEST
    return jit(function, _nrt=False, no_cfunc_wrapper=True)


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """`a * b + c`, rounded once."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return types.float64(types.float64, types.float64, types.float64), generate
