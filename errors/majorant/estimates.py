"""Guesses that steer the search and word its refusals. No bound depends on them."""

import math
from collections.abc import Sequence

from flint import arb

from taylor.definition.nodes import Compose, Definition, Product, Quotient
from taylor.errors.majorant.graph import Graph
from taylor.errors.majorant.heads import Heads
from taylor.monomials import count

_OVERHEAD = 40  # what forcing and measuring one coefficient costs, in products of two balls
_BLOCK = 60  # and keeping account of one block
_RELAXED = 250  # and one coefficient of a long univariate product


def cost(graph: Graph, depth: int) -> int:
    """About how many products of balls the heads of that depth take."""
    heads = graph.heads

    def size(node: Definition) -> int:
        return count(len(heads.involved(node)), int(max(min(depth, heads.degree(node)), 0)))

    def convolution(node: Definition, a: Definition, b: Definition) -> int:
        if len(heads.space.names) == 1:
            return min(size(a) * size(b), _RELAXED * depth)
        return min(size(node) * min(size(a), size(b)), count(2 * len(heads.involved(node)), depth))

    total = 0
    for component in graph.components:
        for node in component:
            total += _OVERHEAD * size(node) + _BLOCK * depth
            match node:
                case Product(left, right):
                    total += convolution(node, left, right)
                case Quotient(_, divisor):
                    total += 2 * convolution(node, node, divisor)
                case Compose(_, inner):
                    total += count(len(inner), depth) * convolution(node, node, inner[0]) // 2
    return total * max(1, heads.space.ring.bits // 512)


def solving_cost(graph: Graph, depth: int, timed: bool) -> int:
    """The same for the tails in one choice of weights, which may single out the degree in time."""
    nodes = (node for component in graph.components for node in component)
    products = sum(isinstance(node, Product | Quotient) for node in nodes)
    return products * depth * (_BLOCK + 2 * depth * timed)


def growth(heads: Heads, depth: int) -> float:
    """The logarithm of the factor by which the fastest-growing blocks grow per degree, near `depth`."""
    return max((_slope(blocks) for blocks in heads.measured(depth)), default=-math.inf)


def _slope(blocks: Sequence[arb]) -> float:
    """The slope of a line that rests on the logarithms, once near the middle and once near the end."""
    depth = len(blocks) - 1
    windows = [
        {d: float(blocks[d].upper().log()) for d in range(end - end // 4, end + 1) if _counts(blocks[d])}
        for end in (depth // 2, depth)
    ]
    slope = 0.0
    if depth < 2 or not all(windows):
        return -math.inf
    for _ in range(3):
        a, b = (max((value - slope * d, d) for d, value in window.items())[1] for window in windows)
        slope = (windows[1][b] - windows[0][a]) / (b - a)
    return slope


def _counts(block: arb) -> bool:
    """Rounding errors are ignored until they are large enough to prevent a proof."""
    return bool(block.is_finite() and (block > 0 or block.rad() > 1))


def blur(heads: Heads, depth: int) -> arb:
    """The largest rounding error among top blocks that consist of little else."""
    worst = arb(0)
    for blocks in heads.measured(depth):
        top = sum(blocks[depth - depth // 4 :], arb(0))
        if not top.is_finite():
            return arb.pos_inf()
        if 16 * top.rad() > top.mid():
            worst = max(worst, top.rad())
    return worst
