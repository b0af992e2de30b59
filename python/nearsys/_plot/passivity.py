"""The singular values, or the least eigenvalue of G + G', against frequency."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _systems
from .._analysis import check
from .._arrays import Array, as_array
from .._errors import BadInputError
from .._names import given_options
from .._records import Report
from .style import AFTER, BEFORE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GRID_POINTS = 800
_VIOLATION = "#b30000"


def draw_passivity(ax: "Axes", systems: list[Any], keywords: Mapping[str, Any]) -> None:
    """The first system may bring the type and the frequencies."""
    if not all(map(_systems.is_system, systems)):
        raise BadInputError("a system can be drawn only beside another system")
    first = _systems.unpack(systems[0])
    options = given_options("check", keywords)
    options = first.own_options(options) | options
    reports = [check(system, **options) for system in systems]
    band = as_array(options.get("frequencies", []), "frequencies").real
    is_linear = len(np.unique(band)) > 1
    omega = _frequencies(reports, _systems.period(first.fields), band if is_linear else None)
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


def _frequencies(reports: list[Report], period: float | None, band: Array | None) -> Array:
    """A grid alone would step over narrow bands, so it gets the frequencies that `check` found."""
    step = 1.0 if period and period < 0 else period
    poles = np.concatenate([report.eigenvalues for report in reports])
    if step:
        poles = np.log(poles[poles != 0]) / step
    special = np.concatenate([abs(poles), *(report.bands[:, :3].ravel() for report in reports)])
    special = special[(special > 0) & np.isfinite(special)]
    grid: Array
    if band is not None:
        grid = np.linspace(band.min(), band.max(), _GRID_POINTS)
    elif step:
        grid = np.geomspace(special.min(initial=1 / step) / 10, np.pi / step, _GRID_POINTS)
    else:
        low, high = (special.min(), special.max()) if special.size else (1, 1)
        grid = np.geomspace(low / 10, high * 10, _GRID_POINTS)
    return np.union1d(grid, special[(special > grid[0]) & (special < grid[-1])])
