"""The result of a merge: a mapping that is read one partition at a time."""

import json
import zlib
from collections.abc import Callable, ItemsView, Iterator, Mapping, Sequence, ValuesView
from functools import partial
from typing import Any

from taylor.ode.distributed.files import canonical
from taylor.ode.distributed.shards import Section, Shard
from taylor.ode.distributed.workers import ordered_map

# Look-ups keep this many unpacked entries, or one partition if that is larger.
_CACHED_ENTRIES = 20_000


class Codec:
    """How values add and are written as JSON data, and where keys belong. This one serves for integers.

    A subclass must pickle, since it travels to the workers; the values themselves need not.
    """

    def encode(self, value: Any) -> Any:
        """The value as lists, strings and numbers."""
        return value

    def decode(self, data: Any) -> Any:
        """The inverse of `encode`. It must treat strings as data and never evaluate them."""
        return data

    def add(self, a: Any, b: Any) -> Any:
        """The merge of two values of one key."""
        return a + b

    def is_zero(self, value: Any) -> bool:
        """Whether an entry with this value is left out."""
        return bool(value == 0)

    def partition(self, key: Any, partitions: int) -> int:
        """Where a key belongs. Python's own hash would differ from one process to the next."""
        return zlib.crc32(canonical(key).encode()) % partitions


def load(part: Section | Shard, position: int = 0) -> Section:
    """A section, from memory or from its file."""
    return part.read(position) if isinstance(part, Shard) else part


def _frozen(data: Any) -> Any:
    return tuple(map(_frozen, data)) if type(data) is list else data


def _entries(codec: Codec, part: Section | Shard) -> Iterator[tuple[Any, Any]]:
    for key, value in load(part).unpack().items():
        yield _frozen(json.loads(key)), codec.decode(json.loads(value))


def _apply(function: Callable[[Iterator[tuple[Any, Any]]], Any], codec: Codec, part: Section | Shard) -> Any:
    return function(_entries(codec, part))


class Table(Mapping[Any, Any]):
    """Merged values by key. Keys are integers, strings and nested tuples of them.

    The order of iteration depends on the keys and the number of partitions alone. A table in a store
    pickles as a few paths, so the tasks of a later stage can take it along and read it.
    """

    def __init__(self, parts: Sequence[Section | Shard], codec: Codec) -> None:
        self.parts = tuple(parts)
        self.codec = codec
        self._unpacked: dict[int, dict[str, str]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (self.parts, self.codec)

    def partition(self, index: int) -> Iterator[tuple[Any, Any]]:
        """The keys and values of one of the `len(table.parts)` partitions."""
        return _entries(self.codec, self.parts[index])

    def map(
        self,
        function: Callable[[Iterator[tuple[Any, Any]]], Any],
        *,
        executor: Any = None,
        label: str = "reading",
        progress: bool | None = None,
    ) -> list[Any]:
        """`function(entries)` for each partition, on the workers if there are any."""
        call = partial(_apply, function, self.codec)
        return ordered_map(call, self.parts, executor=executor, label=label, progress=progress)

    def __len__(self) -> int:
        return sum(load(part).entries for part in self.parts)

    def __iter__(self) -> Iterator[Any]:
        for part in self.parts:
            for key in load(part).unpack():
                yield _frozen(json.loads(key))

    def __getitem__(self, key: Any) -> Any:
        text = canonical(key)
        index = self.codec.partition(key, len(self.parts))
        texts = self._unpacked.get(index)
        if texts is None:
            texts = load(self.parts[index]).unpack()
            full = len(texts) + sum(map(len, self._unpacked.values())) > _CACHED_ENTRIES
            self._unpacked = {index: texts} if full else {**self._unpacked, index: texts}
        if text not in texts:
            raise KeyError(key)
        return self.codec.decode(json.loads(texts[text]))

    def items(self) -> ItemsView[Any, Any]:
        """The keys and values, streamed."""
        return _Items(self)

    def values(self) -> ValuesView[Any]:
        """The values, streamed."""
        return _Values(self)


class _Items(ItemsView[Any, Any]):
    _mapping: Table

    def __iter__(self) -> Iterator[tuple[Any, Any]]:
        for index in range(len(self._mapping.parts)):
            yield from self._mapping.partition(index)


class _Values(ValuesView[Any]):
    _mapping: Table

    def __iter__(self) -> Iterator[Any]:
        return (value for _, value in self._mapping.items())
