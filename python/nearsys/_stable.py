"""The nearest stable matrix, pair, polynomial or system."""

import math
import sys
import time
from collections.abc import Mapping
from typing import Any, overload

import numpy as np

from . import _systems
from ._analysis import check
from ._arrays import Array, MatrixLike, as_array, as_matrix, as_number, is_absent, plain_matrix
from ._call import Call
from ._errors import BadInputError, BadOptionError, NotVerifiedWarning, warn
from ._library import ffi, initialised, lib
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

    `near, info = stable(sys)` takes a system of python-control or scipy.signal, or a dict with A
    and maybe E and Ts, and returns a new one of its kind. The sample time sets the region. Only A
    changes; or E and A, as in `stablepair`; or the denominators, as in `stablepoly`. The options
    and the info are then those of that function.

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
        return _stable_system(_systems.unpack(A), options, as_pair=False)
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
        return _stable_system(_systems.unpack(E), options, as_pair=True)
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
    info = _polynomial(p, given_options("stablepoly", options))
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


def _polynomial(p: MatrixLike, options: Mapping[str, Any]) -> StablePolyInfo:
    call = Call("stablepoly", options, p)
    p = as_array(p, "p")
    row = call.real(p.T if p.shape[1:] == (1,) else p, "p")
    info = call.run(StablePolyInfo, lib.nearsys_stablepoly, row, call.options, ffi.NULL, proof="S")
    info.q = info.q.reshape(p.shape)
    return info


def _stable_system(system: System, keywords: Mapping[str, Any], as_pair: bool) -> tuple[Any, Any]:
    fields = system.fields
    if as_pair and not system.holds_descriptor:
        raise BadInputError("this kind of system has no E; use stable, or give dict(E=E, A=A)")
    if "A" not in fields and not as_pair:
        return _stable_transfer(system, keywords)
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


def _stable_transfer(system: System, keywords: Mapping[str, Any]) -> tuple[Any, Info]:
    fields = system.coefficients()
    if "denominators" not in fields:
        raise BadInputError(
            "sys must be in state-space form or a transfer function; "
            "for poles and residues use passive, which mirrors the unstable poles"
        )
    options = _systems.with_time_region(fields, given_options("stablepoly", keywords))
    pages = as_array(fields["denominators"], "denominators")
    if pages.ndim == 0 or pages.size == 0:
        raise BadInputError("denominators must have coefficients along their last axis")
    denominators = pages.reshape(-1, pages.shape[-1])
    if _is_improper(as_array(fields.get("numerators"), "numerators"), pages):
        raise BadInputError(
            "sys is improper: a numerator has a higher degree than its denominator; "
            "for the denominator alone, use stablepoly"
        )
    found, info = _polynomials(denominators, options)
    if info.status == "unchanged":
        return system.replaced({}), info
    near = system.replaced({"denominators": found.reshape(pages.shape)})
    # Poles are computed from the verified coefficients, and so need a check of their own.
    if "gains" in system.fields and info.verified:
        info.verified = check(near, region=options["region"], margin=options.get("margin")).stable
        if not info.verified:
            warn(NotVerifiedWarning, "rounding moved the poles out of the region; give a margin")
    return near, info


def _is_improper(numerators: Array, denominators: Array) -> bool:
    if numerators.shape[:-1] != denominators.shape[:-1] or numerators.ndim == 0:
        raise BadInputError("there must be a numerator for each denominator")
    return bool((_unpadded_lengths(numerators) > _unpadded_lengths(denominators)).any())


def _unpadded_lengths(polynomials: Array) -> Array:
    return np.asarray(np.logical_or.accumulate(polynomials != 0, axis=-1).sum(axis=-1))


def _polynomials(rows: Array, options: Mapping[str, Any]) -> tuple[Array, Info]:
    """Each distinct row is one problem, and they share the time.

    The info is that of the row that moved most, with the distance of them all.
    """
    distinct, places = np.unique(rows, axis=0, return_inverse=True)
    default = initialised("nearsys_options").max_time
    limit = as_number(options.get("max_time", default), "max_time", BadOptionError)
    began = time.monotonic()
    infos: list[Info] = []
    for row in distinct:
        share = (limit - (time.monotonic() - began)) / (len(distinct) - len(infos))
        # The library judges a limit that is not positive.
        share = max(share, sys.float_info.min) if limit > 0 else limit
        infos.append(_polynomial(row, {**options, "max_time": share}))
    each = [infos[place] for place in places.flat]
    summary = Info(max(infos, key=lambda info: info.distance))
    summary.distance = math.hypot(*(info.distance for info in each))
    summary.verified = all(info.verified for info in infos)
    summary.time = time.monotonic() - began
    return np.array([info.q for info in each]), summary
