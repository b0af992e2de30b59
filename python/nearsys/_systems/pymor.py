"""The linear models of pyMOR."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._errors import BadInputError
from .base import System

_KEPT = ("sampling_time", "T", "time_stepper", "num_values", "visualizer", "name")


class LinearModel(System):
    """A `pymor.models.iosys.LTIModel`. One of a subclass comes back as a plain one."""

    holds_descriptor = True

    def read(self) -> Mapping[str, Any]:
        if self.original.parametric:
            raise BadInputError(
                "the LTIModel has parameters; fix them with "
                "LTIModel.from_matrices(*sys.to_matrices(mu=mu))"
            )
        # The library refuses a sparse matrix that is too large before it makes it dense.
        fields = dict(zip("ABCDE", self.original.to_matrices(), strict=True))
        if fields["D"] is None:
            fields["D"] = np.zeros((self.original.dim_output, self.original.dim_input))
        return fields | {"Ts": float(self.original.sampling_time)}

    def replaced(self, changed: Mapping[str, Any]) -> Any:
        from pymor.models.iosys import LTIModel

        old = self.original
        if not changed:
            return old  # It is immutable.
        matrices = [changed.get(name, self.fields[name]) for name in "ABCDE"]
        # What it has computed ahead, such as poles and Gramians, is left behind.
        near = LTIModel.from_matrices(*matrices, **{name: getattr(old, name) for name in _KEPT})
        return near.with_(initial_data=old.initial_data) if old.T is not None else near
