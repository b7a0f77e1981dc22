"""The options of a flow, checked, and the orders and tolerances that follow from them."""

import math
from dataclasses import dataclass
from operator import index
from typing import Any

from taylor.exceptions import LimitError
from taylor.ode.distributed.workers import check_executor
from taylor.ode.flows.polynomials import affordable_degree
from taylor.rings.precision import checked_bits

MAX_STEPS = 1_000_000
MAX_PIECES = 4096
MOST_BITS = 800  # error bounds are doubles, and must stay well above their underflow
MOST_ORDER = 1000
_DOUBLE_DOUBLE = 2.0**-100  # the least tolerance that the kernels' own arithmetic can use


@dataclass(frozen=True)
class Options:
    """The options of `solve`. Making one checks them."""

    order: Any = None
    tol: Any = None
    bits: Any = 53
    progress: bool | None = None
    executor: Any = None
    max_steps: Any = MAX_STEPS
    max_pieces: Any = MAX_PIECES

    def __post_init__(self) -> None:
        check_executor(self.executor)
        object.__setattr__(self, "bits", checked_bits(self.bits))
        for name in ("max_steps", "max_pieces", *(() if self.order is None else ("order",))):
            object.__setattr__(self, name, count(name, getattr(self, name)))
        if self.order is not None and self.order > MOST_ORDER:
            raise LimitError(f"a flow's order is at most {MOST_ORDER:,}, not {self.order:,}; use the default")
        if self.tol is not None:
            if not hasattr(self.tol, "__float__"):
                raise TypeError(f"tol must be a number such as 1e-12, not {self.tol!r}")
            if not 0 < self.tol < 1:
                raise ValueError(f"tol is the relative error of one step, between 0 and 1, not {self.tol}")
        if self.bits > MOST_BITS or (self.tol is not None and self.tol < 1e-245):
            raise LimitError(f"a flow works to at most bits={MOST_BITS} and tol=1e-245; ask for less")

    @property
    def working_bits(self) -> int:
        """The precision for constants, initial values and Arb's part of a step."""
        return max(self.bits, 96, 0 if self.tol is None else -math.frexp(float(self.tol))[1]) + 32

    def degree(self, spreads: list[float]) -> int:
        """The degree in uncertain inputs of these relative radii. Taylor models work in plain doubles."""
        if max(spreads, default=0.0) <= 1e-7 or self.bits > 53 or (self.tol or 1) < _DOUBLE_DOUBLE:
            return 1
        return min(affordable_degree(len(spreads)), self.order or MOST_ORDER)


@dataclass(frozen=True)
class Settings:
    """How to step."""

    order: int
    tolerance: float
    precise: int
    least_slope_digits: float
    degree: int  # of the polynomial in the uncertain inputs; above 1 it is a Taylor model
    reserve: int  # generators of error that each state may keep unwrapped (F4)
    bits: int
    max_steps: int
    max_pieces: int

    @property
    def multiprecision(self) -> bool:
        """Whether Arb computes the centres."""
        return self.tolerance < _DOUBLE_DOUBLE

    def slope(self, steps: int) -> tuple[int, float]:
        """The order and tolerance for the derivative of a step, in a chain of so many.

        It only multiplies errors, but under shear a relative error e in it grows as exp(steps sqrt(e)).
        """
        digits = -math.log10(self.tolerance)
        wanted = min(digits, 13.0, max(self.least_slope_digits, 6 + 3.5 * math.log10(1 + steps / 100)))
        order = self.order if self.least_slope_digits > 12 else math.ceil(self.order * wanted / digits) + 3
        return min(self.order, order), 10.0**-wanted


def count(name: str, value: Any) -> int:
    """An option that must be a positive integer."""
    try:
        value = int(value) if isinstance(value, float) and value.is_integer() else index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r}") from None
    if value < 1:
        raise ValueError(f"{name} must be at least 1, not {value}")
    return value


def choose(options: Options, spreads: list[float], steady: bool) -> Settings:
    """The settings for uncertain inputs of these relative radii, and a field that may be linear."""
    order = options.order
    if options.tol is not None:
        tolerance = float(options.tol)
    else:
        tolerance = min(2.0 ** -(options.bits + 13), 1e-6)
        if options.bits <= 53 and not steady:
            tolerance = max(tolerance, 1e-8 * min(spreads, default=0.0))
        if order is not None:
            tolerance = max(tolerance, 0.02 ** (order + 1))
    digits = -math.log10(tolerance)
    # A linear step costs no convolution. Ball arithmetic overestimates a wide set more with every order.
    per_digit = 1.7 if steady else 0.65 if max(spreads, default=0.0) > 1e-4 else 1.5 if digits < 25 else 1.25
    order = order or math.ceil(per_digit * digits) + 1
    # Past this order the terms of a step are so small that doubles hold them to the tolerance.
    precise = round(order * (1 - 16 / digits)) + (9 if steady else 3) if digits > 13 else 0
    return Settings(
        order=order,
        tolerance=tolerance,
        precise=max(0, min(order + 2, 48, precise)),
        least_slope_digits=13.0 if steady else 10.0 if spreads else 0.0,
        degree=1 if steady else min(order, options.degree(spreads)),
        reserve=8 if spreads else 0,
        bits=options.working_bits,
        max_steps=options.max_steps,
        max_pieces=options.max_pieces,
    )
