"""The delimited fixpoint of the Taylor paper (section 7.5), with generators for continuations.

A system gives, for each key, a computation of an upper bound from the bounds of other keys. It reads
one by `bound = yield from untie(key)`, which interrupts it; `tie` resumes it with a value or a guess.
Arithmetic is at flint's current precision, which should be 53 bits or more.
"""

from collections.abc import Callable, Generator, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from flint import arb

from taylor.exceptions import CertificationError

Computation = Generator[Any, arb, arb]
System = Callable[[Any], Computation]

# Guesses approach the fixpoint of (1 + _SLACK) T, which strictly dominates its image under T.
_SLACK = 2.0**-20
_STEP = 2.0**-20  # relative step of the difference quotients
_PLAIN_ROUNDS = 8  # rounds before Newton's method is worth its Jacobian
_ROUNDS = 64
_EXPANDING_ROUNDS = 6  # Jacobians of spectral radius 1 or more before the search is given up


@dataclass(frozen=True)
class Done:
    """A computation that has returned."""

    value: arb


@dataclass(frozen=True)
class Request:
    """A computation that waits for the bound of `key`. It can be resumed once."""

    key: Hashable
    resume: "Callable[[arb], Done | Request]"


class NoFixpoint(CertificationError):
    """No finite bounds were found for `keys`, which depend on each other if there are several."""

    def __init__(self, keys: Sequence[Hashable]) -> None:
        super().__init__("no error bound dominates its own image; try a smaller radius")
        self.keys = keys


def untie(key: Hashable) -> Computation:
    """The paper's `shift`: interrupts the computation to ask for the bound of `key`."""
    return (yield key)


def reset(computation: Computation, answer: Any = None) -> Done | Request:
    """Runs a computation up to its next interruption."""
    try:
        return Request(computation.send(answer), partial(reset, computation))
    except StopIteration as stop:
        return Done(stop.value)


def tie(system: System, roots: Iterable[Hashable], known: Mapping[Any, arb] | None = None) -> dict[Any, arb]:
    """Exact, finite bounds for `roots` and all that they ask for, close to the least possible.

    It is checked that `system(key)`, resumed with these bounds, returns at most the bound of `key`.
    On every cycle there is a key for which it returns strictly less, unless both are zero.

    `system(key)` must ask for the same keys whatever the answers, and should be monotone in them. It
    returns an infinite ball where it has no bound. Keys on no cycle are computed once, and only those
    that close a cycle are guessed: their number is the paper's k. Bounds in `known` are taken as given.

    Raises
    ------
    NoFixpoint
        If a bound is infinite or no guess is good.
    """
    bounds = dict(known or {})
    for root in roots:
        if root not in bounds:
            _explore(system, root, bounds)
    return bounds


def _explore(system: System, root: Hashable, bounds: dict[Any, arb]) -> None:
    """Tarjan's search over suspended computations; each component is solved as soon as it is complete."""
    index = {root: 0}  # keys whose component is still open
    low = {root: 0}
    count = 1
    finished: list[Hashable] = []
    guessed = set()
    stack: list[tuple[Hashable, Done | Request]] = [(root, reset(system(root)))]
    while stack:
        key, state = stack.pop()
        match state:
            case Request(wanted, resume) if wanted in bounds or wanted in index:
                if wanted in index:
                    low[key] = min(low[key], low[wanted])
                    if wanted not in bounds:
                        guessed.add(wanted)
                stack.append((key, resume(bounds.get(wanted, arb(0)))))
            case Request(wanted):
                index[wanted] = low[wanted] = count
                count += 1
                stack += [(key, state), (wanted, reset(system(wanted)))]
            case Done(value):
                bounds[key] = _upper(value, [key])
                finished.append(key)
                if low[key] == index[key]:
                    members = []
                    while finished and index[finished[-1]] >= low[key]:
                        members.append(finished.pop())
                        del index[members[-1]]
                    if key in guessed:
                        _solve(system, members[::-1], [m for m in members if m in guessed], bounds)


def _upper(value: arb, keys: Sequence[Hashable]) -> arb:
    if not value.is_finite():
        raise NoFixpoint(keys)
    return max(value.upper(), arb(0))


def _solve(system: System, members: list[Hashable], guessed: list[Hashable], bounds: dict[Any, arb]) -> None:
    """Leaves in `bounds` a guess that dominates its image. `members` are in dependency order."""
    position = {key: i for i, key in enumerate(guessed)}

    def image(guess: list[arb]) -> list[arb]:
        bounds.update(zip(guessed, guess, strict=True))
        result = list(guess)
        for key in members:
            state = reset(system(key))
            while isinstance(state, Request):
                state = state.resume(bounds[state.key])
            if key in position:
                result[position[key]] = _upper(state.value, guessed)
            else:
                bounds[key] = _upper(state.value, guessed)
        return result

    guess = [bounds[key] for key in guessed]
    expanding = 0
    for turn in range(_ROUNDS + len(guessed)):
        result = image(guess)
        if all(r < g or r.is_zero() for r, g in zip(result, guess, strict=True)):
            return
        target = [(r * (1 + _SLACK)).upper() for r in result]
        spreading = any(g.is_zero() and not r.is_zero() for r, g in zip(result, guess, strict=True))
        if turn >= _PLAIN_ROUNDS and not spreading:
            leap = _newton(image, guess, result)
            expanding += leap is None
            if expanding == _EXPANDING_ROUNDS:
                break
            target = leap or target
        guess = target
    raise NoFixpoint(guessed)


def _newton(image: Callable[[list[arb]], list[arb]], guess: list[arb], result: list[arb]) -> list[arb] | None:
    """A Newton step in units of the guess, or None where the map does not contract. Only a heuristic."""
    live = [i for i, g in enumerate(guess) if not g.is_zero()]
    jacobian = np.empty((len(live), len(live)))
    for column, j in enumerate(live):
        moved = image([(g * (1 - _STEP)).upper() if i == j else g for i, g in enumerate(guess)])
        jacobian[:, column] = [float((result[i] - moved[i]) / guess[i]) / _STEP for i in live]
    jacobian *= 1 + _SLACK
    residual = np.array([float(result[i] * (1 + _SLACK) / guess[i]) - 1 for i in live])
    if not (np.isfinite(jacobian).all() and np.isfinite(residual).all()):
        return None
    if np.abs(np.linalg.eigvals(jacobian)).max() >= 1:
        return None
    leap = list(guess)
    for i, step in zip(live, np.linalg.solve(np.eye(len(live)) - jacobian, residual), strict=True):
        leap[i] = (guess[i] * max(1 + float(step), 0.5)).upper()
    return leap
