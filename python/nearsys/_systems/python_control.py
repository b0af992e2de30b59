"""The systems of python-control.

Results are copies whose arrays are then set, since the constructors refuse some systems that they
can be left with, and lose what they are not told.
"""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._arrays import as_pages
from .base import System, padded, sample_time, trimmed


def _time(system: Any) -> dict[str, float]:
    """A `dt` of None fits either time."""
    return {} if system.dt is None else {"Ts": sample_time(system.dt)}


class ControlStateSpace(System):
    """A `control.StateSpace`."""

    def read(self) -> Mapping[str, Any]:
        return {name: getattr(self.original, name) for name in "ABCD"} | _time(self.original)

    def replaced(self, changed: Mapping[str, Any]) -> Any:
        near = copy.deepcopy(self.original)
        for name in changed.keys() & set("ABCD"):
            setattr(near, name, np.array(changed[name]))
        return near


class ControlTransferFunction(System):
    """A `control.TransferFunction`."""

    def read(self) -> Mapping[str, Any]:
        above, below = self.original.num, self.original.den
        count = max((len(entry) for row in [*above, *below] for entry in row), default=1)
        pages = {"numerators": padded(above, count), "denominators": padded(below, count)}
        return pages | _time(self.original)

    def replaced(self, changed: Mapping[str, Any]) -> Any:
        near = copy.deepcopy(self.original)
        tables = {"numerators": getattr(near, "num_array", near.num)}
        tables["denominators"] = getattr(near, "den_array", near.den)
        for name in changed.keys() & tables.keys():
            pages = as_pages(changed[name], near.noutputs, near.ninputs)
            for i, j in np.ndindex(near.noutputs, near.ninputs):
                tables[name][i][j] = trimmed(pages[i, j])
        return near
