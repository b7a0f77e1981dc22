"""Map and merge in this process and on the standard executors."""

import os
from collections import Counter
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest
from hypothesis import given
from hypothesis import strategies as st

from taylor.ode.distributed.merging import map_merge, map_partitions
from taylor.ode.distributed.store import Store
from taylor.ode.distributed.table import Codec
from taylor.ode.distributed.workers import ordered_map
from tests.ode.distributed import jobs


@pytest.fixture(scope="module", params=["none", "threads", "processes"])
def executor(request):
    if request.param == "none":
        yield None
        return
    threads = request.param == "threads"
    with ThreadPoolExecutor(2) if threads else ProcessPoolExecutor(2, get_context("spawn")) as pool:
        yield pool


keys = st.recursive(
    st.integers(0, 3) | st.text('a\t\n"\u2028', max_size=2), lambda k: st.tuples(k, k), max_leaves=3
)


@given(st.lists(st.lists(st.tuples(keys, st.integers(-2, 2)), max_size=8), max_size=4), st.integers(1, 5))
def test_it_sums_by_key(tasks, partitions):
    expected = Counter()
    for key, value in (pair for task in tasks for pair in task):
        expected[key] += value
    expected = {key: value for key, value in expected.items() if value}
    table = map_merge(iter, tasks, Codec(), partitions=partitions)
    assert dict(table.items()) == {key: table[key] for key in table} == expected
    assert len(table) == len(expected)
    assert sum(table.values()) == sum(expected.values())
    assert "absent" not in table


def test_every_way_gives_the_same_bits_in_the_same_order(executor, tmp_path):
    expected = list(map_merge(jobs.residues, range(12), Codec()).items())
    assert len(expected) == 35
    for store in (None, Store.for_problem(tmp_path, "test", {})):
        table = map_merge(jobs.residues, range(12), Codec(), executor=executor, store=store)
        assert list(table.items()) == expected
        assert [pair for part in table.map(list, executor=executor) for pair in part] == expected


def test_ordered_map(executor):
    assert ordered_map(abs, range(0, -9, -1), executor=executor) == list(range(9))
    assert ordered_map(abs, [], executor=executor) == []
    with pytest.raises(ValueError, match="task 2 failed"):
        ordered_map(jobs.failing, range(6), executor=executor)


@pytest.mark.parametrize("job", [jobs.picard, jobs.conditions, jobs.operator])
def test_the_three_computations_on_threads(job):
    with ThreadPoolExecutor(2) as threads:
        assert job(executor=threads) == jobs.serial(job)


def test_with_a_store_nothing_passes_through_the_caller(tmp_path):
    class Spy(ThreadPoolExecutor):
        def submit(self, *arguments):
            futures.append(super().submit(*arguments))
            return futures[-1]

    futures = []
    with Spy(1) as spy:
        map_merge(
            jobs.residues, range(5), Codec(), executor=spy, store=Store.for_problem(tmp_path, "test", {})
        )
    assert [future.result() for future in futures] == [None] * (5 + 8)


def test_a_task_must_keep_to_its_partition():
    with pytest.raises(ValueError, match="another partition"):
        map_partitions(jobs.residues, 4, Codec())


@pytest.mark.parametrize("wrong", [2, "dask", ProcessPoolExecutor])
def test_what_is_no_executor(wrong):
    with pytest.raises(TypeError, match="pass an instance"):
        map_merge(jobs.residues, range(2), Codec(), executor=wrong)


def test_a_pool_that_loses_a_worker_says_what_to_do():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool, pytest.raises(BrokenExecutor) as caught:
        ordered_map(os._exit, [1], executor=pool)
    assert "Run again" in caught.value.__notes__[0]


def test_progress(capsys):
    map_merge(jobs.residues, range(3), Codec(), label="residues")
    assert not capsys.readouterr().err
    map_merge(jobs.residues, range(3), Codec(), label="residues", progress=True)
    shown = capsys.readouterr().err
    assert "residues" in shown and "merging" in shown
