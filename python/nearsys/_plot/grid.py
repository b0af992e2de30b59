"""The frequencies at which systems are drawn."""

import numpy as np

from .._arrays import Array
from .._records import Report

_GRID_POINTS = 800


def frequencies(reports: list[Report], period: float | None, band: Array | None) -> Array:
    """A grid alone would step over resonances and narrow bands, so it gets those too."""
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
