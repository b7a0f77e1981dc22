"""The trees of many words, grown together one node at a time.

A level maps `(tag, rest)` to whole multiplicities of trees, where `rest` is the part of a word that is
still to be grafted, last letter first. Words with the same tag and rest share an entry, so their
trees cancel as early as they can.
"""

import math
import zlib
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from taylor.algebras.grafting import ROOT, Grafter, degree, fewest_trees, shapes
from taylor.limits import require
from taylor.ode.distributed.merging import map_merge
from taylor.ode.distributed.table import Codec, Table
from taylor.progress import progress

Word = tuple[str, ...]
Counts = dict[str, int]
Level = dict[tuple[int, Word], Counts]
Weights = Mapping[tuple[int, Word], int]

PARTITIONS = 32
BUCKETS = 256  # trees travel in this many bundles, which is far cheaper than one by one
SHARED = 5_000  # a level with fewer trees is not worth sending out, unless it is the last


@dataclass(frozen=True)
class Growth:
    """How trees grow. With `one_child`, the root takes no second child."""

    kind: str
    one_child: bool = False

    def advanced(self, level: Iterable[tuple[Any, Counts]], label: str = "", bar: Any = None) -> Level:
        """The next level: the last letter of each rest is attached to each node of each tree."""
        grafter = Grafter(ordered=self.kind != "labeled")
        found: Level = {}
        size = 0
        for (tag, rest, *_), counts in level:
            target = found.setdefault((tag, rest[:-1]), {})
            size -= len(target)
            for done, (tree, count) in enumerate(counts.items(), 1):
                leaf = f"{rest[-1]}:{degree(tree) + 1}" if self.kind == "heap" else rest[-1]
                for grown, ways in grafter.grow(leaf, tree, tree == ROOT or not self.one_child):
                    target[grown] = target.get(grown, 0) + count * ways
                if bar is not None and (done % 1024 == 0 or done == len(counts)):
                    require("terms", size + len(target), label)
                    bar.update((done - 1) % 1024 + 1)
            size += len(target)
        return {key: {tree: n for tree, n in counts.items() if n} for key, counts in found.items()}


def require_trees(words: Collection[Word], growth: Growth, positive: bool = False) -> None:
    """Refuses at once what must make too many trees. With `positive` weights, none of them cancels."""
    longest = max(map(len, words), default=0)
    if positive:
        # A shape with no symmetry, filled in a fixed order, tells the words apart.
        least = sum(len(word) == longest for word in words) * shapes(min(longest, 60) + 1, rigid=True)
        require("terms", least, "this sum of products of operators, at the least,")
    for content in {tuple(sorted(Counter(word).values())) for word in words}:
        m = max(min(sum(content), 60) - growth.one_child, 0)
        # Of the m! heap-ordered trees of a word, only those that permute equal labels fall together.
        least = max(
            fewest_trees(growth.kind, m), math.factorial(m) // math.prod(map(math.factorial, content))
        )
        require("terms", least, f"a product of {sum(content)} operators, at the least,")


def seeds(weights: Weights, length: int) -> Level:
    """The words of one length, with nothing grafted yet."""
    return {key: {ROOT: weight} for key, weight in weights.items() if len(key[1]) == length}


def step(level: Level, growth: Growth) -> Level:
    """The next level, in this process."""
    with progress(_size(level.items()), "grafting") as bar:
        return growth.advanced(level.items(), "the sum of trees", bar)


def grown(weights: Weights, growth: Growth, executor: Any) -> Iterator[tuple[int, Counts]]:
    """The trees of the weighted words, in bundles that share a tag. No tree comes twice with one tag."""
    level: Level = {}
    length = max((len(word) for _, word in weights), default=0)
    while length and (executor is None or (length > 1 and _size(level.items()) < SHARED)):
        level = step(_joined(level, seeds(weights, length)), growth)
        length -= 1
    parts: list[Mapping[Any, Counts]] = _dealt(level) if length else [level]
    for remaining in range(length, 0, -1):
        tasks = [*parts, *_dealt(seeds(weights, remaining))]
        codec = _CountsCodec()
        table = map_merge(
            partial(_bundled, growth),
            tasks,
            codec,
            executor=executor,
            partitions=PARTITIONS,
            label="grafting",
        )
        if remaining > 1:
            require("terms", sum(table.map(_size, executor=executor)), "the sum of trees")
        parts = [Table([part], codec) for part in table.parts]
    # Grafting never gives the bare root, so the constant terms meet nothing.
    for part in (*parts, seeds(weights, 0)):
        for (tag, *_), counts in part.items():
            yield tag, counts


def _size(entries: Iterable[tuple[Any, Counts]]) -> int:
    return sum(len(counts) for _, counts in entries)


def _joined(level: Level, new: Level) -> Level:
    return {**level, **{key: {**level.get(key, {}), **counts} for key, counts in new.items()}}


def _dealt(level: Level) -> list[Mapping[Any, Counts]]:
    """A level in parts of equal size."""
    parts: list[dict[Any, Counts]] = [{} for _ in range(min(PARTITIONS, _size(level.items())))]
    entries = ((key, tree, n) for key, counts in level.items() for tree, n in counts.items())
    for i, (key, tree, n) in enumerate(entries):
        parts[i % len(parts)].setdefault(key, {})[tree] = n
    return list(parts)


def _bundled(growth: Growth, part: Mapping[Any, Counts]) -> Iterator[tuple[Any, Counts]]:
    for key, counts in growth.advanced(part.items()).items():
        bundles: dict[int, Counts] = defaultdict(dict)
        for tree, n in counts.items():
            bundles[zlib.crc32(tree.encode()) % BUCKETS][tree] = n
        yield from (((*key, bucket), bundle) for bucket, bundle in bundles.items())


class _CountsCodec(Codec):
    def encode(self, value: Counts) -> Any:
        return [list(value), [f"{n:x}" for n in value.values()]]

    def decode(self, data: Any) -> Counts:
        return {tree: int(n, 16) for tree, n in zip(*data, strict=True)}

    def add(self, a: Counts, b: Counts) -> Counts:
        # In place: a merge owns the sums that it builds.
        for tree, n in b.items():
            if total := n + a.pop(tree, 0):
                a[tree] = total
        return a

    def is_zero(self, value: Counts) -> bool:
        return not value
