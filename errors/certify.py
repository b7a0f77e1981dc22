"""`certify`: checks what is asked, and chooses the method, the precision and the order."""

from fractions import Fraction
from operator import index
from typing import Any

import numpy as np

from taylor.arithmetic import is_several
from taylor.definition.graph import reachable
from taylor.definition.nodes import Constant, Definition
from taylor.definition.space import Space
from taylor.errors.box import SPARE, covering
from taylor.errors.choosing import Certifier, Request
from taylor.errors.rounding import bracket
from taylor.errors.tube import Tube
from taylor.exceptions import DomainError
from taylor.linking import prepare
from taylor.monomials import count
from taylor.polynomial import Polynomial
from taylor.rings import SYMBOLIC
from taylor.rings.precision import checked_bits
from taylor.series import Series

_METHODS = ("auto", "majorant", "lagrange")
_DEFAULT_ORDER, _DEFAULT_TERMS = 10, 1001


def certify(
    f: Series,
    radius: Any,
    *,
    order: int | None = None,
    tol: Any = None,
    method: str = "auto",
    bits: int | None = None,
) -> Tube:
    """A Taylor polynomial of `f` with a proved bound of its error on the box `abs(x - at) <= radius`.

    The definition of `f` is read again in balls, whatever its own ring, so rounding is counted.

    Parameters
    ----------
    f
        An expression, or the solution of recursive, implicit or differential equations.
    radius
        A number or a constant such as `pi / 2`, or one for each variable.
    order
        The total degree of the polynomial. With no `tol` it defaults to 10, or less beyond four variables.
    tol
        The error to be met, by `order` if that is given, and else by an order about as low as can be.
    method
        "majorant" proves that the series converges and is mostly within a few percent of the true error.
        "lagrange" is the method of the Taylor paper: coarser, and not for partial differential equations,
        but it needs no convergence. "auto" takes the tighter proof.
    bits
        A fixed working precision. By default it is raised until rounding no longer matters.

    Returns
    -------
    Tube

    Raises
    ------
    CertificationError
        Where there is no proof. The message says why, and which radius would work.
    LimitError
        If the polynomial itself is past the limits.

    Examples
    --------
    >>> from taylor import fix, sin, variables
    >>> from taylor.errors import certify
    >>> x = variables("x")
    >>> tangent = fix(lambda y: (1 + y * y).integrate(x))
    >>> certify(tangent, radius=1, tol=1e-10).order
    51
    >>> certify(tangent, radius=1.6, order=20)
    Traceback (most recent call last):
    taylor.exceptions.CertificationError: no proof of convergence on radius 1.6: ... about 1.57; ...
    >>> x, t = variables("x t")
    >>> heat = fix(lambda u: sin(x) + u.diff(x, 2).integrate(t))
    >>> certify(heat, radius=(3, 1), order=25).error < 1e-11
    True
    """
    if isinstance(f, Polynomial):
        raise TypeError(
            "certify takes the Series itself, not its truncation: "
            f"write certify(f, radius, order={f.order}) for f.truncate({f.order})"
        )
    if not isinstance(f, Series):
        raise TypeError(
            f"certify takes one Series, not {type(f).__name__}; certify the parts of a system one by one, "
            "and wrap a number in constant(...)"
        )
    if method not in _METHODS:
        raise ValueError(f"method must be one of {', '.join(map(repr, _METHODS))}, not {method!r}")
    fixed = None if bits is None else checked_bits(bits)
    space = prepare(f.definition).readable
    if space.ring is SYMBOLIC:
        _refuse_symbols(f.definition)
    if order is None and tol is None:
        order = max(
            k for k in range(_DEFAULT_ORDER + 1) if count(len(space.names), k) <= _DEFAULT_TERMS or k < 2
        )
    request = _request(order, tol)
    certifier = Certifier(f.definition, covering(space, _radii(radius, space)), method, fixed)

    def refine(order: Any, tol: Any) -> Tube:
        return certifier.tube(_request(order, tol), refine)

    return certifier.tube(request, refine)


def _refuse_symbols(definition: Definition) -> None:
    for node in reachable([definition]):
        if isinstance(node, Constant) and getattr(node.value, "free_symbols", None):
            raise DomainError(
                f"a tube needs numbers, and {node.value} is symbolic; give it a value, "
                "or make it a further variable with a radius of its own"
            )


def _request(order: Any, tol: Any) -> Request:
    tolerance = None if tol is None else bracket(tol)[0]
    if tolerance is not None and tolerance <= 0:
        raise ValueError(f"tol must be above 0, not {tol}")
    try:
        order = None if order is None else int(index(order))
    except TypeError:
        raise TypeError(f"order must be an integer, not {order!r}") from None
    if order is not None and order < 0:
        raise ValueError(f"order must be at least 0, not {order}")
    return Request(order, tolerance)


def _radii(radius: Any, space: Space) -> tuple[Fraction, ...]:
    several = is_several(radius)
    given = list(radius) if several else [radius] * len(space.names)
    if len(given) != len(space.names):
        raise DomainError(f"give one radius, or one for each of {', '.join(space.names)}, not {len(given)}")
    brackets = (bracket(r[()] if isinstance(r, np.ndarray) else r) for r in given)
    radii = tuple(high if low == high else high * (1 + SPARE) for low, high in brackets)
    if min(radii) < 0:
        raise DomainError(f"a radius must be at least 0, not {radius}")
    return radii
