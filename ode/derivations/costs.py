"""What simplifying on trees saves, and how the work divides by level and by monomial."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from taylor.algebras.combination import terms_of
from taylor.algebras.grafting import ROOT, degree
from taylor.algebras.lyndon import positive
from taylor.limits import require
from taylor.ode.derivations.levels import Growth, Level, require_trees, step
from taylor.ode.derivations.phi import trees
from taylor.ode.derivations.symbols import as_operator


@dataclass(frozen=True)
class Cost:
    """Operations counted by Grossman and Larson's model, for l monomials of degree m in N dimensions.

    Attributes
    ----------
    generated, surviving : int
        The `l m!` trees before cancellation, and the number after it.
    naive : int
        `2 l m m! N**m`, to multiply out every monomial.
    better : int
        `l m m! + 2 m surviving N**m`, to build the trees and multiply out those that survive.

    Examples
    --------
    >>> from taylor.ode.derivations import bracket, cost, operators
    >>> cost(bracket(*operators("E1 E2")), 3)
    Cost(generated=4, surviving=2, naive=144, better=80)
    """

    generated: int
    surviving: int
    naive: int
    better: int

    @property
    def ratio(self) -> Fraction:
        """`better / naive`, or 1 where there is nothing to do.

        Examples
        --------
        >>> from taylor.ode.derivations import bracket, cost, operators
        >>> cost(bracket(*operators("E1 E2")), 3).ratio
        Fraction(5, 9)
        """
        return Fraction(self.better, self.naive) if self.naive else Fraction(1)


def cost(p: Any, dimension: int) -> Cost:
    """The modelled cost of expanding `p` in `dimension` coordinates, with trees and without.

    Examples
    --------
    >>> from taylor.ode.derivations import bracket, cost, operators
    >>> e1, e2, e3 = operators("E1 E2 E3")
    >>> cost(bracket(bracket(e1, e2), e3), 10)
    Cost(generated=24, surviving=6, naive=144000, better=36072)
    """
    n = positive(dimension, "dimension")
    surviving = list(map(degree, terms_of(trees(p))))
    generated = [(len(word), math.factorial(len(word))) for word in terms_of(as_operator(p))]
    return Cost(
        generated=sum(count for _, count in generated),
        surviving=len(surviving),
        naive=sum(2 * m * count * n**m for m, count in generated),
        better=sum(m * count for m, count in generated) + sum(2 * m * n**m for m in surviving),
    )


def term_counts(p: Any) -> list[dict[str, dict[tuple[str, ...], int]]]:
    """How often each monomial of `p` reaches each labeled tree, level by level.

    Entry k holds the trees with k nodes below the root, which the last k factors of the monomials make.
    A tree's coefficient in `trees(p)` is the sum of its counts times the coefficients of the monomials
    that end there.

    Examples
    --------
    >>> from taylor.ode.derivations import bracket, operators, term_counts
    >>> term_counts(bracket(*operators("A B")))[2]
    {'o[A,B]': {('A', 'B'): 1, ('B', 'A'): 1}, 'o[B[A]]': {('A', 'B'): 1}, 'o[A[B]]': {('B', 'A'): 1}}
    """
    words, growth = list(as_operator(p)), Growth("labeled")
    require_trees(words, growth, positive=True)
    level: Level = {(tag, word): {ROOT: 1} for tag, word in enumerate(words)}
    levels, size = [], 0
    while level:
        size += sum(map(len, level.values()))
        require("terms", size, "the table of term counts")
        reached: dict[str, dict[tuple[str, ...], int]] = {}
        for (tag, _), counts in level.items():
            for tree, count in counts.items():
                reached.setdefault(tree, {})[words[tag]] = count
        levels.append(reached)
        level = step({key: counts for key, counts in level.items() if key[1]}, growth)
    return levels
