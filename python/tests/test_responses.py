"""Stable systems that keep their response, and fits to samples, for every kind of object."""

import control
import numpy as np
import pytest
import skrf
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from pymor.models.iosys import LTIModel
from scipy import signal

import nearsys

OMEGA = np.geomspace(0.01, 100, 60)
S = 1j * OMEGA
A, B, C = np.diag([2.0, -3.0]), np.array([[0.01], [1.0]]), np.ones((1, 2))
MIRRORED = 0.01 / (S + 2) + 1 / (S + 3)


@pytest.mark.parametrize(
    ("given", "response"),
    [
        (control.ss(A, B, C, 0), lambda near: near(S)),
        (control.tf([1.01, -1.97], [1, 1, -6]), lambda near: near(S)),
        (signal.lti([1.01, -1.97], [1, 1, -6]), lambda near: near.freqresp(OMEGA)[1]),
        (signal.lti([1.97 / 1.01], [2, -3], 1.01), lambda near: near.freqresp(OMEGA)[1]),
        (
            LTIModel.from_matrices(2 * A, 2 * B, C, E=2 * np.eye(2)),
            lambda near: near.transfer_function.freq_resp(OMEGA).ravel(),
        ),
        (
            {"poles": [2, -3], "residues": [0.01, 1], "D": 0},
            lambda near: (near["residues"] / (S[:, None] - near["poles"])).sum(axis=1),
        ),
    ],
)
def test_every_kind_keeps_its_response(given, response):
    near, info = nearsys.stable(given, objective="modes")
    assert type(near) is type(given)
    assert_allclose(response(near), MIRRORED, atol=1e-10)
    assert info.response_change == pytest.approx(0.01)
    near, info = nearsys.stable(given, frequencies=OMEGA)
    change = response(near) - 0.01 / (S - 2) - 1 / (S + 3)
    assert info.distance == pytest.approx(np.sqrt(np.mean(abs(change) ** 2)))


def test_the_outputs_of_a_scipy_transfer_function_share_their_new_denominator():
    near, _ = nearsys.stable(signal.lti([[1.01, -1.97], [1, -2]], [1, 1, -6]), objective="modes")
    found = [np.polyval(row, S) / np.polyval(near.den, S) for row in near.num]
    assert_allclose(found, [MIRRORED, 1 / (S + 3)], atol=1e-10)


def test_a_wrecked_response_is_warned_of_in_keywords():
    given = {"A": [[-1, 50], [0, 5]], "B": [1, 1e-6], "C": [1, 0]}
    with pytest.warns(nearsys.ResponseChangedWarning, match="objective='modes'"):
        near, _ = nearsys.stable(given)
    assert near.keys() == given.keys()
    assert near["B"] is given["B"]


def test_control_systems_keep_what_their_constructors_would_lose():
    silent = control.ss(A, np.zeros((2, 0)), np.eye(2), np.zeros((2, 0)))
    assert nearsys.stable(silent)[0].poles().real.max() < 0
    repeated = control.ss(A, np.eye(2), C, 0)[:, [0, 0]]
    assert nearsys.stable(repeated, objective="modes")[0].ninputs == 2
    shown = control.tf([1], [1, -1], display_format="zpk")
    assert nearsys.stable(shown, objective="modes")[0].display_format == "zpk"


def test_samples_of_every_kind_give_their_poles():
    for given in [
        (OMEGA, MIRRORED),
        ({"w": OMEGA, "G": MIRRORED},),
        (control.frd(MIRRORED, OMEGA),),
    ]:
        fit, info = nearsys.rational(*given)
        assert_allclose(sorted(fit.poles.real), [-3, -2])
        assert (info.order, fit.residues.shape, "type" in info) == (2, (1, 1, 2), False)
    with pytest.raises(nearsys.BadInputError, match="moveaxis"):
        nearsys.rational(OMEGA, np.ones((60, 2, 2)))


@pytest.mark.parametrize(("kind", "letter"), [(None, "s"), ("admittance", "y")])
def test_a_network_becomes_a_passive_vector_fit_and_a_netlist(kind, letter):
    network = skrf.data.ring_slot
    fit, info = nearsys.rational(network, type=kind)
    assert fit.get_rms_error(parameter_type=letter) == pytest.approx(info.distance, rel=1e-3)
    assert info.distance < 1e-3 * abs(getattr(network, letter)).max()
    assert nearsys.check(fit).passive
    assert nearsys.check(network).passive
    assert nearsys.netlist(fit) == nearsys.netlist(fit, type=info.type)


def test_the_plots_show_the_difference_and_the_error():
    given = control.ss(A, B, C, 0)
    ax = nearsys.plot(given, nearsys.stable(given, objective="h2")[0], ax=Figure().subplots())
    omega, difference = ax.lines[2].get_data()
    assert_allclose(difference, abs(0.01 / (1j * omega - 2)), atol=1e-12)
    ax = nearsys.plot(given, {"w": OMEGA, "G": MIRRORED}, ax=Figure().subplots())
    assert [line.get_label() for line in ax.lines] == ["samples", "fit", "error"]
    assert_allclose(ax.lines[2].get_ydata(), abs(given(S) - MIRRORED), atol=1e-12)


@pytest.mark.parametrize("name", [name for name in dir(nearsys.typing) if name.endswith("Options")])
def test_each_typed_option_is_one_that_its_function_takes(name):
    function = name.removesuffix("Options").lower() or "stable"
    # Display is the host's own, and `stable` takes a rank for a pair alone.
    for keyword in getattr(nearsys.typing, name).__annotations__.keys() - {"display", "rank"}:
        assert nearsys._library.lib.nearsys_option_applies(function.encode(), keyword.encode())
