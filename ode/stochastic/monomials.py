"""The compact form of a Picard iterate in the objects Q, and its monomials.

A monomial is a tree `(j, *factors)`: the product of its factors, which are monomials, integrated against
the object Q of component j whose powers count the factors from each component.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from itertools import groupby
from typing import Any

from taylor import monomials as exponents
from taylor.algebras.combination import Combination
from taylor.algebras.printing import Typeset
from taylor.algebras.shuffles import shuffle_sum
from taylor.coefficients import natural
from taylor.exceptions import LimitError
from taylor.limits import require
from taylor.ode.stochastic.integrals import Word
from taylor.ode.stochastic.model import Index, Iterate

Monomial = tuple[Any, ...]

_DEEPEST = 100  # Python compares and pickles nested tuples by recursion


def index_of(monomial: Monomial, dimension: int) -> Index:
    """The object Q that a monomial is an integral against."""
    counts = Counter(factor[0] for factor in monomial[1:])
    return monomial[0], tuple(counts[j] for j in range(dimension))


def size(monomial: Monomial) -> int:
    """The objects Q in a monomial, which is the length of each of its words."""
    return 1 + sum(map(size, monomial[1:]))


def checked_size(monomial: Any, dimension: int) -> int:
    """The size of what a user gives as a monomial."""
    if not (isinstance(monomial, tuple) and monomial and monomial[0] in range(dimension)):
        raise TypeError(
            f"a monomial is a tuple (component, *factors) with a component below {dimension}, as "
            f"CompactForm.monomials lists them, not {monomial!r}"
        )
    return 1 + sum(checked_size(factor, dimension) for factor in monomial[1:])


def expand(
    indices: Collection[Index], dimension: int, iterations: int, max_length: int | None = None
) -> list[dict[Monomial, int]]:
    """The monomials of each component with their multiplicities, in the objects that have those indices."""
    if iterations > _DEEPEST:
        raise LimitError(
            f"monomials nest at most {_DEEPEST} deep, not {iterations}; take fewer iterations or a max_length"
        )
    room = math.inf if max_length is None else max_length - 1
    counts: list[Counter[int]] = [Counter() for _ in range(dimension)]
    for r in range(1, iterations + 1):
        earlier, counts = counts, [Counter() for _ in range(dimension)]
        for j, powers in indices:
            # Without a greatest length the sizes do not matter, and all count as 0.
            counts[j].update(
                {used + (room < math.inf): n for used, n in _count(earlier, powers, room).items()}
            )
        total = sum(count.total() for count in counts)
        require("terms", total, f"listing the monomials of iterate {r}")
        require("memory", 1000 * total, f"listing the monomials of iterate {r}")
    # Each pool has (size, monomial, multiplicity), smallest first.
    pools: list[list[tuple[int, Monomial, int]]] = [[] for _ in range(dimension)]
    for _ in range(iterations):
        before, pools = pools, [[] for _ in range(dimension)]
        for j, powers in indices:
            for used, factors, weight in _products(before, powers, room):
                pools[j].append((used + 1, (j, *sorted(factors)), weight))
        for pool in pools:
            pool.sort()
    return [{monomial: weight for _, monomial, weight in pool} for pool in pools]


def _count(pools: Sequence[Counter[int]], powers: Sequence[int], room: float) -> Counter[int]:
    """How many products of each size `_products` gives, from the monomials of each size in the pools."""
    totals = Counter({0: 1})
    for pool, power in zip(pools, powers, strict=True):
        ways = Counter({(0, used): count for used, count in totals.items()})
        for length, kinds in pool.items():
            for (taken, used), count in list(ways.items()):
                for k in range(1, power - taken + 1):
                    if used + k * length <= room:
                        ways[taken + k, used + k * length] += count * math.comb(kinds + k - 1, k)
        totals = Counter({used: count for (taken, used), count in ways.items() if taken == power})
    return totals


def _products(
    pools: Sequence[list[Any]], powers: Sequence[int], room: float
) -> Iterator[tuple[int, Any, int]]:
    """The size, factors and multiplicity of each term of the product of the powers of the pools."""
    slots = [j for j, power in enumerate(powers) for _ in range(power)]
    # `start` is the entry that the last factor was, and `repeats` how often it has been taken.
    stack: list[tuple[int, Any, int, int, int]] = [(0, (), math.prod(map(math.factorial, powers)), 0, 0)]
    while stack:
        used, factors, weight, start, repeats = stack.pop()
        if len(factors) == len(slots):
            yield used, factors, weight
            continue
        j = slots[len(factors)]
        if factors and factors[-1][0] != j:
            start = repeats = 0
        for position in range(start, len(pools[j])):
            length, monomial, multiplicity = pools[j][position]
            if used + length > room:
                break
            times = repeats + 1 if position == start else 1
            stack.append(
                (used + length, (*factors, monomial), weight * multiplicity // times, position, times)
            )


def instantiate(iterate: Iterate, batch: Sequence[tuple[Monomial, int]]) -> Iterator[tuple[Word, Any]]:
    """The terms of monomials with multiplicities: each Q becomes its drivers, and each product a shuffle."""
    known: dict[Monomial, dict[Word, Any]] = {}

    def value(monomial: Monomial) -> dict[Word, Any]:
        for factor in monomial[1:]:
            if factor not in known:
                known[factor] = value(factor)
        factors = [known[factor] for factor in monomial[1:]] or [{(): iterate.parameters.one}]
        integrand = reduce(lambda a, b: shuffle_sum([(a, b)]), factors)
        drivers = iterate.objects.get(index_of(monomial, iterate.dimension), {})
        return {(*word, letter): c * q for letter, q in drivers.items() for word, c in integrand.items()}

    for monomial, multiplicity in batch:
        for word, c in value(monomial).items():
            yield word, c * multiplicity


def _object(index: Index, latex: bool) -> str:
    j, powers = index
    inside = ",".join(map(str, powers))
    if latex:
        return f"Q^{{{inside}}}" + (f"_{{{j}}}" if len(powers) > 1 else "")
    return f"Q{j}[{inside}]" if len(powers) > 1 else f"Q{inside}"


def _integral(factors: Sequence[tuple[str, int]], driver: str, latex: bool) -> str:
    powers = (name if k == 1 else f"{{{name}}}^{{{k}}}" if latex else f"{name}**{k}" for name, k in factors)
    integrand = (r"\," if latex else "*").join(powers)
    return (
        (rf"{integrand} \triangleright {driver}" if latex else f"{integrand} |> {driver}")
        if factors
        else driver
    )


def _written(dimension: int, latex: bool, monomial: Monomial) -> str:
    factors = [(_written(dimension, latex, f), len(list(run))) for f, run in groupby(monomial[1:])]
    text = _integral(factors, _object(index_of(monomial, dimension), latex), latex)
    return f"({text})" if factors else text


class MonomialSum(Combination):
    """Monomials in the objects Q with their multiplicities. `|>` prints the half-shuffle."""

    __slots__ = ("_dimension",)

    def __init__(self, terms: Any, dimension: int) -> None:
        super().__init__(terms)
        self._dimension = dimension

    def _with(self, terms: Any) -> "MonomialSum":
        return MonomialSum(terms, self._dimension)

    def _times(self, other: Any) -> Any:
        raise TypeError("monomials in the objects Q do not multiply; apply SDE.instantiate to them first")

    @staticmethod
    def _order(basis: Monomial) -> Any:
        return size(basis), basis

    def _name(self, basis: Monomial, latex: bool) -> str:
        return _written(self._dimension, latex, basis)


@dataclass(frozen=True)
class CompactForm(Typeset):
    """The Picard iterates of every equation whose fields are polynomials of at most that degree.

    The form is written in placeholders: the objects Q, which `SDE.objects` gives for one equation, and
    the half-shuffle, printed `|>`. It does not depend on the number of drivers.

    Examples
    --------
    >>> from taylor.ode.stochastic import CompactForm
    >>> print(CompactForm(iterations=2, degree=2))
    Y1 = Q0
    Y2 = Q0 + Y1 |> Q1 + Y1**2 |> Q2
    """

    iterations: int
    degree: int
    dimension: int = 1

    def __post_init__(self) -> None:
        natural(self.iterations, "iterations")
        if natural(self.dimension, "dimension") == 0:
            raise ValueError("dimension must be at least 1, not 0")
        objects = self.dimension * exponents.count(self.dimension, natural(self.degree, "degree"))
        require("terms", objects * self.iterations, "this compact form")

    def _powers(self) -> list[tuple[int, ...]]:
        return [powers for k in range(self.degree + 1) for powers in exponents.block(self.dimension, k)]

    def monomials(self, max_length: int | None = None) -> Any:
        """The last iterate multiplied out, as a sum that maps each monomial to its multiplicity.

        A monomial is a nested tuple `(component, *factors)`, for `SDE.instantiate`. With `max_length`,
        only those of at most that many objects are kept. In several dimensions the result is a tuple.

        Examples
        --------
        >>> from taylor.ode.stochastic import CompactForm
        >>> CompactForm(iterations=3, degree=2).monomials(max_length=3)
        Q0 + (Q0 |> Q1) + (Q0**2 |> Q2) + ((Q0 |> Q1) |> Q1)
        """
        iterations = self.iterations
        if max_length is not None:
            iterations = min(iterations, natural(max_length, "max_length"))
        indices = [(j, powers) for j in range(self.dimension) for powers in self._powers()]
        found = expand(indices, self.dimension, iterations, max_length)
        sums = tuple(MonomialSum(terms, self.dimension) for terms in found)
        return sums if self.dimension > 1 else sums[0]

    def _lines(self, latex: bool) -> Iterator[tuple[str, str]]:
        def name(r: int, j: int) -> str:
            if self.dimension == 1:
                return f"Y({r})" if latex else f"Y{r}"
            return f"Y_{{{j}}}({r})" if latex else f"Y{r}[{j}]"

        def term(r: int, j: int, powers: tuple[int, ...]) -> str:
            factors = [(name(r - 1, c), k) for c, k in enumerate(powers) if k]
            return _integral(factors, _object((j, powers), latex), latex)

        for r in range(1, self.iterations + 1):
            for j in range(self.dimension):
                yield name(r, j), " + ".join(map(partial(term, r, j), self._powers()[: None if r > 1 else 1]))

    def __str__(self) -> str:
        return "\n".join(f"{left} = {right}" for left, right in self._lines(latex=False)) or "Y0 = 0"

    def latex(self) -> str:
        r"""The form in LaTeX, one iterate a line.

        Examples
        --------
        >>> from taylor.ode.stochastic import CompactForm
        >>> print(CompactForm(iterations=1, degree=2).latex())
        \begin{aligned}Y(1) &= Q^{0}\end{aligned}
        """
        lines = r" \\ ".join(f"{left} &= {right}" for left, right in self._lines(latex=True))
        return rf"\begin{{aligned}}{lines}\end{{aligned}}"
