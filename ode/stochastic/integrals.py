"""Single iterated integrals: their products and their means."""

import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import flint

from taylor.algebras import words
from taylor.algebras.expressions import expression
from taylor.coefficients import natural
from taylor.exceptions import DomainError
from taylor.ode.arguments import is_infinite

Word = tuple[int, ...]


def as_word(letters: Any) -> Word:
    """A sequence of letters as a word."""
    if isinstance(letters, str | bytes | set | Mapping) or not isinstance(letters, Iterable):
        raise TypeError(f"a word is a tuple of letters, such as (0, 1) or (1,), not {letters!r}")
    return tuple(natural(letter, "a letter") for letter in letters)


def shuffle(u: Iterable[int], v: Iterable[int]) -> dict[Word, int]:
    """The product of two Stratonovich iterated integrals, as a mapping from word to multiplicity.

    Examples
    --------
    >>> from taylor.ode.stochastic import shuffle
    >>> shuffle((0, 1), (1,))
    {(0, 1, 1): 2, (1, 0, 1): 1}
    """
    return dict(sorted(words.shuffle(as_word(u), as_word(v)).items()))


def half_shuffle(u: Iterable[int], v: Iterable[int]) -> dict[Word, int]:
    """The integral of the iterated integral `u` against `v`: the shuffles that end as `v` does.

    Examples
    --------
    >>> from taylor.ode.stochastic import half_shuffle
    >>> half_shuffle((1,), (2, 3))
    {(1, 2, 3): 1, (2, 1, 3): 1}
    """
    return dict(sorted(words.half_shuffle(as_word(u), as_word(v)).items()))


def averaged(word: Word, given: Iterable[int] = ()) -> tuple[Word, int] | None:
    """The word and the number of halves that remain of an integral in the mean, or None if nothing does.

    A Brownian letter must be followed by itself, and the pair becomes dt/2. Time and the `given`
    letters are not random, and stay.
    """
    rest, halves, i = [], 0, 0
    while i < len(word):
        letter = word[i]
        if letter and letter not in given:
            if word[i + 1 : i + 2] != (letter,):
                return None
            letter, halves, i = 0, halves + 1, i + 1
        rest.append(letter)
        i += 1
    return tuple(rest), halves


def in_time(value: Any, t: Any) -> Any:
    """A closed form as the user reads it: in floats if the time is one."""
    return value.evalf() if isinstance(t, numbers.Real) and not isinstance(t, numbers.Rational) else value


def as_time(t: Any) -> Any:
    """A time as an exact expression."""
    if is_infinite(t):
        raise DomainError(
            "an expansion is local in time, so t must be finite; "
            "for a stationary moment use taylor.ode.volterra.ForcedSystem"
        )
    time = expression(t)
    if time.is_negative or (time.is_number and not time.is_real):
        raise DomainError(f"the time must be at least 0, not {t}")
    return time


def mean(
    terms: Iterable[tuple[Word, Any]], export: Any, t: Any, drivers: Mapping[int, Any] | None = None
) -> Any:
    """The mean of a sum of iterated integrals. `export` takes a FLINT coefficient to SymPy."""
    import sympy

    time = as_time(t)
    slopes = _slopes(drivers or {}, time)
    sums: dict[Word, Any] = {}
    for word, c in terms:
        if (found := averaged(word, slopes)) is not None:
            rest, halves = found
            sums[rest] = sums.get(rest, 0) + c * flint.fmpq(1, 2**halves)
    known: dict[Word, Any] = {}
    parts = []
    for word, c in sums.items():
        integral = _integral(word, slopes, time, known)
        parts += [a * b for a in sympy.Add.make_args(export(c)) for b in sympy.Add.make_args(integral)]
    return in_time(sympy.Add(*parts), t)


def _slopes(drivers: Mapping[int, Any], t: Any) -> dict[int, Any]:
    if not isinstance(drivers, Mapping) or 0 in drivers:
        raise TypeError(f"drivers must map letters from 1 on to expressions in t, not {drivers!r}")
    if drivers and not t.is_Symbol:
        raise TypeError(f"with drivers, t must be the symbol that they are written in, not {t}")
    return {natural(letter, "a letter"): expression(path).diff(t) for letter, path in drivers.items()}


def _integral(word: Word, slopes: dict[int, Any], t: Any, known: dict[Word, Any]) -> Any:
    """An iterated integral of time and of drivers with those slopes. `known` keeps the prefixes."""
    import sympy

    start = next((i for i, letter in enumerate(word) if letter), len(word))
    value = t**start / math.factorial(start)
    for end in range(start + 1, len(word) + 1):
        if word[:end] not in known:
            s = sympy.Dummy("s", real=True)
            integrand = sympy.expand(value * slopes.get(word[end - 1], 1)).xreplace({t: s})
            known[word[:end]] = sympy.expand(sympy.integrate(integrand, (s, 0, t), conds="none"))
        value = known[word[:end]]
    return value


def expectation(word: Iterable[int], t: Any) -> Any:
    """The mean of one Stratonovich iterated integral over `[0, t]`, as a SymPy expression.

    It is zero unless the word is made of zeros and of pairs of equal letters. With p pairs and q blocks
    in all it is `t**q / (2**p q!)`.

    Examples
    --------
    >>> import sympy
    >>> from taylor.ode.stochastic import expectation
    >>> expectation((0, 1, 1, 0, 0), sympy.Symbol("t"))
    t**4/48
    """
    return mean([(as_word(word), 1)], expression, t)
