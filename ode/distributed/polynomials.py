"""Polynomials over the rationals as the values of a table."""

import re
from typing import Any

import flint

from taylor.ode.distributed.table import Codec

# Without brackets or powers of numbers, and with short exponents, a text is no larger than its polynomial.
_NOT_A_SUM_OF_MONOMIALS = re.compile(r"[^-+*/^ a-z0-9]|\*\*|\^(?!\d{1,4}(?:[ *]|$))|(?<![a-z0-9])\d*\^")


class PolynomialCodec(Codec):
    """A sum of monomials as text, such as `3/2*a2^2*b1 - 1`. FLINT writes and reads it, at C speed."""

    def __init__(self, variables: tuple[str, ...]) -> None:
        self.variables = variables

    @property
    def context(self) -> Any:
        """FLINT's ring of the polynomials."""
        return flint.fmpq_mpoly_ctx.get(self.variables, "lex")

    def encode(self, value: Any) -> Any:
        return str(value)

    def decode(self, data: Any) -> Any:
        if not isinstance(data, str) or _NOT_A_SUM_OF_MONOMIALS.search(data):
            raise ValueError(f"not a sum of monomials: {data!r:.80}")
        return flint.fmpq_mpoly(data, self.context)
