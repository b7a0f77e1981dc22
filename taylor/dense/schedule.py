"""Infer weights, and an order of instructions, under which every block is ready before it is read.

At step s, row r computes its block of degree `s + lead[r]`. A term that reads an operand `shift` degrees
higher needs `lead[operand] >= lead[r] + shift`, and at equality the operand must come first within the
step. Both can be met exactly when every cycle has a negative shift: the criterion of section 4.4 of the
Taylor paper, with a product's shifts lowered by the valuation of the other factor.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import combinations

from taylor.dense import instructions as kinds
from taylor.dense.instructions import Instruction, Listing, Term, Unsupported

_NEVER = 1 << 40  # the valuation of zero
_ROUNDS = 16  # of sharpening valuations; the result of each round is already a lower bound
_HEAVIEST = 16

# The reader, the operand, the shift, and whether the block read may be made in the same step.
Edge = tuple[int, int, int, bool]


@dataclass(frozen=True)
class Schedule:
    """A listing's instructions in running order. Row r is zero below degree `low[r]`."""

    weights: tuple[int, ...]
    instructions: list[Instruction]
    terms: list[Term]
    lead: list[int]
    low: list[int]


def _valuation(term: Term, row: int, low: list[int], weights: tuple[int, ...]) -> int:
    kind, factor, left, right, axis, low_left, low_right, _ = term
    match kind:
        case kinds.CONSTANT:
            return 0 if factor else _NEVER
        case kinds.OFFSET:
            return weights[axis]
        case kinds.COPY:
            return low[left]
        case kinds.PRODUCT if right != row or low_left == 0:
            return max(low_left, low[left]) + max(low_right, low[right])
        case kinds.HADAMARD:
            return max(low[left], low[right])
        case kinds.EULER:
            return max(1, low[left])
        case kinds.SET | kinds.DERIVATIVE:
            return max(0, low[left] - weights[axis])
        case kinds.LIFT | kinds.INTEGRAL:
            return low[left] + weights[axis]
    # A division, or a multiple of the row's own earlier blocks, never gives its first nonzero block.
    return _NEVER


def _valuations(listing: Listing, weights: tuple[int, ...]) -> list[int]:
    """Lower bounds, raised from 0 so that none rests on itself."""
    low = [0] * listing.rows
    for _ in range(_ROUNDS):
        before = low.copy()
        for row, first, last, source in listing.instructions:
            if source == kinds.SUMMED:
                low[row] = min(_NEVER, *(_valuation(t, row, low, weights) for t in listing.terms[first:last]))
        if low == before:
            break
    return low


def _sharpened(term: Term, low: list[int]) -> Term:
    kind, factor, left, right, axis, low_left, low_right, extra = term
    if kind not in (kinds.PRODUCT, kinds.GRADED):
        return term
    return kind, factor, left, right, axis, max(low_left, low[left]), max(low_right, low[right]), extra


def _lagged(row: int, operand: int, lag: int) -> Edge:
    """A read `lag` degrees lower. Convolutions run at the start of a step, so it must be made before."""
    return (row, operand, 1 - lag, False) if lag else (row, operand, 0, True)


def _edges(listing: Listing, terms: list[Term], low: list[int], weights: tuple[int, ...]) -> Iterator[Edge]:
    for row, first, last, source in listing.instructions:
        if source == kinds.VALUED:
            yield from ((row, argument, 0, True) for argument in listing.requests[row][2])
        for kind, _, left, right, axis, low_left, low_right, _ in terms[first:last]:
            match kind:
                case kinds.PRODUCT | kinds.GRADED:
                    yield _lagged(row, left, low_right)
                    yield _lagged(row, right, low_left)
                case kinds.DIVIDE if left >= 0:
                    yield _lagged(row, left, 1 if source == kinds.VALUED else low[row])
                case kinds.SET | kinds.DERIVATIVE:
                    yield row, left, weights[axis], True
                case kinds.LIFT | kinds.INTEGRAL:
                    yield row, left, -weights[axis], True
                case _:
                    yield from ((row, operand, 0, True) for operand in (left, right) if operand >= 0)


def _leads(rows: int, edges: list[Edge]) -> list[int] | None:
    """The least solution by Bellman and Ford's method, or None if a cycle has a positive shift."""
    lead = [0] * rows
    # No path without a cycle gains more than this.
    ceiling = sum(shift for _, _, shift, _ in edges if shift > 0)
    while True:
        before = lead.copy()
        for row, operand, shift, _ in reversed(edges):
            lead[operand] = max(lead[operand], lead[row] + shift)
        if lead == before:
            return lead
        if max(lead) > ceiling:
            return None


def under(listing: Listing, weights: tuple[int, ...]) -> Schedule | None:
    """The schedule for these weights, if there is one."""
    if not listing.shifted:
        zeros = [0] * listing.rows
        return Schedule(weights, listing.instructions, listing.terms, zeros, zeros)
    low = _valuations(listing, weights)
    terms = [_sharpened(term, low) for term in listing.terms]
    edges = list(_edges(listing, terms, low, weights))
    lead = _leads(listing.rows, edges)
    if lead is None:
        return None
    instructions = {instruction[0]: instruction for instruction in listing.instructions}
    earlier: dict[int, list[int]] = {row: [] for row in instructions}
    for row, operand, shift, same_step in edges:
        if same_step and operand in instructions and lead[operand] == lead[row] + shift:
            earlier[row].append(operand)
    try:
        order = [instructions[row] for row in TopologicalSorter(earlier).static_order()]
    except CycleError:
        return None
    return Schedule(weights, order, terms, lead, low)


def _candidates(listing: Listing, variables: int) -> Iterator[tuple[int, ...]]:
    """Weights, lightest first: a variable that is integrated gets enough to outweigh the derivatives."""
    yield (1,) * variables
    raising = sorted({term[4] for term in listing.terms if term[0] in (kinds.INTEGRAL, kinds.LIFT)})
    groups = [group for size in sorted({1, 2, len(raising)}) for group in combinations(raising, size)]
    derivatives = sum(term[0] in (kinds.SET, kinds.DERIVATIVE) for term in listing.terms)
    for weight in range(2, min(derivatives + 2, _HEAVIEST) + 1):
        for group in groups:
            if 0 < len(group) < variables:
                yield tuple(weight if v in group else 1 for v in range(variables))


def infer(listing: Listing, variables: int) -> Schedule:
    """The schedule for the lightest weights that have one."""
    for weights in _candidates(listing, variables):
        if schedule := under(listing, weights):
            return schedule
    raise Unsupported
