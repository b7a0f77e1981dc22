"""Linear combinations of iterated integrals, and the shuffle ring that they form."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import reduce
from typing import Any, Self

import numpy

from taylor.algebras.combination import Algebra, ExactCombination, Terms
from taylor.algebras.expressions import expression, rational
from taylor.algebras.parameters import Parameters
from taylor.algebras.shuffles import shuffle_sum
from taylor.coefficients import natural
from taylor.exceptions import DomainError
from taylor.limits import require
from taylor.ode.distributed.table import Codec, Table
from taylor.ode.stochastic import storage
from taylor.ode.stochastic.integrals import Word, as_word, averaged, mean
from taylor.ode.stochastic.paths import as_path, iterated_integrals
from taylor.plotting import axes
from taylor.progress import progress
from taylor.rings.symbolic import SYMBOLIC

_BATCH = 50_000  # coefficients that reading a store in order holds at once
_SEGMENTS = 2**13  # of a batch of paths, integrated at once: their arrays fit the cache


class Expansion(ExactCombination):
    """An immutable sum of coefficients times Stratonovich iterated integrals `J`.

    `len(e)` counts the words that occur and `e[word]` is a coefficient, as a SymPy expression; it is 0
    for any other word. Iteration gives the words, shortest first. `+`, `-`, `*` and `**` are those of the
    random variables, so the product is the shuffle.

    Parameters
    ----------
    terms
        A mapping from word to number or SymPy expression.

    Examples
    --------
    >>> from taylor.ode.stochastic import Expansion
    >>> w = Expansion({(1,): 1})
    >>> (1 + w) ** 2
    1 + 2*J(1) + 2*J(1,1)
    """

    __slots__ = ()

    def __init__(self, terms: Terms | Iterable[tuple[Any, Any]] = ()) -> None:
        pairs = terms.items() if isinstance(terms, Mapping | Expansion) else terms
        super().__init__((as_word(word), c) for word, c in pairs)

    @classmethod
    def open(cls, store: str | os.PathLike[str]) -> Any:
        """The expansion that `SDE.picard` wrote to a folder; for a system, a tuple of them.

        Length, look-up, `expectation` and `evaluate` read one shard at a time. Arithmetic loads it all.

        Examples
        --------
        >>> import tempfile
        >>> from taylor.ode.stochastic import SDE, Expansion
        >>> sde = SDE(lambda y: -y, lambda y: 1, 0, calculus="ito")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = sde.picard(2, store=folder)
        ...     print(Expansion.open(folder))
        J(1) - J(1,0)
        """
        parameters, tables, system = storage.read(store)
        expansions = tuple(cls._reading(parameters, table) for table in tables)
        return expansions if system else expansions[0]

    @classmethod
    def _reading(cls, parameters: Parameters, terms: Terms) -> Self:
        """The expansion over terms that are reduced and not zero, which it neither copies nor reads."""
        new = cls.__new__(cls)
        new._parameters, new._terms = parameters, terms
        return new

    def _name(self, basis: Word, latex: bool) -> str:
        letters = ",".join(map(str, basis))
        return f"J_{{{letters}}}" if latex else f"J({letters})"

    def _times(self, other: Self) -> Terms:
        return shuffle_sum([(self._terms, other._terms)])

    def __pow__(self, exponent: int) -> Self:
        if isinstance(exponent, int) and len({letter for word in self._terms for letter in word}) > 1:
            # With two letters, each further factor at least doubles the ways to interleave them.
            require(
                "terms", 2 ** min(exponent - 1, 200), f"an expansion to the power {exponent}, by estimate,"
            )
        return super().__pow__(exponent)

    def _parts(self, label: str, wanted: Callable[[Word], Any] = lambda word: True) -> Iterator[Terms]:
        """The terms, a shard at a time. Those of a shard that are not `wanted` are never decoded."""
        table = self._terms
        if not isinstance(table, Table):
            yield table
            return
        undecoded = Table(table.parts, Codec())
        with progress(len(table.parts), label) as bar:
            for index in range(len(table.parts)):
                yield {w: table.codec.decode(data) for w, data in undecoded.partition(index) if wanted(w)}
                bar.update()

    def __getitem__(self, word: Iterable[int]) -> Any:
        return super().__getitem__(as_word(word))

    def __contains__(self, word: Iterable[int]) -> bool:
        return as_word(word) in self._terms

    def _looked_up(self, bases: Sequence[Word]) -> Iterator[tuple[Word, Any]]:
        for start in range(0, len(bases), _BATCH):
            batch = bases[start : start + _BATCH]
            # Sorted by their endings, the words of one shard are looked up together.
            found = {word: self._terms[word] for word in sorted(batch, key=lambda word: word[::-1])}
            yield from ((word, self._export(found[word])) for word in batch)

    def expectation(self, t: Any, *, drivers: Mapping[int, Any] | None = None) -> Any:
        """The mean at time `t`, as a SymPy expression.

        The mean of a Picard iterate is not a Taylor polynomial of the solution's mean: after r
        iterations it is only sure to be right through `t**(r // 2)`. Use `SDE.moment` for that.

        Parameters
        ----------
        drivers
            Letters that are not Brownian motions, each with its path as an expression in the symbol `t`.

        Examples
        --------
        >>> import sympy
        >>> from taylor.ode.stochastic import Expansion
        >>> t = sympy.Symbol("t")
        >>> e = Expansion({(0,): 3, (1, 1): 2})
        >>> e.expectation(t), e.expectation(t, drivers={1: t**2})
        (4*t, t**4 + 3*t)
        """
        parts = self._parts("averaging", lambda word: averaged(word, drivers or ()))
        terms = (term for part in parts for term in part.items())
        return mean(terms, lambda c: self._export(self._parameters.reduce(c)), t, drivers)

    def evaluate(self, path: Any) -> Any:
        """The value on the piecewise linear path through the rows of `path`, from its first to its last.

        Parameters
        ----------
        path
            Of shape `(points, 1 + n)`, with time in column 0; or `(paths, points, 1 + n)`.

        Returns
        -------
        float, numpy.ndarray or sympy.Expr
            An array for several paths. With symbols in the coefficients, an expression in them.

        Examples
        --------
        >>> from taylor.ode.stochastic import Expansion
        >>> area = Expansion({(1, 0): 1})
        >>> area.evaluate([[0, 0], [1, 1], [2, 0]])
        1.0
        """
        points = as_path(path)
        if points.ndim == 3:
            return self._along(points, slice(-1, None))[:, 0]
        if not any(atom.free_symbols for atom in self._parameters.atoms):
            return self._along(points[None], slice(-1, None)).item()
        total = self._parameters.zero
        for part in self._parts("evaluating"):
            for word, values in iterated_integrals(part, points):
                total = total + part[word] * rational(values[-1])
        value = self._export(total).evalf()
        return value if value.free_symbols else _number(value)

    def trajectory(self, path: Any) -> numpy.ndarray:
        """The values of `evaluate` at every point of the path, or of each path.

        Examples
        --------
        >>> from taylor.ode.stochastic import Expansion
        >>> Expansion({(1, 0): 1}).trajectory([[0, 0], [1, 1], [2, 0]])
        array([0. , 0.5, 1. ])
        """
        points = as_path(path)
        return self._along(points, slice(None)) if points.ndim == 3 else self.trajectory(points[None])[0]

    def _along(self, points: numpy.ndarray, kept: slice) -> numpy.ndarray:
        # Coefficients are summed at 40 digits before they are rounded, since their terms may cancel.
        values = [atom if atom.free_symbols else atom.evalf(40) for atom in self._parameters.atoms]
        target = Parameters.of(values)
        images = [target.convert(value) for value in values]
        total = numpy.zeros(points[:, kept, 0].shape)
        size = max(1, _SEGMENTS // points.shape[1])
        for part in self._parts("evaluating"):
            exact = {w: self._parameters.substitute(c, images, target) for w, c in part.items()}
            numbers = {w: _number(target.to_sympy(c)) if target.atoms else float(c) for w, c in exact.items()}
            if complex in map(type, numbers.values()):
                total = total.astype(complex)
            with progress(len(part) * len(points), "integrating") as bar:
                for start in range(0, len(points), size):
                    for word, integral in iterated_integrals(part, points[start : start + size]):
                        total[start : start + size] += numbers[word] * integral[:, kept]
                        bar.update(len(integral))
        return total

    def plot(self, path: Any, ax: Any = None, **style: Any) -> Any:
        """Draw the `trajectory` along a path, or along each of several, against time. Returns the axes.

        Examples
        --------
        >>> from taylor.ode.stochastic import Expansion, brownian_path
        >>> Expansion({(1, 1): 2}).plot(brownian_path(1, 100, seed=0)).get_xlabel()
        't'
        """
        points = as_path(path)
        values = self.trajectory(points)
        ax = axes(ax)
        ax.plot(points[..., 0].T, values.T, **style)
        ax.set(xlabel="t", ylabel=ax.get_ylabel() or "value of the expansion")
        return ax

    def subs(self, values: Mapping[Any, Any]) -> Self:
        """The expansion with numbers or expressions in place of symbols, all at once.

        Examples
        --------
        >>> import sympy
        >>> from taylor.ode.stochastic import Expansion
        >>> a = sympy.Symbol("a")
        >>> Expansion({(0,): a**2, (1,): a - 3}).subs({a: 3})
        9*J(0)
        """
        if not isinstance(values, Mapping) or not all(getattr(key, "is_Symbol", False) for key in values):
            raise TypeError(f"subs takes a mapping from SymPy symbols to values, not {values!r}")
        exact = {symbol: expression(value) for symbol, value in values.items()}
        used = {atom for c in self._terms.values() for atom in self._parameters.occurring(c)}
        replaced = [atom.xreplace(exact) if atom in used else 0 for atom in self._parameters.atoms]
        target = Parameters.of(replaced)
        images = [target.convert(value) for value in replaced]
        substitute = self._parameters.substitute
        return self._over(target, ((w, substitute(c, images, target)) for w, c in self._terms.items()))

    def truncate(self, max_length: int) -> Self:
        """The terms whose words have at most `max_length` letters.

        Examples
        --------
        >>> from taylor.ode.stochastic import Expansion
        >>> Expansion({(0,): 1, (0, 1): 1}).truncate(1)
        J(0)
        """
        length = natural(max_length, "max_length")
        return self._with((word, c) for word, c in self._terms.items() if len(word) <= length)

    def shuffle(self, other: "Expansion", *, max_length: int | None = None) -> Self:
        """The product `self * other`, without making the words past `max_length`.

        Examples
        --------
        >>> from taylor.ode.stochastic import Expansion
        >>> e = Expansion({(): 1, (1,): 1})
        >>> e.shuffle(e, max_length=1)
        1 + 2*J(1)
        """
        left, right = self._with_operand(other)
        length = None if max_length is None else natural(max_length, "max_length")
        return left._with(shuffle_sum([(left._terms, right._terms)], length))

    def integrate(self, driver: "int | Expansion") -> Self:
        """The integral against a letter, which appends it, or against an expansion: the half-shuffle.

        Examples
        --------
        >>> from taylor.ode.stochastic import Expansion
        >>> w = Expansion({(1,): 1})
        >>> w.integrate(0), w.integrate(Expansion({(2, 3): 1}))
        (J(1,0), J(1,2,3) + J(2,1,3))
        """
        if not isinstance(driver, Expansion):
            letter = natural(driver, "a letter")
            return self._reading(self._parameters, {(*word, letter): c for word, c in self._terms.items()})
        left, right = self._with_operand(driver)
        slopes: dict[int, dict[Word, Any]] = {}
        for word, c in right._terms.items():
            if word:
                slopes.setdefault(word[-1], {})[word[:-1]] = c
        parts = ((left * left._with(slope)).integrate(letter) for letter, slope in slopes.items())
        return sum(parts, left._with({}))

    def _with_operand(self, other: Any) -> tuple[Self, Self]:
        pair = self._aligned(other)
        if pair is None:
            raise TypeError(f"expected an Expansion or a number, not {other!r}")
        return pair


def _number(value: Any) -> float | complex:
    if value.free_symbols:
        names = ", ".join(sorted(map(str, value.free_symbols)))
        raise DomainError(f"the coefficients hold the symbols {names}; give them values with subs first")
    number = complex(value)
    return number if number.imag else number.real


class ShuffleRing(Algebra):
    """Expansions as the coefficients of a series."""

    def dot(self, left: Sequence[Any], right: Sequence[Any]) -> Any:
        # One sweep serves all the products of a convolution.
        pairs = [(a, b) for a, b in zip(left, right, strict=True) if a._terms and b._terms]
        parameters = reduce(Parameters.join, (e._parameters for pair in pairs for e in pair), Parameters())
        terms = shuffle_sum((a._within(parameters)._terms, b._within(parameters)._terms) for a, b in pairs)
        return Expansion._over(parameters, terms)

    def scale(self, a: Any, numerator: int, denominator: int) -> Any:
        factor = rational(numerator) / denominator
        return a._with((word, c * factor) for word, c in a._terms.items())

    def __repr__(self) -> str:
        return "the shuffle ring"


SHUFFLES = ShuffleRing(Expansion, SYMBOLIC)
