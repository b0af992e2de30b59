"""Whether a model is stable or passive, and by how much."""

from typing import Any

from . import _samples, _systems
from ._arrays import MatrixLike, is_absent, plain_matrix
from ._call import Call
from ._errors import BadInputError, NotVerifiedWarning, warn
from ._library import ffi, lib
from ._names import given_options
from ._records import Report
from .typing import CheckOptions, RadiusInfo, RadiusOptions, Unpack


def check(first: Any, second: MatrixLike = None, /, **options: Unpack[CheckOptions]) -> Report:
    """Whether a matrix, pair or system is stable or passive.

    `check(A)` checks a real or complex matrix. `check(E, A)` checks a pair, which is stable if it
    is regular, of index at most one, and has its finite eigenvalues in the region. `check(sys)`
    checks a system of any kind that `passive` takes, square or not, for passivity too.
    `check(data)` judges samples of any kind that `rational` takes, and reports only message,
    passive, bands and curves.

    Options:
        region            "continuous", "discrete", or a `region` (by the sample time)
        margin            how far inside the region the eigenvalues must lie (0)
        type              "impedance" (default), "admittance" or "scattering"
        passivity_margin  how far inside its bound the response must stay (0)
        frequencies       for a system: where to give curves, in radians per unit of time (none)

    Fields of the report:
        message      the verdict as a sentence
        stable       the verdict on stability
        regular      whether det(z E - A) is not identically zero
        index        0 if E is invertible; NaN if the pair is singular
        eigenvalues  the finite eigenvalues
        worst        the one farthest outside the region, or least far inside
        excess       how far outside it is; negative inside

    And for a system:
        passive        whether it is stable, and positive real or of a gain of at most 1
        positive_real  the textbook's property, which allows lossless poles and a term in s
        bands          a row for each band that is not passive: the two ends, the worst frequency,
                       and there the least eigenvalue of G + G' or the largest singular value
        curves         with frequencies: a column of all those values for each

    >>> report = nearsys.check(dict(A=-1, B=1, C=1, D=-0.5))
    >>> report.stable, report.passive, report.bands[:, :2].round(6).tolist()
    (True, False, [[1.0, inf]])
    """
    given = given_options("check", options)
    if second is None and (samples := _samples.tabulated(first, given)):
        call = Call("check", samples.options | given)
        return call.run(Report, lib.nearsys_check_samples, *samples.in_c(call), call.options)
    if _systems.is_system(first) and second is None:
        system = _systems.unpack(first)
        call = Call("check", system.own_options(given) | given)
        model = _systems.c_model(call, system.fields)
        return call.run(Report, lib.nearsys_check_model, model, call.options)
    E, A = (None, plain_matrix(first)) if second is None else (first, second)
    call = Call("check", given)
    a = call.complex(A, "A")
    e = call.complex_if_given(E, "E")
    if a.imag == ffi.NULL and e.imag == ffi.NULL:
        return call.run(Report, lib.nearsys_check_stable, e.real, a.real, call.options)
    return call.run(
        Report, lib.nearsys_check_complex, ffi.NULL if is_absent(E) else e, a, call.options
    )


def radius(
    first: Any, second: MatrixLike = None, /, **options: Unpack[RadiusOptions]
) -> tuple[float, RadiusInfo]:
    """The least change that ends stability or passivity.

    `r, info = radius(A)` is the stability radius: the least 2-norm of a change after which A has
    an eigenvalue on the boundary of the region. `radius(E, A)` is the same for a pair, with E kept.
    `radius(sys)` is the passivity radius: the least complex change of [A B; C D] after which a
    continuous-time state-space system is not strictly passive. Each is the global minimum, and 0
    for a model without the property.

    Options, of which the first three are not for a system:
        region     "continuous" (default), "discrete", or a `region`
        margin     move the boundary this far into the region (0)
        real       the change is real (False)
        tolerance  no change is smaller than r by this fraction (1e-7)
        max_iter   most level sets (200)
        max_time   wall time in seconds (60)

    Fields of info:
        perturbation  the change, of norm r
        point         where the changed model reaches the boundary: an eigenvalue, or 1j times a
                      frequency
        verified      whether no smaller change exists. If a limit ends the search, r is an upper
                      bound, with a NotVerifiedWarning
        message       the finding as a sentence
        radius        r again

    >>> r, info = nearsys.radius([[-1, 0], [0, -3]])
    >>> round(r, 6), info.verified
    (1.0, True)
    """
    call = Call("radius", given_options("radius", options))
    if _systems.is_system(first) and second is None:
        fields = _systems.unpack(first).fields
        if "A" not in fields:
            raise BadInputError("sys must be in state-space form, since its matrices are changed")
        if _systems.period(fields):
            raise BadInputError("sys is a discrete-time system, but must be in continuous time")
        matrices = map(call.real, _systems.state_space(fields), "ABCD")
        e = call.real_or_null(fields.get("E"), "E")
        info = call.run(RadiusInfo, lib.nearsys_radius_passive, *matrices, e, call.options)
    else:
        E, A = (None, plain_matrix(first)) if second is None else (first, second)
        e, a = call.real_or_null(E, "E"), call.real(A, "A")
        info = call.run(RadiusInfo, lib.nearsys_radius_stable, e, a, call.options)
    if not info.perturbation.imag.any():
        info.perturbation = info.perturbation.real.copy()
    if not info.verified:
        warn(NotVerifiedWarning, info.message)
    return info.radius, info
