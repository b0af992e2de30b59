"""The nearest passive system."""

from typing import TypeVar

from . import _systems
from ._call import Call
from ._library import lib
from ._names import given_options
from .typing import PassiveInfo, PassiveOptions, Unpack

Kind = TypeVar("Kind")


def passive(sys: Kind, **options: Unpack[PassiveOptions]) -> tuple[Kind, PassiveInfo]:
    """The nearest passive system, with a proof.

    `near, info = passive(sys)` gives a new system of the same kind that is stable and passive as
    stored. sys has as many inputs as outputs, and is one of

        a system of python-control, scipy.signal or pyMOR, in continuous or discrete time
        a VectorFitting of scikit-rf, which brings its `type` and `frequencies`
        a dict with A, B, C, D, and maybe E and the sample time Ts
        a dict with poles (N of them, conjugates included), residues (m-by-m-by-N), D, and maybe
            Ts; proportional or E is the term in s

    Options, beside those in `help(nearsys)`:
        type       "impedance" (default), "admittance" or "scattering"
        objective  "entries": the change of the matrices. "response": the root of the mean squared
                   change of the response, with the poles kept. "h2": the H2 norm of the change.
                   The default is "entries" for a continuous-time impedance in state space with no
                   option of the next list, and else "response"
        margin     keep the poles this far inside (0)
        passivity_margin  keep the gain at most 1 less this, or (G + G')/2 at least this (0)
        method     "auto" (default). For "entries": "graded", "sqp", "clip", or the published
                   "fgm", "pgm", "bcd". Otherwise "cutting"

    For "response":
        frequencies        in radians per unit of time (a grid over the poles)
        data               m-by-m-by-frequencies: come near these samples, not near the model
        frequency_weights  one for each frequency, or for each entry and frequency (ones)
        fix_d              keep D, and the term in s (False)
        fix_dc             True keeps the response at zero frequency; or the matrix to take there,
                           which for the numbers 0 and 1 is [[0]] or [[1]]. Also for "h2" (False)

    For "entries":
        weights   of the squared changes of A, B, C, D and E (ones)
        fix_e     keep the given E (False)
        max_cond  bound on the conditioning of the proof (none)

    Fields of info, beside those of `Info`:
        lower_bound         for "response" and "h2": no passive model with these poles is nearer
        type                the type that was used
        frequencies         for "response": where the change was measured
        A, B, C, D, E       the result in state space; E only if it was given
        Q                   the proof: x' E' Q x is a storage function. None if none fits in doubles
        J, R, F, P, S, N    the port-Hamiltonian form of a continuous-time impedance, or None
        response_change     the largest change of the frequency response, in the 2-norm
        response_frequency  its frequency

    >>> fit = dict(poles=[-0.1 + 1j, -0.1 - 1j], residues=[0.1, 0.1], D=0.05)
    >>> near, info = nearsys.passive(fit, type="scattering", frequencies=np.linspace(0, 2, 41))
    >>> nearsys.check(near, type="scattering").passive, info.distance < 1.001 * info.lower_bound
    (True, True)
    """
    system = _systems.unpack(sys)
    given = given_options("passive", options)
    call = Call("passive", system.own_options(given) | given, system.fields)
    model = _systems.c_model(call, system.fields)
    info = call.run(PassiveInfo, lib.nearsys_passive_model, model, call.options, proof="JRQFPSN")
    near: Kind = system.replaced({} if info.status == "unchanged" else info)
    for name in _systems.STORED:
        info.pop(name, None)
    return near, info
