"""Models that are fitted to data, and their forecasts."""

from collections.abc import Mapping
from typing import Any

from . import _systems
from ._arrays import Array, MatrixLike, as_array, as_columns, as_count, as_matrix, is_absent
from ._call import Call
from ._errors import BadInputError, BadOptionError
from ._library import CData, ffi, initialised, lib, snake_case
from ._names import given_options
from ._records import Model, Record, StateSpace
from .typing import (
    IdentifyInfo,
    IdentifyOptions,
    LearnInfo,
    LearnOptions,
    StateSpaceInfo,
    StateSpaceOptions,
    Unpack,
)


def learn(
    X: MatrixLike, Y: MatrixLike, U: MatrixLike = None, **options: Unpack[LearnOptions]
) -> tuple[Array, Array, LearnInfo]:
    """The stable linear model of least one-step error, with a proof.

    `A, B, info = learn(X, Y, U)` minimises the Frobenius norm of Y - A X - B U over all B, and all
    A with eigenvalues strictly inside the unit disk. Each column is a sample, real or complex.
    Without U, B has no columns.

    The best fit can buy its stability with huge transients, and then forecasts badly. `max_cond`
    is what improves forecasts: try 100, or let `identify` choose it.

    Options, beside those in `help(nearsys)`:
        region    "discrete" (default), "continuous", or a `region`
        margin    keep the eigenvalues this far inside the region (0)
        max_cond  bound on cond(info.S)**2, which caps the growth of the powers of A at its root
                  (none)
        ridge     add this multiple of the squared Frobenius norm of [A B] to the squared error (0)
        method    "auto" (default), "sqp", "graded", or the published "fgm", "pgm", "bcd"

    Fields of info, beside those of `Info`:
        least_squares  the error of plain least squares, a lower bound on the distance
        rank           the numerical rank of X and U, stacked
        S              the proof for A, as in `stable`
        A, B           the result again

    It may give a TransposedWarning or a RankDeficientWarning.

    >>> t = np.arange(41)
    >>> states = np.array([np.cos(t / 3), np.sin(t / 3)]) * (1 + t / 100)
    >>> A, B, info = nearsys.learn(states[:, :-1], states[:, 1:])
    >>> print(max(abs(np.linalg.eigvals(A))) < 1, info.distance > info.least_squares)
    True True
    """
    call = Call("learn", given_options("learn", options), X, Y)
    x, y, u = call.complex(X, "X"), call.complex(Y, "Y"), call.complex_if_given(U, "U")
    info = call.run(LearnInfo, lib.nearsys_learn_complex, x, y, u, call.options, proof="S")
    return info.A, info.B, info


def identify(
    Z: MatrixLike, U: MatrixLike = None, **options: Unpack[IdentifyOptions]
) -> tuple[Model, IdentifyInfo]:
    """A stable model from recordings, chosen to forecast well.

    `model, info = identify(Z, U)` fits a model to the samples in the columns of Z, real or
    complex. A sample with a NaN is a gap. Several recordings come as a list of matrices, or as the
    pages `Z[:, :, k]`. U has the inputs, if any, in the same form. `U[:, t]` drives `Z[:, t + 1]`,
    so its last column may be missing. The model is

        z(t+1) = A [z(t); ...; z(t-lags+1)] + B u(t) + c

    and the sample is `basis @ z`, or z itself if basis is None. The companion matrix of A is stable
    as stored.

    Options, beside those in `help(nearsys)` other than `method` and `start`:
        lags       the number of past samples that predict the next (1)
        intercept  fit c (False)
        rank       the length of z (all channels; chosen from the singular values if there are more
                   channels than samples)
        max_cond   bound on the squared condition of the proof, in units of each channel's spread;
                   inf imposes none (chosen by forecasts of held-out samples)
        ridge      add this multiple of the squared norm of [A B], in those units, to the squared
                   error (0)
        region     "discrete" (default), or a `region`
        margin     keep the eigenvalues this far inside the region (0)

    Fields of info, beside those of `Info`:
        max_cond        the bound that was chosen
        forecast_error  root-mean-square error of forecasts of held-out samples, in units of the
                        spread; NaN if data or time was too short
        horizon         the most steps of those forecasts
        trials          each bound that was tried and its error, a row for each
        rank, spread    the length of z, and the standard deviation of each entry
        least_squares   the error of plain least squares, a lower bound on the distance
        S               the proof for the companion matrix, as in `stable`

    It may give a TransposedWarning, a RankDeficientWarning or a RegionWarning.

    >>> t = np.arange(80)
    >>> z = 5 + np.sin(t / 3) + 0.001 * np.sin(t**2)
    >>> model, info = nearsys.identify(z[:60], lags=2, intercept=True)
    >>> print(abs(nearsys.forecast(model, z[:60], 20) - z[60:]).max() < 0.05)
    True
    """
    call = Call("identify", given_options("identify", options), Z)
    z, u = _with_inputs(call, Z, "Z", U)
    info = call.run(IdentifyInfo, lib.nearsys_identify, z, u, len(z), call.options, proof="S")
    model = Model({name: info.pop(name, None) for name in ("A", "B", "c", "basis", "scale")})
    return model, info


def statespace(
    Y: MatrixLike, U: MatrixLike = None, **options: Unpack[StateSpaceOptions]
) -> tuple[StateSpace, StateSpaceInfo]:
    """A stable model with hidden states, from inputs and outputs.

    `sys, info = statespace(Y, U)` fits

        x(t+1) = A x(t) + B u(t),    y(t) = C x(t) + D u(t)

    to the real outputs in the columns of Y, and to the inputs U at the same times, if there are
    any. A sample with a NaN is a gap. Several recordings come as a list of matrices, or as the
    pages `Y[:, :, k]`. Simulations of held-out samples choose the order, and whether a search on
    the simulation error helps. A is stable as stored, and has a diagonal block for each mode.

    sys has A, B, C, D and Ts: `control.ss(sys.A, sys.B, sys.C, sys.D, sys.Ts)` converts it.

    Options, beside those in `help(nearsys)`:
        order      the number of states (chosen by held-out samples, up to 40)
        ts         the sample time (1)
        intercept  fit `sys.offset`, which is added to y (False)
        fix_d      keep D at zero (False)
        start      a system in discrete time to go on from, which may be unstable
        method     "auto" (default); "subspace" never searches, and "simulation" always does
        starts     the number of horizons of the subspace estimate (3)
        region     "discrete" (default), or a `region`
        margin     keep the eigenvalues this far inside the region (0)

    Fields of info, beside those of `Info`:
        order           the number of states
        forecast_error  root-mean-square error on held-out samples, in units of the spread; NaN if
                        there was nothing to choose, or data or time was too short
        trials          a row for each order that was tried: the order, and that error without the
                        search, with it, and of a fit to whitened signals; NaN if not tried
        spread          the standard deviation of each output
        distance        the norm of the errors of simulating Y, in units of the spread
        S               the proof for A, as in `stable`

    It may give a PoorFitWarning, a TransposedWarning, a RankDeficientWarning or a RegionWarning.

    >>> u = np.sin(np.arange(200.0) ** 2)
    >>> y = np.convolve(u, 0.9 ** np.arange(200) - 0.5 ** np.arange(200))[:200]
    >>> sys, info = nearsys.statespace(y[:150], u[:150])
    >>> print(info.order, abs(nearsys.forecast(sys, y[:150], 50, u) - y[150:]).max() < 1e-6)
    2 True
    """
    given = given_options("statespace", options)
    start = given.get("start")
    if _systems.is_system(start) and _systems.unpack(start, "start").fields.get("Ts", 1) == 0:
        error = BadOptionError("start is a continuous-time system, but must be in discrete time")
        error.option = "start"
        raise error
    call = Call("statespace", given, Y)
    y, u = _with_inputs(call, Y, "Y", U)
    info = call.run(StateSpaceInfo, lib.nearsys_statespace, y, u, len(y), call.options, proof="S")
    sys = StateSpace({name: info.pop(name) for name in "ABCD"}, Ts=info.pop(snake_case("Ts")))
    if "offset" in info:
        sys.offset = info.pop("offset")
    return sys, info


def _with_inputs(call: Call, samples: MatrixLike, name: str, U: MatrixLike) -> tuple[CData, CData]:
    z = _c_recordings(call, samples, name)
    u = ffi.NULL if is_absent(U) else _c_recordings(call, U, "U")
    if u != ffi.NULL and len(u) != len(z):
        raise BadInputError(
            f"{name} has {len(z)} recordings and U has {len(u)}, but each needs its own inputs"
        )
    return z, u


def _recordings(value: MatrixLike, name: str) -> list[Array]:
    if isinstance(value, list | tuple):
        items = [as_array(item, name) for item in value]
        if any(item.ndim > 1 for item in items):
            return items
        if len({item.shape for item in items}) > 1:
            raise BadInputError(
                f"the channels of {name} differ in length; if they are recordings of one channel, "
                "give each as a matrix with one row"
            )
    array = as_array(value, name)
    if array.ndim > 3:
        raise BadInputError(
            f"{name} must be channels by samples by recordings, but has {array.ndim} dimensions"
        )
    return list(array.transpose(2, 0, 1)) if array.ndim == 3 else [array]


def _c_recordings(call: Call, value: MatrixLike, name: str) -> CData:
    each = [call.complex(recording, name)[0] for recording in _recordings(value, name)]
    return call.new("nearsys_complex[]", each)


def forecast(model: Mapping[str, Any], past: MatrixLike, steps: int, U: MatrixLike = None) -> Array:
    """The samples that a model expects next.

    `F = forecast(model, past, steps, U)` gives the `steps` samples that follow `past[:, -1]`, one
    per column. `U[:, k]` drives `F[:, k]`, if the model has inputs. A vector `past` is a series if
    the model has one channel, and else one sample.

    model is a result of `identify`, or any dict with A and, if wanted, B, c, basis and scale.

    It may also be a result of `statespace`, or any dict with A, C and, if wanted, B, D and offset.
    The state is then estimated from all of `past`, in which a NaN marks a gap, and U has a column
    for each of `past` and then for each of F. With an empty `past` the model starts from rest.

    >>> nearsys.forecast(dict(A=0.5, B=1), 8, 3, [0, 0, 1]).tolist()
    [[4.0, 2.0, 2.0]]
    """
    if not isinstance(model, Mapping):
        raise BadInputError("model must be a dict with A, as identify and statespace give")
    if "C" in model:
        return _forecast_outputs(model, past, steps, U)
    call = Call("forecast", {})
    forecaster = initialised("nearsys_forecaster", ffi.NULL)
    forecaster.a = call.complex(model.get("A"), "A of the model")[0]
    for name in ("B", "c", "basis"):
        if not is_absent(model.get(name)):
            part = call.complex(as_columns(model[name], name), name)
            setattr(forecaster, name.lower(), part[0])
    if not is_absent(model.get("scale")):
        forecaster.scale = call.real(as_columns(model["scale"], "scale"), "scale")

    channels = (forecaster.a if forecaster.basis.real == ffi.NULL else forecaster.basis).real.rows
    samples = as_matrix(past, "past") if channels == 1 else as_columns(past, "past")
    count = as_count(steps, "steps", BadInputError)
    known, u = call.complex(samples, "past"), call.complex_if_given(U, "U")
    future: Array = call.run(Record, lib.nearsys_forecast, forecaster, known, count, u, ffi.NULL).F
    return future


def _forecast_outputs(sys: Mapping[str, Any], past: MatrixLike, steps: int, U: MatrixLike) -> Array:
    if sys.get("Ts", 1) == 0 or not is_absent(sys.get("E")):
        raise BadInputError("model must be in discrete time, and have no E")
    call = Call("forecast", {})
    model = initialised("nearsys_statespace_model", ffi.NULL)
    model.a, model.c = (call.real(sys.get(name), f"{name} of the model") for name in "AC")
    model.d = call.real_or_null(sys.get("D"), "D of the model")
    for name in ("B", "offset"):
        if not is_absent(sys.get(name)):
            setattr(model, name.lower(), call.real(as_columns(sys[name], name), name))
    is_series = model.c.rows == 1 or is_absent(past)
    known = call.real(as_matrix(past, "past") if is_series else as_columns(past, "past"), "past")
    count, u = as_count(steps, "steps", BadInputError), call.real_or_null(U, "U")
    run = lib.nearsys_statespace_forecast
    future: Array = call.run(Record, run, model, known, count, u, ffi.NULL).F
    return future
