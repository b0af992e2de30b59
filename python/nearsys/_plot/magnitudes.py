"""The magnitudes of one or two responses, and the size of their difference."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _samples, _systems
from .._analysis import check
from .._arrays import Array, as_array, as_pages
from .._call import Call
from .._errors import BadInputError
from .._library import lib
from .._records import Record
from .grid import frequencies
from .style import AFTER, BEFORE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ENTRIES = 4


def draw_magnitudes(ax: "Axes", models: list[Any], options: dict[str, Any]) -> None:
    """A model is a system or samples. With samples it draws at their frequencies."""
    tables = [_samples.tabulated(model, options) for model in models]
    table = next(filter(None, tables), None)
    if table is None:
        names, omega = (BEFORE.name, AFTER.name, "difference"), _grid(models, options)
    else:
        names, omega = ("samples", "fit", "error"), table.w.real.ravel()
    if any(other and not np.array_equal(other.w.ravel(), omega) for other in tables):
        raise BadInputError("two sets of samples must have the same frequencies")
    pages = [other.G for other in tables if other]
    pages += [_response(m, omega) for m, other in zip(models, tables, strict=True) if not other]
    if pages[0].shape != pages[-1].shape or pages[0].size == 0:
        raise BadInputError("the responses must have the same inputs and outputs, and some of each")
    order = np.argsort(omega)
    omega, entries = omega[order], [G.reshape(-1, len(order), order="F")[:, order] for G in pages]

    for rows, style, name, width in zip(entries, (BEFORE, AFTER), names, (3, 1.2), strict=False):
        lines = ax.plot(omega, abs(rows[:_MOST_ENTRIES]).T, color=style.colour, linewidth=width)
        lines[0].set_label(name)
    if len(entries) > 1:
        difference = np.linalg.norm(entries[0] - entries[1], axis=0)
        ax.plot(omega, difference, color="0.25", linewidth=1, label=names[2])
        ax.legend()
    is_logarithmic = omega[0] > 0 and np.median(omega) < (omega[0] + omega[-1]) / 4
    ax.set_yscale("log", nonpositive="mask")
    ax.set(xscale="log" if is_logarithmic else "linear", xmargin=0)
    ax.set(xlabel="angular frequency", ylabel="magnitude")


def _grid(systems: list[Any], options: dict[str, Any]) -> Array:
    """The poles of a repair may lie a hair from zero, or far out, so the first sets the range."""
    reports, view = [check(system) for system in systems], _systems.unpack(systems[0])
    for report in reports:
        report.bands = np.zeros((0, 4))
    given = as_array((view.own_options(options) | options).get("frequencies", []), "frequencies")
    band, period = given.real if len(np.unique(given)) > 1 else None, _systems.period(view.fields)
    first, both = frequencies(reports[:1], period, band), frequencies(reports, period, band)
    return np.union1d(first, both[(both > first[0]) & (both < first[-1])])


def _response(system: Any, omega: Array) -> Array:
    call = Call("check", {})
    model = _systems.c_model(call, _systems.unpack(system).fields)
    pages = call.run(Record, lib.nearsys_response, model, call.real(omega, "w")).G
    return as_pages(pages, len(pages), pages.shape[1] // len(omega))
