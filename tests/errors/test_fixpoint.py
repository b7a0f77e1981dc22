from fractions import Fraction

import pytest
from flint import arb
from hypothesis import given
from hypothesis import strategies as st

from taylor.errors.fixpoint import Done, NoFixpoint, Request, reset, tie, untie
from taylor.errors.rounding import fraction


def looping(image):
    def system(key):
        return image((yield from untie(key)))

    return system


def test_a_computation_is_interrupted_and_resumed():
    state = reset(looping(lambda t: t + 1)("a"))
    assert isinstance(state, Request) and state.key == "a"
    assert state.resume(arb(2)) == Done(arb(3))


@pytest.mark.parametrize(
    ("image", "least"),
    [
        (lambda t: t / 2 + 1, 2),
        (lambda t: t * 0.999 + 1, 1000),
        (lambda t: t * t + 0.2499, 0.49),
        (lambda t: t / 2 + arb(2) ** -1000, 2.0**-999),
    ],
)
def test_the_guess_strictly_dominates_and_is_near_the_least_fixpoint(image, least):
    guess = tie(looping(image), ["a"])["a"]
    assert image(guess) < guess
    assert least <= float(guess) <= least * 1.002


@pytest.mark.parametrize(
    "image", [lambda t: t + 1, lambda t: t * t + 0.2501, lambda t: t.exp(), lambda t: 1 / t]
)
def test_a_system_without_a_fixpoint_is_refused(image):
    with pytest.raises(NoFixpoint):
        tie(looping(image), ["a"])


def test_keys_on_no_cycle_run_once_and_need_no_stack():
    calls = []

    def system(key):
        calls.append(key)
        return (yield from untie(key - 1)) + 1 if key else arb(0)

    assert tie(system, [20_000])[20_000] == 20_000
    assert len(calls) == 20_001


def test_known_bounds_are_taken_as_given():
    known = {"a": arb(5)}
    assert tie(lambda _: untie("a"), ["b"], known) == {"a": 5, "b": 5}
    assert list(known) == ["a"]


@given(
    st.lists(st.lists(st.tuples(st.integers(0, 5), st.integers(1, 30)), max_size=3), min_size=6, max_size=6)
)
def test_any_contracting_graph_is_solved(edges):
    def system(key):
        total = arb(1)
        for other, weight in edges[key]:
            total += (yield from untie(other)) * weight / 100
        return total

    bounds = {key: fraction(bound) for key, bound in tie(system, range(6)).items()}
    for key, bound in bounds.items():
        image = 1 + sum(bounds[other] * Fraction(weight, 100) for other, weight in edges[key])
        assert image <= bound <= image * Fraction(1001, 1000)
