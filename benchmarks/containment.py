"""Random tubes against independent truth: no point may be outside, and bounds should be near the error."""

import itertools
import statistics
import sys
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from random import Random
from typing import Any

import numpy as np

from benchmarks.harness import Row
from benchmarks.problems import FAMILIES, Problem, mp, number
from taylor import CertificationError, DomainError, UnderflowWarning
from taylor.errors import Tube, certify
from taylor.progress import progress

CASES = 10_000
_RADII = [0.01, 0.05, 0.1, 0.1, 0.2, 0.25, 0.3, 0.5, 0.75, 1.0]
_TOP_ORDER = {1: 24, 2: 10, 3: 6}


@dataclass(frozen=True)
class Outcome:
    """One case. `status` is "proved", "refused", or "undefined" if the series has no expansion at all."""

    seed: int
    family: str
    method: str
    status: str
    default_bits: bool = True
    points: int = 0
    outside: tuple[str, ...] = ()
    ratio: float | None = None
    prover: str = ""


def run(seed: int) -> Outcome:
    """Makes the case of that seed, certifies it, and compares."""
    rng = Random(seed)
    (family,) = rng.choices(list(FAMILIES), list(FAMILIES.values()))
    problem = family(rng)
    radii = [rng.choice(_RADII) / (1 + (len(problem.at) > 1)) for _ in problem.at]
    method = rng.choice(["auto", "auto", "majorant", "lagrange"])
    bits = rng.choice([None, None, None, rng.choice([8, 12, 20, 30, 53])])
    order = rng.randint(0, _TOP_ORDER[len(problem.at)])
    label = (seed, family.__name__, method)
    try:
        with warnings.catch_warnings(action="ignore", category=UnderflowWarning):
            problem.series.truncate(1)
    except DomainError:
        return Outcome(*label, "undefined")
    try:
        tube = certify(problem.series, radii, order=order, method=method, bits=bits)
    except CertificationError:
        return Outcome(*label, "refused")
    except DomainError:
        if bits is None:
            raise
        return Outcome(*label, "refused")  # too few bits to tell that a function is analytic
    points = _points(rng, tube)
    outside, largest = compare(problem, tube, points)
    measurable = 1000 * problem.accuracy < largest < sys.float_info.max
    ratio = float(tube.error / largest) if measurable else None
    return Outcome(*label, "proved", bits is None, len(points), outside, ratio, tube.method)


def _points(rng: Random, tube: Tube) -> list[tuple[float, ...]]:
    """Every corner, and points on the faces and inside."""
    points = list(itertools.product(*tube.box))
    for k in range(2 * len(tube.box)):
        point = [min(max(rng.uniform(*side), side[0]), side[1]) for side in tube.box]
        if k >= 2:
            axis = rng.randrange(len(point))
            point[axis] = rng.choice(tube.box[axis])
        points.append(tuple(point))
    return points


def _exact(value: Any) -> Any:
    if hasattr(value, "man_exp") and callable(value.man_exp):  # a ball stands for its midpoint
        return mp.mpf(tuple(map(int, value.mid().man_exp())))
    return number(value) if isinstance(value, Fraction) else mp.mpf(value)


def compare(problem: Problem, tube: Tube, points: Sequence[tuple[float, ...]]) -> tuple[tuple[str, ...], Any]:
    """The claims that fail, and the largest true error at the points."""
    terms = [(a, _exact(c)) for a, c in dict(tube.polynomial.terms()).items()]
    lower, upper = tube.bounds(*np.tile(np.transpose(points), 2))  # enough points for the path in floats
    least, most = tube.range()
    failures, largest = [], mp.zero
    for point, low, high in zip(points, lower, upper, strict=False):
        truth = problem.truth(*map(mp.mpf, point))
        slack = problem.accuracy * (1 + abs(truth))
        offsets = [x - number(a) for x, a in zip(point, problem.at, strict=True)]
        error = abs(truth - mp.fsum(c * mp.fprod(map(pow, offsets, a)) for a, c in terms))
        ball = tube.enclose(*point)
        claims = {
            "real": abs(mp.im(truth)) <= slack,
            "error": error <= tube.error + slack,
            "bounds": low - slack <= mp.re(truth) <= high + slack,
            "range": least - slack <= mp.re(truth) <= most + slack,
            "enclose": abs(truth - _exact(ball)) <= _exact(ball.rad()) + slack,
        }
        failures += [f"{name} at {point}" for name, holds in claims.items() if not holds]
        largest = max(largest, error)
    return tuple(failures), largest


def rows(cases: int = CASES) -> list[Row]:
    """The counts and ratios of the whole run. A point outside its tube is an `AssertionError`."""
    outcomes = []
    with progress(cases, "random tubes") as bar:
        for seed in range(cases):
            outcomes.append(run(seed))
            bar.update()
    wrong = [outcome for outcome in outcomes if outcome.outside]
    assert not wrong, wrong
    points = sum(outcome.points for outcome in outcomes)
    undefined = sum(outcome.status == "undefined" for outcome in outcomes)
    note = f"{cases:,} cases, {undefined} with no expansion; {points:,} points"
    table = [Row("points outside their tube", len(wrong), unit="points", target="0", note=note)]
    for method in ("auto", "majorant", "lagrange"):
        asked = [o for o in outcomes if o.method == method and o.status != "undefined"]
        refused = sum(o.status == "refused" for o in asked)
        table.append(Row(f"{method}: refused", refused, unit="cases", note=f"of {len(asked):,}"))
        table += _ratios(method, asked)
    return table


def _ratios(method: str, outcomes: Sequence[Outcome]) -> list[Row]:
    """Bound over largest sampled error, at the default precision. Past the range of floats it is `inf`."""
    measured = sorted((o.ratio, o.seed, o.prover) for o in outcomes if o.ratio is not None and o.default_bits)
    ratios = [ratio for ratio, *_ in measured]
    worst, seed, prover = measured[-1]
    label = "{}: {} bound / true error".format
    return [
        Row(label(method, "median"), statistics.median(ratios), unit="x", note=f"of {len(ratios):,} tubes"),
        Row(label(method, "99th percentile of"), ratios[len(ratios) * 99 // 100], unit="x"),
        Row(label(method, "worst"), worst, unit="x", note=f"seed {seed}, proved by the {prover} method"),
    ]
