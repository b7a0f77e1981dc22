"""The proofs assume IEEE round-to-nearest with gradual underflow (R1), which other libraries may change."""

import ctypes
import ctypes.util
import sys
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

from taylor.exceptions import CertificationError

P = ParamSpec("P")
T = TypeVar("T")

_TO_NEAREST = 0  # FE_TONEAREST


def _is_standard(one: float = 1.0, small: float = 2.0**-60, least: float = sys.float_info.min) -> bool:
    """The numbers are arguments so that Python cannot compute these sums ahead of time."""
    return one + small == one and one - small == one and (least / 4) * 4 == least


@cache
def c_library() -> Any:
    """The library with `fegetround` and `fesetround`."""
    return ctypes.CDLL("ucrtbase" if sys.platform == "win32" else ctypes.util.find_library("m"))


def to_nearest(function: Callable[P, T]) -> Callable[P, T]:
    """Runs the function in round-to-nearest, and gives the caller's mode back. CAPD leaves it upward."""

    @wraps(function)
    def guarded(*args: P.args, **options: P.kwargs) -> T:
        if _is_standard():
            return function(*args, **options)
        library = c_library()
        mode = library.fegetround()
        try:
            library.fesetround(_TO_NEAREST)
            if not _is_standard():
                raise CertificationError(
                    "this process flushes subnormal numbers to zero, so no rounding error can be proved; "
                    "a library built with -ffast-math does that when it is loaded"
                )
            return function(*args, **options)
        finally:
            library.fesetround(mode)

    return guarded
