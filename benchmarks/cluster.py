"""Two Dask workers against one, and the time and memory of large expansions in a store.

The speed-ups need two idle cores. `python -m benchmarks.cluster` tries every row at a small size.
"""

import hashlib
import resource
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import reduce
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

import sympy

from benchmarks.harness import Row, optional
from taylor.ode.derivations import bracket, expand, operators
from taylor.ode.splitting import order_conditions
from taylor.ode.stochastic import SDE, Expansion

a, b, y0, t = sympy.symbols("a b y0 t")

# It takes a size, an executor and an empty folder, and returns its result unless that is in the folder.
Job = Callable[[int, Any, str], Any]


def _sde() -> SDE:
    return SDE(lambda y: a * (1 - y), lambda y: b * y**2, y0, calculus="stratonovich")


def _picard(length: int, executor: Any, folder: str) -> None:
    _sde().picard(5, max_length=length, executor=executor, store=folder)


def _conditions(stages: int, executor: Any, folder: str) -> None:
    order_conditions(stages, 9, executor=executor, store=folder)


def _operator(degree: int, executor: Any, folder: str) -> Any:
    names, xs = operators("E0 E1 E2 E3 E4 E5 E6"), sympy.symbols("x:3")

    def component(j: int, i: int) -> Any:
        linear = sum(((3 * j + 2 * i + i * j * n + n * n) % 7 - 3) * x for n, x in enumerate(xs))
        return sympy.expand((1 + linear) ** degree)

    fields = {name: [component(j, i) for i in range(3)] for j, name in enumerate(names)}
    return expand(reduce(bracket, names), fields, xs, executor=executor)


# Name, job, and its sizes: to warm up, for a trial, and in full.
JOBS: list[tuple[str, Job, tuple[int, int, int]]] = [
    ("fifth Picard iterate up to length {}, stored", _picard, (6, 12, 19)),
    ("order conditions for {} stages and order 9, stored", _conditions, (2, 7, 15)),
    ("a bracket of 7 vector fields of degree {}", _operator, (1, 2, 6)),
]


def _peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # On Linux a child's ru_maxrss starts from its parent's.
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    )


def _write_and_average(iterations: int, length: int | None) -> tuple[int, float, float, float]:
    with TemporaryDirectory() as folder:
        start = perf_counter()
        _sde().picard(iterations, max_length=length, store=folder)
        written = perf_counter()
        stored = Expansion.open(folder)
        mean = stored.expectation(t)
        end = perf_counter()
        # Through t^2 the mean of a fourth or later iterate is that of the solution.
        difference = sympy.expand(y0 + mean - _sde().moment(1, t, order=2))
        assert all(difference.coeff(t, k) == 0 for k in range(3))
        return len(stored), written - start, end - written, _peak_megabytes()


def _stored_rows(iterations: int, length: int | None) -> list[Row]:
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        words, writing, averaging, peak = fresh.submit(_write_and_average, iterations, length).result()
    note = f"{writing:.3g} s to write, {averaging:.3g} s for the mean"
    return [
        Row(f"{words:,} words written and averaged in one process", writing + averaging, note=note),
        Row(f"{words:,} words: peak memory", round(peak), unit="MB", target="1000 MB"),
    ]


def _timed(distributed: Any, workers: int, job: Job, warm: int, size: int) -> tuple[float, Any, float]:
    """Seconds on a new, warmed cluster; the result; and the peak memory of the largest worker."""
    with (
        distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            memory_limit=0,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster) as client,
        TemporaryDirectory() as scratch,
        TemporaryDirectory() as folder,
    ):
        job(warm, client, scratch)
        start = perf_counter()
        result = job(size, client, folder)
        seconds = perf_counter() - start
        files = {path.name: hashlib.sha256(path.read_bytes()).digest() for path in Path(folder).iterdir()}
        return seconds, (result, files), max(client.run(_peak_megabytes).values())


def rows(trial: bool = False) -> list[Row]:
    found = _stored_rows(4, None) + _stored_rows(5, 12 if trial else 17)
    distributed = optional("distributed")
    for name, job, (warm, small, full) in JOBS if distributed else []:
        size = small if trial else full
        one, expected, _ = _timed(distributed, 1, job, warm, size)
        two, result, peak = _timed(distributed, 2, job, warm, size)
        assert result == expected
        note = f"{peak:.0f} MB in the larger worker" + ("" if one >= 30 else "; shorter than 30 s")
        found.append(
            Row(f"Two workers: {name.format(size)}", two, "one worker", one, target="1.6", note=note)
        )
    return found


if __name__ == "__main__":
    for row in rows(trial=True):
        print(" | ".join(row.cells()))
