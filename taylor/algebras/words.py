"""Words, as tuples of letters or as strings, and their products.

Each product maps words to multiplicities. The last letter of a word is the outermost integral.
"""

from collections import Counter, defaultdict
from typing import Any, TypeVar

from taylor.limits import require

Word = TypeVar("Word", tuple[Any, ...], str)


def concatenate(u: Word, v: Word) -> dict[Word, int]:
    """`u` followed by `v`."""
    return {u + v: 1}


def require_words(count: float, length: int, what: str, coefficient_bytes: float = 100) -> None:
    """Refuse to hold that many words of that length, with the working copies that making them takes."""
    require("terms", count, what)
    require("memory", 3 * int(count) * int(150 + 8 * length + coefficient_bytes), what)


def _require_room(u: Word, v: Word) -> None:
    """Count the distinct prefixes of the shuffles, length by length, without listing any."""
    what = f"the shuffle of {len(u)} letters with {len(v)}, at the least,"
    # The prefixes of one length, grouped by the set of the numbers of letters they may have taken from u.
    groups = Counter({frozenset([0]): 1})
    for length in range(len(u) + len(v)):
        longer: Counter[frozenset[int]] = Counter()
        for taken, count in groups.items():
            after = defaultdict(set)
            for i in taken:
                if i < len(u):
                    after[u[i]].add(i + 1)
                if length - i < len(v):
                    after[v[length - i]].add(i)
            for positions in after.values():
                longer[frozenset(positions)] += count
        groups = longer
        require_words(groups.total(), len(u) + len(v), what)


def shuffle(u: Word, v: Word) -> dict[Word, int]:
    """The interleavings of `u` and `v` that keep the order of each.

    Equal words are merged prefix by prefix, so the cost follows the number of distinct words and not
    the binomial number of interleavings.
    """
    if len(u) + len(v) > 18:
        _require_room(u, v)
    # After i rounds row[j] is the shuffle of u[:i] and v[:j].
    row = [{v[:j]: 1} for j in range(len(v) + 1)]
    for i in range(len(u)):
        row[0] = {u[: i + 1]: 1}
        for j in range(len(v)):
            a, b = u[i : i + 1], v[j : j + 1]
            merged = {word + a: count for word, count in row[j + 1].items()}
            for word, count in row[j].items():
                longer = word + b
                merged[longer] = merged.get(longer, 0) + count
            row[j + 1] = merged
    return row[-1]


def half_shuffle(u: Word, v: Word) -> dict[Word, int]:
    """The shuffles that end in the last letter of `v`: the integral of `u` against `v`.

    It is zero for an empty `v`, because a constant has no increments.
    """
    if not v:
        return {}
    return {word + v[-1:]: count for word, count in shuffle(u, v[:-1]).items()}
