"""The nearest stable or passive linear model, with a proof.

Every solve returns its result and an `Info`. Options are keywords, and None means the default.
These are common to the solves:

    method     the algorithm ("auto")
    start      "auto" (default), "identity", "lmi", "lmisolve", "random", or an earlier result or
               info to go on from
    starts     number of starts (by size)
    seed       seed of the random starts (0)
    threads    most threads to use (all cores)
    max_iter   most iterations of one start (by size)
    max_time   wall time in seconds, set-up included (60)
    tolerance  relative progress at which the search ends (by method)
    display    "auto" shows progress after two seconds (default); "off"; "iter" shows it at once,
               and then the stages that ran
    precision  "double", "single" or a number of significant digits: the numbers that a stable or
               passive result is made of, and is checked in ("single" for float32 input)

A limit gives the best valid result so far. Ctrl-C raises KeyboardInterrupt. `nearsys.typing` has
the types of each function's options and results.

>>> X, info = nearsys.stable([[0.6, 0.7], [0.5, 0.8]], region="discrete")
>>> info.verified, nearsys.check(X, region="discrete").stable
(True, True)
"""

from . import _library
from ._analysis import check, radius
from ._errors import (
    BadInputError,
    BadOptionError,
    FrequenciesWarning,
    GapWarning,
    InfeasibleError,
    InternalError,
    NearsysError,
    NearsysWarning,
    NotFoundError,
    NotVerifiedWarning,
    PoorFitWarning,
    RankDeficientWarning,
    RegionWarning,
    ResponseChangedWarning,
    TooLargeError,
    TransposedWarning,
)
from ._feedback import feedback
from ._fit import forecast, identify, learn, statespace
from ._passive import passive
from ._plot import plot
from ._procrustes import procrustes
from ._rational import netlist, rational
from ._records import Info, Model, Record, Report, StateSpace
from ._region import Region, region
from ._stable import stable, stablepair, stablepoly

__version__: str = _library.text(_library.lib.nearsys_version())

__all__ = [
    "BadInputError",
    "BadOptionError",
    "FrequenciesWarning",
    "GapWarning",
    "InfeasibleError",
    "Info",
    "InternalError",
    "Model",
    "NearsysError",
    "NearsysWarning",
    "NotFoundError",
    "NotVerifiedWarning",
    "PoorFitWarning",
    "RankDeficientWarning",
    "Record",
    "Region",
    "RegionWarning",
    "Report",
    "ResponseChangedWarning",
    "StateSpace",
    "TooLargeError",
    "TransposedWarning",
    "check",
    "feedback",
    "forecast",
    "identify",
    "learn",
    "netlist",
    "passive",
    "plot",
    "procrustes",
    "radius",
    "rational",
    "region",
    "stable",
    "stablepair",
    "stablepoly",
    "statespace",
]
