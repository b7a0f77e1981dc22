"""Order conditions beside SymPy's noncommutative expansion, and the BCH series."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy
import sympy

from benchmarks.harness import Row, best
from taylor.ode.splitting import bch, lyndon_words, order_conditions


def by_sympy(stages: int, order: int) -> dict[str, Any]:
    """The conditions from the product of exponentials, multiplied out degree by degree."""
    letters = {x: sympy.Symbol(x, commutative=False) for x in "AB"}
    product = [sympy.S.One, *[sympy.S.Zero] * order]
    for j in range(1, stages + 1):
        for name, letter in letters.items():
            x = sympy.Symbol(f"{name.lower()}{j}") * letter
            product = [
                sympy.expand(sum(math.comb(n, k) * x**k * product[n - k] for k in range(n + 1)))
                for n in range(order + 1)
            ]
    found: dict[Any, list[Any]] = {}
    for term in sympy.Add.make_args(sympy.Add(*product)):
        scalars, word = term.args_cnc()
        found.setdefault(sympy.Mul(*word), []).append(sympy.Mul(*scalars))
    words = [word for n in range(1, order + 1) for word in lyndon_words("AB", n)]
    return {word: sympy.Add(*found[sympy.Mul(*map(letters.get, word))]) - 1 for word in words}


def rows() -> Iterator[Row]:
    """The measurements."""
    truth: dict[str, Any] = {}
    theirs = best(lambda: truth.update(by_sympy(5, 5)), 1)
    assert order_conditions(5, 5).to_sympy() == truth
    yield Row("order conditions, 5 stages, order 5", best(lambda: order_conditions(5, 5)), "SymPy", theirs)

    for stages, order, size, target in ((8, 6, 9685, ""), (10, 7, 106_894, "under 0.5 s")):
        assert sum(map(len, order_conditions(stages, order).values())) == size
        ours = best(lambda s=stages, p=order: order_conditions(s, p))
        yield Row(
            f"order conditions, {stages} stages, order {order}", ours, target=target, note=f"{size:,} terms"
        )

    conditions, x = order_conditions(10, 7), numpy.linspace(-0.3, 0.5, 20)
    assert numpy.allclose(conditions.residual(x), [c(x[:10], x[10:]) for c in conditions.values()])
    yield Row("their residual and Jacobian", best(lambda: (conditions.residual(x), conditions.jacobian(x))))

    for degree, target in ((12, "under 1 s"), (16, "under 10 s")):
        series = bch(degree)
        for n in range(2, degree):  # the terms linear in B are Bernoulli numbers over factorials
            assert series["A" * n + "B"] == Fraction(*sympy.bernoulli(n).as_numer_denom()) / math.factorial(n)
        yield Row(
            f"bch({degree})",
            best(lambda n=degree: bch(n), 3),
            target=target,
            note=f"{len(series):,} brackets",
        )
