"""Resuming, sharing, freeing, threads, limits and interruption."""

import gc
import weakref

import numpy
import pytest

from taylor import LimitError, dense, exp, fix, limits, sin, variables
from taylor.definition.nodes import follow
from taylor.dense import expansion, products, sweep, tape
from taylor.dense.holding import find, key_of
from taylor.dense.instructions import GRADED, PRODUCT
from taylor.linking import prepare
from taylor.monomials import table


@pytest.fixture(autouse=True)
def _loaded():
    """Once the kernels are loaded, `truncate` gives the tape every job in several variables."""
    f = exp(sum(variables("x y")))
    expansion.expand(f.definition, f.space, 1)


def tape_of(series):
    space = prepare(series.definition)
    return find(follow(series.definition), space, key_of(space))[0]


def values(series, order):
    p = series.truncate(order)
    return [p[tuple(e)] for e in table(len(series.space.names), order).tolist()]


def convolutions(tapes):
    return sum(numpy.isin(t.machine.terms["kind"], [PRODUCT, GRADED]).sum() for t in set(tapes))


def chain(rounds=4):
    x, y, z = variables("x y z")
    g = 0.3 * x + 0.4 * y + 0.5 * z
    for _ in range(rounds):
        g = sin(g) + exp(-g * g) / 2
    return g


def burgers():
    x, t = variables("x t")
    return fix(lambda u: sin(x) + (u.diff(x, 2) - u * u.diff(x)).integrate(t))


@pytest.mark.parametrize("build", [chain, burgers])
def test_resuming_changes_no_digit(build):
    f = build()
    for order in (0, 1, 2, 7, 3, 13):
        f.truncate(order)
    assert values(f, 14) == values(build(), 14)


def test_resuming_computes_no_coefficient_twice(monkeypatch):
    f, steps, advance = chain(), [], sweep.advance

    def counted(machine, last):
        first = machine.cursor[0]
        result = advance(machine, last)
        steps.extend(range(first, machine.cursor[0]))
        return result

    counted.overloads = advance.overloads
    monkeypatch.setattr(sweep, "advance", counted)
    for order in (20, 30, 25):
        f.truncate(order)
    assert steps == list(range(31))


def test_a_power_a_quotient_and_a_logarithm_are_one_convolution_each():
    x, y = variables("x y")
    f = numpy.log(2 + 1 / (1 + x + y) ** -1.5)
    f.truncate(3)
    assert convolutions([tape_of(f)]) == 3


def test_components_share_their_work():
    def orbit():
        x, y, u, v = variables("x y u v")
        q, p = [1 + x, y], [u, 1 + v]
        for _ in range(6):
            w = (q[0] * q[0] + q[1] * q[1]) ** -1.5
            p = [b - 0.1 * w * a for a, b in zip(q, p, strict=True)]
            q = [a + 0.1 * b for a, b in zip(q, p, strict=True)]
        return q + p

    components = orbit()
    for order in (3, 6):
        for i, f in enumerate(components):
            assert values(f, order) == pytest.approx(values(orbit()[i], order), rel=1e-10)
    # Five a step, but for the two of the first step in which a factor is a bare variable.
    assert convolutions(map(tape_of, components)) == 6 * 5 - 2


def test_a_series_built_on_a_pde_reads_its_tape():
    u = burgers()
    u.truncate(4)
    flux = (u * u).diff(variables("x t")[0])
    assert values(flux, 7) == pytest.approx(values((burgers() ** 2).diff(variables("x t")[0]), 7), rel=1e-12)
    assert [parent for parent, _ in tape_of(flux).imports] == [tape_of(u)]


def test_a_small_part_does_not_drag_the_whole_along():
    inner = chain(1)
    outer = inner
    for _ in range(8):
        outer = sin(outer)
    outer.truncate(4)
    inner.truncate(12)
    assert tape_of(outer).step == 5


def test_a_thousand_tapes_in_a_chain():
    x, y = variables("x y")
    f = exp(x)
    for _ in range(1000):
        f = f + y
        f.truncate(1)
    assert values(f, 2) == [1, 1, 1000, 0.5, 0, 0]


def test_dropping_a_series_frees_its_tape_without_the_collector():
    inner = chain()
    f = exp(inner) + inner
    gc.disable()
    try:
        f.truncate(5)
        reference = weakref.ref(tape_of(f))
        assert tape_of(inner) is reference()
        del f
        assert reference() is None
    finally:
        gc.enable()
    assert values(inner, 5) == pytest.approx(values(chain(), 5), rel=1e-12)


@pytest.mark.parametrize("build", [chain, burgers])
def test_the_tree_reads_what_the_tape_holds(build):
    f = build()
    expected = values(f, 6)
    exponents = list(map(tuple, table(len(f.space.names), 6).tolist()))
    look_up = dense.stored(follow(f.definition), f.space)
    assert [look_up(e) for e in exponents] == [f[e] for e in exponents] == expected
    assert look_up((0,) * (len(f.space.names) - 1) + (7,)) is None


@pytest.mark.parametrize("threads", [1, 2, 3])
@pytest.mark.parametrize("build", [chain, burgers])
def test_slices_and_threads_change_no_digit(build, threads, monkeypatch):
    expected = values(build(), 10)
    monkeypatch.setattr(tape, "_SLICE", 2000)
    monkeypatch.setattr(tape, "_SHARED", 2000)
    with limits(threads=threads):
        assert values(build(), 10) == expected


@pytest.mark.parametrize("name", ["place", "advance", "interiors"])
def test_an_interruption_after_any_kernel_loses_nothing(name, monkeypatch):
    expected = values(chain(), 9)
    # `advance` is compiled already, so only Python's own calls meet the stand-in.
    module = products if name == "interiors" else sweep
    kernel, calls = getattr(module, name), []

    def interrupted(*arguments):
        result = kernel(*arguments)
        calls.append(None)
        if len(calls) & (len(calls) - 1) == 0:
            raise KeyboardInterrupt
        return result

    interrupted.overloads = kernel.overloads
    monkeypatch.setattr(tape, "_SLICE", 2000)
    monkeypatch.setattr(module, name, interrupted)
    f, interruptions = chain(), 0
    while True:
        try:
            assert values(f, 9) == expected
            break
        except KeyboardInterrupt:
            interruptions += 1
    assert interruptions >= 2


def test_memory_is_refused_before_it_is_taken():
    f = chain()
    expected = values(f, 5)
    with limits(memory=10**6), pytest.raises(LimitError, match="bytes of memory"):
        f.truncate(60)
    assert tape_of(f).step == 6
    assert values(f, 8)[: len(expected)] == expected
