"""What a coefficient ring provides."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from fractions import Fraction
from functools import cached_property
from typing import Any

from taylor.exceptions import DomainError
from taylor.rings.pointwise import RECIPROCAL, Pointwise


class Ring(ABC):
    """The protocol of a coefficient ring: subclass it and write `convert`.

    The other methods default to the elements' own `+`, `*`, `/` and `==`. Integrals and functions divide
    by integers. Two rings are the same when they compare equal, and a ring must be hashable.

    Attributes
    ----------
    commutative : bool
        Set it to False where `a * b != b * a`. Functions then go by their power series, which needs
        `scalars` and `scalar_part`.
    scalars : Ring or None
        For an algebra, the commutative ring in which functions of a constant term are evaluated.

    Examples
    --------
    >>> from fractions import Fraction
    >>> from taylor import Ring, exp, variables
    >>> class Fractions(Ring):
    ...     def convert(self, value):
    ...         return Fraction(value)
    >>> exp(variables("x", ring=Fractions()))[3]
    Fraction(1, 6)
    """

    commutative: bool = True
    scalars: "Ring | None" = None
    polynomials: Any = None  # FLINT's polynomial type over the ring, for fast products of long series

    @abstractmethod
    def convert(self, value: Any) -> Any:
        """The element for a `Fraction`, or for any other constant that a definition holds.

        Raise `DomainError` for a value that the ring cannot hold.
        """

    def export(self, element: Any) -> Any:
        """The element as users read it."""
        return element

    @cached_property
    def zero(self) -> Any:
        """The neutral element of `add`."""
        return self.convert(Fraction(0))

    @cached_property
    def one(self) -> Any:
        """The neutral element of `multiply`."""
        return self.convert(Fraction(1))

    def is_zero(self, element: Any) -> bool:
        """Whether the element is certainly zero."""
        return bool(element == self.zero)

    def add(self, a: Any, b: Any) -> Any:
        """`a + b`."""
        return a + b

    def multiply(self, a: Any, b: Any) -> Any:
        """`a * b`, in that order."""
        return a * b

    def scale(self, a: Any, numerator: int, denominator: int) -> Any:
        """`a` times a rational number."""
        return self.multiply(a, self.convert(Fraction(numerator, denominator)))

    def dot(self, left: Sequence[Any], right: Sequence[Any]) -> Any:
        """The sum of the products of corresponding elements."""
        total = self.zero
        for a, b in zip(left, right, strict=True):
            total = self.add(total, self.multiply(a, b))
        return total

    def scalar_part(self, element: Any) -> Any:
        """The element of `scalars` of which `element` is the image; `DomainError` if there is none."""
        raise DomainError(f"{self!r} cannot tell whether {element} is a scalar; give it a scalar_part method")

    def evaluate(self, function: Pointwise, arguments: Sequence[Any]) -> Any:
        """A function's value at a point where it is analytic, else `DomainError`."""
        if self.scalars is not None:
            with self.scalars.context():
                value = self.scalars.evaluate(function, [self.scalar_part(a) for a in arguments])
                return self.convert(self.scalars.export(value))
        if function is RECIPROCAL:
            if self.is_zero(arguments[0]):
                raise function.not_analytic([0])
            return self.one / arguments[0]
        # A bare ring knows the rational values at 0 and 1, such as exp(0) and log(1).
        points = [Fraction(0 if self.is_zero(a) else 1) for a in arguments]
        if all(self.convert(p) == a for p, a in zip(points, arguments, strict=True)):
            rational = function.rational_value(points)
            if rational is not None:
                return self.convert(rational)
        raise DomainError(
            f"{self!r} cannot compute {function.name} of {', '.join(map(str, arguments))}; "
            "override its evaluate method"
        )

    def contains(self, other: "Ring") -> bool:
        """Whether series over `other` may be read over this ring. Every ring contains QQ already."""
        return False

    def context(self) -> AbstractContextManager[Any]:
        """Entered around all arithmetic, for rings whose library keeps a working precision."""
        return nullcontext()

    def __repr__(self) -> str:
        return type(self).__name__
