"""The Baker-Campbell-Hausdorff series, from Goldberg's formula for the coefficient of a word."""

import math
import re
from fractions import Fraction

import flint

from taylor.algebras.lyndon import lyndon_words, positive, require_lyndon, to_brackets
from taylor.limits import require
from taylor.progress import progress


def _word_coefficient(runs: tuple[int, ...]) -> Fraction:
    """The coefficient in `log(exp A exp B)` of a word that starts with A and has runs of these lengths.

    For m runs it is the integral over [0, 1] of t**(m // 2) (t - 1)**((m - 1) // 2) times the product
    of G[run], where G[1] = 1 and s G[s] = (t (t - 1) G[s - 1])'.
    """
    t = flint.fmpq_poly([0, 1])
    integrand = t ** (len(runs) // 2) * (t - 1) ** ((len(runs) - 1) // 2)
    g = t**0
    for s in range(2, max(runs) + 1):
        g = (t * (t - 1) * g).derivative() / s
        integrand *= g ** runs.count(s)
    value = integrand.integral()(1)
    return Fraction(int(value.p), int(value.q))


def bch(degree: int) -> dict[str, Fraction]:
    """`log(exp(A) exp(B))` through a degree: each Lyndon word with the coefficient of its bracket.

    Words come by length and then in order. Those whose coefficient is zero are included.

    Examples
    --------
    >>> from taylor.ode.splitting import bch
    >>> {word: str(c) for word, c in bch(3).items()}
    {'A': '1', 'B': '1', 'AB': '1/2', 'AAB': '1/12', 'ABB': '1/12'}
    """
    degree = positive(degree, "degree")
    require_lyndon(2, degree)
    # Each word is compared with the others of its content, and the largest such group has this many.
    group = math.comb(degree, degree // 2) // degree
    require("terms", group * group // 32, f"the change to brackets in bch({degree})")
    series: dict[str, Fraction] = {}
    with progress(3**degree, "bch") as bar:
        for length in range(1, degree + 1):
            runs = {w: tuple(sorted(map(len, re.findall("A+|B+", w)))) for w in lyndon_words("AB", length)}
            values = {key: _word_coefficient(key) for key in set(runs.values())}
            denominator = math.lcm(*(value.denominator for value in values.values()))
            whole = {key: int(value * denominator) for key, value in values.items()}
            solved = to_brackets({word: whole[key] for word, key in runs.items()})
            series.update((word, Fraction(c, denominator)) for word, c in solved.items())
            bar.update(2 * 3 ** (length - 1) + (length == 1))
    return series
