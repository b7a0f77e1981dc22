"""A real Dask cluster of two worker processes, and processes killed in mid-run."""

import os
import signal
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy
import pytest

from taylor.errors import Interval
from taylor.ode import solve
from taylor.ode.distributed.merging import map_merge
from taylor.ode.distributed.table import Codec
from taylor.ode.distributed.workers import ordered_map
from tests.ode.distributed import jobs

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

kills = pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "local_directory": tmp_path_factory.mktemp("dask"),
    }
    # Even with no dashboard the scheduler serves HTTP, by default on a fixed port of every interface.
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        # On a busy machine a killed worker may take long to come back, and Dask would give it up.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"}),
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as workers,
        distributed.Client(workers, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def client(cluster):
    cluster.wait_for_workers(2, timeout=120)
    cluster.run(jobs.unwatch)
    return cluster


def writes(folder):
    return Counter((folder / "log").read_text().split())


def test_the_work_is_done_elsewhere(client):
    assert os.getpid() not in ordered_map(jobs.process_id, range(8), executor=client)
    table = map_merge(jobs.residues, range(12), Codec(), executor=client)
    assert list(table.items()) == list(map_merge(jobs.residues, range(12), Codec()).items())


def test_an_error_reaches_the_caller_and_leaves_the_cluster_usable(client):
    with pytest.raises(ValueError, match="task 2 failed"):
        map_merge(jobs.failing, range(6), Codec(), executor=client)
    assert dict(map_merge(jobs.failing, range(2), Codec(), executor=client)) == {0: 1, 1: 1}
    assert not map_merge(jobs.failing, [], Codec(), executor=client)


@pytest.mark.parametrize("job", [jobs.picard, jobs.monomials, jobs.conditions, jobs.trees, jobs.operator])
def test_results_equal_the_serial_ones(client, job):
    expected = jobs.serial(job)
    assert len(expected) > 10
    assert job(executor=client) == expected


def test_the_pieces_of_a_box(client):
    def bounds(executor):
        box = [Interval(1.25, 1.55), Interval(2.35, 2.45)]
        return solve(
            lambda t, y: [y[1], (1 - y[0] ** 2) * y[1] - y[0]], (0, 3), box, executor=executor
        ).bounds(3)

    assert numpy.array_equal(bounds(client), bounds(None))


@kills
@pytest.mark.parametrize("job", [jobs.picard, jobs.conditions])
def test_a_worker_killed_just_after_it_wrote_a_shard(client, tmp_path, job):
    client.run(jobs.watch, tmp_path, 0)
    assert job(executor=client, store=tmp_path / "store") == jobs.serial(job)
    assert (tmp_path / "killed").exists()
    assert set(writes(tmp_path).values()) == {1}


@kills
def test_a_worker_killed_with_no_store(client, tmp_path):
    client.run(jobs.watch, tmp_path, "packing")
    assert jobs.operator(executor=client) == jobs.serial(jobs.operator)
    assert (tmp_path / "killed").exists()


@kills
@pytest.mark.parametrize(("job", "on_cluster"), [(jobs.picard, False), (jobs.conditions, True)])
def test_the_caller_killed_and_restarted(client, tmp_path, job, on_cluster):
    command = [sys.executable, "-m", jobs.__name__, job.__name__, tmp_path]
    command += [client.scheduler.address] if on_cluster else []
    caller = subprocess.run(command, cwd=Path(__file__).parents[3], timeout=300)
    assert caller.returncode == -signal.SIGKILL
    store = tmp_path / "store"
    finished = {path.name for path in store.glob("*.shard")}
    assert len(finished) >= 3
    assert '"complete": false' in (store / "manifest.json").read_text()
    client.run(jobs.watch, tmp_path)
    assert job(executor=client, store=store) == jobs.serial(job)
    assert {writes(tmp_path)[name] for name in finished} == {1}
    assert len(writes(tmp_path)) > len(finished)
