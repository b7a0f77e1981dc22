"""A Picard iterate word by word, with no shuffle.

The iterates Z1 .. Zr together solve one triangular system, dZ(s+1) = sum_i f_i(y0 + Z(s)) dX_i with
Z(0) = 0. With V_i its vector fields, the coefficient of the word (i1, .., ik) in Zr is V_i1 .. V_ik Zr at
zero. Words that end alike share their work, and different endings share nothing, so a worker that takes
one ending needs no merge and holds one polynomial per letter.
"""

import math
from collections.abc import Iterator
from typing import Any

import flint

from taylor.limits import require
from taylor.ode.stochastic.integrals import Word
from taylor.ode.stochastic.model import Iterate


class Walk:
    """The tree of the endings of words. A node is a polynomial in a counter, the Z's and the parameters.

    The counter's exponent is the letters already applied plus the degree in the Z's. Each Z needs a
    further letter to remove it, so this is the length of the shortest word that a term can add to.
    """

    def __init__(self, iterate: Iterate) -> None:
        self.iterate = iterate
        m, atoms = iterate.dimension, len(iterate.parameters.atoms)
        # When every word kept is final, the solution itself stands for all the iterates.
        final = iterate.stages == iterate.max_length
        stages = 1 if final else max(iterate.stages, 1)
        self._states = stages * m
        require("terms", self._states**2, f"the system of {stages} Picard iterates")
        self._context = flint.fmpq_mpoly_ctx.get(("z", 1 + self._states + atoms), "lex")
        self._counter = self._context.gen(0)
        self._places = {1 + self._states + k: k for k in range(atoms)}
        terms: dict[int, dict[int, dict[Any, Any]]] = {letter: {} for letter in iterate.alphabet}
        for stage in range(stages):
            for (j, powers), letters in iterate.objects.items():
                if any(powers) and not (stage or final):
                    continue
                state = [0] * self._states
                source = max(stage - 1, 0) * m
                state[source : source + m] = powers
                for letter, c in letters.items():
                    field = terms[letter].setdefault(1 + stage * m + j, {})
                    for exponents, number in iterate.parameters.monomials(c):
                        field[sum(powers), *state, *exponents] = number
        self._fields = {
            letter: {v: self._context.from_dict(field) for v, field in fields.items()}
            for letter, fields in terms.items()
        }
        self._by_depth: dict[int, Any] = {}

    def root(self, component: int) -> Any:
        """The node of the empty word."""
        return self._counter * self._context.gen(1 + self._states - self.iterate.dimension + component)

    def _at_depth(self, depth: int) -> tuple[Any, Any, Any, dict[int, dict[int, Any]]]:
        if depth not in self._by_depth:
            x, longest = self._counter, self.iterate.longest
            room = x ** max(longest - depth, 0)
            fields = {i: {v: f % room for v, f in field.items()} for i, field in self._fields.items()}
            self._by_depth[depth] = x**depth, x ** (depth + 1), x ** (longest + 1), fields
        return self._by_depth[depth]

    def children(self, node: Any, depth: int) -> list[tuple[int, Any]]:
        """Each letter that can go before an ending of `depth` letters, with the node that it leads to."""
        if depth >= self.iterate.longest:
            return []
        if len(node) > 10_000:
            require("memory", 200 * len(node) * (depth + 1), "the recurrence of this iterate")
        _, _, cut, fields = self._at_depth(depth)
        degrees = node.degrees()
        slopes = [(v, node.derivative(v)) for v in range(1, 1 + self._states) if degrees[v] > 0]
        found = []
        for letter, field in fields.items():
            parts = [field[v] * slope for v, slope in slopes if v in field]
            if parts:
                child = sum(parts[1:], parts[0])
                if self.iterate.max_length is not None:
                    child %= cut
                if child:
                    found.append((letter, child))
        return found

    def shape(self, node: Any) -> tuple[int, ...]:
        """A node's degrees in the counter and the Z's, which tell much about the tree below it."""
        return node.degrees()[: 1 + self._states]

    def coefficient(self, node: Any, depth: int) -> Any:
        """The coefficient of a node's own word, which is its value where the Z's are zero."""
        parameters = self.iterate.parameters
        power, above, _, _ = self._at_depth(depth)
        value = node % above
        if not value:
            return parameters.zero
        if not parameters.atoms:
            return value.leading_coefficient()
        return parameters.reduce((value / power).project_to_context(parameters.context, self._places))

    def terms(self, component: int, ending: Word) -> Iterator[tuple[Word, Any]]:
        """The terms whose words have that ending, when padded in front with the first letter."""
        if len(self.iterate.alphabet) == 1:
            yield from _one_driver(self.iterate, component)
            return
        stack: list[tuple[Word, Any]] = [((), self.root(component))]
        while stack:
            word, node = stack.pop()
            rest = ending[: max(len(ending) - len(word), 0)]
            owned = not rest or set(rest) == {self.iterate.alphabet[0]}
            if owned and (c := self.coefficient(node, len(word))):
                yield word, c
            for letter, child in self.children(node, len(word)):
                if not rest or letter == rest[-1]:
                    stack.append(((letter, *word), child))


def _one_driver(iterate: Iterate, component: int) -> Iterator[tuple[Word, Any]]:
    """With one driver X the word of k letters is X**k / k!, and the iterates are polynomials in X."""
    parameters, (letter,) = iterate.parameters, iterate.alphabet
    context = flint.fmpq_mpoly_ctx.get(("z", 1 + len(parameters.atoms)), "lex")
    x, zero = context.gen(0), context.constant(0)
    objects = {
        index: context.from_dict({(0, *exponents): c for exponents, c in parameters.monomials(q[letter])})
        for index, q in iterate.objects.items()
    }
    cut = x**iterate.longest
    state = [zero] * iterate.dimension
    for _ in range(iterate.stages):
        slopes = [zero] * iterate.dimension
        for (j, powers), term in objects.items():
            for z, k in zip(state, powers, strict=True):
                for _ in range(k):
                    require("coefficients", len(term) * len(z), "a product in this iterate")
                    term = term * z % cut
            slopes[j] = slopes[j] + term
        state = [slope.integral(0) for slope in slopes]
    levels: dict[int, dict[Any, Any]] = {}
    for (k, *exponents), c in state[component].terms():
        levels.setdefault(int(k), {})[tuple(exponents)] = c
    for k, level in levels.items():
        c = parameters.reduce(parameters.context.from_dict(level)) if parameters.atoms else level[()]
        if c:
            yield (letter,) * k, c * math.factorial(k)
