"""How a node remembers the tape that holds its coefficients.

Its entry in `node.readings` is a function that gives the tape or None, its row there, and whether it owns
the tape. Only a node that has itself been expanded does: to the nodes below it the tape is lent weakly, so
keeping a variable or a partial result does not keep the memory of all that was built on it.
"""

from typing import Any

from taylor.definition.nodes import Definition
from taylor.definition.space import Space
from taylor.dense.instructions import FLOOR

Key = tuple[str, int, float]


def key_of(space: Space, floor: float = FLOOR) -> Key:
    """The key of the entries. It holds the space's hash, as hashing a space is slow and happens per node."""
    return "tape", hash(space), floor


def find(node: Definition, space: Space, key: Key) -> tuple[Any, int] | None:
    """The living tape that holds the node, and its row."""
    entry = node.readings.get(key)
    tape = entry and entry[0]()
    return (tape, entry[1]) if entry and tape and tape.space == space else None


def owned(node: Definition, key: Key) -> bool:
    """Whether the node keeps a tape alive."""
    return key in node.readings and bool(node.readings[key][2])


def hold(node: Definition, key: Key, tape: Any, row: int) -> tuple[Any, int]:
    """Makes the node an owner of the tape."""
    node.readings[key] = tape.itself, row, True
    return tape, row
