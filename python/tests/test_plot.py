"""Plots show their data, and render."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import nearsys


@pytest.fixture
def ax():
    figure = Figure()
    yield figure.subplots()
    figure.savefig(io.BytesIO(), format="png")


def labelled(ax):
    return {line.get_label(): line for line in ax.lines}


def test_eigenvalues_over_the_region(ax):
    region = nearsys.region("sector", 0, 1, "disk", 0, 3, "strip", -np.inf, -0.5)
    nearsys.plot([[1, 2], [-2, 1]], (2 * np.eye(2), -2 * np.eye(2)), region=region, ax=ax)
    assert_allclose(sorted(labelled(ax)["before"].get_ydata()), [-2, 2])
    assert_allclose(labelled(ax)["after"].get_xdata(), [-1, -1])
    edge = ax.collections[0].get_paths()[0].vertices @ [1, 1j]
    assert_allclose([edge.real.max(), abs(edge).max()], [-0.5, 3])


def test_convergence(ax):
    _, info = nearsys.stable([[1, 2], [-2, 1]])
    assert nearsys.plot(info, ax=ax).lines[0].get_ydata()[-1] == info.distance


@pytest.mark.parametrize("time", [{}, {"Ts": 0.1}])
@pytest.mark.parametrize("options", [{}, {"type": "scattering", "frequencies": [0, 1, 5, 9]}])
def test_passivity(ax, time, options):
    system = {"A": -0.5, "B": 1, "C": 1.5, "D": -0.5} | time
    near, _ = nearsys.passive(system, type=options.get("type"))
    lines = labelled(nearsys.plot(system, near, ax=ax, **options))
    before, after = lines["before"].get_ydata(), lines["after"].get_ydata()
    if not options:
        assert before.min() < 0 <= after.min()
    else:
        assert after.max() <= 1
        assert ax.get_xlim() == (0, 9)


def test_a_forecast_lies_on_exact_data(ax):
    u = np.sin(np.arange(40) ** 2)
    z = np.append(0, np.convolve(u, 0.8 ** np.arange(40))[:39])
    model, _ = nearsys.identify(z, u)
    data, ahead = nearsys.plot(model, z, 25, u, ax=ax).lines[:2]
    assert_allclose(ahead.get_xydata(), data.get_xydata()[24:], atol=1e-6)


def test_a_keyword_of_another_plot_is_refused():
    with pytest.raises(nearsys.BadOptionError, match="region"):
        nearsys.plot([[1]], type="scattering")
