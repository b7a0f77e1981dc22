"""The form of a scheme that is sought: which coefficients are free, and which conditions they must meet."""

import math
import string
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any

import flint

from taylor.algebras.lyndon import Brackets, by_content, lyndon_words, positive
from taylor.limits import require
from taylor.ode.splitting.values import coefficient, listed

LETTERS = string.ascii_uppercase


@dataclass(frozen=True)
class Ansatz:
    """A sequence of factors, in the order in which they act: a1, b1, a2, b2, ...

    Attributes
    ----------
    sources
        For each factor, the name of the coefficient that it takes. A symmetry makes two share a name.
    fixed
        The values of those names that are not unknown.
    """

    alphabet: str
    symmetry: str | None
    sources: tuple[str, ...]
    fixed: Mapping[str, Any]

    @property
    def stages(self) -> int:
        """The length of each operator's list."""
        return len(self.sources) // len(self.alphabet)

    @property
    def letters(self) -> str:
        """The operator of each factor."""
        return self.alphabet * self.stages

    @cached_property
    def unknowns(self) -> tuple[str, ...]:
        """The free names, operator by operator."""
        return tuple(sorted(set(self.sources) - set(self.fixed), key=_position))

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """The polynomials' variables: the unknowns, then the fixed values that FLINT cannot hold."""
        held = [name for name, value in self.fixed.items() if not isinstance(value, Fraction | float)]
        return (*self.unknowns, *sorted(held, key=_position))

    def filled(self, unknowns: Sequence[Any]) -> list[Any]:
        """The value of each factor."""
        values = {**self.fixed, **dict(zip(self.unknowns, unknowns, strict=True))}
        return [values[name] for name in self.sources]

    def picked(self, lists: Sequence[Any]) -> list[Any]:
        """The unknowns, from one list per operator: of all its coefficients, or of its unknown ones."""
        if len(lists) != len(self.alphabet):
            raise TypeError(f"give {len(self.alphabet)} lists, one for each operator, not {len(lists)}")
        unknowns = []
        for letter, given in zip(self.alphabet.lower(), lists, strict=True):
            values, names = listed(given, letter), [name for name in self.unknowns if name[0] == letter]
            if len(values) == self.stages:
                values = [values[int(name[1:]) - 1] for name in names]
            elif len(values) != len(names):
                raise ValueError(
                    f"{letter} has {len(values)} entries; give one for each of {self.stages} stages"
                )
            unknowns += values
        return unknowns

    def words(self, length: int) -> list[str]:
        """The Lyndon words whose conditions remain at this length, once the shorter ones are met."""
        if self.symmetry == "symmetric" and length % 2 == 0:
            return []
        words = lyndon_words(self.alphabet, length)
        return sorted(_unmirrored(words, self.alphabet)) if self.symmetry == "palindromic" else words

    def monomials(self, word: str) -> int:
        """A bound on the terms of a word's polynomial, which is exact without symmetry or fixed values."""
        # Stage numbers fall along the word, and strictly so wherever its letters rise.
        rises = sum(x < y for x, y in pairwise(word))
        placements = math.comb(max(self.stages + len(word) - 1 - rises, 0), len(word))
        choices = self._choices
        products = math.prod(math.comb(choices[x] + n - 1, n) for x, n in Counter(word).items())
        return 1 + min(placements, products)

    @cached_property
    def _choices(self) -> dict[str, int]:
        """How many variables an operator's factors take, with all its constants counted as one more."""
        variables = set(self.variables)
        return {
            letter: len(
                {name if name in variables else None for name in self.sources[i :: len(self.alphabet)]}
            )
            for i, letter in enumerate(self.alphabet)
        }


def _position(name: str) -> tuple[str, int]:
    return name[0], int(name[1:])


def _unmirrored(words: list[str], alphabet: str) -> Iterator[str]:
    """Words enough to fix a Lie element that is unchanged by reversing both words and alphabet."""
    swap = str.maketrans(alphabet, alphabet[::-1])
    brackets = Brackets(alphabet)
    for content, group in sorted(by_content(words).items(), key=lambda pair: -len(pair[1])):
        mirror = content[::-1].translate(swap)
        if content < mirror:
            yield from group
        elif content == mirror:
            # Each bracket plus its mirror image, read at the Lyndon words: keep independent columns.
            require("terms", len(group) ** 2, f"the reduction of the conditions of length {len(content)}")
            codes, images = brackets.codes(group), brackets.codes(w[::-1].translate(swap) for w in group)
            rows = [(brackets.read(w, codes) + brackets.read(w, images)).tolist() for w in group]
            # This is twice a projection times a unitriangular matrix, so an odd prime keeps its rank.
            echelon, rank = flint.nmod_mat(rows, 2**31 - 1).rref()
            for row in echelon.tolist()[:rank]:
                yield next(word for word, entry in zip(group, row, strict=True) if entry != 0)


def _symmetric_factors(stages: int, operators: int, starts_with_b: bool) -> list[int]:
    """The factors that a symmetric scheme uses: its operators go to and fro, as in A B C B A."""
    if starts_with_b:
        return list(range(1, 2 * stages))
    if (stages - 1) % (operators - 1):
        counts = ", ".join(str(1 + k * (operators - 1)) for k in (1, 2, 3))
        raise ValueError(
            f"a symmetric scheme for {operators} operators sweeps through them and back, "
            f"which takes {counts}, ... stages, not {stages}"
        )
    used = [0]
    for _ in range((stages - 1) // (operators - 1)):
        for step in [1] * (operators - 1) + [operators - 1] * (operators - 1):
            used.append(used[-1] + step)
    return used


def _given(fixed: Any, names: list[str], stages: int) -> dict[str, Any]:
    if not isinstance(fixed, Mapping):
        raise TypeError(f"fixed must map names to values, as in {{'a1': 0}}, not {fixed!r}")
    given = {}
    for key, value in fixed.items():
        name = str(key)
        if name in names:
            given[name] = coefficient(value)
        elif name.isalpha() and f"{name}1" in names:
            values = listed(value, name)
            if len(values) > stages:
                raise ValueError(f"fixed has {len(values)} values of {name}, but there are {stages} stages")
            given.update((f"{name}{j}", coefficient(v)) for j, v in enumerate(values, 1) if v is not None)
        else:
            raise ValueError(f"fixed names {name!r}, but the coefficients run from {names[0]} to {names[-1]}")
    for name, value in given.items():
        if tied := set(map(str, getattr(value, "free_symbols", ()))) & (set(names) - set(given)):
            raise ValueError(
                f"fixed sets {name} to {value}, but {min(tied)} is itself an unknown; to tie coefficients "
                "together, substitute in to_sympy()"
            )
    return given


def ansatz(stages: int, operators: int, symmetry: str | None, fixed: Any) -> Ansatz:
    """The form that a user's arguments describe."""
    stages, operators = positive(stages, "stages"), positive(operators, "operators", 2)
    if operators > len(LETTERS):
        raise ValueError(
            f"operators are named A to Z, so there can be {len(LETTERS)} at most, not {operators}"
        )
    if symmetry not in (None, "symmetric", "palindromic"):
        raise ValueError(f"symmetry must be 'symmetric', 'palindromic' or None, not {symmetry!r}")
    require("terms", (stages * operators) ** 2, f"the table of exponents for {stages} stages")
    names = [f"{x}{j}" for j in range(1, stages + 1) for x in LETTERS[:operators].lower()]
    given = _given({} if fixed is None else fixed, names, stages)

    sources, values = dict(zip(names, names, strict=True)), {}
    if symmetry is not None:
        used = names
        if symmetry == "symmetric":
            starts_with_b = operators == 2 and given.get("a1") == 0 and given.get(names[-1]) != 0
            used = [names[i] for i in _symmetric_factors(stages, operators, starts_with_b)]
            values = dict.fromkeys(sorted(set(names) - set(used)), Fraction(0))
        sources.update((x, min(x, y, key=_position)) for x, y in zip(used, used[::-1], strict=True))
    for name, value in given.items():
        if values.setdefault(sources[name], value) != value:
            raise ValueError(
                f"fixed sets {name} to {value}, but the {symmetry} form makes it {values[sources[name]]}; "
                "fix one coefficient of each mirrored pair"
            )
    return Ansatz(LETTERS[:operators], symmetry, tuple(sources.values()), values)
