"""Compile kernels with Numba, cached on disk wherever a cache can be written.

Importing this module imports Numba, so only modules that are themselves loaded on first use do so.
"""

import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import event

from taylor.progress import watched


def jit(function: Callable[..., Any] | None = None, /, reads: tuple[Path, ...] = (), **options: Any) -> Any:
    """`numba.njit`, as `@jit` or `@jit(inline="always")`: cached, free of the GIL, with IEEE division.

    Numba keeps the cache beside the source, else in the user's cache folder. Where neither can be
    written the kernel is compiled in each process. Numba watches only the file that defines a kernel, not
    those of its callees and constants, so the kernel's name gets a digest of its folder and of `reads`.
    """
    options = {"nogil": True, "error_model": "numpy", **options}

    def compiled(function: Callable[..., Any]) -> Any:
        function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename).parent, reads)
        try:
            return numba.njit(cache=True, **options)(function)
        except (RuntimeError, OSError):
            return numba.njit(**options)(function)

    return compiled if function is None else compiled(function)


@cache
def _digest(folder: Path, others: tuple[Path, ...]) -> str:
    sources = [path for path in (*sorted(folder.glob("*.py")), *others) if path.is_file()]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def inner(function: Callable[..., Any]) -> Any:
    """`jit` for a function that only kernels call. It compiles faster, and is cached within its callers."""
    return numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)


class _Notice(event.Listener):
    def __init__(self, message: str) -> None:
        self.message = message

    def on_start(self, _: Any) -> None:
        if self.message:
            print(self.message, file=sys.stderr, flush=True)
            self.message = ""

    def on_end(self, _: Any) -> None:
        """Nothing to add."""


@contextmanager
def announcing(what: str, enabled: bool | None = None) -> Iterator[None]:
    """Says once on stderr that `what` is being compiled, if it is; a cached kernel loads in silence.

    By default it speaks only on a terminal or in a notebook.
    """
    if enabled is None:
        enabled = watched()
    message = f"lazy-taylor: compiling {what}; later runs reuse the result" if enabled else ""
    with event.install_listener("numba:compile", _Notice(message)):
        yield
