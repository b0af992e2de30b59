"""Systems of every kind, to the library's `nearsys_model` and back."""

import math
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._arrays import (
    Arena,
    Array,
    Blame,
    as_array,
    as_columns,
    as_matrix,
    as_number,
    is_absent,
    side_by_side,
)
from .._errors import BadInputError, BadOptionError
from .._library import CData, initialised
from .base import System
from .dictionary import Dictionary
from .pymor import LinearModel
from .python_control import ControlStateSpace, ControlTransferFunction
from .scikit_rf import VectorFit
from .scipy_signal import SignalStateSpace, SignalTransferFunction, SignalZerosPolesGain

__all__ = ["System", "c_model", "is_system", "period", "state_space", "unpack", "with_time_region"]

#: These details go into the system that comes back, and not into the info.
STORED = ("poles", "residues", "numerators", "denominators", "zeros", "gains", "proportional")
# The fields that would change the response, and must not be passed over.
_DELAYS = {"tau", "delays", "delay", "iodelay", "timedelay"}
_DELAYS |= {"inputdelay", "outputdelay", "internaldelay"}

# A caller who has such an object has imported its module, so none is imported here.
_KINDS: list[tuple[str, str, type[System]]] = [
    ("collections.abc", "Mapping", Dictionary),
    ("control", "StateSpace", ControlStateSpace),
    ("control", "TransferFunction", ControlTransferFunction),
    ("scipy.signal", "StateSpace", SignalStateSpace),
    ("scipy.signal", "TransferFunction", SignalTransferFunction),
    ("scipy.signal", "ZerosPolesGain", SignalZerosPolesGain),
    ("pymor.models.iosys", "LTIModel", LinearModel),
    ("skrf.vectorFitting", "VectorFitting", VectorFit),
]


def _kind(value: object) -> type[System] | None:
    # SciPy's sparse format "dok" is a dictionary.
    if hasattr(value, "toarray"):
        return None
    for module, name, kind in _KINDS:
        theirs = getattr(sys.modules.get(module), name, None)
        if isinstance(theirs, type) and isinstance(value, theirs):
            return kind
    return None


def is_system(value: object) -> bool:
    """Whether `unpack` takes this value."""
    return _kind(value) is not None


def unpack(value: object, name: str = "sys", blame: Blame = BadInputError) -> System:
    """The view of a system of any kind."""
    kind = _kind(value)
    if kind is None:
        raise blame(
            f"{name} must be a system of python-control, scipy.signal or pyMOR, a VectorFitting, "
            f"or a dict such as dict(A=A, B=B, C=C, D=D), but is of type {type(value).__name__}"
        )
    return kind(value)


def period(fields: Mapping[str, Any]) -> float | None:
    """The sample time: 0 in continuous time, negative if not specified, None if either will do."""
    if is_absent(fields.get("Ts")):
        return None
    seconds = as_number(fields["Ts"], "Ts", BadInputError)
    if not math.isfinite(seconds):
        raise BadInputError("Ts must be finite: the sample time, or 0 for continuous time")
    return seconds


def with_time_region(fields: Mapping[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """The options, with the region of the sample time unless they have one."""
    seconds = period(fields)
    if seconds is None:
        return dict(options)
    own, other = ("discrete", "continuous") if seconds else ("continuous", "discrete")
    given = options.get("region")
    if isinstance(given, str) and given.lower() == other:
        raise BadOptionError(
            f"region={other!r} contradicts the sample time of sys, which is in {own} time; "
            "leave region out"
        )
    return {"region": own, **options}


def state_space(fields: Mapping[str, Any], blame: Blame = BadInputError) -> list[Array]:
    """A, B, C and D as matrices. A vector B is a column, and a vector C a row."""
    return [
        as_matrix(fields.get("A"), "A", blame),
        as_columns(fields.get("B"), "B", blame),
        as_matrix(fields.get("C"), "C", blame),
        as_matrix(fields.get("D"), "D", blame),
    ]


def _pages(fields: Mapping[str, Any], name: str) -> Array:
    return side_by_side(as_array(fields.get(name), name), name)


def _check_residues(fields: Mapping[str, Any]) -> None:
    """The width of the pages is lost once they lie side by side."""
    shape = np.shape(as_array(fields.get("residues"), "residues"))
    if len(shape) == 3 and shape[:2] != as_matrix(fields.get("D"), "D").shape:
        raise BadInputError(
            f"residues[:, :, k] must be like D for each pole k, but the shape is {shape}"
        )


def _refuse_delays(fields: Mapping[str, Any]) -> None:
    for name, value in fields.items():
        if str(name).replace("_", "").lower() in _DELAYS and np.any(value):
            raise BadInputError(
                f"sys has a delay in its field {name}, which would be ignored; remove it, "
                "or replace it by a rational approximation"
            )


def c_model(arena: Arena, fields: Mapping[str, Any]) -> CData:
    """A `nearsys_model *`."""
    _refuse_delays(fields)
    model = initialised("nearsys_model")
    model.sample_time = period(fields) or 0.0
    model.proportional = arena.real_or_null(fields.get("proportional"), "proportional")
    if "A" in fields or fields.keys().isdisjoint({"gains", "denominators", "poles", "residues"}):
        model.a, model.b, model.c, model.d = map(arena.real, state_space(fields), "ABCD")
        model.e = arena.real_or_null(fields.get("E"), "E")
    elif "gains" in fields:
        model.zeros = arena.complex(_pages(fields, "zeros"), "zeros")
        model.poles = arena.complex(_pages(fields, "poles"), "poles")
        model.gains = arena.real(fields["gains"], "gains")
    elif "denominators" in fields:
        model.numerators = arena.real(_pages(fields, "numerators"), "numerators")
        model.denominators = arena.real(_pages(fields, "denominators"), "denominators")
        below = as_array(fields["denominators"], "denominators")
        model.inputs = below.shape[1] if below.ndim > 1 else 1
    else:
        _check_residues(fields)
        model.poles = arena.complex(fields.get("poles"), "poles")
        model.residues = arena.complex(_pages(fields, "residues"), "residues")
        model.d = arena.real(fields.get("D"), "D")
        model.e = arena.real_or_null(fields.get("E"), "E")
    return model
