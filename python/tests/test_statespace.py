"""Models with hidden states, and python-control as their client."""

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose

import nearsys

U = np.sin(np.arange(120.0) ** 2)
PLANT = control.tf(1, [1, -1.4, 0.45], 0.1)
Y = control.forced_response(PLANT, inputs=U).outputs


def test_the_model_goes_into_python_control_in_one_line():
    sys, info = nearsys.statespace(Y, U, ts=0.1)
    model = control.ss(sys.A, sys.B, sys.C, sys.D, sys.Ts)
    assert (info.order, model.dt) == (2, 0.1)
    assert_allclose(control.forced_response(model, inputs=U).outputs, Y, atol=1e-9)
    assert_allclose(nearsys.forecast(sys, [], 120, U)[0], Y, atol=1e-9)


def test_an_unstable_start_may_be_a_system_in_discrete_time():
    sys, _ = nearsys.statespace(Y, U, start=control.ss(control.tf(1, [1, -1.6, 0.55], True)))
    assert_allclose(np.sort(np.diag(sys.A)), [0.5, 0.9])
    with pytest.raises(nearsys.BadOptionError, match="continuous-time"):
        nearsys.statespace(Y, U, start=control.ss(-1, 1, 1, 0))


def test_a_forecast_with_an_offset_is_drawn_beside_the_data():
    sys, _ = nearsys.statespace(Y[:90] + 7, U[:90], intercept=True)
    assert_allclose(sys.offset, [7])
    data, ahead = nearsys.plot(sys, Y + 7, 90, U).lines[-3:-1]
    assert_allclose(ahead.get_ydata(), data.get_ydata()[89:], atol=1e-8)


def test_outputs_that_the_inputs_do_not_explain_are_warned_of():
    with pytest.warns(nearsys.PoorFitWarning):
        nearsys.statespace(np.random.default_rng(1).normal(size=120), U)
