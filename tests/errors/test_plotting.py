import numpy as np
import pytest
from matplotlib import pyplot

from taylor import DomainError, exp, sin, variables
from taylor.errors import certify


@pytest.fixture(autouse=True)
def closing():
    yield
    pyplot.close("all")


def test_a_curve_has_a_log_panel_with_every_order():
    tube = certify(sin(variables("x")), 2, order=15)
    ax = tube.plot(orders=[1, 5])
    _, panel = ax.figure.axes
    assert panel.get_yscale() == "log" and len(ax.collections) == len(panel.lines) == 3
    xs, ys = ax.lines[-1].get_data()
    assert np.abs(ys - np.sin(xs)).max() <= tube.error
    assert np.nanmax(panel.lines[-1].get_ydata()) == pytest.approx(tube.error, rel=0.1)
    assert panel.get_ylim()[0] < tube.error / 100


def test_given_axes_are_used_and_returned():
    figure, ax = pyplot.subplots()
    assert certify(exp(variables("t")), 1, order=3).plot(ax) is ax
    assert figure.axes == [ax] and (ax.get_xlabel(), ax.get_ylabel()) == ("t", "f(t)")


def test_widths_below_the_range_of_floats_and_widths_of_zero():
    x = variables("x")
    assert certify(exp(x), 0.001, order=90).plot_error().get_ylim()[1] < -400
    assert certify(1 + x, 1, order=2, method="lagrange").plot_error().texts[0].get_text().endswith("exact")


def test_two_variables_give_a_surface_a_map_and_slices():
    x, t = variables("x t")
    ax = certify(sin(x) * exp(-t), (2, 1), order=6).plot()
    assert ax.name == "3d" and (ax.get_xlabel(), ax.get_ylabel()) == ("x", "t")
    assert {"error map", "slices with their tubes"} <= {other.get_title() for other in ax.figure.axes}


def test_variables_can_be_held():
    x, y, z = variables("x y z")
    tube = certify(exp(x + 2 * y + z), 0.25, order=7)
    ys, values = tube.plot(at={"x": 0.25, "z": 0}).lines[0].get_data()
    assert np.abs(values - np.exp(0.25 + 2 * ys)).max() <= tube.error
    pyplot.close("all")
    for at in ({"w": 0}, {"x": 1}, {"x": 0, "y": 0, "z": 0}):
        with pytest.raises(DomainError):
            tube.plot(at=at)
    assert not pyplot.get_fignums()
