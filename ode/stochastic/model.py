"""A Picard iterate as plain algebra: the objects Q, the number of iterations and the longest word."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from taylor.algebras.parameters import Parameters

# The component that an object drives, and the powers of the components that it multiplies.
Index = tuple[int, tuple[int, ...]]
Objects = dict[Index, dict[int, Any]]


@dataclass(frozen=True)
class Iterate:
    """What a worker needs to expand an iterate. It holds none of the user's functions.

    Attributes
    ----------
    objects
        The objects Q that are not zero: `objects[j, powers][letter]` is the Taylor coefficient of
        `(y - y0)**powers` in component j of that letter's Stratonovich field.
    """

    parameters: Parameters
    dimension: int
    objects: Objects
    iterations: int
    max_length: int | None

    @cached_property
    def alphabet(self) -> tuple[int, ...]:
        """The letters that can occur."""
        return tuple(sorted({letter for letters in self.objects.values() for letter in letters}))

    @cached_property
    def stages(self) -> int:
        """The iterations that matter: words of length k are final from iteration k on."""
        return self.iterations if self.max_length is None else min(self.iterations, self.max_length)

    @cached_property
    def longest(self) -> int:
        """A bound on the length of a word, capped at 10**18."""
        lengths = [0] * self.dimension  # 0 for a component that is still zero
        cap = 10**18 if self.max_length is None else self.max_length
        for _ in range(self.stages):
            before, lengths = lengths, [0] * self.dimension
            for j, powers in self.objects:
                factors = [(k, length) for k, length in zip(powers, before, strict=True) if k]
                if all(length for _, length in factors):
                    lengths[j] = min(cap, max(lengths[j], 1 + sum(k * length for k, length in factors)))
            if lengths == before:
                break
        return max(lengths)

    def rows(self) -> list[list[Any]]:
        """The objects as JSON data: component, powers, letter and coefficient."""
        return [
            [j, list(powers), letter, self.parameters.dump_element(c)]
            for (j, powers), letters in sorted(self.objects.items())
            for letter, c in sorted(letters.items())
        ]

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self.parameters, self.dimension, self.rows(), self.iterations, self.max_length)


def _restored(
    parameters: Parameters, dimension: int, rows: list[Any], iterations: int, max_length: int | None
) -> Iterate:
    objects: Objects = {}
    for j, powers, letter, c in rows:
        objects.setdefault((j, tuple(powers)), {})[letter] = parameters.load_element(c)
    return Iterate(parameters, dimension, objects, iterations, max_length)
