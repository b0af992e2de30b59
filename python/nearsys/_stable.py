"""The nearest stable matrix, pair, polynomial or system."""

import math
from collections.abc import Mapping
from typing import Any, overload

import numpy as np

from . import _systems
from ._arrays import Array, MatrixLike, as_array, as_columns, as_matrix, is_absent, plain_matrix
from ._call import Call
from ._errors import BadInputError, BadOptionError
from ._library import ffi, lib
from ._names import given_options
from ._records import Info
from ._systems import System
from .typing import (
    StableInfo,
    StableOptions,
    StablePairInfo,
    StablePairOptions,
    StablePolyInfo,
    StablePolyOptions,
    Unpack,
)


def stable(A: Any, **options: Unpack[StableOptions]) -> tuple[Any, StableInfo]:
    """The nearest stable matrix or system, with a proof.

    `X, info = stable(A)` gives a matrix near A, in the Frobenius norm, whose eigenvalues lie
    strictly in the region as X is stored. A stable A comes back bit for bit, and a complex A gives
    a complex X and proof.

    `near, info = stable(sys, objective="modes")` keeps the response of a system. sys is of any kind
    that `passive` takes, square or not, or a dict with A and maybe E and Ts. near has the same kind
    and order. The sample time sets the region. The objectives are

        "modes"     each pole outside is mirrored, and every residue is kept; also for a matrix
        "response"  the least root-mean-square change over `frequencies`. It is the default if
                    frequencies, data, frequency_weights or fix_dc is given, as in `passive`
        "h2"        the stable part: the least change over the whole axis, with info.lower_bound
        "entries"   the default: the nearest A; or E and A, as in `stablepair`; or denominators, as
                    in `stablepoly`. It has the options and the info of that function, and may
                    wreck the response. It then gives a ResponseChangedWarning

    info.response_change is the largest change of the response, at info.response_frequency.

    Options, beside those in `help(nearsys)`:
        region        "continuous" (default), "discrete", or a `region`
        margin        keep the eigenvalues this far inside the region (0)
        max_cond      bound on cond(info.S)**2, which caps transient growth at its root (none)
        pattern       only entries where this mask is true may change (all)
        nonnegative   X has no negative entry (False)
        lower, upper  bounds on the entries, each a scalar or a matrix (none)
        symmetric     X equals its transpose (False)
        weights       minimise sum(weights * abs(A - X)**2) (ones)
        method        "auto" (default), "graded", "schur", "barrier", "sqp", "clip", "mirror", or
                      the published "fgm", "pgm", "bcd", "sca", "bfgs", "ode"
        min_r, min_q  floors on the eigenvalues of R and Q, for "fgm", "pgm" and "bcd" (0)

    Fields of info, beside those of `Info`:
        S  the proof: W = S @ X @ inv(S) has W + W' <= 0, or a 2-norm of at most 1 in discrete
           time. None if no proof fits in doubles
        X  the result again, so that info can serve as `start`

    >>> A = [[0.6, 0.4, 0.1], [0.5, 0.5, 0.3], [0.1, 0.1, 0.7]]
    >>> X, info = nearsys.stable(A, region="discrete")
    >>> print(max(abs(np.linalg.eigvals(X))) < 1, round(info.distance, 4))
    True 0.0903
    """
    if _systems.is_system(A):
        return _stable_system(_systems.unpack(A), options)
    info = _matrix(plain_matrix(A), given_options("stable", options))
    return info.X, info


@overload
def stablepair(
    E: Mapping[str, Any], **options: Unpack[StablePairOptions]
) -> tuple[dict[str, Any], StablePairInfo]: ...
@overload
def stablepair(
    E: MatrixLike, A: MatrixLike, **options: Unpack[StablePairOptions]
) -> tuple[Array, Array, StablePairInfo]: ...
def stablepair(E: Any, A: Any = None, **options: Unpack[StablePairOptions]) -> Any:
    """The nearest stable descriptor pair, with a proof.

    `Es, As, info = stablepair(E, A)` gives a pair near (E, A) that is regular, of index at most
    one, and stable as stored. The input may be singular or of high index.

    `near, info = stablepair(sys)` takes and returns a dict with A and maybe E and Ts.

    Options, beside those in `help(nearsys)`:
        region        "continuous" (default), "discrete", or a `region` of one half-plane or disk
        margin        keep the finite eigenvalues this far inside the region (0)
        max_cond      bound on the conditioning of the proof (none)
        rank          the rank of Es (the best found)
        method        "auto" (default), "graded", or the published "fgm", "pgm", "bcd"
        min_r, min_q  floors on the eigenvalues of R and Es' Q, for those three (0)
        start         may also be an earlier (Es, As)

    Fields of info, beside those of `Info`:
        rank  the rank of Es
        S, T  the proof: T Es inv(S) = diag(I, 0) and T As inv(S) = diag(W, I), with W dissipative
              or a contraction. None if none fits in doubles
        E, A  the result again

    >>> Es, As, info = nearsys.stablepair([[1, 0], [0, 0]], [[0.1, 1], [0, 1]])
    >>> nearsys.check(Es, As).stable
    True
    """
    if _systems.is_system(E) and A is None:
        return _dynamics(_systems.unpack(E), options, as_pair=True)
    info = _pair(E, A, given_options("stablepair", options))
    return info.E, info.A, info


def stablepoly(p: MatrixLike, **options: Unpack[StablePolyOptions]) -> tuple[Array, StablePolyInfo]:
    """The nearest polynomial with stable roots, with a proof.

    `q, info = stablepoly(p)` gives coefficients near p, highest power first and with q[0] == p[0],
    whose roots lie strictly in the region as q is stored.

    The nearest coefficients put roots on the boundary, where a filter's gain has a peak.
    `method="mirror"` keeps the magnitude instead. It reflects each root that is outside, and in
    discrete time scales q.

    Options, beside those in `help(nearsys)`:
        region  "continuous" (default), "discrete", or a `region`
        margin  keep the roots this far inside the region (0)
        method  "auto" (default), "barrier", "clip" or "mirror"

    Fields of info, beside those of `Info`:
        S  the proof for the companion matrix of q, as in `stable`
        q  the result again

    >>> q, info = nearsys.stablepoly([1, -1.8, 1.05], region="discrete")
    >>> print(max(abs(np.roots(q))) < 1, q.round(3).tolist())
    True [1.0, -1.8, 1.0]
    """
    if isinstance(p, np.polynomial.Polynomial):
        raise BadInputError("p must have the highest power first: give p.convert().coef[::-1]")
    call = Call("stablepoly", given_options("stablepoly", options), p)
    p = as_array(p, "p")
    row = call.real(p.T if p.shape[1:] == (1,) else p, "p")
    info = call.run(StablePolyInfo, lib.nearsys_stablepoly, row, call.options, ffi.NULL, proof="S")
    info.q = info.q.reshape(p.shape)
    return info.q, info


def _matrix(A: MatrixLike, options: Mapping[str, Any]) -> StableInfo:
    matrix = as_matrix(A, "A")
    call = Call("stable", options, A)
    if np.iscomplexobj(matrix) and matrix.imag.any():
        a = call.complex(matrix, "A")
        return call.run(
            StableInfo, lib.nearsys_stable_complex, a, call.options, ffi.NULL, ffi.NULL, proof="S"
        )
    return call.run(
        StableInfo, lib.nearsys_stable, call.real(matrix, "A"), call.options, ffi.NULL, proof="S"
    )


def _pair(E: MatrixLike, A: MatrixLike, options: Mapping[str, Any]) -> Info:
    call = Call("stablepair", options, E, A)
    e, a = call.real(E, "E"), call.real(A, "A")
    return call.run(
        StablePairInfo, lib.nearsys_stablepair, e, a, call.options, ffi.NULL, ffi.NULL, proof="ST"
    )


def _stable_system(system: System, keywords: Mapping[str, Any]) -> tuple[Any, Any]:
    """The nearest A needs no response, so the other fields may be complex, or anything."""
    try:
        return _whole(system, keywords)
    except BadInputError as cause:
        if "A" not in system.fields:
            raise
        try:
            return _dynamics(system, keywords, as_pair=False)
        except BadOptionError:
            raise cause from None


def _with_ports(fields: Mapping[str, Any]) -> dict[str, Any]:
    whole = dict(fields)
    if "A" not in whole:
        return whole
    if "B" not in whole and "C" not in whole:
        states = len(as_matrix(whole["A"], "A"))
        whole.update(B=np.zeros((states, 0)), C=np.zeros((0, states)))
    if is_absent(whole.get("D")) or np.array_equal(as_matrix(whole["D"], "D"), [[0]]):
        b, c = as_columns(whole.get("B"), "B"), as_matrix(whole.get("C"), "C")
        whole["D"] = np.zeros((len(c), b.shape[1]))
    return whole


def _whole(system: System, keywords: Mapping[str, Any]) -> tuple[Any, StableInfo]:
    fields, given = _with_ports(system.fields), given_options("stable", keywords)
    call = Call("stable", system.own_stable_options(given) | given, fields)
    model = _systems.c_model(call, fields)
    if _systems.period(fields) is None:
        model.sample_time = math.nan
    info = call.run(StableInfo, lib.nearsys_stable_model, model, call.options, proof="S")
    changed = {name: info[name] for name in (*_systems.STORED, *"ABCDE") if name in info}
    for name in changed.keys() - ({"E", "A"} if "E" in changed else set()):
        del info[name]
        if name in info.factors:
            info[name] = info.factors[name]
    if "rank" in info:
        info.setdefault("T", None)
    for name in changed.keys() & fields.keys() & {"B", "C", "D", "numerators"}:
        if np.array_equal(changed[name].ravel("F"), as_array(fields[name], name).ravel("F")):
            del changed[name]
    return system.replaced({} if info.status == "unchanged" else changed), info


def _dynamics(system: System, keywords: Mapping[str, Any], as_pair: bool) -> tuple[Any, Any]:
    fields = system.fields
    if as_pair and not system.holds_descriptor:
        raise BadInputError("this kind of system has no E; use stable, or give dict(E=E, A=A)")
    as_pair = as_pair or not is_absent(fields.get("E"))
    function = "stablepair" if as_pair else "stable"
    options = _systems.with_time_region(fields, given_options(function, keywords))
    a = as_matrix(fields.get("A"), "A")
    if as_pair:
        info = _pair(np.eye(*a.shape) if is_absent(fields.get("E")) else fields["E"], a, options)
        changed = {"E": info.E, "A": info.A}
    else:
        info = _matrix(a, options)
        changed = {"A": info.X}
    return system.replaced({} if info.status == "unchanged" else changed), info
