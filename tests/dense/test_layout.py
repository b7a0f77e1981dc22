"""The index tables, against enumeration."""

from itertools import product

import numpy
import pytest

from taylor import LimitError
from taylor.dense.layout import Layout

WEIGHTS = [(1,), (1, 1), (1, 1, 1, 1), (1, 3), (3, 1), (3, 1, 2), (1, 2, 1, 2)]
DEGREE = 7


@pytest.mark.parametrize("weights", WEIGHTS)
def test_a_block_lists_each_monomial_of_its_degree_once(weights):
    layout = Layout(weights, DEGREE)
    for d in range(DEGREE + 1):
        expected = [e for e in product(range(d + 1), repeat=len(weights)) if numpy.dot(e, weights) == d]
        assert sorted(layout.block(d)) == expected
        assert [layout.position(e) for e in layout.block(d)] == [(d, j) for j in range(len(expected))]
        assert layout.pairs[d + 1] - layout.pairs[d] == sum(layout.size[: d + 1] * layout.size[d::-1])
    assert layout.position((DEGREE + 1,) * len(weights)) is None


@pytest.mark.parametrize("weights", WEIGHTS)
def test_successors_multiply_by_a_variable(weights):
    layout = Layout(weights, DEGREE)
    for axis, weight in enumerate(weights):
        raised = numpy.array(layout.block(DEGREE - weight))
        raised[:, axis] += 1
        assert layout.locate(raised)[1].tolist() == layout.successor[axis, : len(raised)].tolist()


def test_vast_tables_are_refused():
    with pytest.raises(LimitError, match="index tables"):
        Layout((1,) * 30, 40)
