"""A model's forecast beside the data."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays import MatrixLike, as_count, as_matrix, is_absent
from .._errors import BadInputError
from .._fit import forecast
from .style import AFTER

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CHANNELS = 4
# The part of its lane that a channel fills.
_FILL = 0.85


def draw_forecast(
    ax: "Axes",
    model: Mapping[str, Any],
    Z: MatrixLike,
    seen: int | None = None,
    U: MatrixLike = None,
) -> None:
    """The forecast runs to the end of Z, or for as long again if none is left, as U allows."""
    samples = as_matrix(Z, "Z")
    channels, length = samples.shape
    seen = length if seen is None else as_count(seen, "seen", BadInputError)
    if not 1 <= seen <= length:
        raise BadInputError(f"seen must be a whole number from 1 to {length}, the columns of Z")
    steps = length - seen or seen
    # With hidden states the inputs cover the past too. Otherwise they begin with its last sample.
    first, before = (0, seen) if "C" in model else (seen - 1, 0)
    inputs = None if is_absent(U) else as_matrix(U, "U")[:, first:]
    if inputs is not None:
        steps = min(steps, inputs.shape[1] - before)
    if steps <= 0:
        raise BadInputError(f"U must have more than {first + before} columns to drive a forecast")
    ahead = np.hstack([samples[:, [seen - 1]], forecast(model, samples[:, :seen], steps, inputs)])

    # Each channel gets a lane of its own, since their units may differ.
    shown = np.linspace(0, channels - 1, min(channels, _MOST_CHANNELS)).round().astype(int)
    for lane, channel in enumerate(shown):
        data, expected = samples[channel].real, ahead[channel].real
        both = np.concatenate([data, expected])
        low, high = np.nanmin(both), np.nanmax(both)
        middle, scale = (low + high) / 2, _FILL / (high - low or 1)
        lines = ax.plot((data - middle) * scale - lane, color="darkgrey", linewidth=2.5)
        times = seen - 1 + np.arange(steps + 1)
        lines += ax.plot(times, (expected - middle) * scale - lane, color=AFTER.colour)
    ax.axvline(seen - 1, color="black", linestyle=":")
    ax.set_yticks(-np.arange(len(shown)), [str(channel) for channel in shown])
    ax.set(xlabel="sample", ylabel="channel", xlim=(0, max(length - 1, seen - 1 + steps)))
    ax.legend(lines, ["data", "forecast"], loc="lower right", bbox_to_anchor=(1, 1), ncols=2)
