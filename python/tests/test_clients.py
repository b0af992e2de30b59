"""Objects of other packages go in, and new ones come back that those packages accept."""

import copy

import control
import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal
from skrf.vectorFitting import VectorFitting

import nearsys

MATRICES = ([[0.9, 0.8], [-0.3, 1.1]], [[1.0], [0.5]], [[1.0, 0.2]], [[-0.1]])
OMEGA = np.geomspace(1e-2, 3, 200)

# These models are far from stable, so their nearest entries wreck their responses.
pytestmark = pytest.mark.filterwarnings("ignore::nearsys.ResponseChangedWarning")


@pytest.mark.parametrize("dt", [0, 0.1, True])
def test_a_control_system_keeps_its_names_and_time(dt):
    plant = control.ss(*MATRICES, dt, inputs="force", outputs="speed", states=["p", "q"], name="g")
    near, _ = nearsys.stable(plant)
    assert near.dt == dt
    assert (near.name, near.input_labels, near.output_labels) == ("g", ["force"], ["speed"])
    assert near.state_labels == ["p", "q"]
    assert_array_equal(near.B, plant.B)
    assert_array_equal(plant.A, MATRICES[0])
    excess = abs(near.poles()) - 1 if dt else near.poles().real
    assert -1e-2 < excess.max() < 0
    with pytest.raises(nearsys.BadOptionError, match="contradicts"):
        nearsys.stable(plant, region="continuous" if dt else "discrete")


def test_each_denominator_of_a_control_transfer_function_moves():
    above = [[[1], [1, 2], [3]], [[2], [0], [1]]]
    below = [[[1, -1], [1, -0.2, 1], [1]], [[1, 3], [1], [1, -1]]]
    near, info = nearsys.stable(control.tf(above, below))
    assert [[entry.tolist() for entry in row] for row in near.num] == above
    assert_allclose(near.den[0][1], [1, 0, 1], atol=1e-4)
    assert_array_equal(near.den[1][0], [1, 3])
    assert 0 < near.den[1][2][1] < 1e-4
    assert info.distance == pytest.approx(np.sqrt(2.04), rel=1e-4)
    with pytest.raises(nearsys.BadInputError, match="improper"):
        nearsys.stable(control.tf([1, 0, 0], [1, -1]))


@pytest.mark.parametrize(
    "system",
    [
        control.ss([[-1, 2], [0, -3]], [[1], [1]], [[1, 0.5]], -0.2),
        control.tf([1, -0.5], [1, 1, 2]),
        control.tf([1, -0.5], [1, 0.2, 0.3], 0.5),
        control.tf([[[1], [2, 1]], [[-1], [1, 0]]], [[[1, 1], [1, 2]], [[1, 3], [1, 1, 1]]]),
    ],
)
def test_a_control_system_becomes_passive(system):
    def least(model):
        points = np.exp(1j * OMEGA) if model.dt else 1j * OMEGA
        G = model(points, squeeze=False).transpose(2, 0, 1)
        return np.linalg.eigvalsh(G + G.conj().transpose(0, 2, 1)).min()

    near, _ = nearsys.passive(system)
    assert (type(near), near.dt) == (type(system), system.dt)
    assert least(system) < 0 <= least(near)
    assert nearsys.check(near).passive


@pytest.mark.parametrize("plant", [control.ss(*MATRICES, 0.1), control.tf([1, 2], [1, -1.5], 0.1)])
def test_control_closes_the_loop(plant):
    K, _ = nearsys.feedback(plant, margin=0.01)
    assert abs(control.feedback(plant, K).poles()).max() < 0.99


@pytest.mark.parametrize("form", ["to_ss", "to_tf", "to_zpk"])
@pytest.mark.parametrize("time", [{}, {"dt": 0.1}])
def test_a_scipy_system_comes_back_in_its_class(form, time):
    system = getattr(signal.TransferFunction([1, -0.4, 0.1], [1, -1.8, 1.05], **time), form)()
    before = repr(system)
    for repair in (nearsys.stable, nearsys.passive):
        near, info = repair(system)
        assert (type(near), near.dt, info.verified) == (type(system), system.dt, True)
        poles = near.to_zpk().poles
        assert (abs(poles) - 1 if time else poles.real).max() < 0
    assert near.to_tf().freqresp(OMEGA)[1].real.min() >= 0
    assert repr(system) == before


@pytest.mark.parametrize("form", ["to_tf", "to_zpk"])
def test_mirroring_keeps_the_magnitude_of_a_scipy_filter(form):
    system = getattr(signal.dlti([1, 0.5], [1, -2.5, 1.2]), form)()
    near, _ = nearsys.stable(system, method="mirror")
    assert abs(near.poles).max() < 1
    assert_allclose(abs(near.freqresp(OMEGA)[1]), abs(system.freqresp(OMEGA)[1]))


def test_a_frequency_response_is_not_read_as_a_matrix():
    with pytest.raises(nearsys.BadInputError, match="FrequencyResponseData"):
        nearsys.stable(control.frd([1, 2], [1, 2]))


def ring_slot_fit():
    fit = VectorFitting(skrf.data.ring_slot)
    fit.vector_fit(n_poles_real=3, n_poles_cmplx=0)
    return fit


def amplifying_fit(parameter="s", backward=1.03):
    """A two-port with complex poles and a gain slightly above 1."""
    frequency = skrf.Frequency(0.1, 3, 101, "GHz")
    s = 1j * frequency.f / 1e9
    band, low = 0.3 * s / (s**2 + 0.3 * s + 1), 1 / (s + 1)
    S = np.array([[0.1 * low, backward * band], [1.03 * band, 0.05 - 0.1 * low]]).transpose(2, 0, 1)
    fit = VectorFitting(skrf.Network(frequency=frequency, s=S))
    fit.vector_fit(
        n_poles_real=1 if parameter == "s" else 2,
        n_poles_cmplx=1 if parameter == "s" else 2,
        parameter_type=parameter,
    )
    return fit


def response(fit):
    ports = range(fit.network.nports)
    return np.array([[fit.get_model_response(i, j, fit.network.f) for j in ports] for i in ports])


@pytest.mark.filterwarnings("ignore:The fitted network is passive")
@pytest.mark.parametrize("make", [ring_slot_fit, amplifying_fit])
def test_a_repaired_fit_passes_the_test_of_scikit_rf_and_exports(make, tmp_path):
    fit = make()
    before = copy.deepcopy(fit)
    assert not fit.is_passive()
    assert not nearsys.check(fit).passive
    near, info = nearsys.passive(fit)
    assert near.is_passive()
    assert_array_equal(near.poles, fit.poles)
    assert_array_equal(response(fit), response(before))
    change = np.linalg.norm(response(near) - response(fit)) / np.sqrt(len(fit.network))
    assert info.distance == pytest.approx(change)
    assert nearsys.passive(near)[1].status == "unchanged"

    netlists = []
    for model in (fit, near):
        model.write_spice_subcircuit_s(str(tmp_path / "model.sp"))
        netlists.append((tmp_path / "model.sp").read_text())
    assert ".SUBCKT" in netlists[1]
    assert ".ENDS" in netlists[1]
    assert netlists[0] != netlists[1]


def test_a_fit_that_is_not_reciprocal_keeps_its_ports_apart():
    """The test of scikit-rf misses this violation, so the singular values decide."""
    fit = amplifying_fit(backward=0.4)
    before, after = response(fit), response(nearsys.passive(fit)[0])
    gains = [np.linalg.norm(G, 2, axis=(0, 1)).max() for G in (before, after)]
    assert gains[0] > 1 >= gains[1]
    assert abs(after - before).max() < 0.05


@pytest.mark.parametrize("parameter", ["z", "y"])
def test_a_fit_of_impedances_or_admittances_is_recognised(parameter):
    fit = amplifying_fit(parameter)
    near, info = nearsys.passive(fit)
    assert info.distance == pytest.approx(nearsys.passive(fit, type="impedance")[1].distance)
    G = response(near).transpose(2, 0, 1)
    assert np.linalg.eigvalsh(G + G.conj().transpose(0, 2, 1)).min() >= 0


@pytest.mark.filterwarnings("ignore:The fitted network is passive")
def test_a_fit_may_lack_its_network_but_not_its_model():
    fit = ring_slot_fit()
    assert nearsys.passive(fit, objective="h2")[0].is_passive()
    fit.network = None
    assert nearsys.passive(fit)[0].is_passive()
    with pytest.raises(nearsys.BadInputError, match="vector_fit"):
        nearsys.passive(VectorFitting(skrf.data.ring_slot))
