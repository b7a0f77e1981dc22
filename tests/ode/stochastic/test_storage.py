import multiprocessing
import shutil
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest
import sympy

from taylor import LimitError, limits
from taylor.ode.distributed import StoreError
from taylor.ode.distributed.shards import Section
from taylor.ode.stochastic import SDE, Expansion, brownian_path

a, b, y0, t = sympy.symbols("a b y0 t")
SAMPLE = Path(__file__).with_name("format1")
EXAMPLE = SDE(lambda y: a * (1 - y), lambda y: b * y**2, y0, calculus="stratonovich")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:
        yield pool


def test_every_way_gives_the_same_terms_and_files(tmp_path, processes):
    serial = list(EXAMPLE.picard(3).items())
    folders = []
    with ThreadPoolExecutor(2) as threads:
        for method in ("words", "monomials"):
            for executor in (None, threads, processes):
                folders.append(tmp_path / str(len(folders)))
                for store in (None, folders[-1]):
                    assert (
                        list(EXAMPLE.picard(3, executor=executor, store=store, method=method).items())
                        == serial
                    )
    assert all(contents(folder) == contents(folders[0]) for folder in folders)


def test_a_stored_expansion_acts_as_one_in_memory(tmp_path):
    held = EXAMPLE.picard(3)
    EXAMPLE.picard(3, store=tmp_path)
    stored, path = Expansion.open(tmp_path), brownian_path(0.5, 4, seed=0)
    assert len(stored) == 98
    assert stored == held == stored
    assert repr(stored) == repr(held)
    assert stored.expectation(t) == held.expectation(t)
    assert stored.expectation(t, drivers={1: t**2}) == held.expectation(t, drivers={1: t**2})
    assert stored[(1,) * 7] == 80 * b**7 * y0**8
    assert stored[()] == stored[(7, 1)] == stored[(0,) * 9] == 0
    assert (0, 1) in stored
    assert stored - 2 * held == -held
    values = {a: 1, b: 2, y0: 0.5}
    assert float(stored.evaluate(path).subs(values)) == pytest.approx(stored.subs(values).evaluate(path))


def test_reading_streams(tmp_path, monkeypatch):
    EXAMPLE.picard(3, store=tmp_path)
    unpacked, unpack = [], Section.unpack
    monkeypatch.setattr(Section, "unpack", lambda self: unpacked.append(self.entries) or unpack(self))
    stored = Expansion.open(tmp_path)
    assert (len(stored), unpacked) == (98, [])
    assert stored[0, 0, 0] == a**3 - a**3 * y0
    assert len(unpacked) == 1
    stored.expectation(t)
    assert sum(unpacked[1:]) == 98 > 3 * max(unpacked)


@pytest.mark.parametrize(
    "sde",
    [
        SDE(lambda y: [y[1], 0], lambda y: [[0, y[0]], [sympy.cos(y[0]), 1 / a]], [y0, 1], calculus="ito"),
        SDE(None, lambda y: [1, 0, y**2], 1, calculus="stratonovich"),
        SDE(lambda y: y**2, None, 1, calculus="ito"),
        SDE(None, None, 1, calculus="ito"),
        SDE(lambda y: y * sympy.Symbol("1/0 #\n\t", real=True), lambda y: 1j, 1, calculus="ito"),
    ],
)
@pytest.mark.parametrize("method", ["words", "monomials"])
def test_other_equations(tmp_path, sde, method):
    written = sde.picard(3, max_length=4, store=tmp_path, method=method)
    assert written == Expansion.open(tmp_path) == sde.picard(3, max_length=4)


def test_only_a_damaged_shard_is_computed_again(tmp_path):
    EXAMPLE.picard(3, store=tmp_path)
    whole, (damaged, *others) = contents(tmp_path), sorted(tmp_path.glob("*.shard"))
    files = [path.stat().st_ino for path in others]
    damaged.write_bytes(whole[damaged.name][:-5])
    with pytest.raises(StoreError, match=damaged.name):
        Expansion.open(tmp_path).expectation(t)
    EXAMPLE.picard(3, store=tmp_path)
    assert contents(tmp_path) == whole
    assert [path.stat().st_ino for path in others] == files


def test_another_problem_is_refused_untouched(tmp_path):
    EXAMPLE.picard(2, store=tmp_path)
    before = contents(tmp_path)
    other = SDE(lambda y: a * (1 - y), lambda y: b * y**2, y0, calculus="ito")
    for sde, r, max_length in ((EXAMPLE, 3, None), (EXAMPLE, 2, 2), (other, 2, None)):
        with pytest.raises(StoreError, match="another problem"):
            sde.picard(r, max_length=max_length, store=tmp_path)
    assert contents(tmp_path) == before


def test_a_store_lifts_the_limit_on_memory_alone(tmp_path):
    with limits(memory=100_000):
        with pytest.raises(LimitError):
            EXAMPLE.picard(3)
        assert len(EXAMPLE.picard(3, store=tmp_path / "small")) == 98
    with pytest.raises(LimitError):
        EXAMPLE.picard(5, store=tmp_path / "huge")
    assert not (tmp_path / "huge").exists()


def test_the_sample_of_format_1_reads_and_resumes(tmp_path):
    """The sample is frozen: every later version must read it as it stands."""
    k, s = sympy.Symbol("k", positive=True), sympy.Rational(17, 3)
    sin, cos = sympy.sin(y0), sympy.cos(y0)
    expected = {
        (0,): -y0 / k,
        (1,): s * sin,
        (0, 0): y0 / k**2,
        (0, 1): -s * y0 * cos / k,
        (1, 0): -s * sin / k,
        (1, 1): s**2 * sin * cos,
    }
    assert dict(Expansion.open(SAMPLE).items()) == expected
    copy = shutil.copytree(SAMPLE, tmp_path / "copy")
    (copy / "result-part-000001.shard").unlink()
    sde = SDE(lambda y: -y / k, lambda y: s * sympy.sin(y), y0, calculus="stratonovich")
    assert dict(sde.picard(2, max_length=2, store=copy).items()) == expected
