"""Covers a box of initial values with pieces, bisecting those that fail or that loosen the hull (S4)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from taylor.ode.distributed.workers import ordered_map
from taylor.ode.flows.chain import Chain, Problem, begin, extend
from taylor.ode.flows.diagnosis import Failure
from taylor.ode.flows.doubles import NOTHING
from taylor.ode.flows.layout import ERROR, HI
from taylor.ode.flows.reading import extremes, sets_at

_CHECKS = 8  # times at which the hull is judged
_EXCESS = 0.015  # of its width: how far a piece may reach past the solutions that are known to exist
_EFFORT = 60  # batches of steps, a few seconds, after which a proved hull is tightened no further
_TASK = 8  # pieces that go to a worker together


@dataclass(frozen=True)
class _Piece:
    """A chain and, at each time of judgement, five figures for each state.

    They are how far down and up some solution gets, how far all are proved to stay, and the error.
    """

    chain: Chain
    profile: np.ndarray | None


def cover(
    problem: Problem, chains: tuple[Chain, ...], goal: float, executor: Any, tick: Callable[[float], None]
) -> tuple[Chain, ...]:
    """Chains towards `goal` whose boxes cover those of `chains`. `tick` counts the pieces done."""
    settings = problem.settings
    pieces: list[_Piece] = []
    doom: Failure | None = None
    waiting, spent = list(chains), 0
    while waiting:
        done = _run_all(problem, waiting, goal, executor, tick)
        pieces += done
        spent += sum(len(piece.chain.times) + _CHECKS for piece in done)
        failed = [piece for piece in pieces if piece.chain.failure is not None]
        if failed:
            failed.sort(key=lambda piece: -abs(goal - piece.chain.end))
            if not all(piece.chain.failure and piece.chain.failure.splittable for piece in failed):
                break
            doom = doom or _hopeless(problem, failed[0].chain, goal, len(failed))
            # Without hope, a few more bisections only lengthen the part that is proved.
            chosen = failed[:2] if doom else failed
            allowed = min(settings.max_pieces, len(chains) + 24) if doom else settings.max_pieces
            effort = settings.max_steps
        else:
            chosen, allowed = _loose(problem, pieces), settings.max_pieces
            effort = min(settings.max_steps, _EFFORT * (8 if settings.multiprecision else problem.batch))
        costs = np.cumsum([2 * (len(piece.chain.times) + _CHECKS) for piece in chosen])
        chosen = chosen[: max(0, min(allowed - len(pieces), int((spent + costs <= effort).sum())))]
        waiting = [half for piece in chosen for half in bisect(problem, piece.chain)]
        replaced = set(map(id, chosen))
        pieces = [piece for piece in pieces if id(piece) not in replaced]
    return tuple(replace(p.chain, failure=doom) if doom and p.chain.failure else p.chain for p in pieces)


def _hopeless(problem: Problem, chain: Chain, goal: float, failures: int) -> Failure | None:
    """What stops the centre of a failed piece, or else even the smallest pieces that the budget allows."""
    point = tuple((middle, NOTHING) for middle, _ in chain.box)
    failure = extend(problem, begin(problem, point), goal).failure
    if failure is not None or failures < 8:
        return failure
    for _ in range((problem.settings.max_pieces // failures).bit_length() + 2):
        chain = extend(problem, bisect(problem, chain)[0], goal)
        if chain.failure is None:
            break
    return chain.failure


def bisect(problem: Problem, chain: Chain) -> list[Chain]:
    """The two halves of a chain's box, not yet stepped, cut across the side that spreads the most."""
    spreads = np.abs(chain.sets[:, :, problem.sides])
    sizes = (np.abs(chain.sets[:, :, HI]) + spreads.sum(axis=2)).max(axis=0) + 1e-300
    shares = (spreads / sizes[:, None]).sum(axis=(0, 1)) @ problem.exponents
    side = problem.uncertain[int(shares.argmax())]
    middle, radius = chain.box[side]
    halves = [(middle - radius / 2, radius / 2), (middle + radius / 2, radius / 2)]
    return [begin(problem, (*chain.box[:side], half, *chain.box[side + 1 :])) for half in halves]


def _run_all(
    problem: Problem, chains: list[Chain], goal: float, executor: Any, tick: Callable[[float], None]
) -> list[_Piece]:
    if executor is None or len(chains) == 1:
        span = abs(goal - float(problem.start[0])) or 1.0
        return _run(problem, goal, chains, lambda gain: tick(gain / span))
    size = min(_TASK, -(-len(chains) // _TASK))
    tasks = [chains[first : first + size] for first in range(0, len(chains), size)]
    results = ordered_map(partial(_run, problem, goal), tasks, executor=executor, progress=False)
    tick(len(chains))
    return [piece for result in results for piece in result]


def _run(
    problem: Problem, goal: float, chains: list[Chain], tick: Callable[[float], None] | None = None
) -> list[_Piece]:
    pieces = []
    for chain in chains:
        chain = extend(problem, chain, goal, tick)
        profile = None
        if chain.failure is None:
            when = np.zeros((_CHECKS, 3))
            when[:, HI] = np.linspace(chain.times[0, HI], goal, _CHECKS + 1)[1:]
            sets = sets_at(problem, chain, when)
            reach = extremes(problem, sets) + np.stack([-sets[..., HI], sets[..., HI]])
            profile = np.concatenate([*reach, sets[None, ..., ERROR]])
        pieces.append(_Piece(chain, profile))
    return pieces


def _loose(problem: Problem, pieces: list[_Piece]) -> list[_Piece]:
    """The pieces that overestimate the hull noticeably, the worst first."""
    profiles = np.stack([piece.profile for piece in pieces if piece.profile is not None])
    attained, bounds, errors = profiles[:, :2].max(axis=0), profiles[:, 2:4], profiles[:, 4]
    widths = attained.sum(axis=0)
    noise = 1e4 * max(problem.settings.tolerance, 1e-15) * np.abs(attained).max(axis=(0, 1)) + 1e-250
    allowed = _EXCESS * (widths + 1e-3 * widths.max(axis=0)) + noise
    excess = np.maximum((bounds - attained).max(axis=1), errors / 4)
    scores = (excess / allowed).max(axis=(1, 2))
    return [pieces[i] for i in np.argsort(-scores, kind="stable") if scores[i] > 1]
