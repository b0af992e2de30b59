"""The fits of scikit-rf."""

import copy
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._arrays import as_array
from .._errors import BadInputError
from .base import System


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
        if not changed:
            return near
        count = len(near.poles)
        pages = changed["residues"].reshape(self.fields["residues"].shape, order="F")
        near.poles = changed["poles"].flatten()[:count]
        near.residues = pages[:, :, :count].reshape(changed["D"].size, count).copy()
        near.constant_coeff = changed["D"].flatten()
        if "proportional" in changed:
            near.proportional_coeff = changed["proportional"].flatten()
        return near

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
        scattering = self.original.get_rms_error(parameter_type="s")
        for letter in "zy":
            try:
                if self.original.get_rms_error(parameter_type=letter) < scattering:
                    return "impedance"
            except np.linalg.LinAlgError:
                continue  # The network has no such parameters.
        return "scattering"
