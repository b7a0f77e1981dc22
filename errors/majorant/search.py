"""Finds the form of the equations and the weights in which the tail at a given depth is least.

Nothing here needs a proof: every choice that it tries is a valid one.
"""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from itertools import pairwise

from flint import arb

from taylor.definition.nodes import Definition, Derivative, Integral
from taylor.errors.fixpoint import NoFixpoint
from taylor.errors.majorant.data import Data
from taylor.errors.majorant.entire import linear_growth
from taylor.errors.majorant.estimates import solving_cost
from taylor.errors.majorant.forms import other_forms
from taylor.errors.majorant.graph import Graph
from taylor.errors.majorant.growth import Confined, Envelope, Growth
from taylor.errors.majorant.heads import Heads, Norms
from taylor.errors.majorant.rules import Tails
from taylor.errors.majorant.weights import Polydisc, Simplex, Weights
from taylor.errors.rounding import ball, fraction
from taylor.exceptions import CertificationError
from taylor.monomials import count

_SPAN = 7  # shares of the simplex are tried at odds from 2^-7 to 2^7
_BISECTIONS = 6
_THIN = Fraction(1, 2**30)  # what stands for a radius of 0, relative to the least other one, or to 1
_DILATIONS = (1.02, 1.1, 1.3, 1.7, 2.5, 4, 8, 16)  # of the box, in the variables that are frozen
_MEASURING_DEPTHS, _MEASURING_TERMS = (8, 24, 64, 160), 3000

_Growths = Mapping[Definition, list[Growth]]


@dataclass(frozen=True, eq=False)
class _Family:
    """Weights that depend on one real position, with the positions to start from at each depth."""

    graph: Graph
    growth: _Growths
    levels: Mapping[Definition, int]
    weights: Callable[[float], Weights]
    grid: Callable[[int], list[float]]


class _Unmeasured(Exception):
    """A coefficient of an equation is not proved to converge on a box."""


class Problem:
    """What can be known of one series before a box is chosen."""

    def __init__(self, root: Definition, heads: Heads) -> None:
        self.heads = heads
        self.whole = Graph(root, heads)
        self.growth = linear_growth(Data(self.whole))
        self.graph = Graph(root, heads, dict.fromkeys(self.growth, ())) if self.growth else self.whole
        self._outers: dict[Definition, Problem] = {}
        self._factors: dict[Definition, Problem] = {}

    @cached_property
    def rewritten(self) -> Graph | None:
        """The graph with its equations in other forms, if they have any."""
        forms = other_forms(self.graph)
        return Graph(self.graph.root, self.heads, self.graph.replaced | forms) if forms else None

    @cached_property
    def frozen(self) -> frozenset[int]:
        """The variables that no equation differentiates in, if holding them still may help (E7)."""
        whole = self.whole
        live = {whole.axis(node) for node in whole.equations if isinstance(node, Derivative)}
        frozen = frozenset(range(len(self.heads.space.names))) - live
        wanting = [n for n in whole.equations if not isinstance(self.growth.get(n, [None])[0], Envelope)]
        if not frozen or not wanting:
            return frozenset()
        measured: list[Definition] = []

        def pretend(node: Definition) -> arb:
            measured.append(node)
            return arb(1)

        found = linear_growth(Data(whole, frozen, pretend), slacks=[1.0])
        return frozen if measured and any(node in found for node in wanting) else frozenset()

    def confined(self, radii: tuple[Fraction, ...]) -> _Growths:
        """Majorants for boxes a little or much larger than this one, while the coefficients converge."""
        found: dict[Definition, list[Growth]] = {}
        for dilation in _DILATIONS if self.frozen else ():
            box = tuple(r * Fraction(dilation) * (k in self.frozen) for k, r in enumerate(radii))
            limits = tuple((k, ball(box[k])) for k in self.frozen)
            try:
                growths = linear_growth(Data(self.whole, self.frozen, partial(self._measure, box)))
            except _Unmeasured:
                break
            for node, majorants in growths.items():
                found.setdefault(node, []).extend(Confined(growth, limits) for growth in majorants)
        return found

    def _measure(self, radii: tuple[Fraction, ...], node: Definition) -> arb:
        """A bound on `sum |f_a| r^a` for a node below the equations."""
        if node not in self._factors:
            self._factors[node] = Problem(node, Heads(self.heads.space))
        problem, best = self._factors[node], arb.pos_inf()
        search = Search(problem, radii)
        for depth in _MEASURING_DEPTHS:
            head = Norms(problem.heads, Polydisc(search.radii), depth).size(node, 0)
            tail = search.tail(depth, head / 16)
            best = min(best, (head + tail).upper())
            if tail <= head / 16 or count(len(problem.heads.involved(node)), 2 * depth) > _MEASURING_TERMS:
                break
        if not best.is_finite():
            raise _Unmeasured
        return best

    def outer(self, node: Definition, radii: tuple[Fraction, ...], depth: int) -> tuple[list[arb], arb]:
        """The blocks and the tail of the outer series of a composition, on a polydisc of its own."""
        if node not in self._outers:
            self._outers[node] = Problem(node, Heads(node.space.readable.over(self.heads.space.ring)))
        problem = self._outers[node]
        problem.heads.forget()  # the radii move with the depth, so the old sums would only pile up
        search = Search(problem, radii)
        return Norms(problem.heads, Polydisc(search.radii), depth).blocks(node).v, search.tail(depth, arb(0))


class Search:
    """The tails of one series on one box."""

    def __init__(self, problem: Problem, radii: tuple[Fraction, ...]) -> None:
        self.problem = problem
        thin = _THIN * min(radius for radius in (*radii, Fraction(1)) if radius)
        self.radii = tuple(fraction(ball(radius or thin).upper()) for radius in radii)
        self._direct = list(self._families(problem.graph, problem.growth))
        self._best: dict[_Family, float] = {}
        self.effort = 0  # spent so far, in the units of `estimates.cost`
        if not self._direct and not problem.frozen:
            raise CertificationError(
                "the series may diverge: its equation takes more derivatives than integrals. Such equations "
                "are certified only if their solution is a polynomial in space, or if they are linear, with "
                "coefficients that are constant in space, and start from polynomials, exp, sin and cos, or "
                "from a Gaussian under an equation like heat"
            )

    def tail(self, depth: int, goal: arb) -> arb:
        """A bound on `sum |f_a| r^a` over |a| > depth, infinite if there is none. `goal` is small enough."""
        best = self._least(self._direct, depth, goal)
        if not best <= goal:
            best = min(best, self._least(self._confined, depth, goal))
        return best if best.is_finite() else self._least(self._fallback, depth, goal)

    @cached_property
    def _confined(self) -> list[_Family]:
        problem = self.problem
        if not (confined := problem.confined(self.radii)):
            return []
        growth = {n: [*problem.growth.get(n, ()), *confined.get(n, ())] for n in {*problem.growth, *confined}}
        graph = Graph(problem.graph.root, problem.heads, dict.fromkeys(growth, ()))
        return list(self._families(graph, growth))

    @cached_property
    def _fallback(self) -> list[_Family]:
        graph = self.problem.rewritten
        return [] if graph is None else list(self._families(graph, self.problem.growth))

    def _least(self, families: list[_Family], depth: int, goal: arb) -> arb:
        best = arb.pos_inf()
        for family in families:
            best = min(best, self._descend(family, depth, goal))
            if best <= goal:
                break
        return best

    def _families(self, graph: Graph, growth: _Growths) -> Iterator[_Family]:
        family = partial(_Family, graph, growth)
        integrals = (node for cycle in graph.cycles for node in cycle if isinstance(node, Integral))
        times = tuple(sorted({graph.axis(node) for node in integrals if not graph.gains(node, ())}))
        if (levels := graph.levels(())) is not None:
            if len(times) == 1:
                for box in dict.fromkeys([self.radii, self._widened(graph)]):
                    yield family(levels, partial(_damped, box, times), _dampings)
            else:
                yield family(levels, lambda _: Polydisc(self.radii), lambda _: [0.0])
        if times and (levels := graph.levels(times)) is not None:
            space = [r for k, r in enumerate(self.radii) if k not in times]
            if not space:
                yield family(levels, lambda _: Simplex(self.radii, times, Fraction(1)), lambda _: [0.0])
                return
            # At these odds the simplex is as long in time as in space: the place for speeds near 1.
            even = round(_log2(max(self.radii[k] for k in times) / max(space)))
            grid = sorted({float(c + e) for c in (0, even) for e in range(-_SPAN, _SPAN + 1)})
            boxes = [self.radii]
            if max(space) > 2 * min(space):  # a derivative along a thin side would be too large
                boxes.append(tuple(r if k in times else max(space) for k, r in enumerate(self.radii)))
            for box in boxes:
                yield family(levels, partial(_shared, box, times), lambda _: grid)

    def _widened(self, graph: Graph) -> tuple[Fraction, ...]:
        """A side along which the solution is a polynomial costs little to widen, and derivatives shrink."""
        derivatives = (node for node in graph.equations if isinstance(node, Derivative))
        axes = {graph.axis(node) for node in derivatives if graph.multiplier(node, ()) is not None}
        return tuple(max(r, Fraction(2)) if k in axes else r for k, r in enumerate(self.radii))

    def _descend(self, family: _Family, depth: int, goal: arb) -> arb:
        """The least bound that the family is found to give."""
        results: dict[Weights, arb | Hashable] = {}
        grid = family.grid(depth)

        def attempt(position: float) -> arb | Hashable:
            """The bound, or the nodes that have none."""
            weights = family.weights(position)
            if weights not in results:
                self.effort += solving_cost(family.graph, depth, bool(weights.times))
                norms = Norms(self.problem.heads, weights, depth)
                tails = Tails(family.graph, family.levels, norms, family.growth, self.problem.outer)
                try:
                    results[weights] = tails.solve()
                except NoFixpoint as failure:
                    results[weights] = frozenset(failure.keys)
            return results[weights]

        def bound(position: float) -> arb:
            result = attempt(position) if grid[0] <= position <= grid[-1] else None
            return result if isinstance(result, arb) else arb.pos_inf()

        starts = _starts(self._best.get(family), grid, attempt)
        position = next((p for p in starts if bound(p).is_finite()), None)
        if position is None:
            return arb.pos_inf()
        for step in (1.0, 0.5, 0.25, 0.125):
            while bound(position) > goal:
                better = min(position + step, position - step, key=bound)
                if not bound(better) < bound(position):
                    break
                position = better
        self._best[family] = position
        return bound(position)


def _starts(last: float | None, grid: list[float], attempt: Callable[[float], Hashable]) -> Iterator[float]:
    """Positions to try until one works: a narrow window may lie between two kinds of failure."""
    if last is not None:
        yield last
    yield from sorted(grid, key=abs)
    for low, high in pairwise(grid):
        for _ in range(_BISECTIONS if attempt(low) != attempt(high) else 0):
            middle = (low + high) / 2
            yield middle
            low, high = (middle, high) if attempt(middle) == attempt(low) else (low, middle)


def _damped(radii: tuple[Fraction, ...], times: tuple[int, ...], position: float) -> Polydisc:
    return Polydisc(radii, times, math.floor(2**position))


def _dampings(depth: int) -> list[float]:
    """W3 needs a damping of at most depth + 1."""
    top = math.log2(depth + 1)
    return [*map(float, range(math.ceil(top))), top]


def _shared(radii: tuple[Fraction, ...], times: tuple[int, ...], position: float) -> Simplex:
    odds = Fraction(2) ** math.floor(position) * Fraction(2 ** (position % 1))
    return Simplex(radii, times, odds / (1 + odds))


def _log2(value: Fraction) -> float:
    return math.log2(value.numerator) - math.log2(value.denominator)
