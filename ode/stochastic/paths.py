"""Sampled paths, and their iterated integrals."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy

from taylor.coefficients import natural
from taylor.exceptions import DomainError
from taylor.limits import require
from taylor.ode.stochastic.integrals import Word


def brownian_path(
    t: float, steps: int, noises: int = 1, *, paths: int | None = None, seed: Any = None
) -> numpy.ndarray:
    """Time and independent Brownian motions, sampled evenly on `[0, t]`.

    Parameters
    ----------
    paths
        The number of independent samples, along a first axis. By default one, without that axis.
    seed
        An integer or a `numpy.random.Generator`.

    Returns
    -------
    numpy.ndarray
        Of shape `(steps + 1, 1 + noises)` or `(paths, steps + 1, 1 + noises)`; column 0 is time.

    Examples
    --------
    >>> from taylor.ode.stochastic import brownian_path
    >>> brownian_path(1.0, 4, seed=0)[:, 0]
    array([0.  , 0.25, 0.5 , 0.75, 1.  ])
    """
    if natural(steps, "steps") == 0 or not 0 <= float(t) < math.inf:
        raise ValueError(f"a path needs a finite time t >= 0 and a step or more, not t={t}, steps={steps}")
    batch = () if paths is None else (natural(paths, "paths"),)
    shape = (*batch, steps + 1, 1 + natural(noises, "noises"))
    require("memory", 24 * math.prod(shape), "this sample of paths")
    path = numpy.zeros(shape)
    path[..., 0] = numpy.linspace(0, float(t), steps + 1)
    increments = numpy.random.default_rng(seed).normal(0, math.sqrt(t / steps), (*batch, steps, noises))
    path[..., 1:, 1:] = increments.cumsum(axis=-2)
    return path


def as_path(path: Any) -> numpy.ndarray:
    """A path, or a batch of them, as an array of floats."""
    wanted = "a path has shape (points, 1 + noises), with time in column 0, or (paths, points, 1 + noises)"
    try:
        points = numpy.asarray(path).astype(float, casting="unsafe" if numpy.isrealobj(path) else "safe")
    except (TypeError, ValueError):
        raise TypeError(f"{wanted}, and holds real numbers") from None
    if points.ndim not in (2, 3) or 0 in points.shape[-2:]:
        raise ValueError(f"{wanted}; this one has shape {points.shape}")
    if not numpy.isfinite(points).all():
        raise DomainError("a path must be finite, and this one holds NaN or infinity")
    if _looks_transposed(points):
        raise ValueError(f"{wanted}; this one has shape {points.shape}, with time in row 0: transpose it")
    return points


def _looks_transposed(points: numpy.ndarray) -> bool:
    """Whether there are many more columns than points, and time rises along row 0 but not down column 0."""
    rows, columns = points.shape[-2:]
    along, down = numpy.diff(points[..., 0, :]), numpy.diff(points[..., 0])
    return bool(columns > 2 * rows and (along > 0).all() and not (down > 0).all())


def iterated_integrals(words: Iterable[Word], points: numpy.ndarray) -> Iterator[tuple[Word, numpy.ndarray]]:
    """Each word with its integral from the first point to every point, along straight segments.

    Within a segment an integral is a polynomial in the fraction s of the segment that is covered, so
    one more letter integrates that polynomial and sums over the segments before. Words that share a
    prefix share that work.
    """
    steps = numpy.ascontiguousarray(numpy.moveaxis(numpy.diff(points, axis=-2), -1, 0))
    # For the first k letters, stack[k] has the values at the points and the coefficients of s**j / j!.
    stack = [(numpy.ones(points.shape[:-1]), numpy.empty((0, *steps.shape[1:])))]
    before: Word = ()
    ordered = sorted(words)
    weights = numpy.cumprod(1 / numpy.arange(1, max(map(len, ordered), default=0) + 1))
    for word in ordered:
        if word and max(word) >= len(steps):
            raise ValueError(
                f"the letter {max(word)} needs a path of {max(word) + 1} columns, with time first; "
                f"this one has {len(steps)}"
            )
        require("memory", 4 * (len(word) + 2) ** 2 * steps[0].size, "integrating along this path")
        shared = next((i for i, (a, b) in enumerate(zip(before, word, strict=False)) if a != b), len(before))
        del stack[shared + 1 :]
        for letter in word[shared:]:
            values, powers = stack[-1]
            higher = numpy.empty((len(powers) + 1, *steps.shape[1:]))
            numpy.multiply(values[..., :-1], steps[letter], out=higher[0])
            numpy.multiply(powers, steps[letter], out=higher[1:])
            values = numpy.zeros_like(values)
            numpy.cumsum(numpy.einsum("k,k...", weights[: len(higher)], higher), axis=-1, out=values[..., 1:])
            stack.append((values, higher))
        yield word, stack[-1][0]
        before = word
