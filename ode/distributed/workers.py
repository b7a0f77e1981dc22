"""One way to hand work to a `concurrent.futures.Executor` or a Dask client."""

import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor
from functools import partial
from typing import Any, TypeVar

from taylor.progress import progress as progress_bar

Task = TypeVar("Task")
Result = TypeVar("Result")


def is_dask(executor: Any) -> bool:
    """Whether this is a Dask client. Whoever holds one has imported Dask already."""
    module = sys.modules.get("distributed")
    return module is not None and isinstance(executor, module.Client)


def check_executor(executor: Any) -> None:
    """Refuse what cannot run tasks, before any work is done."""
    if not (executor is None or isinstance(executor, Executor) or is_dask(executor)):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor or a dask.distributed.Client, not {executor!r}; "
            "pass an instance such as ProcessPoolExecutor(2) or Client(), or None to work in this process"
        )


def submit(executor: Any, function: Callable[..., Any], *inputs: Any) -> Any:
    """A future of `function(*inputs)`. Dask replaces futures among the inputs by their results."""
    if is_dask(executor):
        return executor.submit(function, *inputs, pure=False)
    return executor.submit(function, *inputs)


def gather(futures: Iterable[Any], total: int, label: str, progress: bool | None) -> Iterator[Any]:
    """The results in order, each released once read. Work still pending at an error is cancelled."""
    pending: deque[Any] = deque()
    try:
        pending.extend(futures)
        with progress_bar(total, label, progress) as bar:
            while pending:
                result = pending[0].result()
                pending.popleft()
                bar.update(1)
                yield result
    except BrokenExecutor as error:
        error.add_note("A worker died. Run again with a new executor; a store keeps the finished shards.")
        raise
    finally:
        abandon(pending)


def abandon(futures: Iterable[Any]) -> None:
    """Give up work that may not have run yet."""
    for future in futures:
        # Dask drops what nobody wants. Its own cancel trips the scheduler on released dependents.
        getattr(future, "release", future.cancel)()


def ordered_map(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    *,
    executor: Any = None,
    label: str = "tasks",
    progress: bool | None = None,
) -> list[Result]:
    """`[function(task) for task in tasks]`, on the executor's workers if there is one.

    For workers in other processes the function, the tasks and the results must pickle. The error
    raised is that of the first task that fails, as it would be in this process.
    """
    check_executor(executor)
    # Bound to the function, a task is opaque to Dask, which would search lists and tuples for futures.
    calls = [partial(function, task) for task in tasks]
    if executor is not None:
        return list(gather((submit(executor, call) for call in calls), len(calls), label, progress))
    results = []
    with progress_bar(len(calls), label, progress) as bar:
        for call in calls:
            results.append(call())
            bar.update(1)
    return results
