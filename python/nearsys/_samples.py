"""Tabulated responses of every kind."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._arrays import Array, as_array, side_by_side
from ._call import Call
from ._errors import BadInputError
from ._library import CData

_LETTERS = {"scattering": "s", "impedance": "z", "admittance": "y"}


@dataclass
class Samples:
    """Frequencies in radians per unit of time, and a page for each along the last axis."""

    w: Array
    G: Array
    #: The options that their source brings.
    options: dict[str, Any] = field(default_factory=dict)
    is_discrete: bool = False

    def in_c(self, call: Call) -> tuple[CData, CData]:
        """w and G for the library."""
        call.need_pages(self.w.size)
        return call.real(self.w, "w"), call.complex(side_by_side(self.G, "G"), "G")


def of_arrays(w: object, G: object) -> Samples:
    """The samples of one input and one output may be a vector, and a lone page a matrix."""
    frequencies, pages = as_array(w, "w"), as_array(G, "G")
    if pages.ndim < 3 and pages.size == frequencies.size and pages.size in (1, *pages.shape):
        pages = pages.reshape(1, 1, pages.size)
    elif pages.ndim < 3:
        pages = np.atleast_2d(pages)[:, :, np.newaxis]
    if pages.shape[2:] != (frequencies.size,):
        raise BadInputError(
            f"G must be outputs-by-inputs-by-frequencies, with a page for each of the "
            f"{frequencies.size} in w, but has the shape {np.shape(G)}; "  # type: ignore[call-overload]
            "if the frequencies come first, give np.moveaxis(G, 0, -1)"
        )
    return Samples(frequencies, pages)


def _is(value: object, module: str, name: str) -> bool:
    """A caller who has such an object has imported its module."""
    kind = getattr(sys.modules.get(module), name, None)
    return isinstance(kind, type) and isinstance(value, kind)


def is_network(value: object) -> bool:
    """Whether it is a `Network` of scikit-rf."""
    return _is(value, "skrf.network", "Network")


def tabulated(value: Any, options: Mapping[str, Any]) -> Samples | None:
    """The samples that `value` is, if any. A network gives those of the options' type."""
    if isinstance(value, Mapping) and not hasattr(value, "toarray"):
        is_model = not value.keys().isdisjoint({"A", "poles", "denominators"})
        return (
            None
            if is_model or not value.keys() >= {"w", "G"}
            else of_arrays(value["w"], value["G"])
        )
    if _is(value, "control", "FrequencyResponseData"):
        found = of_arrays(value.omega, value.frdata if hasattr(value, "frdata") else value.fresp)
        found.is_discrete = bool(value.dt)
        return found
    if is_network(value):
        letter = _LETTERS.get(str(options.get("type")).lower(), "s")
        found = of_arrays(2 * np.pi * value.f, np.moveaxis(getattr(value, letter), 0, -1))
        found.options = {"type": "scattering"}
        return found
    return None
