"""Models that are fitted to data, and their forecasts."""

from collections.abc import Mapping
from typing import Any

from ._arrays import Array, MatrixLike, as_array, as_columns, as_count, as_matrix, is_absent
from ._call import Call
from ._errors import BadInputError
from ._library import CData, ffi, initialised, lib
from ._names import given_options
from ._records import Model, Record
from .typing import IdentifyInfo, IdentifyOptions, LearnInfo, LearnOptions, Unpack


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

    It may give a TransposedWarning or a RankDeficientWarning.

    >>> t = np.arange(80)
    >>> z = 5 + np.sin(t / 3) + 0.001 * np.sin(t**2)
    >>> model, info = nearsys.identify(z[:60], lags=2, intercept=True)
    >>> print(abs(nearsys.forecast(model, z[:60], 20) - z[60:]).max() < 0.05)
    True
    """
    call = Call("identify", given_options("identify", options), Z)
    z = _c_recordings(call, Z, "Z")
    u = ffi.NULL if is_absent(U) else _c_recordings(call, U, "U")
    if u != ffi.NULL and len(u) != len(z):
        raise BadInputError(
            f"Z has {len(z)} recordings and U has {len(u)}, but each needs its own inputs"
        )
    info = call.run(IdentifyInfo, lib.nearsys_identify, z, u, len(z), call.options, proof="S")
    model = Model({name: info.pop(name, None) for name in ("A", "B", "c", "basis", "scale")})
    return model, info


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

    >>> nearsys.forecast(dict(A=0.5, B=1), 8, 3, [0, 0, 1]).tolist()
    [[4.0, 2.0, 2.0]]
    """
    if not isinstance(model, Mapping):
        raise BadInputError("model must be a dict with A, as the first result of identify is")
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
