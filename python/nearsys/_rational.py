"""From samples of a response to a model, and from a model to a circuit."""

from typing import Any

import numpy as np

from . import _samples, _systems
from ._arrays import MatrixLike, as_pages
from ._call import Call
from ._errors import BadInputError, BadOptionError
from ._library import lib
from ._names import given_options
from ._records import Record
from ._systems import scikit_rf
from .typing import NetlistOptions, RationalInfo, RationalOptions, Unpack


def rational(
    w: Any, G: MatrixLike = None, **options: Unpack[RationalOptions]
) -> tuple[Any, RationalInfo]:
    """A stable or passive model from samples of a frequency response.

    `fit, info = rational(w, G)` gives the stable model with common poles that is nearest to the
    samples. w has frequencies in radians per unit of time, and G is outputs-by-inputs-by-
    frequencies. fit is a dict with poles, residues and D, as `passive` and `netlist` take it.
    Reciprocal samples give a reciprocal fit.

    `rational(data)` takes a dict with w and G, an `frd` of python-control, or a `Network` of
    scikit-rf. A network gives a passive `VectorFitting`, of its S-parameters unless `type` names
    others. For an active network, give w and G.

    Options, beside those in `help(nearsys)`:
        type               "scattering", "impedance" or "admittance": the fit is passive too
        order              the number of poles (the least beyond which the error hardly falls)
        max_error          take the least order whose error is within this (none)
        proportional       fit a term in s (False)
        frequency_weights  one for each frequency, or for each entry and frequency (ones)
        fix_d              keep D at zero (False)
        fix_dc             True keeps the sample at zero frequency; or the matrix to take there
        margin, passivity_margin  as in `passive`

    Fields of info, beside those of `Info`:
        distance     the root of the mean squared error of a sample
        lower_bound  the least error that these poles allow
        order        the number of poles
        trials       a row for each order that was tried, with its error
        type         the type, if the fit is passive

    An error above a quarter of the samples gives a PoorFitWarning.

    >>> w = np.linspace(0, 4, 100)
    >>> fit, info = nearsys.rational(w, 0.202j * w / (1 - w**2 + 0.2j * w), type="scattering")
    >>> nearsys.check(fit, type="scattering").passive, info.distance < 0.01
    (True, True)
    """
    given = given_options("rational", options)
    samples = _samples.tabulated(w, given) if G is None else _samples.of_arrays(w, G)
    if samples is None:
        raise BadInputError("the samples must be w and G, a dict with those, an frd, or a Network")
    if samples.is_discrete:
        raise BadInputError("the frd is in discrete time, but a fit is in continuous time")
    call = Call("rational", samples.options | given, G)
    info = call.run(RationalInfo, lib.nearsys_rational, *samples.in_c(call), call.options)
    fit = Record({name: info.pop(name) for name in (*_systems.STORED, "D") if name in info})
    fit.update(poles=fit.poles.ravel(), residues=as_pages(fit.residues, *fit.D.shape))
    if not _samples.is_network(w):
        return fit, info
    from skrf.vectorFitting import VectorFitting

    theirs = VectorFitting(w)
    scikit_rf.store(theirs, fit, np.flatnonzero(fit.poles.imag >= 0))
    return theirs, info


def netlist(sys: Any, **options: Unpack[NetlistOptions]) -> str:
    """A model as a SPICE subcircuit.

    `netlist(sys)` is the text `.subckt NAME p1 ... pm ref` for a square system in continuous time,
    of any kind that `passive` takes. Each port lies between its node and ref. The elements are R,
    C, L, E, G, H and V, and the numbers keep every digit. No file is written, and sys is not
    checked for passivity.

    Options:
        type       "impedance" (default), "admittance" or "scattering"
        name       a plain identifier ("model")
        reference  for "scattering": the reference resistance, or one for each port (50)

    A `VectorFitting` brings its type and its reference.

    >>> fit = dict(poles=-1e9, residues=5e8, D=0.1)
    >>> ".subckt dut p1 ref" in nearsys.netlist(fit, type="scattering", name="dut")
    True
    """
    system, given = _systems.unpack(sys), given_options("netlist", options)
    own = system.own_options(given)
    given = {name: own[name] for name in own.keys() & {"type"}} | given
    network = getattr(sys, "network", None)
    is_scattering = str(given.get("type")).lower() == "scattering"
    if is_scattering and _samples.is_network(network) and "reference" not in given:
        given["reference"] = _reference(network)
    call = Call("netlist", given)
    model = _systems.c_model(call, system.fields)
    return str(call.run(Record, lib.nearsys_netlist, model, call.options).netlist)


def _reference(network: Any) -> Any:
    if np.any(network.z0 != network.z0[0].real):
        raise BadOptionError(
            "reference must be given, since the network's is complex or varies with frequency; "
            "or renormalize the network before the fit"
        )
    return network.z0[0].real
