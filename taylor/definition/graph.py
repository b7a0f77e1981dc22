"""Walks over graphs that may be cyclic and very deep."""

from collections.abc import Callable, Iterable, Iterator
from operator import attrgetter
from typing import Any, TypeVar

T = TypeVar("T")

_OPERANDS: Callable[[Any], Any] = attrgetter("operands")
_FINISHED = float("inf")


def reachable(roots: Iterable[T], operands: Callable[[T], Iterable[T]] = _OPERANDS) -> list[T]:
    """Every node once, each after its operands except where they close a cycle."""
    order: list[T] = []
    seen: set[T] = set()
    stack: list[tuple[Any, Iterator[T]]] = [(None, iter(roots))]
    while stack:
        for node in stack[-1][1]:
            if node not in seen:
                seen.add(node)
                stack.append((node, iter(operands(node))))
                break
        else:
            order.append(stack.pop()[0])
    return order[:-1]


def components(roots: Iterable[T], operands: Callable[[T], Iterable[T]] = _OPERANDS) -> list[list[T]]:
    """The strongly connected components, each after those it depends on (Tarjan's algorithm).

    Within a component the nodes are in the order of `reachable`.
    """
    found: list[list[T]] = []
    number: dict[T, float] = {}
    waiting: list[T] = []
    # A frame is a node, its unvisited operands, the least number it reaches, and where its component starts.
    stack: list[list[Any]] = [[None, iter(roots), _FINISHED, 0]]
    while True:
        frame = stack[-1]
        for node in frame[1]:
            if node not in number:
                number[node] = len(number)
                stack.append([node, iter(operands(node)), number[node], len(waiting)])
                break
            if number[node] < frame[2]:
                frame[2] = number[node]
        else:
            node, _, least, start = stack.pop()
            if not stack:
                return found
            waiting.append(node)
            if least == number[node]:
                found.append(waiting[start:])
                del waiting[start:]
                for member in found[-1]:
                    number[member] = _FINISHED
            elif least < stack[-1][2]:
                stack[-1][2] = least
