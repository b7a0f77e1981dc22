"""Weights and causality."""

import pytest

from taylor import exp, fix, sin, variables
from taylor.definition.nodes import follow
from taylor.dense.instructions import Unsupported
from taylor.dense.lowering import lower
from taylor.dense.schedule import infer
from taylor.linking import prepare

x, y, t = variables("x y t")


def weights(series):
    names = prepare(series.definition).names
    return infer(lower(follow(series.definition), names), len(names)).weights


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (lambda u: 1 + x * u * u, (1, 1, 1)),
        (lambda u: 1 + u * (u * sin(x).integrate(x)), (1, 1, 1)),
        (lambda u: x + exp(u).integrate(t), (1, 1, 1)),
        (lambda u: 1 + x / (1 - y * u), (1, 1, 1)),
        (lambda u: sin(x) + u.diff(x).integrate(t), (1, 1, 2)),
        (lambda u: sin(x) + u.diff(x, 2).integrate(t).integrate(t), (1, 1, 2)),
        (lambda u: sin(x * y) + (u.diff(x, 2) + u.diff(y, 2)).integrate(t), (1, 1, 3)),
        (lambda u: sin(x) + (u * u.diff(x) + u.diff(x, 3)).integrate(t), (1, 1, 4)),
        (lambda u: sin(t) + u.diff(t, 2).integrate(x), (3, 1, 1)),
        (lambda u: sin(x) + u.diff(x).integrate(t) + u.diff(x).integrate(y), (1, 2, 2)),
    ],
)
def test_the_lightest_weights_are_found(body, expected):
    assert weights(fix(body)) == expected


@pytest.mark.parametrize(
    "body",
    [
        lambda u: 1 + u,
        lambda u: x + u * u,
        lambda u: x + u.diff(x),
        lambda u: 1 + u.diff(x).integrate(x),
        lambda u: x + exp(u),
        lambda u: 1 + u.diff(x).integrate(t) + u.diff(t).integrate(x),
    ],
)
def test_no_weights_make_these_causal(body):
    with pytest.raises(Unsupported):
        weights(fix(body))
