"""The systems of `scipy.signal`.

Results are copies whose attributes are then set, since the constructors rescale coefficients and
drop small ones, and a result is checked as it is stored.
"""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._arrays import as_pages
from .base import System, padded, sample_time, trimmed


def _time(system: Any) -> dict[str, float]:
    from scipy import signal

    if not isinstance(system, signal.dlti):
        return {"Ts": 0.0}
    return {"Ts": sample_time(system.dt or True)}


def _coefficients(numerators: Any, denominator: Any) -> dict[str, Any]:
    """One input, and a numerator for each output over one denominator."""
    numerators = np.atleast_2d(numerators)
    count = max(numerators.shape[1], len(denominator))
    return {
        "numerators": padded([[row] for row in numerators], count),
        "denominators": padded([[denominator]] * len(numerators), count),
    }


class SignalStateSpace(System):
    """A `scipy.signal.StateSpace`."""

    def read(self) -> Mapping[str, Any]:
        return {name: getattr(self.original, name) for name in "ABCD"} | _time(self.original)

    def replaced(self, changed: Mapping[str, Any]) -> Any:
        near = copy.deepcopy(self.original)
        for name in "ABCD":
            if name in changed:
                setattr(near, name, changed[name].copy())
        return near


class SignalTransferFunction(System):
    """A `scipy.signal.TransferFunction`."""

    def read(self) -> Mapping[str, Any]:
        return _coefficients(self.original.num, self.original.den) | _time(self.original)

    def replaced(self, changed: Mapping[str, Any]) -> Any:
        near = copy.deepcopy(self.original)
        outputs = len(self.fields["numerators"])
        if "denominators" in changed:
            near.den = trimmed(as_pages(changed["denominators"], outputs, 1)[0, 0])
        if "numerators" in changed:
            rows = as_pages(changed["numerators"], outputs, 1)[:, 0]
            rows = rows[:, -len(trimmed(abs(rows).max(axis=0))) :].copy()
            near.num = rows[0] if outputs == 1 else rows
        return near


class SignalZerosPolesGain(System):
    """A `scipy.signal.ZerosPolesGain`."""

    def read(self) -> Mapping[str, Any]:
        old = self.original
        return {"zeros": old.zeros, "poles": old.poles, "gains": old.gain} | _time(old)

    def replaced(self, changed: Mapping[str, Any]) -> Any:
        near = copy.deepcopy(self.original)
        if "gains" in changed:
            near.zeros = changed["zeros"][np.isfinite(changed["zeros"])]
            near.poles = changed["poles"][np.isfinite(changed["poles"])]
            near.gain = changed["gains"].item()
        return near
