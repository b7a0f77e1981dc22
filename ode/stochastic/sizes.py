"""The size of an expansion, estimated before it is made."""

import random
from dataclasses import dataclass
from typing import Any

from taylor.algebras.words import require_words
from taylor.limits import require
from taylor.ode.stochastic.model import Iterate
from taylor.ode.stochastic.walk import Walk

_SMALL = 20_000  # words that need no closer look
_FINENESS = 2  # strata for each doubling of the terms of a node
_EFFORT = 1_000_000  # terms of polynomials that one estimate may make
_OVERHEAD = 50  # what any node costs, in terms


@dataclass(frozen=True)
class Size:
    """The words of a component of an iterate, and the mean bytes of a coefficient."""

    words: int
    length: int
    coefficient_bytes: float

    def require(self, what: str, stored: bool = False) -> None:
        """Refuse too many words, and without a store those that memory cannot hold."""
        require("terms", self.words, f"{what}, by estimate,")
        if not stored:
            require_words(self.words, self.length, f"{what}, by estimate,", self.coefficient_bytes)


def is_small(letters: int, length: int) -> bool:
    """Whether all words up to that length are too few to be worth an estimate."""
    return _tree(letters, length) <= (_SMALL if letters > 1 else 1000)


def estimate(iterate: Iterate, component: int) -> Size:
    """The size of the tree of endings, from a seeded sample of those of each length.

    Nodes of like size and degrees form a stratum, for which one of them stands, so the rare endings
    with the largest trees behind them are never lost. Where following them is itself too much work, all
    longer words with those endings are counted.
    """
    letters, longest = len(iterate.alphabet), iterate.longest
    if letters <= 1 or is_small(letters, longest):
        return Size(_tree(letters, longest), longest, 100)
    walk, chance = Walk(iterate), random.Random(0)
    sample = [(walk.root(component), 1.0)]
    words = monomials = effort = 0.0
    depth = 0
    while sample and effort < _EFFORT and words < 1e30:
        strata: dict[Any, tuple[Any, float]] = {}
        for node, weight in sample:
            for _, child in walk.children(node, depth):
                effort += len(child) + _OVERHEAD
                if c := walk.coefficient(child, depth + 1):
                    words += weight
                    monomials += weight * (len(c) if iterate.parameters.atoms else 1)
                stratum = (len(child) ** _FINENESS).bit_length(), walk.shape(child)
                chosen, total = strata.get(stratum, (child, 0.0))
                strata[stratum] = (
                    child if chance.random() * (total + weight) < weight else chosen,
                    total + weight,
                )
        sample, depth = list(strata.values()), depth + 1
    unseen = round(sum(weight for _, weight in sample)) * _tree(letters, longest - depth)
    size = 100 + 40 * monomials / max(words, 1)
    return Size(round(words) + unseen, longest if sample else depth, size)


def _tree(letters: int, length: int) -> int:
    """The words of 1 to `length` letters. Lengths past 1000 would add nothing to a refusal."""
    if letters <= 1:
        return letters * length
    return (letters ** (min(length, 1000) + 1) - letters) // (letters - 1)
