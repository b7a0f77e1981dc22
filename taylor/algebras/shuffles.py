"""The shuffle product of whole linear combinations of words.

Words are built from the last letter back. A state (i, j) holds words `u + v + done`, where i letters of
u and j of v are still to be placed; equal words merge in every state, whichever pair of factors they come
from. A dense product of length n in d letters then costs n**2 d**n additions, where shuffling pair by
pair costs (2 d)**n.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import Any

import flint
import numpy

from taylor.algebras.combination import Terms
from taylor.algebras.words import require_words
from taylor.progress import progress

Level = dict[tuple[int, ...], Any]  # terms whose words have one length
Pair = tuple[Level, Level]

_DENSE = 4  # arrays beat dictionaries once about one entry in this many is filled


def shuffle_sum(pairs: Iterable[tuple[Terms, Terms]], max_length: int | None = None) -> dict[Any, Any]:
    """The sum of the shuffle products of the pairs, with FLINT coefficients. Zeros may remain."""
    by_length: dict[int, list[Pair]] = defaultdict(list)
    for left, right in pairs:
        for (i, a), (j, b) in product(_levels(left).items(), _levels(right).items()):
            if max_length is None or i + j <= max_length:
                by_length[i + j].append((a, b))
    levels = {id(level): level for group in by_length.values() for pair in group for level in pair}
    alphabet = sorted({letter for level in levels.values() for word in level for letter in word})
    if by_length and len(alphabet) ** max(by_length) > 10**5:
        _require_room(by_length, levels.values())
    total: dict[Any, Any] = {}
    work = {n: sum(len(a) * len(b) for a, b in group) for n, group in by_length.items()}
    with progress(sum(work.values()), "shuffling") as bar:
        for n, group in by_length.items():
            if len(alphabet) == 1:
                total[(*alphabet,) * n] = sum(map(_one_letter, group))
            elif 64 <= len(alphabet) ** n <= _DENSE * max(len(a) * len(b) for a, b in group):
                total.update(_dense(group, alphabet, n))
            else:
                total.update(_sparse(group))
            bar.update(work[n])
    return total


def _levels(terms: Terms) -> dict[int, Level]:
    levels: dict[int, Level] = defaultdict(dict)
    for word, c in terms.items():
        levels[len(word)][word] = c
    return levels


def _length(level: Level) -> int:
    return len(next(iter(level)))


def _require_room(by_length: dict[int, list[Pair]], levels: Iterable[Level]) -> None:
    """Bound the words with given letters by their rearrangements, and by the interleavings."""
    contents = {id(level): Counter(tuple(sorted(word)) for word in level) for level in levels}
    interleavings: Counter[tuple[int, ...]] = Counter()
    for n, group in by_length.items():
        for a, b in group:
            for (u, many), (v, more) in product(contents[id(a)].items(), contents[id(b)].items()):
                interleavings[tuple(sorted(u + v))] += many * more * math.comb(n, len(u))
    bound = sum(
        min(count, math.factorial(len(w)) // math.prod(map(math.factorial, Counter(w).values())))
        for w, count in interleavings.items()
    )
    require_words(bound, max(by_length), "this shuffle product, at the most,")


def _one_letter(pair: Pair) -> Any:
    ((u, a),), ((v, b),) = pair[0].items(), pair[1].items()
    return a * b * math.comb(len(u) + len(v), len(u))


def _sweep(
    group: Sequence[Pair],
    outer: Callable[[Level, Level], Any],
    move: Callable[[Any, int, int], Any],
    add: Callable[[Any, Any], Any],
) -> Any:
    """The recurrence, on any container of words. `move` takes the last letter of u past v."""
    n = _length(group[0][0]) + _length(group[0][1])
    # row[i] is the state (i, waiting - i). With nothing left of u or of v a word is finished: row[0].
    row: dict[int, Any] = {}

    def put(i: int, waiting: int, state: Any) -> None:
        i = i if i < waiting else 0
        row[i] = add(row[i], state) if i in row else state

    for a, b in group:
        put(_length(a), n, outer(a, b))
    for waiting in range(n, 1, -1):
        for i in sorted(row.keys() - {0}):
            state = row.pop(i)
            put(i - 1, waiting - 1, move(state, i, waiting))
            put(i, waiting - 1, state)
    return row[0]


def _sparse(group: Sequence[Pair]) -> Level:
    def outer(left: Level, right: Level) -> Level:
        return {u + v: a * b for u, a in left.items() for v, b in right.items()}

    def move(state: Level, i: int, waiting: int) -> Level:
        return {w[: i - 1] + w[i:waiting] + w[i - 1 : i] + w[waiting:]: c for w, c in state.items()}

    def add(total: Level, state: Level) -> Level:
        for word, c in state.items():
            total[word] = total[word] + c if word in total else c
        return total

    return _sweep(group, outer, move, add)


def _dense(group: Sequence[Pair], alphabet: list[int], n: int) -> Level:
    d = len(alphabet)
    # Over a common denominator the additions are those of integers, with no gcd.
    rational = isinstance(next(iter(group[0][0].values())), flint.fmpq)
    denominator = math.lcm(*(_denominator(a) * _denominator(b) for a, b in group)) if rational else 1

    def array(level: Level, scale: int) -> Any:
        entries = [level.get(word, 0) for word in product(alphabet, repeat=_length(level))]
        values = (int((c * scale).numerator) for c in entries) if rational else entries
        return numpy.fromiter(values, object, len(entries))

    def outer(left: Level, right: Level) -> Any:
        scale = _denominator(left) if rational else 1
        return numpy.outer(array(left, scale), array(right, denominator // scale)).ravel()

    def move(state: Any, i: int, waiting: int) -> Any:
        return state.reshape(d ** (i - 1), d, d ** (waiting - i), -1).swapaxes(1, 2).ravel()

    terms = zip(product(alphabet, repeat=n), _sweep(group, outer, move, numpy.add), strict=True)
    return {word: flint.fmpq(c, denominator) if rational else c for word, c in terms if c}


def _denominator(level: Level) -> int:
    return math.lcm(*(int(c.q) for c in level.values()))
