"""The eigenvalues of matrices or pairs over a shaded region."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .._analysis import check
from .._arrays import Array, as_array
from .._region import Piece, Region, as_region
from .style import AFTER, BEFORE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Half the side of the view, over the extent of what it must hold.
_ZOOM = 0.7
_EDGE_POINTS = 200


def draw_spectra(ax: "Axes", models: list[Any], given: object) -> None:
    """Each model is a matrix or a tuple (E, A)."""
    region = as_region(given)
    spectra = [check(*_matrices(model), region=region).eigenvalues for model in models]
    points = np.concatenate([*spectra, *map(_landmarks, region.pieces)])
    points = points[np.isfinite(points)]
    extent = max(np.ptp(points.real), 2 * abs(points.imag).max()) or max(1, abs(points[0]))
    half = _ZOOM * extent
    middle = (points.real.min() + points.real.max()) / 2

    _shade(ax, region, middle, half)
    for values, style in zip(spectra, (BEFORE, AFTER), strict=False):
        ax.plot(
            values.real, values.imag, style.marker, c=style.colour, mfc="none", label=style.name
        )
    ax.set(xlim=(middle - half, middle + half), ylim=(-half, half), aspect="equal")
    ax.set(xlabel="real part", ylabel="imaginary part")
    if len(models) > 1:
        ax.legend()


def _matrices(model: Any) -> tuple[Any, ...]:
    is_pair = isinstance(model, tuple) and len(model) == 2 and as_array(model[0], "E").ndim != 1
    return tuple(model) if is_pair else (model,)


def _shade(ax: "Axes", region: Region, middle: float, half: float) -> None:
    """The region is convex and symmetric, so its upper edge is the lowest of its pieces'."""
    spans = [_span(piece) for piece in region.pieces] + [(middle - half, middle + half)]
    left, right = max(span[0] for span in spans), min(span[1] for span in spans)
    # The points crowd at the ends, where a disk is steep.
    x = left + (right - left) * (1 - np.cos(np.linspace(0, np.pi, _EDGE_POINTS))) / 2
    y = np.full_like(x, half)
    for piece in region.pieces:
        y = np.minimum(y, _height(piece, x))
    ax.fill_between(x, -y, y, facecolor="#e0f0e0", edgecolor="#739973")


def _span(piece: Piece) -> tuple[float, float]:
    """The real points of a piece."""
    first, last = piece.numbers[0], piece.numbers[-1]
    if piece.shape == "strip":
        return first, last
    if piece.shape == "disk":
        return first - last, first + last
    return -math.inf, first


def _landmarks(piece: Piece) -> list[complex]:
    """The points of a piece that the view must hold."""
    if piece.shape == "disk":
        return [*_span(piece), complex(*piece.numbers)]
    return [*_span(piece)]


def _height(piece: Piece, x: Array) -> Array:
    first, last = piece.numbers[0], piece.numbers[-1]
    if piece.shape == "sector":
        return math.tan(last) * (first - x)
    if piece.shape == "disk":
        return np.asarray(last * np.sqrt(np.maximum(1 - ((x - first) / last) ** 2, 0)))
    return np.full_like(x, math.inf)
