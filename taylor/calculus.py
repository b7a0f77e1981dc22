"""Derivatives at the expansion point, as NumPy arrays: of doubles over RR and CC, else of objects."""

from collections.abc import Iterable, Sequence
from functools import reduce
from math import factorial, prod
from typing import Any

import numpy

from taylor.coefficients import natural
from taylor.cotensor.reading import read
from taylor.definition.space import join
from taylor.limits import require
from taylor.linking import prepare
from taylor.polynomial import as_array
from taylor.rewriting.singularities import admissible
from taylor.series import as_definition


def derivatives(f: Any, order: int) -> numpy.ndarray:
    """The derivatives f, f', ... through `order`, of a series in one variable.

    Examples
    --------
    >>> from taylor import derivatives, sin, variables
    >>> derivatives(sin(2 * variables("x")), 3)
    array([ 0.,  2.,  0., -8.])
    """
    if len(prepare(as_definition(f)).names) > 1:
        raise TypeError("derivatives takes a series in one variable; use gradient, hessian or f.diff")
    require("order", natural(order, "order"), "derivatives")
    return _partials([f], lambda n: ([0] * k for k in range(order + 1)))[0]


def gradient(f: Any) -> numpy.ndarray:
    """The first partial derivatives.

    Examples
    --------
    >>> from taylor import gradient, variables
    >>> x, y = variables("x y", at=(1, 2))
    >>> gradient(x * x * y)
    array([4., 1.])
    """
    return jacobian([f])[0]


def jacobian(components: Sequence[Any]) -> numpy.ndarray:
    """The matrix whose rows are the gradients of the components.

    Examples
    --------
    >>> from taylor import jacobian, variables
    >>> x, y = variables("x y", at=(1, 2))
    >>> jacobian([x * y, x - y])
    array([[ 2.,  1.],
           [ 1., -1.]])
    """
    return _partials(list(components), lambda n: ([i] for i in range(n)))


def hessian(f: Any) -> numpy.ndarray:
    """The matrix of second partial derivatives.

    Examples
    --------
    >>> from taylor import hessian, variables
    >>> x, y = variables("x y", at=(1, 2))
    >>> hessian(x * x * y)
    array([[4., 2.],
           [2., 0.]])
    """
    flat = _partials([f], lambda n: ([i, j] for i in range(n) for j in range(n)))[0]
    return flat.reshape(round(len(flat) ** 0.5), -1)


def _partials(components: list[Any], wanted: Any) -> numpy.ndarray:
    """A row for each component. `wanted(variables)` lists, for each column, the axes to differentiate in."""
    if not components:
        raise ValueError("give at least one series")
    nodes = [as_definition(component) for component in components]
    for node in nodes:
        admissible(node)
    space = reduce(join, (node.space for node in nodes)).readable
    ring, variables = space.ring, len(space.names)
    columns: Iterable[list[int]] = wanted(variables)
    paths = [tuple(map(axes.count, range(variables))) for axes in columns]
    with ring.context():
        values = [
            ring.export(ring.scale(read(node, space).at(path), prod(map(factorial, path)), 1))
            for node in nodes
            for path in paths
        ]
    return as_array(values, ring).reshape(len(nodes), -1)
