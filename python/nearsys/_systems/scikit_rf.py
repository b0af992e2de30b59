"""The fits of scikit-rf."""

import contextlib
import copy
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._arrays import Array, as_array
from .._errors import BadInputError
from .base import System

# A fit is taken for one of Z or Y only if it matches those this many times better than S.
_CLEARLY_BETTER = 1.5
_OF_SAMPLES = {"data", "frequency_weights"}


def store(fit: Any, fields: Mapping[str, Any], listed: Array) -> None:
    """Sets the coefficients of a `VectorFitting`, which has the `listed` ones among the poles."""
    constant, poles = fields["D"], fields["poles"].flatten()
    pages = fields["residues"].reshape(*constant.shape, len(poles), order="F")
    fit.poles = poles[listed]
    fit.residues = pages[:, :, listed].reshape(constant.size, len(fit.poles))
    fit.constant_coeff = constant.flatten()
    slope = fields.get("proportional")
    fit.proportional_coeff = np.zeros(constant.size) if slope is None else slope.flatten()


class VectorFit(System):
    """A `skrf.VectorFitting`.

    It lists one pole of each conjugate pair, and has a row of residues for each entry of the
    response, row by row. The library wants the conjugates too, which go last.
    """

    def read(self) -> Mapping[str, Any]:
        fit = self.original
        if fit.poles is None or fit.residues is None:
            raise BadInputError("the VectorFitting has no model yet; call vector_fit or auto_fit")
        poles = as_array(fit.poles, "poles")
        residues = as_array(fit.residues, "residues")
        constant = as_array(fit.constant_coeff, "constant_coeff")
        proportional = as_array(fit.proportional_coeff, "proportional_coeff")
        ports = math.isqrt(constant.size)
        if residues.shape != (ports**2, poles.size) or proportional.size != ports**2:
            raise BadInputError("the sizes of the VectorFitting's coefficients do not fit together")
        paired = poles.imag != 0
        all_poles = np.concatenate([poles, poles[paired].conj()])
        all_residues = np.hstack([residues, residues[:, paired].conj()])
        return {
            "poles": all_poles,
            "residues": all_residues.reshape(ports, ports, all_poles.size),
            "D": constant.reshape(ports, ports),
            "proportional": proportional.reshape(ports, ports) if proportional.any() else None,
        }

    def replaced(self, changed: Mapping[str, Any]) -> Any:
        near = copy.deepcopy(self.original)
        if changed:
            store(near, {**self.fields, **changed}, np.arange(len(near.poles)))
        return near

    def own_stable_options(self, given: Mapping[str, Any]) -> dict[str, Any]:
        network, objective = self.original.network, str(given.get("objective")).lower()
        is_sampled = objective in ("modes", "response") or not _OF_SAMPLES.isdisjoint(given)
        return {"frequencies": 2 * np.pi * network.f} if network is not None and is_sampled else {}

    def own_options(self, given: Mapping[str, Any]) -> dict[str, Any]:
        network = self.original.network
        options: dict[str, Any] = {}
        if "type" not in given:
            options["type"] = "scattering" if network is None else self._fitted_type()
        if network is not None and str(given.get("objective")).lower() not in ("h2", "entries"):
            options["frequencies"] = 2 * np.pi * network.f
        return options

    def _fitted_type(self) -> str:
        """A fit does not record whether it is of S, Z or Y, so the one that it matches decides."""
        errors = {"scattering": self._relative_error("s") / _CLEARLY_BETTER}
        for name, letter in (("impedance", "z"), ("admittance", "y")):
            with contextlib.suppress(np.linalg.LinAlgError):  # The network may not have them.
                errors[name] = self._relative_error(letter)
        return min(errors, key=errors.__getitem__)

    def _relative_error(self, letter: str) -> float:
        samples = getattr(self.original.network, letter)
        size = np.linalg.norm(samples) / math.sqrt(len(samples))
        error = self.original.get_rms_error(parameter_type=letter)
        return float(error / size) if size > 0 else math.inf
