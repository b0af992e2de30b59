"""Pictures of results. Matplotlib is imported only when one is drawn."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _samples, _systems
from .._analysis import check
from .._errors import BadInputError, BadOptionError
from .forecasts import draw_forecast
from .magnitudes import draw_magnitudes
from .passivity import draw_passivity
from .spectra import draw_spectra
from .style import AFTER

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A logarithmic axis cannot show a time of zero.
_LEAST_SECONDS = 1e-6


def plot(first: Any, *others: Any, ax: "Axes | None" = None, **options: Any) -> "Axes":
    """Draws eigenvalues, responses, passivity, convergence, or a forecast.

    `plot(A, X, region=...)` draws the eigenvalues of A and of X over the region, which is the left
    half-plane by default. Give pairs as tuples: `plot((E, A), (Es, As))`.

    `plot(info)` draws the best distance against time, for the info of any solve.

    `plot(sys, near)` draws the magnitudes of two systems against frequency, for up to four entries,
    and the Frobenius norm of their difference. With `frequencies` it draws only their range, on a
    linear axis.

    `plot(sys, near, type=...)` draws what passivity bounds, with the violations marked: the least
    eigenvalue of G + G', or for "scattering" the singular values. So it does with no type if sys is
    stable and near is passive. `curves="magnitude"` or `"passivity"` decides it.

    `plot(data, fit)` draws a fit beside its samples, with the error. data is `dict(w=w, G=G)`, or
    any object that `rational` takes. `plot(fit, frequencies=w, data=G)` is the same.

    `plot(model, Z, seen, U)` draws up to four channels of the recording Z, and the forecast of a
    model from `identify` or `statespace` after the first `seen` samples. Without `seen`, the
    forecast goes on past the end of Z for as long again.

    X, near, seen and U may be left out. It draws on `ax`, or on the current axes, and returns them.
    It needs matplotlib, which the extra "plot" installs.

    >>> A = [[0.9, 0.8], [-0.8, 0.9]]
    >>> X, info = nearsys.stable(A, region="discrete")
    >>> nearsys.plot(A, X, region="discrete").get_xlabel()
    'real part'
    """
    fields = first if isinstance(first, Mapping) else {}
    if "basis" in fields or ("C" in fields and others and not _systems.is_system(others[0])):
        _limit(others, 3, options, ("seen", "U"))
        if not others:
            raise BadInputError("a model is drawn beside its data: plot(model, Z, seen, U)")
        draw_forecast(ax := _axes(ax), first, *others, **options)
    elif "history" in fields and not others:
        _limit(others, 0, options, ())
        _draw_convergence(ax := _axes(ax), first["history"])
    elif _is_response(first):
        _limit(others, 1, options, ("type", "frequencies", "data", "curves"))
        _draw_responses(ax := _axes(ax), [first, *others], options)
    else:
        _limit(others, 1, options, ("region",))
        draw_spectra(ax := _axes(ax), [first, *others], options.get("region") or "continuous")
    return ax


def _limit(
    others: tuple[Any, ...], most: int, options: Mapping[str, Any], names: tuple[str, ...]
) -> None:
    if len(others) > most:
        raise BadInputError(f"this plot takes at most {most + 1} arguments before its keywords")
    if not options.keys() <= set(names):
        raise BadOptionError(f"this plot takes only the keywords {', '.join([*names, 'ax'])}")


def _axes(given: "Axes | None") -> "Axes":
    if given is not None:
        return given
    try:
        from matplotlib import pyplot
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            "nearsys.plot needs matplotlib: pip install matplotlib"
        ) from error
    return pyplot.gca()


def _is_response(value: object) -> bool:
    return _systems.is_system(value) or _samples.tabulated(value, {}) is not None


def _draw_responses(ax: "Axes", models: list[Any], keywords: Mapping[str, Any]) -> None:
    if not all(map(_is_response, models)):
        raise BadInputError("a system can be drawn only beside another system")
    options = {name: value for name, value in keywords.items() if value is not None}
    if "data" in options:
        models = [{"w": options.get("frequencies"), "G": options.pop("data")}, models[-1]]
    is_tabulated = any(_samples.tabulated(model, {}) for model in models)
    curves = str(options.pop("curves", "")).lower()
    if not curves:
        is_plain = is_tabulated or _is_stability_repair(models, options)
        curves = "magnitude" if is_plain else "passivity"
    if curves == "magnitude":
        draw_magnitudes(ax, models, options)
    elif curves == "passivity" and not is_tabulated:
        draw_passivity(ax, models, options)
    else:
        raise BadOptionError("curves must be 'magnitude' or, for systems, 'passivity'")


def _is_stability_repair(models: list[Any], options: Mapping[str, Any]) -> bool:
    if len(models) < 2 or "type" in options:
        return False
    return not (check(models[0]).stable and check(models[1]).passive)


def _draw_convergence(ax: "Axes", history: Any) -> None:
    seconds = np.maximum(history[:, 0], _LEAST_SECONDS)
    ax.step(seconds, history[:, 1], where="post", color=AFTER.colour, marker="o", markevery=[-1])
    ax.set(xscale="log", xlabel="seconds", ylabel="best distance")
    ax.grid(True)
