"""Resuming, damage, refusals and a full disk."""

import errno
import json
import os
import shutil

import pytest

from taylor.ode.distributed import StoreError
from taylor.ode.distributed.merging import map_merge
from taylor.ode.distributed.store import Store
from taylor.ode.distributed.table import Codec
from tests.ode.distributed import jobs

EXPECTED = dict(map_merge(jobs.residues, range(6), Codec(), partitions=3).items())


def run(folder, *, stop_at=None, tasks=range(6), problem=None, partitions=3):
    """The result, and the tasks that were computed for it."""
    done = []

    def function(task):
        if task == stop_at:
            raise KeyboardInterrupt
        done.append(task)
        return jobs.residues(task)

    store = Store.for_problem(folder, "test", problem or {"n": (1, 2)})
    return dict(map_merge(function, tasks, Codec(), store=store, partitions=partitions).items()), done


def read(folder):
    return Store.open(folder, "test").table(Codec())


def snapshot(folder):
    return {p.name: (p.read_bytes(), p.stat().st_mtime_ns) for p in folder.iterdir() if p.is_file()}


@pytest.fixture
def begun(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, stop_at=4)
    return tmp_path


@pytest.fixture
def finished(tmp_path):
    run(tmp_path)
    return tmp_path


def test_it_continues_where_it_stopped(begun):
    with pytest.raises(StoreError, match="unfinished"):
        read(begun)
    (begun / f"result-task-000004.shard.{'0' * 32}.tmp").write_text("half a shard")
    assert run(begun) == (EXPECTED, [4, 5])
    assert sorted(os.listdir(begun)) == ["manifest.json", *(f"result-part-00000{i}.shard" for i in range(3))]
    before = snapshot(begun)
    assert run(begun) == (EXPECTED, [])
    assert snapshot(begun) == before


def test_a_damaged_shard_of_a_task_is_recomputed(begun):
    (begun / "result-task-000001.shard").write_bytes(b"")
    assert run(begun) == (EXPECTED, [1, 4, 5])


def test_shards_of_another_division_of_the_work_are_not_used(begun):
    assert run(begun, tasks=[0, 1, 2, 3, 5, 4])[1] == [0, 1, 2, 3, 5, 4]


DAMAGE = {
    "deleted": lambda path: path.unlink(),
    "emptied": lambda path: path.write_bytes(b""),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:-1]),
    "lengthened": lambda path: path.write_bytes(path.read_bytes() + b"\0"),
    "swapped": lambda path: shutil.copy(path.with_name("result-part-000000.shard"), path),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_shard_is_named_when_read_and_recomputed_when_run(finished, damage):
    others = {name: value for name, value in snapshot(finished).items() if "000001" not in name}
    DAMAGE[damage](finished / "result-part-000001.shard")
    for use in (len, list, lambda table: [table[key] for key in EXPECTED]):
        with pytest.raises(StoreError, match=r"result-part-000001\.shard is damaged"):
            use(read(finished))
    assert run(finished)[0] == EXPECTED
    assert others.items() <= snapshot(finished).items()


def test_no_changed_byte_goes_unnoticed(finished):
    for name in ("result-part-000002.shard", "manifest.json"):
        path = finished / name
        data = path.read_bytes()
        for i in range(len(data)):
            path.write_bytes(data[:i] + bytes([data[i] ^ 1]) + data[i + 1 :])
            with pytest.raises(StoreError):
                len(read(finished))
        path.write_bytes(data)


def edit(folder, **changes):
    path = folder / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


REFUSED = {
    "differs in n": lambda folder: {"problem": {"n": [1, 3]}},
    "begun with 3 partitions": lambda folder: {"partitions": 4},
    "newer format 2": lambda folder: edit(folder, version=2),
    "manifest.json is damaged": lambda folder: edit(folder, problem={}),
    "not the manifest of a store": lambda folder: (folder / "manifest.json").write_text("[]") and None,
    r"other files.*notes\.txt": lambda folder: (folder / "notes.txt").touch(),
    r"other files.*result-task": lambda folder: (folder / "manifest.json").unlink(),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_refused_folder_is_left_untouched(begun, message):
    options = REFUSED[message](begun) or {}
    before = snapshot(begun)
    with pytest.raises(StoreError, match=message):
        run(begun, **options)
    assert snapshot(begun) == before


def test_what_is_no_store(tmp_path):
    (tmp_path / "thesis.tex").write_text("precious")
    with pytest.raises(StoreError, match="other files"):
        run(tmp_path)
    with pytest.raises(StoreError, match="cannot be a store"):
        run(tmp_path / "thesis.tex")
    with pytest.raises(StoreError, match="not a store"):
        read(tmp_path / "nowhere")
    with pytest.raises(TypeError, match="path of a folder"):
        run(True)
    assert os.listdir(tmp_path) == ["thesis.tex"]


def test_another_kind_of_problem(finished):
    with pytest.raises(StoreError, match="another problem"):
        jobs.conditions(store=finished)


@pytest.mark.parametrize("writes", range(12))
def test_a_disk_that_fills_at_any_point(tmp_path, monkeypatch, writes):
    room = iter(range(writes))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(StoreError, match=r"disk is full.*run again"):
        patch.setattr(os, "fsync", fsync)
        run(tmp_path)
    assert not list(tmp_path.glob("*.tmp"))
    # The manifest is written twice before the first shard.
    assert run(tmp_path) == (EXPECTED, list(range(max(writes - 2, 0), 6)))


def test_a_worker_that_cannot_see_the_folder(tmp_path):
    store = Store.for_problem(tmp_path / "store", "test", {})
    store.begin("result", 8)
    shutil.rmtree(tmp_path / "store")
    with pytest.raises(StoreError, match="same path"):
        map_merge(jobs.residues, range(2), Codec(), store=store)


def test_a_later_stage_reads_an_earlier_one(tmp_path):
    store = Store.for_problem(tmp_path, "test", {})
    first = map_merge(jobs.residues, range(6), Codec(), store=store, stage="first", partitions=3)
    map_merge(lambda i: [("count", 1) for _ in first.partition(i)], range(3), Codec(), store=store)
    assert dict(read(tmp_path)) == {"count": len(EXPECTED)}
