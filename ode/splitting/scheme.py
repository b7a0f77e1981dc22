"""A splitting scheme: its series, order and leading error, and its steps."""

import copy
import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from itertools import count, pairwise
from typing import Any

import numpy

from taylor import CC, QQ, RR, SYMBOLIC, Series, exp, variables
from taylor.algebras.combination import Algebra
from taylor.algebras.free import WordSum
from taylor.algebras.guarded import Guarded
from taylor.algebras.lyndon import lyndon_words, positive, to_brackets
from taylor.algebras.words import require_words
from taylor.ode.splitting.ansatz import LETTERS
from taylor.ode.splitting.convergence import Convergence
from taylor.ode.splitting.recurrence import Prefixes
from taylor.ode.splitting.values import (
    alike,
    coefficient,
    is_rounded,
    listed,
    machine,
    number_field,
)
from taylor.progress import progress
from taylor.rings.exact import is_sympy

TOLERANCE = 1e-9  # published coefficients of 15 digits leave residuals of up to about 1e-11

Flow = Callable[[Any, Any], Any]
Flows = Sequence[Flow] | Mapping[str, Flow]


def check_basis(basis: str) -> None:
    """Refuses an unknown way to write a leading error."""
    if basis not in ("brackets", "words"):
        raise ValueError(f"basis must be 'brackets' or 'words', not {basis!r}")


@dataclass(frozen=True, init=False, repr=False)
class Scheme:
    """The method `exp(h b_s B) exp(h a_s A) ... exp(h b_1 B) exp(h a_1 A)`, in which `a_1` acts first.

    Parameters
    ----------
    a, b, c, *more
        One list per operator, of equal lengths. Entries may be rationals (strings such as `"7/24"`
        too), floats, complex or mpmath numbers, or SymPy expressions.

    Attributes
    ----------
    coefficients : tuple of tuples
        Those lists. The first three are also `a`, `b` and `c`, which is None for two operators.

    Examples
    --------
    >>> from taylor.ode.splitting import Scheme
    >>> Scheme(["1/2", "1/2"], [1, 0]).order()
    2
    """

    coefficients: tuple[tuple[Any, ...], ...]
    a: tuple[Any, ...]
    b: tuple[Any, ...]
    c: tuple[Any, ...] | None

    def __init__(self, a: Any, b: Any, c: Any = None, *more: Any) -> None:
        given = [a, b] if c is None and not more else [a, b, c, *more]
        if len(given) > len(LETTERS):
            raise ValueError(f"operators are named A to Z, so give {len(LETTERS)} lists at most")
        lists = tuple(
            tuple(map(coefficient, listed(v, x))) for v, x in zip(given, LETTERS.lower(), strict=False)
        )
        lengths = [len(values) for values in lists]
        if len(set(lengths)) > 1 or not lengths[0]:
            raise ValueError(
                f"the lists have lengths {lengths}, but each needs one entry for every stage; "
                "write 0 where a stage skips an operator"
            )
        values = alike([value for row in lists for value in row])
        if is_rounded(values[0]):  # an exact 0 among floats would make NumPy take them all for objects
            lists = tuple(tuple(values[i : i + lengths[0]]) for i in range(0, len(values), lengths[0]))
        self.__dict__.update(coefficients=lists, a=lists[0], b=lists[1], c=lists[2] if lists[2:] else None)

    @property
    def _alphabet(self) -> str:
        return LETTERS[: len(self.coefficients)]

    @cached_property
    def _values(self) -> list[Any]:
        """The coefficients in the order in which they act."""
        return alike([value for stage in zip(*self.coefficients, strict=True) for value in stage])

    @property
    def _letters(self) -> str:
        return self._alphabet * len(self.a)

    @cached_property
    def _h(self) -> Series:
        kinds = set(map(type, self._values))
        scalars = (
            QQ if kinds == {Fraction} else RR if kinds == {float} else CC if complex in kinds else SYMBOLIC
        )
        return variables("h", ring=Algebra(WordSum, scalars, commutative=False))

    @cached_property
    def _product(self) -> Series:
        product = self._h**0
        for letter, value in zip(self._letters, self._values, strict=True):
            if value != 0:
                product = exp(self._h * WordSum({letter: value})) * product
        return product

    @cached_property
    def series(self) -> Series:
        """The product of exponentials, as a lazy series in `h` whose coefficients are sums of words.

        Examples
        --------
        >>> from taylor.ode.splitting import Scheme
        >>> Scheme([1], [1]).series[2]
        1/2*AA + BA + 1/2*BB
        """
        return self._guarded(self._product, sum(v != 0 for v in self._values))

    def _guarded(self, series: Series, factors: int | None) -> Series:
        return Guarded(series, self._h, partial(self._require_room, factors), ahead=16)

    def _require_room(self, factors: int | None, length: int) -> None:
        """Refuse the words of that length in so many exponentials, or with None all words."""
        words = len(self.coefficients) ** length
        if factors is not None:
            words = min(words, math.comb(length + max(factors, 1) - 1, length))
        # Each partial product keeps about as many.
        require_words(words * len(self._values), length, f"this series at h**{length}, at the most,")

    @cached_property
    def local_error(self) -> Series:
        """`series` less `exp(h (A + B + ...))`.

        Examples
        --------
        >>> from taylor.ode.splitting import Scheme
        >>> Scheme([1], [1]).local_error[:3]
        [0, 0, -1/2*AB + 1/2*BA]
        """
        exact = exp(self._h * WordSum(dict.fromkeys(self._alphabet, 1)))
        return self._guarded(self._product - exact, None)

    @cached_property
    def _field(self) -> tuple[Any, list[Any]]:
        return number_field(self._values)

    def _residuals(self, length: int) -> dict[str, Any]:
        words, values = lyndon_words(self._alphabet, length), self._values
        one, export = values[0] * 0 + 1, None
        if is_sympy(values[0]):
            field, values = self._field
            one, export = field.one, field.to_sympy
        found = Prefixes(words).residuals(list(zip(self._letters, values, strict=True)), one)
        return dict(zip(words, found if export is None else map(export, found), strict=True))

    def _first_failure(self, tol: float | None) -> tuple[int, dict[str, Any]]:
        """The least length at which a condition fails, and all the residuals there."""
        if tol is None:
            tol = TOLERANCE if any(is_rounded(v) for values in self.coefficients for v in values) else 0
        elif not isinstance(tol, numbers.Real) or not 0 <= float(tol) < 1:
            raise ValueError(f"tol must be a number from 0 to below 1, not {tol!r}")

        def vanishes(residual: Any) -> bool:
            if is_sympy(residual) and (residual.free_symbols or not tol):
                return bool(residual == 0 or residual.equals(0))
            return bool(abs(residual) <= tol)

        # This ends, since a word with more runs than the scheme has factors leaves the residual -1.
        found = ((length, self._residuals(length)) for length in count(1))
        return next(pair for pair in found if not all(map(vanishes, pair[1].values())))

    def order(self, tol: float | None = None) -> int:
        """The greatest p for which the local error is O(h**(p + 1)), whatever the operators.

        Parameters
        ----------
        tol
            The largest residual of a condition that counts as zero: by default 0 for exact
            coefficients, and 1e-9 if any is a floating-point number.

        Examples
        --------
        >>> from taylor.ode.splitting import Scheme
        >>> rough = Scheme([0.6756, -0.1756, -0.1756, 0.6756], [1.3512, -1.7024, 1.3512, 0])
        >>> rough.order(), rough.order(tol=1e-3)
        (2, 4)
        """
        return self._first_failure(tol)[0] - 1

    def leading_error(self, basis: str = "brackets", *, tol: float | None = None) -> dict[str, Any]:
        """The term in `h**(order + 1)` of the local error: the coefficient of each Lyndon word's bracket.

        With `basis="words"`, the coefficient of the word itself. `tol` is as for `order`.

        Examples
        --------
        >>> from taylor.ode.splitting import CATALOGUE
        >>> CATALOGUE["strang"].leading_error()
        {'AAB': Fraction(-1, 24), 'ABB': Fraction(1, 12)}
        """
        check_basis(basis)
        length, found = self._first_failure(tol)
        found = to_brackets(found) if basis == "brackets" else found
        return {word: c / math.factorial(length) for word, c in found.items()}

    def error_norm(self, basis: str = "brackets", *, tol: float | None = None) -> float:
        """`(order + 1)!` times the Euclidean norm of `leading_error`.

        With `basis="words"` this is the norm of the residuals of the next order's conditions.

        Examples
        --------
        >>> from taylor.ode.splitting import CATALOGUE
        >>> round(CATALOGUE["yoshida4"].error_norm(), 4), round(CATALOGUE["yoshida4"].error_norm("words"), 4)
        (3.3493, 3.7163)
        """
        error = self.leading_error(basis, tol=tol)
        return math.factorial(len(next(iter(error)))) * math.hypot(*(abs(machine(c)) for c in error.values()))

    def _substeps(self, flows: Flows, h: Any) -> list[tuple[Flow, Any]]:
        if isinstance(flows, Mapping) and set(flows) == set(self._alphabet):
            flows = [flows[letter] for letter in self._alphabet]
        if not isinstance(flows, Sequence) or not all(map(callable, flows)):
            raise TypeError("flows must be a list of functions flow(y, t), one for each operator")
        if len(flows) != len(self.coefficients):
            raise ValueError(
                f"the scheme has {len(self.coefficients)} operators, but {len(flows)} flows are given"
            )
        values = self._values
        if isinstance(h, float | complex | numpy.inexact | numpy.ndarray):
            values = [machine(value) for value in values]
        return [(flows[i % len(flows)], value * h) for i, value in enumerate(values) if value != 0]

    def step(self, flows: Flows, y: Any, h: Any) -> Any:
        """The state after one step of size `h`.

        Parameters
        ----------
        flows
            One function per operator, in a list or by letter: `flow(y, t)` returns the state that `y`
            reaches in time `t` under that operator alone. It is not called for a coefficient of zero.

        Examples
        --------
        >>> from taylor.ode.splitting import CATALOGUE
        >>> drift = lambda y, t: (y[0] + t * y[1], y[1])
        >>> kick = lambda y, t: (y[0], y[1] - t * y[0])
        >>> CATALOGUE["strang"].step([drift, kick], (1.0, 0.0), 0.5)
        (0.875, -0.5)
        """
        # A whole h would make Fractions of the substeps, which NumPy takes for objects.
        return _advanced(self._substeps(flows, float(h) if isinstance(h, numbers.Integral) else h), y)

    def integrate(self, flows: Flows, y: Any, t: Any, steps: int) -> Any:
        """The state at time `t`, after that many equal steps from `y`.

        Examples
        --------
        >>> from taylor.ode.splitting import CATALOGUE
        >>> flows = [lambda y, t: (y[0] + t * y[1], y[1]), lambda y, t: (y[0], y[1] - t * y[0])]
        >>> CATALOGUE["yoshida6"].integrate(flows, (1.0, 0.0), 1.0, steps=20)[0]
        0.540302305...
        """
        substeps = self._substeps(flows, t / positive(steps, "steps"))
        with progress(steps, "stepping") as bar:
            for _ in range(steps):
                y = _advanced(substeps, y)
                bar.update(1)
        return y

    def convergence(
        self, flows: Flows, y: Any, t: float, *, steps: Sequence[int] = (8, 16, 32, 64), exact: Any = None
    ) -> Convergence:
        """The errors at time `t` for several numbers of steps, with their `slope` and `plot`.

        Without the `exact` final state, each result is compared with that of twice as many steps.

        Examples
        --------
        >>> from taylor.ode.splitting import CATALOGUE
        >>> flows = [lambda y, t: (y[0] + t * y[1], y[1]), lambda y, t: (y[0], y[1] - t * y[0])]
        >>> round(CATALOGUE["ruth3"].convergence(flows, (1.0, 0.0), 2.0).slope)
        3
        """
        counts = [positive(n, "each of steps") for n in steps] if isinstance(steps, Iterable) else []
        if len(counts) < 2 or any(m >= n for m, n in pairwise(counts)):
            raise ValueError(
                f"steps must be two or more increasing numbers, such as (8, 16, 32), not {steps!r}"
            )
        needed = {*counts, *(2 * n for n in counts if exact is None)}
        # A copy each time, since a subflow may update its argument in place.
        ends = {n: numpy.asarray(self.integrate(flows, copy.deepcopy(y), t, n)) for n in sorted(needed)}
        errors = (abs(ends[n] - (ends[2 * n] if exact is None else numpy.asarray(exact))) for n in counts)
        return Convergence(
            tuple(float(abs(t) / n) for n in counts), tuple(float(numpy.max(e)) for e in errors)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Scheme, self.coefficients

    def __repr__(self) -> str:
        lists = zip(LETTERS.lower(), self.coefficients, strict=False)
        return "Scheme({})".format(", ".join(f"{x}=[{', '.join(map(str, values))}]" for x, values in lists))


def _advanced(substeps: list[tuple[Flow, Any]], y: Any) -> Any:
    for flow, time in substeps:
        y = flow(y, time)
        if y is None:
            raise TypeError("a flow returned None; flow(y, t) must return the new state")
    return y
