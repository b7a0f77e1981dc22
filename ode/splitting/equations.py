"""The order conditions as a numerical system, for a solver."""

from functools import cached_property
from typing import Any

import numpy

from taylor.algebras.lyndon import positive, require_lyndon
from taylor.limits import require
from taylor.ode.splitting.ansatz import ansatz
from taylor.ode.splitting.recurrence import Prefixes
from taylor.ode.splitting.scheme import Scheme
from taylor.ode.splitting.values import listed, machine


class OrderEquations:
    """The residual and Jacobian of the order conditions. No polynomial is expanded, so any size is cheap.

    The arguments are those of `order_conditions`.

    Attributes
    ----------
    order : int
    words : tuple of str
        The Lyndon word of each equation, by length and then in order.
    unknowns : tuple of str
        The names of the free coefficients, in the order in which a vector `x` lists them.

    Examples
    --------
    >>> from taylor.ode.splitting import OrderEquations
    >>> equations = OrderEquations(4, 4, symmetry="symmetric")
    >>> equations.words, equations.unknowns
    (('A', 'B', 'AAB', 'ABB'), ('a1', 'a2', 'b1', 'b2'))
    """

    def __init__(
        self, stages: int, order: int, *, operators: int = 2, symmetry: str | None = None, fixed: Any = None
    ) -> None:
        self._ansatz = ansatz(stages, operators, symmetry, fixed)
        self.order = positive(order, "order")
        self.unknowns = self._ansatz.unknowns
        size = require_lyndon(operators, self.order) * (1 + len(self.unknowns))
        require("terms", size, f"the Jacobian of the conditions for order {self.order}")
        # The longest come first, so that a refusal comes before the rest of the work.
        groups = [self._ansatz.words(length) for length in range(self.order, 0, -1)]
        self.words = tuple(word for group in reversed(groups) for word in group)

    @cached_property
    def _prefixes(self) -> Prefixes:
        return Prefixes(self.words)

    @cached_property
    def _columns(self) -> list[int]:
        column = {name: i for i, name in enumerate(self.unknowns, 1)}
        return [column.get(name, 0) for name in self._ansatz.sources]

    def _factors(self, x: Any) -> list[Any]:
        values = listed(x, "x")
        if len(values) != len(self.unknowns):
            raise ValueError(f"x has {len(values)} entries; give one for each of {', '.join(self.unknowns)}")
        return self._ansatz.filled(values)

    def _jets(self, x: Any, width: int) -> numpy.ndarray:
        values = numpy.array([machine(value) for value in self._factors(x)])
        if numpy.iscomplexobj(x):
            values = values.astype(complex)
        return self._prefixes.jets(self._ansatz.letters, values, self._columns, width)

    def residual(self, x: Any) -> numpy.ndarray:
        """The value of each condition at the real or complex vector `x` of unknowns.

        Examples
        --------
        >>> from taylor.ode.splitting import OrderEquations
        >>> OrderEquations(2, 3).residual([0.5, 0.5, 1, 0]).tolist()
        [0.0, 0.0, 0.0, -0.25, 0.5]
        """
        return self._jets(x, 1)[:, 0]

    def jacobian(self, x: Any) -> numpy.ndarray:
        """The derivatives of `residual`: a row for each condition and a column for each unknown.

        Examples
        --------
        >>> from taylor.ode.splitting import OrderEquations
        >>> OrderEquations(2, 2).jacobian([0.5, 0.5, 1, 0])[2].tolist()
        [0.0, 2.0, 1.0, 0.0]
        """
        return self._jets(x, 1 + len(self.unknowns))[:, 1:]

    def scheme(self, x: Any) -> Scheme:
        """The scheme whose unknowns are `x`, with its mirrored and fixed coefficients filled in.

        Examples
        --------
        >>> from taylor.ode.splitting import OrderEquations
        >>> OrderEquations(2, 2, symmetry="symmetric").scheme(["1/2", 1])
        Scheme(a=[1/2, 1/2], b=[1, 0])
        """
        values, count = self._factors(x), len(self._ansatz.alphabet)
        return Scheme(*(values[i::count] for i in range(count)))

    def __repr__(self) -> str:
        sizes = f"{len(self.words)} conditions for order {self.order} in {len(self.unknowns)} unknowns"
        return f"<{type(self).__name__}: {sizes}>"
