"""The start of the seeded run that `python -m benchmarks containment` makes in full."""

from dataclasses import replace
from random import Random

import pytest

from benchmarks import containment, problems
from taylor.errors import certify


@pytest.mark.parametrize("first", range(0, 100, 25))
def test_no_point_is_outside_its_tube(first):
    outcomes = [containment.run(seed) for seed in range(first, first + 25)]
    assert [outcome for outcome in outcomes if outcome.outside] == []
    assert sum(outcome.status == "proved" for outcome in outcomes) >= 18


def test_the_comparison_notices_a_wrong_value():
    problem = problems.ode(Random(1))
    tube = certify(problem.series, 0.1, order=6)
    shifted = replace(problem, truth=lambda p: problem.truth(p) + 3 * tube.error)
    failures, _ = containment.compare(shifted, tube, [(end,) for end in tube.box[0]])
    assert {failure.split()[0] for failure in failures} == {"error", "bounds", "range", "enclose"}
