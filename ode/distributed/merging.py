"""Map and merge: tasks give keyed values, and the workers sum them, one partition of the keys each."""

import json
import operator
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from taylor.ode.distributed.files import StoreError, canonical
from taylor.ode.distributed.shards import Section, Shard
from taylor.ode.distributed.store import MANIFEST, Store
from taylor.ode.distributed.table import Codec, Table, load
from taylor.ode.distributed.workers import abandon, check_executor, gather, is_dask, ordered_map, submit

Producer = Callable[[Any], Iterable[tuple[Any, Any]]]


def map_merge(
    function: Producer,
    tasks: Iterable[Any],
    codec: Codec,
    *,
    executor: Any = None,
    store: Store | None = None,
    stage: str = "result",
    partitions: int = 8,
    label: str = "expanding",
    progress: bool | None = None,
) -> Table:
    """The sum by key of the pairs `(key, value)` that `function(task)` yields, without the zeros.

    Values are added in the order of the tasks, so even rounding is the same on every executor. A
    worker holds one task's output, or one partition, at a time.

    Parameters
    ----------
    function
        Pure, and able to pickle. Bind what all tasks share with `functools.partial`.
    tasks
        They must not depend on the executor. With a store they must be JSON data, whose digest
        tells the shards of this division of the work from those of any other.
    store, stage
        Where the result is kept. Shards that are there and intact are not computed again.
    """
    check_executor(executor)
    tasks = list(tasks)
    run = partial(ordered_map, executor=executor, progress=progress)
    produce = partial(_produce, function, codec, partitions)
    if store is None:
        if is_dask(executor) and tasks:
            return Table(_on_cluster(executor, produce, tasks, codec, partitions, label, progress), codec)
        # A plain executor has no way from one worker to another, so the packed sections pass through here.
        sections = run(produce, tasks, label=label)
        columns = [[output[index] for output in sections] for index in range(partitions)]
        return Table(run(partial(_merge, codec), columns, label="merging"), codec)

    missing = _undone(enumerate(store.begin(stage, partitions)))
    if missing:
        outputs = store.outputs(stage, tasks)
        run(partial(_write_shard, produce), _undone(zip(tasks, outputs, strict=True)), label=label)
        run(partial(_write_shard, partial(_merged_partition, codec, outputs)), missing, label="merging")
    store.finish(stage)
    return store.table(codec, stage)


def map_partitions(
    function: Producer,
    partitions: int,
    codec: Codec,
    *,
    executor: Any = None,
    store: Store | None = None,
    stage: str = "result",
    label: str = "expanding",
    progress: bool | None = None,
) -> Table:
    """`map_merge` for work that needs no merge: `function(i)` yields all of partition i, and no more."""
    check_executor(executor)
    run = partial(ordered_map, executor=executor, label=label, progress=progress)
    whole = partial(_whole_partition, function, codec, partitions)
    if store is None:
        return Table([section for (section,) in run(whole, range(partitions))], codec)
    run(partial(_write_shard, whole), _undone(enumerate(store.begin(stage, partitions))))
    store.finish(stage)
    return store.table(codec, stage)


def _undone(jobs: Iterable[tuple[Any, Shard]]) -> list[tuple[Any, Shard]]:
    return [(task, shard) for task, shard in jobs if not shard.is_intact()]


def _on_cluster(
    client: Any,
    produce: Callable[[Any], list[Section]],
    tasks: list[Any],
    codec: Codec,
    partitions: int,
    label: str,
    progress: bool | None,
) -> list[Section]:
    """The merged sections, with all that comes before them left on the workers."""
    outputs = [submit(client, partial(produce, task)) for task in tasks]
    # Each output reports its end through a number, so that progress costs no transfer.
    ends = [submit(client, len, output) for output in outputs]
    # Every piece is a task for the scheduler, so partitions travel in runs, two for each thread.
    length = -(-partitions // max(4, 2 * sum(client.nthreads().values())))
    merged: list[Any] = []
    pieces: list[Any] = []
    for first in range(0, partitions, length):
        run = operator.itemgetter(slice(first, first + length))
        column = client.map(run, outputs, pure=False)
        merged.append(submit(client, partial(_merge_runs, codec), column))
        pieces += column
    # Unheld, an output leaves the workers' memory as soon as it is split, and a piece once it is merged.
    abandon([*outputs, *pieces])
    try:
        list(gather(ends, len(ends), label, progress))
        return [section for run in gather(merged, len(merged), "merging", progress) for section in run]
    finally:
        abandon(merged)


def _produce(function: Producer, codec: Codec, partitions: int, task: Any) -> list[Section]:
    sums: dict[Any, Any] = {}
    for key, value in function(task):
        sums[key] = codec.add(sums[key], value) if key in sums else value
    texts: list[dict[str, str]] = [{} for _ in range(partitions)]
    while sums:
        key, value = sums.popitem()
        if not codec.is_zero(value):
            texts[codec.partition(key, partitions)][canonical(key)] = canonical(codec.encode(value))
    return [Section.pack(entries) for entries in texts]


def _merge(codec: Codec, sources: Sequence[Section | Shard], position: int = 0) -> Section:
    # A key that occurs once keeps its text and is never decoded.
    texts: dict[str, str] = {}
    sums: dict[str, Any] = {}
    for source in sources:
        for key, text in load(source, position).unpack().items():
            if key in texts:
                sums[key] = codec.decode(json.loads(texts.pop(key)))
            if key in sums:
                sums[key] = codec.add(sums[key], codec.decode(json.loads(text)))
            else:
                texts[key] = text
    while sums:
        key, value = sums.popitem()
        if not codec.is_zero(value):
            texts[key] = canonical(codec.encode(value))
    return Section.pack(texts)


def _merge_runs(codec: Codec, runs: Sequence[Sequence[Section]]) -> list[Section]:
    return [_merge(codec, sections) for sections in zip(*runs, strict=True)]


def _merged_partition(codec: Codec, outputs: Sequence[Shard], index: int) -> list[Section]:
    return [_merge(codec, outputs, index)]


def _whole_partition(function: Producer, codec: Codec, partitions: int, index: int) -> list[Section]:
    texts = {}
    for key, value in function(index):
        text = canonical(key)
        if text in texts or codec.partition(key, partitions) != index:
            raise ValueError(f"task {index} gave the key {key!r} twice, or it belongs to another partition")
        if not codec.is_zero(value):
            texts[text] = canonical(codec.encode(value))
    return [Section.pack(texts)]


def _write_shard(compute: Callable[[Any], list[Section]], job: tuple[Any, Shard]) -> None:
    task, shard = job
    if not (shard.path.parent / MANIFEST).is_file():
        raise StoreError(
            f"a worker cannot see the store {shard.path.parent}; "
            "put it on a file system that the caller and every worker mount at the same path"
        )
    # Checked again here, since Dask repeats the finished tasks of a worker that it loses.
    if not shard.is_intact():
        shard.write(compute(task))
