"""The polynomials in the initial values that wide boxes carry: their tables, and their ranges on the box."""

from dataclasses import dataclass
from functools import lru_cache
from math import comb

import numpy as np

from taylor import monomials
from taylor.ode.flows.doubles import sum_above
from taylor.ode.flows.rounding import to_nearest

_MOST_PRODUCTS = 1400  # of two coefficients, in one product of polynomials


def affordable_degree(variables: int) -> int:
    """The degree to keep in so many variables."""
    degrees = [d for d in range(3, 7) if comb(2 * variables + d, d) <= _MOST_PRODUCTS]
    return max(degrees, default=2 if variables <= 40 else 1)


@dataclass(frozen=True)
class Basis:
    """Monomials in graded order. Monomial i times each j below `partners[i]` is `places[i, j]`."""

    exponents: np.ndarray
    degrees: np.ndarray
    partners: np.ndarray
    places: np.ndarray


@lru_cache(maxsize=8)
def basis(variables: int, degree: int) -> Basis:
    """The tables for polynomials of at most that degree."""
    exponents = np.asarray(monomials.table(variables, degree), dtype=np.int64)
    ranks = {tuple(line): i for i, line in enumerate(exponents.tolist())}
    degrees = exponents.sum(axis=1)
    partners = np.searchsorted(degrees, degree - degrees, side="right")
    places = np.zeros((len(ranks), len(ranks)), dtype=np.uint32)
    for i, count in enumerate(partners):
        places[i, :count] = [ranks[tuple(line)] for line in (exponents[i] + exponents[:count]).tolist()]
    return Basis(exponents, degrees.astype(np.uint32), partners.astype(np.uint32), places)


@to_nearest
def maxima(coefficients: np.ndarray, exponents: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The values of polynomials at their most promising corner of the unit box, and bounds above them (M5).

    The last axis of `coefficients` runs over `exponents`, which begin with the linear monomials.
    """
    m = exponents.shape[1]
    with np.errstate(all="ignore"):
        flipped = (coefficients[..., :m] < 0).astype(float) @ exponents.T % 2 == 1
        terms = np.where(flipped, -coefficients, coefficients)
        pull = np.maximum(-terms, 0.0) @ exponents
        corner = terms.sum(axis=-1)
        near_corner = corner + 2 * np.maximum(pull - terms[..., :m], 0.0).sum(axis=-1)
        termwise = np.where((exponents % 2).any(axis=1), np.abs(terms), np.maximum(terms, 0.0)).sum(axis=-1)
        rounding = (
            2.0**-52 * (len(exponents) + m + 4) * (2 * exponents.max() * m + 2) * np.abs(terms).sum(axis=-1)
        )
    return corner, sum_above(np.minimum(near_corner, termwise), rounding + 2.0**-1000)
