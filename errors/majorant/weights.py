"""The weights w(a) of the norms `sum |f_a| w(a)`; see "Weights" in docs/majorants.md.

Each family has `w(a) >= v(a) >= r^a`, where v is the weight in which factors are measured (W1, W2).
"""

import math
from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from taylor.errors.rounding import ball


@dataclass(frozen=True)
class Polydisc:
    """`v(a) = r^a` and `w(a) = r^a omega(j)`, where j is the exponent of the one variable in `times`.

    omega falls to 1 at j = `damping`, which makes every integral in that variable shrink by `damping`.
    """

    radii: tuple[Fraction, ...]
    times: tuple[int, ...] = ()
    damping: int = 1

    @property
    def apart(self) -> tuple[int, ...]:
        """The variables that form a group each; all others form one group."""
        return ()

    def reach(self, k: int) -> arb:
        """The radius a_k that the weights give variable k."""
        return ball(self.radii[k])

    def drag(self, k: int) -> int:
        """The factor by which an integral in variable k is damped."""
        return self.damping if k in self.times else 1

    def excess(self) -> arb:
        """The largest ratio w / v, which is omega(0)."""
        return arb(self.damping) ** self.damping / arb.fac_ui(self.damping)

    def stretch(self, degree: int) -> arb:
        """The factor of v that depends on the total degree alone."""
        return arb(1)

    def columns(self, count: int) -> tuple[list[arb], list[arb]]:
        """The factors of v and of w that depend on the degree j in `times`, for j below `count`."""
        omega = [arb(1)] * max(count, self.damping + 1)
        for j in reversed(range(self.damping)):
            omega[j] = omega[j + 1] * self.damping / (j + 1)
        return [arb(1)] * count, omega[:count]


@dataclass(frozen=True)
class Simplex:
    """`v(a) = w(a) = prod a_k^(exponent k) / multinomial`, over the degrees of the groups of variables.

    The variables in `times` take equal parts of `share` of the simplex, and the others take the rest.
    """

    radii: tuple[Fraction, ...]
    times: tuple[int, ...]
    share: Fraction

    @property
    def apart(self) -> tuple[int, ...]:
        """The variables that form a group each; all others form one group."""
        return self.times

    def reach(self, k: int) -> arb:
        """The radius a_k that the weights give variable k."""
        return ball(self.radii[k] / (self._part if k in self.times else self._rest))

    def drag(self, k: int) -> int:
        """The factor by which an integral in variable k is damped."""
        return 1

    def excess(self) -> arb:
        """The largest ratio w / v."""
        return arb(1)

    def stretch(self, degree: int) -> arb:
        """The factor of v that depends on the total degree alone."""
        return ball(1 / self._rest) ** degree

    def columns(self, count: int) -> tuple[list[arb], list[arb]]:
        """The factors of v and of w that depend on the degree j in `times`, for j below `count`."""
        ratio = ball(self._rest / self._part)
        factors = [ratio**j for j in range(count)]
        return factors, factors

    @property
    def _part(self) -> Fraction:
        return self.share / len(self.times)

    @property
    def _rest(self) -> Fraction:
        return 1 - self.share or Fraction(1)  # the share is 1 only where there is no other variable


Weights = Polydisc | Simplex


def multinomial(exponents: tuple[int, ...], apart: tuple[int, ...]) -> int:
    """The multinomial coefficient of the degrees of the groups."""
    result, degree = 1, sum(exponents)
    for k in apart:
        result *= math.comb(degree, exponents[k])
        degree -= exponents[k]
    return result
