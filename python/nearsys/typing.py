"""The types of each function's options and results, for annotations.

The options are dictionaries that `**` unpacks into a call. The results are `Record`s, so each
field is a key too. The help of each function gives their meanings.
"""

import sys
from typing import Any, TypedDict

from ._arrays import Array, MatrixLike
from ._records import Info, Record, Stage
from ._region import Region

if sys.version_info >= (3, 11):
    from typing import Unpack
else:
    from typing_extensions import Unpack

__all__ = [
    "CheckOptions",
    "FeedbackInfo",
    "FeedbackOptions",
    "IdentifyInfo",
    "IdentifyOptions",
    "LearnInfo",
    "LearnOptions",
    "NetlistOptions",
    "Options",
    "PassiveInfo",
    "PassiveOptions",
    "ProcrustesInfo",
    "ProcrustesOptions",
    "RadiusInfo",
    "RadiusOptions",
    "RationalInfo",
    "RationalOptions",
    "StableInfo",
    "StableOptions",
    "StablePairInfo",
    "StablePairOptions",
    "StablePolyInfo",
    "StablePolyOptions",
    "Stage",
    "StateSpaceInfo",
    "StateSpaceOptions",
    "Unpack",
]


class Options(TypedDict, total=False):
    """What every function takes."""

    method: str | None
    start: Any
    starts: int | None
    seed: int | None
    threads: int | None
    max_iter: float | None
    max_time: float | None
    tolerance: float | None
    display: str | None


class _Margin(Options, total=False):
    margin: float | None


class _Region(_Margin, total=False):
    region: str | Region | None


class _Precision(TypedDict, total=False):
    precision: str | int | type | None


class _Floors(TypedDict, total=False):
    min_r: float | None
    min_q: float | None


class _Weighted(TypedDict, total=False):
    frequency_weights: MatrixLike
    fix_dc: bool | MatrixLike


class _Response(_Weighted, total=False):
    objective: str | None
    frequencies: MatrixLike
    data: MatrixLike


class _Passivity(TypedDict, total=False):
    type: str | None
    passivity_margin: float | None


class StablePolyOptions(_Region, _Precision, total=False):
    """The options of `stablepoly`."""


class StablePairOptions(_Region, _Precision, _Floors, total=False):
    """The options of `stablepair`."""

    max_cond: float | None
    rank: int | None


class StableOptions(StablePairOptions, _Response, total=False):
    """The options of `stable`."""

    pattern: MatrixLike
    nonnegative: bool | None
    lower: MatrixLike
    upper: MatrixLike
    symmetric: bool | None
    weights: MatrixLike


class PassiveOptions(_Margin, _Precision, _Response, _Passivity, total=False):
    """The options of `passive`."""

    max_cond: float | None
    weights: MatrixLike
    fix_e: bool | None
    fix_d: bool | None


class FeedbackOptions(_Region, _Precision, total=False):
    """The options of `feedback`."""

    pattern: MatrixLike
    norm: str | int | None


class LearnOptions(_Region, _Precision, total=False):
    """The options of `learn`."""

    max_cond: float | None
    ridge: float | None


class IdentifyOptions(LearnOptions, total=False):
    """The options of `identify`."""

    rank: int | None
    lags: int | None
    intercept: bool | None


class StateSpaceOptions(_Region, _Precision, total=False):
    """The options of `statespace`."""

    order: int | None
    ts: float | None
    intercept: bool | None
    fix_d: bool | None


class ProcrustesOptions(_Margin, total=False):
    """The options of `procrustes`."""

    symmetric: bool | None


class RationalOptions(_Margin, _Precision, _Weighted, _Passivity, total=False):
    """The options of `rational`."""

    order: int | None
    max_error: float | None
    proportional: bool | None
    fix_d: bool | None


class NetlistOptions(Options, total=False):
    """The options of `netlist`."""

    type: str | None
    name: str | None
    reference: MatrixLike


class RadiusOptions(_Region, total=False):
    """The options of `radius`."""

    real: bool | None


class CheckOptions(_Region, _Passivity, total=False):
    """The options of `check`."""

    frequencies: MatrixLike


class StableInfo(Info):
    """The record of `stable`. The fields of the response are there for a system."""

    X: Array
    S: Array | None
    response_change: float
    response_frequency: float
    lower_bound: float
    frequencies: Array


class StablePairInfo(Info):
    """The record of `stablepair`."""

    E: Array
    A: Array
    S: Array | None
    T: Array | None
    rank: int


class StablePolyInfo(Info):
    """The record of `stablepoly`."""

    q: Array
    S: Array | None


class PassiveInfo(Info):
    """The record of `passive`."""

    A: Array
    B: Array
    C: Array
    D: Array
    E: Array
    Q: Array | None
    J: Array | None
    R: Array | None
    F: Array | None
    P: Array | None
    S: Array | None
    N: Array | None
    type: str
    lower_bound: float
    frequencies: Array
    response_change: float
    response_frequency: float


class RationalInfo(Info):
    """The record of `rational`."""

    order: int
    lower_bound: float
    trials: Array
    type: str


class FeedbackInfo(Info):
    """The record of `feedback`."""

    K: Array
    S: Array | None


class LearnInfo(Info):
    """The record of `learn`."""

    A: Array
    B: Array
    S: Array | None
    least_squares: float
    rank: int


class IdentifyInfo(LearnInfo):
    """The record of `identify`."""

    spread: Array
    max_cond: float
    forecast_error: float
    horizon: int
    trials: Array


class StateSpaceInfo(Info):
    """The record of `statespace`."""

    S: Array | None
    order: int
    spread: Array
    forecast_error: float
    trials: Array


class ProcrustesInfo(Info):
    """The record of `procrustes`."""

    X: Array
    attained: bool


class RadiusInfo(Record):
    """The record of `radius`."""

    radius: float
    perturbation: Array
    point: complex
    verified: bool
    message: str
