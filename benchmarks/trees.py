"""Grossman-Larson products beside kauri, and the time that trees save over direct expansion."""

import math
from collections.abc import Iterator
from functools import partial, reduce
from typing import Any

import sympy

from benchmarks.harness import Row, best, optional
from taylor.ode.derivations import bracket, cost, expand, expand_directly, operators, trees


def _ours() -> Any:
    edge = trees(operators("E"))
    return reduce(lambda power, _: edge * power, range(9), edge)


def _power() -> Iterator[Row]:
    counts = sorted(int(c) for _, c in _ours().items())
    assert (len(counts), sum(counts)) == (1842, math.factorial(10))
    peer = theirs = None
    if (kauri := optional("kauri")) is not None:
        gl = optional("kauri.gl")

        def power() -> Any:
            # kauri grafts its right factor on its left one.
            edge = kauri.Tree([[]])
            return reduce(lambda total, _: gl.product(total, edge), range(9), edge)

        assert sorted(c for c, _ in power().term_list) == counts
        peer, theirs = "kauri", best(power, 3)
    problem, target = "tenth power of the one-edge tree", "at least 2 times"
    yield Row(f"{problem}, by products", best(_ours), peer, theirs, target=target)
    yield Row(
        f"{problem}, as trees(E) ** 10",
        best(lambda: trees(operators("E")) ** 10),
        peer,
        theirs,
        target=target,
    )


def _bracket(dimension: int, generic: bool) -> Row:
    xs, es = sympy.symbols(f"x:{dimension}"), operators("E1 E2 E3 E4 E5")

    def component(j: int, i: int) -> Any:
        if generic:
            return sympy.Function(f"a{j}{i}")(*xs)
        return sympy.expand(
            (1 + sum(((3 * j + 2 * i + i * j * n + n * n) % 7 - 3) * x for n, x in enumerate(xs))) ** 4
        )

    arguments = (
        reduce(bracket, es),
        {e: [component(j, i) for i in range(dimension)] for j, e in enumerate(es)},
        xs,
    )
    ours, direct = partial(expand, *arguments), partial(expand_directly, *arguments)
    assert ours() == direct() and ours().order == 1
    fields = "arbitrary" if generic else "quartic"
    return Row(
        f"bracket of degree 5, {fields} fields in {dimension} variables",
        best(ours, 3),
        "without trees",
        best(direct, 3),
        note=f"the cost model predicts {float(1 / cost(arguments[0], dimension).ratio):.1f}",
    )


def rows() -> Iterator[Row]:
    """The measurements."""
    yield from _power()
    yield _bracket(3, generic=False)
    yield _bracket(4, generic=False)
    yield _bracket(2, generic=True)
