"""Stochastic expansions: the dense shuffle beside RoughPy, and the paper's example by each route."""

import random
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from itertools import product
from typing import Any

import numpy
import sympy

from benchmarks.harness import Row, best, optional
from taylor.algebras.combination import bilinear
from taylor.algebras.parameters import Parameters
from taylor.algebras.words import shuffle
from taylor.ode.stochastic import SDE, Expansion, brownian_path

a, b, y0, t = sympy.symbols("a b y0 t")
DEPTH = 12
WORDS = [word for k in range(DEPTH + 1) for word in product((1, 2), repeat=k)]
DENOMINATOR = 2520  # of every entry p / q with q below 10


def _dense_shuffle() -> Row:
    chance = random.Random(0)
    factors = [[Fraction(chance.randint(1, 9), chance.randint(1, 9)) for _ in WORDS] for _ in range(2)]
    x, y = (Expansion(zip(WORDS, entries, strict=True)) for entries in factors)
    job = partial(x.shuffle, y, max_length=DEPTH)
    problem, result = f"Dense shuffle, 2 letters, depth {DEPTH}, rationals", job()
    # Cut at a length, the product of two values on a short path errs only by the words left out.
    path = numpy.c_[numpy.zeros(4), numpy.random.default_rng(0).normal(0, 0.1, (4, 2))]
    assert abs(result.evaluate(path) - x.evaluate(path) * y.evaluate(path)) < 1e-9
    roughpy = optional("roughpy")
    if roughpy is None:
        return Row(problem, best(job))
    context = roughpy.get_context(2, DEPTH, roughpy.Rational)
    p, q = (
        roughpy.ShuffleTensor([int(c * DENOMINATOR) for c in entries], ctx=context) / DENOMINATOR
        for entries in factors
    )
    theirs = {tuple(term.key().to_letters()): Fraction(str(term.value())) for term in p * q}
    assert result == Expansion(theirs)
    return Row(problem, best(job), "RoughPy", best(lambda: p * q, 3), target="at least as fast")


def _example() -> SDE:
    return SDE(lambda y: a * (1 - y), lambda y: b * y**2, y0, calculus="stratonovich")


def _plain_iteration() -> dict[Any, Any]:
    """The baseline: dictionaries of FLINT polynomials, shuffled pair by pair."""
    ring = Parameters.of([a, b, y0])
    alpha, beta, start = map(ring.convert, (a, b, y0))
    increment: dict[Any, Any] = {}
    for _ in range(4):
        y = {(): start, **increment}
        increment = {(*word, 0): -alpha * (c if word else c - 1) for word, c in y.items()}
        increment |= {(*word, 1): beta * c for word, c in bilinear(shuffle, y, y).items()}
    return increment


def _fourth_iterates() -> Iterator[Row]:
    expected = Expansion._over(Parameters.of([a, b, y0]), _plain_iteration())
    assert len(expected) == 10_710
    baseline = best(_plain_iteration, 2)

    def job(method: str) -> None:
        assert _example().picard(4, method=method) == expected

    for method in ("words", "direct", "monomials"):
        problem = f"Fourth Picard iterate, symbolic y0, 10,710 words, method {method}"
        target = "under 2 s" if method == "words" else ""
        yield Row(problem, best(partial(job, method), 2), "pair by pair", baseline, target=target)


def _moment() -> Row:
    order, y = 10, sympy.Symbol("y")

    def ours() -> Any:
        sde = SDE(lambda y: -numpy.sin(y), lambda y: b * numpy.cos(y), y0, calculus="ito")
        return sde.moment(2, t, order=order).coeff(t, order)

    def theirs() -> Any:
        sympy.core.cache.clear_cache()
        g = y**2
        for k in range(1, order + 1):
            g = sympy.expand((-sympy.sin(y) * g.diff(y) + (b * sympy.cos(y)) ** 2 / 2 * g.diff(y, 2)) / k)
        return g.subs(y, y0)

    def fresh() -> None:
        sympy.core.cache.clear_cache()
        ours()

    assert abs((ours() / theirs()).evalf(30, subs={b: 0.5, y0: 0.75}) - 1) < 1e-20
    return Row(
        f"Second moment with sine and cosine fields, order {order}", best(fresh, 3), "SymPy", best(theirs, 1)
    )


def _paths() -> Row:
    e = SDE(lambda y: y, lambda y: y, 1, calculus="stratonovich").picard(8)
    paths = brownian_path(0.01, 100, paths=1000, seed=0)

    def job() -> None:
        assert abs(1 + e.evaluate(paths) - numpy.exp(paths[:, -1].sum(axis=1))).max() < 1e-8

    return Row("510 words on 1,000 paths of 100 steps", best(job, 2))


def rows() -> Iterator[Row]:
    """Each row checks its result."""
    yield _dense_shuffle()
    yield from _fourth_iterates()
    yield _moment()
    yield _paths()
