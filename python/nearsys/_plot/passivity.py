"""The singular values, or the least eigenvalue of G + G', against frequency."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _systems
from .._analysis import check
from .._arrays import as_array
from .._errors import BadInputError
from .._names import given_options
from .grid import frequencies
from .style import AFTER, BEFORE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_VIOLATION = "#b30000"


def draw_passivity(ax: "Axes", systems: list[Any], keywords: Mapping[str, Any]) -> None:
    """The first system may bring the type and the frequencies."""
    first = _systems.unpack(systems[0])
    options = given_options("check", keywords)
    options = first.own_options(options) | options
    reports = [check(system, **options) for system in systems]
    band = as_array(options.get("frequencies", []), "frequencies").real
    is_linear = len(np.unique(band)) > 1
    omega = frequencies(reports, _systems.period(first.fields), band if is_linear else None)
    is_scattering = str(options.get("type")).lower() == "scattering"
    bound = float(is_scattering)
    on_grid: dict[str, Any] = options | {"frequencies": omega}

    ax.axhline(bound, color="grey", linewidth=0.8)
    for system, style in zip(systems, (BEFORE, AFTER), strict=False):
        curves = check(system, **on_grid).get("curves")
        if curves is None or not len(curves):
            raise BadInputError("only a regular system can be drawn, and an impedance is square")
        ax.plot(omega, curves[0], color=style.colour, label=style.name)
        if is_scattering:
            ax.plot(omega, curves[1:].T, color=style.colour, linewidth=0.5)
    bands = np.vstack([report.bands for report in reports])
    bands = bands[(bands[:, 0] <= omega[-1]) & (bands[:, 1] >= omega[0])]
    if len(bands):
        ends = bands[:, :3].clip(omega[0], omega[-1])
        ax.hlines(np.full(len(ends), bound), ends[:, 0], ends[:, 1], _VIOLATION, linewidth=3)
        shown = (ends[:, 2] == bands[:, 2]) | (not is_linear)
        ax.plot(ends[shown, 2], bands[shown, 3], "o", c=_VIOLATION, mfc="none", label="violation")
    ax.set(xscale="linear" if is_linear else "log", xlim=(omega[0], omega[-1]))
    ax.set_xlabel("angular frequency")
    ax.set_ylabel("singular values" if is_scattering else "least eigenvalue of $G + G^*$")
    if len(systems) > 1 or len(bands):
        ax.legend()
