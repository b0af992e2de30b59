"""What the kinds of system share."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._arrays import Array, as_array


class System(ABC):
    """A caller's system, seen as `fields`, which has "Ts" if the time is known, and one of:

    A, B, C, D and maybe E
    poles, residues, D and maybe proportional
    numerators and denominators: outputs-by-inputs-by-coefficients, with leading zeros as padding
    zeros, poles and gains
    """

    #: Whether this kind can hold a descriptor matrix.
    holds_descriptor = False

    def __init__(self, original: Any) -> None:
        self.original = original
        self.fields = self.read()

    @abstractmethod
    def read(self) -> Mapping[str, Any]:
        """The fields of the original."""

    @abstractmethod
    def replaced(self, changed: Mapping[str, Any]) -> Any:
        """A new system of the original's kind, with those of its fields that `changed` has.

        Pages may lie side by side, as the library returns them.
        """

    def own_options(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The options of `passive` and `check` that the system brings, beside those given."""
        return {}

    def own_stable_options(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Likewise for `stable`."""
        return {}


def sample_time(dt: float | bool) -> float:
    """The library's sample time for a `dt`, which is True if it is not specified."""
    return -1.0 if dt is True else dt


def padded(polynomials: Sequence[Sequence[Any]], count: int) -> Array:
    """A table of polynomials as pages, with `count` coefficients each."""
    rows = []
    for row in polynomials:
        entries = [as_array(entry, "a polynomial of sys") for entry in row]
        rows.append([np.pad(entry, (count - len(entry), 0)) for entry in entries])
    return np.array(rows)


def trimmed(polynomial: Array) -> Array:
    """A polynomial without its padding."""
    return np.array(np.trim_zeros(polynomial, "f") if polynomial.any() else polynomial[-1:])
