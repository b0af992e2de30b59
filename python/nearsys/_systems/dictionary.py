"""A dictionary in place of MATLAB's struct."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._arrays import as_array, as_matrix, as_pages, is_absent
from .base import System, sample_time

# The fields of each form, after the one by which it is known.
_FORMS = {
    "A": ("A", "B", "C", "D", "E"),
    "gains": ("zeros", "poles", "gains"),
    "denominators": ("numerators", "denominators"),
    "residues": ("poles", "residues", "D"),
}


class Dictionary(System):
    """Its other entries are kept, and each array keeps its shape."""

    holds_descriptor = True

    def read(self) -> Mapping[str, Any]:
        fields = dict(self.original)
        if fields.get("Ts") is None and fields.get("dt") is not None:
            fields["Ts"] = sample_time(fields["dt"])
        return fields

    def replaced(self, changed: Mapping[str, Any]) -> Any:
        is_dict = isinstance(self.original, dict)
        near = copy.copy(self.original) if is_dict else dict(self.original)
        form = next(names for key, names in _FORMS.items() if key in near)
        for name in (*form, "proportional"):
            # Beside residues, E is the term in s.
            is_e = name == "proportional" and "E" not in form and not is_absent(near.get("E"))
            field = "E" if is_e else name
            if name in changed:
                near[field] = self._shaped(field, changed[name])
        return near

    def _shaped(self, name: str, value: Any) -> Any:
        value = np.array(value)
        if is_absent(self.fields.get(name)):
            return value
        old = as_array(self.fields[name], name)
        if value.size == old.size:
            return value.reshape(old.shape, order="F")
        if "A" in self.fields:
            return value
        # The degree of a numerator has changed.
        if old.ndim < 2:
            return value.ravel()
        page = as_matrix(self.fields["gains"], "gains") if "gains" in self.fields else old
        return as_pages(value, *page.shape[:2])
