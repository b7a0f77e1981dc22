import copy
import pickle
import runpy
from pathlib import Path

import pytest
from flint import acb, arb

from taylor import QQ, Series, TaylorError, define_function, storage, variables

DATA = Path(__file__).parent / "data"
samples = runpy.run_path(str(DATA / "series_samples.py"))["samples"]


def assert_same(a, b):
    assert a.space == b.space
    for (i, ours), (j, theirs) in zip(a.terms(), b.terms(), strict=True):
        assert i == j
        if isinstance(ours, arb | acb):
            assert ours.overlaps(theirs)
            assert theirs.rad() <= 2 * ours.rad() + 1e-20
        else:
            assert ours == (pytest.approx(theirs) if isinstance(ours, float | complex) else theirs)


@pytest.mark.parametrize("name", samples())
def test_series_and_polynomials_survive_pickling(name):
    f = samples()[name]
    restored = pickle.loads(pickle.dumps(f))
    assert_same(f.truncate(5), restored.truncate(5))
    assert_same(f.truncate(5), pickle.loads(pickle.dumps(restored)).truncate(5))
    assert_same(f.truncate(5), pickle.loads(pickle.dumps(f.truncate(5))))
    assert (f + restored).space == f.space


def test_format_1_still_opens():
    stored = pickle.loads((DATA / "series_format_1.pickle").read_bytes())
    current = samples()
    assert len(stored) == 14
    for name, (series, polynomial) in stored.items():
        assert_same(current[name].truncate(5), series.truncate(5))
        assert_same(current[name].truncate(3), polynomial)


def test_a_restored_variable_is_a_variable():
    x = pickle.loads(pickle.dumps(variables("x", ring=QQ)))
    assert (x * x).diff(x)[1] == 2
    assert copy.deepcopy(x) is x


def test_a_deep_definition_pickles():
    total = x = variables("x", ring=QQ)
    for _ in range(3000):
        total = total + x
    assert pickle.loads(pickle.dumps(total))[1] == 3001


def test_a_newer_format_is_refused():
    restore, (_, *rest) = Series.__reduce__(variables("x"))
    with pytest.raises(TaylorError, match="upgrade"):
        restore(storage.FORMAT + 1, *rest)


def test_a_defined_function_pickles():
    g = pickle.loads(pickle.dumps(define_function("g", pow, {1: 1})))
    assert g(1 + variables("x"))[:2] == [1, 1]
