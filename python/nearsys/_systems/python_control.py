"""The systems of python-control."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._arrays import as_pages
from .base import System, padded, sample_time, trimmed


def _time(system: Any) -> dict[str, float]:
    """A `dt` of None fits either time."""
    return {} if system.dt is None else {"Ts": sample_time(system.dt)}


def _labels(system: Any) -> dict[str, Any]:
    return {"inputs": system.input_labels, "outputs": system.output_labels, "name": system.name}


class ControlStateSpace(System):
    """A `control.StateSpace`."""

    def read(self) -> Mapping[str, Any]:
        return {name: getattr(self.original, name) for name in "ABCD"} | _time(self.original)

    def replaced(self, changed: Mapping[str, Any]) -> Any:
        import control

        old = self.original
        matrices = [np.array(changed.get(name, self.fields[name])) for name in "ABCD"]
        return control.StateSpace(
            *matrices, old.dt, states=old.state_labels, remove_useless_states=False, **_labels(old)
        )


class ControlTransferFunction(System):
    """A `control.TransferFunction`."""

    def read(self) -> Mapping[str, Any]:
        above, below = self.original.num, self.original.den
        count = max(len(entry) for row in [*above, *below] for entry in row)
        pages = {"numerators": padded(above, count), "denominators": padded(below, count)}
        return pages | _time(self.original)

    def replaced(self, changed: Mapping[str, Any]) -> Any:
        import control

        old = self.original
        tables = []
        for name in ("numerators", "denominators"):
            pages = as_pages(changed.get(name, self.fields[name]), old.noutputs, old.ninputs)
            tables.append([[trimmed(entry) for entry in row] for row in pages])
        return control.TransferFunction(*tables, old.dt, **_labels(old))

    def in_state_space(self) -> System:
        import control

        return ControlStateSpace(control.ss(self.original))
