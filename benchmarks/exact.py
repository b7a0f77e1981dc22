"""Exact series and the costs of the tree: `exp(sin x)` over the rationals, implicit equations, start-up."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from fractions import Fraction
from math import factorial
from pathlib import Path
from time import perf_counter
from typing import Any

import flint

from benchmarks.harness import Row, best
from taylor import QQ, exp, implicit, sin, variables

_ROOT = Path(__file__).parent.parent


def _ours(order: int) -> Fraction:
    return exp(sin(variables("x", ring=QQ))).truncate(order)[order]


def _flint(order: int) -> Fraction:
    cap = flint.ctx.cap
    try:
        flint.ctx.cap = order + 1
        top = flint.fmpq_series([0, 1], prec=order + 1).sin().exp()[order]
    finally:
        flint.ctx.cap = cap
    return Fraction(int(top.p), int(top.q))


def _sympy(order: int) -> Fraction:
    from sympy import QQ as RATIONALS
    from sympy.polys import ring, ring_series

    _, x = ring("x", RATIONALS)
    top = ring_series.rs_exp(ring_series.rs_sin(x, x, order + 1), x, order + 1).coeff(x**order)
    return Fraction(int(top.numerator), int(top.denominator))


def _lambert() -> None:
    x = variables("x", ring=QQ)
    assert implicit(lambda y: y * exp(y) - x, 0)[:201][-1] == Fraction((-200) ** 199, factorial(200))


def _in_new_process(code: str) -> tuple[float, str]:
    """Wall time and output, with an empty kernel cache."""
    with tempfile.TemporaryDirectory() as cache:
        settings = {**os.environ, "NUMBA_CACHE_DIR": cache, "MPLBACKEND": "Agg"}
        start = perf_counter()
        done = subprocess.run([sys.executable, "-c", code], env=settings, capture_output=True, check=True)
        return perf_counter() - start, done.stdout.decode()


def _beside(name: str, peer: Any, order: int, target: str) -> Row:
    assert _ours(order) == peer(order)
    problem = f"exp(sin x) over QQ, order {order}"
    return Row(problem, best(lambda: _ours(order), 3), name, best(lambda: peer(order), 3), target=target)


def rows() -> Iterator[Row]:
    """The table."""
    yield _beside("python-flint", _flint, 1000, "ratio at least 1/15")
    yield _beside("SymPy", _sympy, 200, "ratio at least 3")
    yield Row("implicit y exp(y) = x over QQ, order 200", best(_lambert, 3), target="under 5 s")
    for statement, target in (("import taylor", "under 0.3 s"), ("from taylor import *", "")):
        timed = f"from time import perf_counter as now; start = now(); {statement}; print(now() - start)"
        yield Row(f"`{statement}`", min(float(_in_new_process(timed)[1]) for _ in range(5)), target=target)
    example = (_ROOT / "README.md").read_text().split("```python")[1].split("```")[0]
    seconds = min(_in_new_process(example)[0] for _ in range(3))
    yield Row("README example, new process, empty kernel cache", seconds, target="under 3 s")
