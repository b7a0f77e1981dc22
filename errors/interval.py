"""An uncertain number."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb

from taylor.errors.rounding import ball, bracket, float_above
from taylor.exceptions import DomainError


@dataclass(frozen=True, init=False)
class Interval:
    """The real numbers from `lower` to `upper`, both included.

    Parameters
    ----------
    lower, upper
        Numbers of any type, or text such as "0.1" and "1/3", taken exactly. Of an `arb` ball, or of an
        irrational constant such as `pi / 2`, the outer end is taken.

    Attributes
    ----------
    lower, upper : float or Fraction
        The exact ends: a float where one has that very value.

    Examples
    --------
    >>> from taylor.errors import Interval
    >>> Interval("0.1", 2)
    Interval(lower=Fraction(1, 10), upper=2.0)
    >>> 0.1 in Interval(0, "0.1")  # the double is a little above one tenth
    False
    """

    lower: float | Fraction
    upper: float | Fraction

    def __init__(self, lower: Any, upper: Any) -> None:
        low, high = bracket(lower)[0], bracket(upper)[1]
        if low > high:
            raise DomainError(f"Interval({lower}, {upper}) is empty: give the lower end first")
        for name, end in (("lower", low), ("upper", high)):
            double = float_above(end)
            object.__setattr__(self, name, double if double == end else end)

    def __contains__(self, value: Any) -> bool:
        """Whether a number, or the whole of a ball or an interval, lies inside."""
        low, high = (value.lower, value.upper) if isinstance(value, Interval) else bracket(value)
        return bool(self.lower <= low and high <= self.upper)

    @property
    def midpoint(self) -> Fraction:
        """The exact centre.

        Examples
        --------
        >>> from taylor.errors import Interval
        >>> Interval(1, 2).midpoint
        Fraction(3, 2)
        """
        return (Fraction(self.lower) + Fraction(self.upper)) / 2

    @property
    def width(self) -> Fraction:
        """The exact distance between the ends.

        Examples
        --------
        >>> from taylor.errors import Interval
        >>> Interval("0.95", "1.05").width
        Fraction(1, 10)
        """
        return Fraction(self.upper) - Fraction(self.lower)

    def enclose(self) -> arb:
        """A ball that contains the interval, at flint's current precision.

        Examples
        --------
        >>> from taylor.errors import Interval
        >>> Interval(1, 2).enclose().contains(2)
        True
        """
        return ball(Fraction(self.lower)).union(ball(Fraction(self.upper)))
