"""The options of a flow, checked, and the orders and tolerances that follow from them."""

import math
from dataclasses import dataclass
from operator import index
from typing import Any

from taylor.exceptions import LimitError
from taylor.ode.flows.polynomials import affordable_degree
from taylor.rings.precision import checked_bits

MAX_STEPS = 1_000_000
MAX_PIECES = 4096
MOST_BITS = 800  # error bounds are doubles, and must stay well above their underflow
MOST_ORDER = 1000
_DOUBLE_DOUBLE = 2.0**-100  # the least tolerance that the kernels' own arithmetic can use


@dataclass(frozen=True)
class Options:
    """The options of `solve`, as the user gave them."""

    order: Any = None
    tol: Any = None
    bits: Any = 53
    progress: bool | None = None
    executor: Any = None
    max_steps: Any = MAX_STEPS
    max_pieces: Any = MAX_PIECES


@dataclass(frozen=True)
class Settings:
    """How to step. `slope_` is for the derivative of a step, which only multiplies errors."""

    order: int
    tolerance: float
    slope_order: int
    slope_tolerance: float
    precise: int
    degree: int  # of the polynomial in the uncertain inputs; above 1 it is a Taylor model
    reserve: int  # generators of error that each state may keep unwrapped (F4)
    bits: int
    multiprecision: bool
    max_steps: int
    max_pieces: int


def count(name: str, value: Any) -> int:
    """An option that must be a positive integer."""
    try:
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        value = index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r}") from None
    if value < 1:
        raise ValueError(f"{name} must be at least 1, not {value}")
    return value


def working_bits(bits: Any, tol: Any) -> int:
    """The precision for constants and initial values, once `bits` and `tol` are found valid."""
    bits = checked_bits(bits)
    if tol is not None:
        if isinstance(tol, str | bytes) or not hasattr(tol, "__float__"):
            raise TypeError(f"tol must be a number such as 1e-12, not {tol!r}")
        if not 0 < tol < 1:
            raise ValueError(f"tol is the relative error of one step, between 0 and 1, not {tol}")
        bits = max(bits, -math.frexp(max(float(tol), 1e-300))[1] - 13)
    if bits > MOST_BITS:
        raise LimitError(f"a flow works to at most {MOST_BITS} bits (tol=1e-244), and this asks for {bits}")
    return max(bits, 96) + 32


def choose(options: Options, spreads: list[float]) -> Settings:
    """The settings for a problem whose uncertain inputs have these relative radii."""
    tol, bits = options.tol, options.bits
    order = None if options.order is None else count("order", options.order)
    if order is not None and order > MOST_ORDER:
        raise LimitError(f"a flow's order is at most {MOST_ORDER:,}, not {order:,}; leave it to the default")
    if tol is not None:
        tolerance = float(tol)
    else:
        tolerance = min(2.0 ** -(bits + 13), 1e-6)
        if bits <= 53:
            tolerance = max(tolerance, 1e-8 * min(spreads, default=0.0))
        if order is not None:
            tolerance = max(tolerance, 0.02 ** (order + 1))
    digits = -math.log10(tolerance)
    # Ball arithmetic overestimates a wide set more with every order, so wide sets take short steps.
    wide = max(spreads, default=0.0) > 1e-4
    order = order or math.ceil((0.65 if wide else 1.25) * digits) + 1
    modelled = max(spreads, default=0.0) > 1e-7 and bits <= 53 and tolerance >= _DOUBLE_DOUBLE
    slope_digits = min(digits, 10.0)
    return Settings(
        order=order,
        tolerance=tolerance,
        slope_order=min(order, math.ceil(order * slope_digits / digits) + 3),
        slope_tolerance=10.0**-slope_digits,
        precise=max(0, min(order + 2, 40, round(order * (1 - 16 / digits)) + 3)) if digits > 13 else 0,
        degree=min(order, affordable_degree(len(spreads))) if modelled else 1,
        reserve=8 if spreads else 0,
        bits=working_bits(bits, tol),
        multiprecision=tolerance < _DOUBLE_DOUBLE,
        max_steps=count("max_steps", options.max_steps),
        max_pieces=count("max_pieces", options.max_pieces),
    )
