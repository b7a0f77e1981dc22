"""The compiled reading of a definition in machine floats; docs/tape.md explains it.

Importing this package does not import Numba: the first large job does.
"""

import sys
import weakref
from collections.abc import Callable

import numpy
from numpy.typing import NDArray

from taylor.definition.nodes import Definition, follow
from taylor.definition.space import Space
from taylor.dense.estimate import LOADING, STARTING, tree_work
from taylor.dense.holding import find, key_of, owned

__all__ = ["expand", "stored"]


def expand(node: Definition, space: Space, order: int) -> NDArray[numpy.float64] | None:
    """The coefficients of a prepared node through total degree `order`, in graded order.

    None leaves the job to the tree: it is small, or the tape cannot take it, or it ends in an error.
    """
    root = follow(node)
    if not owned(root, key_of(space)) and not _worthwhile(root, space, order):
        return None
    from taylor.dense import expansion

    return expansion.expand(root, space, order)


def _worthwhile(root: Definition, space: Space, order: int) -> bool:
    loaded = sys.modules.get("taylor.dense.expansion")
    if loaded is None or not loaded.ready():
        return tree_work(root, space, order) > LOADING
    return len(space.names) > 1 or tree_work(root, space, order) > STARTING


def stored(node: Definition, space: Space) -> Callable[[tuple[int, ...]], float | None] | None:
    """For a node that a tape holds, a look-up of its coefficients that gives None beyond those computed."""
    key = key_of(space)
    if key not in node.readings:
        return None
    # The node's cotensor keeps the look-up: a strong reference back would leave the tape to the collector.
    reference = weakref.ref(node)

    def look_up(exponents: tuple[int, ...]) -> float | None:
        holder = reference()
        found = holder and find(holder, space, key)
        return found[0].coefficient(found[1], exponents) if found else None

    return look_up
