"""The branches of a cotensor: the binary tree of Thirioux and Maffart, "Taylor series revisited"."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from taylor.cotensor.forcing import Cotensor
from taylor.lock import LOCK
from taylor.monomials import Exponents


@dataclass(frozen=True)
class Nil:
    """The end of a left branch: no variable remains.

    Examples
    --------
    >>> from taylor import variables
    >>> variables("x").tree.left
    Nil()
    """


@dataclass(frozen=True)
class Leaf:
    """A subtree whose coefficients are all zero.

    Examples
    --------
    >>> from taylor import variables
    >>> variables("x").tree.right.right
    Leaf()
    """


class Node:
    """The series `left + value + x * right`, where x is the last variable that remains.

    `left` is free of x and has the value 0. Each of the three is forced on first use and then kept.

    Examples
    --------
    >>> from taylor import exp, variables
    >>> x, t = variables("x t")
    >>> match exp(2 * x + t).tree:
    ...     case Node(left, value, right):
    ...         print(value, left.right.value, right.value)
    1.0 2.0 1.0
    """

    __match_args__ = ("left", "value", "right")

    def __init__(self, cotensor: Cotensor, path: Exponents, axis: int, is_left: bool) -> None:
        self._cotensor = cotensor
        self._path = path
        self._axis = axis
        self._is_left = is_left

    @cached_property
    def left(self) -> "Tree":
        """The terms free of the variable, less the constant.

        Examples
        --------
        >>> from taylor import variables
        >>> x, t = variables("x t")
        >>> (1 + 2 * x + 3 * t).tree.left.right.value
        2.0
        """
        return _subtree(self._cotensor, self._path, self._axis - 1, True)

    @cached_property
    def value(self) -> Any:
        """The constant term.

        Examples
        --------
        >>> from taylor import variables
        >>> (1 + 2 * variables("x")).tree.value
        1.0
        """
        ring = self._cotensor.space.ring
        return ring.export(ring.zero if self._is_left else self._cotensor.at(self._path))

    @cached_property
    def right(self) -> "Tree":
        """The other terms, divided by the variable.

        Examples
        --------
        >>> from taylor import variables
        >>> x, t = variables("x t")
        >>> (1 + 2 * x + 3 * t).tree.right.value
        3.0
        """
        path = tuple(e + (axis == self._axis) for axis, e in enumerate(self._path))
        return _subtree(self._cotensor, path, self._axis, False)

    @property
    def is_forced(self) -> bool:
        """Whether `value` is known without computing.

        Examples
        --------
        >>> from taylor import exp, variables
        >>> node = exp(variables("x")).tree.right.right
        >>> node.is_forced, node.value, node.is_forced
        (False, 0.5, True)
        """
        cotensor, path = self._cotensor, self._path
        if self._is_left or path in cotensor.values or not cotensor.support.holds(path):
            return True
        return cotensor.recall is not None and cotensor.recall(path) is not None

    def __repr__(self) -> str:
        return f"Node(..., {self.value if self.is_forced else '?'}, ...)"


Tree = Nil | Leaf | Node


def root(cotensor: Cotensor) -> Tree:
    """The whole tree."""
    with LOCK:
        if cotensor.root is None:
            cotensor.root = _subtree(cotensor, cotensor.space.origin, len(cotensor.space.names) - 1, False)
        return cotensor.root


def _subtree(cotensor: Cotensor, path: Exponents, axis: int, is_left: bool) -> Tree:
    """The subtree in which the exponents up to `axis` may still grow. Its shape forces no value."""
    if axis < 0:
        return Nil()
    support = cotensor.support
    free = axis + 1
    fixed = zip(support.lows[free:], path[free:], support.highs[free:], strict=True)
    least = max(sum(path) + is_left, sum(map(max, path, support.lows)), support.low)
    greatest = min(support.high, sum(support.highs[:free]) + sum(path[free:]))
    if least > greatest or path[axis] > support.highs[axis] or not all(a <= e <= b for a, e, b in fixed):
        return Leaf()
    return Node(cotensor, path, axis, is_left)
