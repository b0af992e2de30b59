"""The smallest stabilising gain."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _systems
from ._arrays import Array, MatrixLike, as_columns, as_matrix, is_absent
from ._call import Call
from ._errors import BadInputError
from ._library import ffi, lib
from ._names import given_options
from .typing import FeedbackInfo, FeedbackOptions, Unpack


def feedback(
    A: Any, B: MatrixLike = None, C: MatrixLike = None, **options: Unpack[FeedbackOptions]
) -> tuple[Array, FeedbackInfo]:
    """The smallest stabilising static gain, with a proof.

    `K, info = feedback(A, B, C)` gives the smallest gain found for which A - B K C is stable.
    Without C it is state feedback, for A - B K. A stable A gets K = 0.

    `feedback(plant)` takes a system of python-control or scipy.signal, or a dict with A, B and
    maybe C, D, E and Ts. The gain is for u = -K y, the loop is never ill posed, and the sample time
    sets the region.

    Options, beside those in `help(nearsys)`:
        region   "continuous" (default), "discrete", or a `region`
        margin   keep the poles this far inside the region (0)
        norm     the norm to minimise: "fro" (default) or 2
        pattern  only entries of K where this mask is true may be nonzero (all)
        method   "auto" (default), "barrier", or the published "ssdp", "bcd"

    Fields of info, beside those of `Info`:
        S  the proof for the closed loop, as in `stable`
        K  the result again

    A plant that is not stabilizable or not detectable raises InfeasibleError, which names the
    mode. An unstable pole of a transfer function that a zero cancels is such a mode. If the plant
    is so only to rounding, or no output gain is found, the error is NotFoundError.

    >>> K, info = nearsys.feedback([[0, 1], [2, -1]], [0, 1], [1, 0], margin=0.1)
    >>> K.round(2).tolist()
    [[2.09]]
    """
    given = given_options("feedback", options)
    if _systems.is_system(A) and B is None and C is None:
        info = _for_plant(_systems.unpack(A).fields, given)
        return info.K, info
    call = Call("feedback", given, A)
    a, b, c = call.real(A, "A"), call.real(as_columns(B, "B"), "B"), call.real_or_null(C, "C")
    info = call.run(FeedbackInfo, lib.nearsys_feedback, a, b, c, call.options, ffi.NULL, proof="S")
    return info.K, info


def _for_plant(fields: Mapping[str, Any], options: Mapping[str, Any]) -> FeedbackInfo:
    if "A" not in fields and not fields.keys().isdisjoint({"gains", "denominators"}):
        call = Call("feedback", options, fields)
        model = _systems.c_model(call, fields)
        return call.run(FeedbackInfo, lib.nearsys_feedback_model, model, call.options, proof="S")
    if "A" not in fields or "B" not in fields:
        raise BadInputError("the plant must have A and B, and may have C, D, E and Ts")
    a, b = as_matrix(fields["A"], "A"), as_columns(fields["B"], "B")
    c = np.eye(*a.shape) if fields.get("C") is None else as_matrix(fields["C"], "C")
    d = np.zeros((len(c), b.shape[1])) if is_absent(fields.get("D")) else fields["D"]
    call = Call("feedback", _systems.with_time_region(fields, options), fields)
    matrices = map(call.real, (a, b, c, d), "ABCD")
    e = call.real_or_null(fields.get("E"), "E")
    return call.run(
        FeedbackInfo, lib.nearsys_feedback_plant, *matrices, e, call.options, ffi.NULL, proof="S"
    )
