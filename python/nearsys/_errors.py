"""The library's errors and warnings as classes."""

import inspect
import warnings

from ._library import CData, ffi, lib, text


class NearsysError(Exception):
    """The base of every error of nearsys."""


class BadInputError(NearsysError, ValueError):
    """The data is not numeric, holds NaN or Inf, or has sizes that do not fit together."""


class BadOptionError(NearsysError, ValueError):
    """An option is unknown, has a bad value or does not apply, or the region is empty."""

    #: The keyword at fault, if it is one.
    option: str | None = None


class TooLargeError(NearsysError, MemoryError):
    """The problem is past a size limit, or needs more memory than can be had."""


class InfeasibleError(NearsysError):
    """No solution exists, and that was proved."""


class NotFoundError(NearsysError):
    """No valid result was found, though one may exist."""


class InternalError(NearsysError):
    """A bug in the library stopped the call. Later calls are not affected."""


class NearsysWarning(UserWarning):
    """The base of every warning of nearsys."""


class TransposedWarning(NearsysWarning):
    """The data looks like samples in rows."""


class RankDeficientWarning(NearsysWarning):
    """There are enough samples, but they cannot determine the model."""


class FrequenciesWarning(NearsysWarning):
    """The frequencies lie far below the poles, as when they are in hertz."""


class ResponseChangedWarning(NearsysWarning):
    """The default objective changed a system's response far more than another would."""


class GapWarning(NearsysWarning):
    """A convex repair ended well above its lower bound."""


class RegionWarning(NearsysWarning):
    """The region allows a forecast to explode."""


class PoorFitWarning(NearsysWarning):
    """The model misses much of the data that it was fitted to."""


class NotVerifiedWarning(NearsysWarning):
    """The result did not pass the check, or a radius is only an upper bound."""


_ERRORS = {
    lib.NEARSYS_BAD_INPUT: BadInputError,
    lib.NEARSYS_BAD_OPTION: BadOptionError,
    lib.NEARSYS_TOO_LARGE: TooLargeError,
    lib.NEARSYS_INFEASIBLE: InfeasibleError,
    lib.NEARSYS_NOT_FOUND: NotFoundError,
}


def failure(code: int, info: CData) -> NearsysError:
    """The error of a `nearsys_error` and its `nearsys_info`."""
    error = _ERRORS.get(code, InternalError)(text(info.message))
    if isinstance(error, BadOptionError):
        error.option = text(info.option) or None
    return error


def warning_class(name: str) -> type[NearsysWarning]:
    """The class of a name from `nearsys_warning_name`."""
    for category in NearsysWarning.__subclasses__():
        if category.__name__.lower() == f"{name}Warning".lower():
            return category
    return NearsysWarning


def input_warnings(info: CData) -> list[tuple[type[NearsysWarning], str]]:
    """The class and the sentence of each flag that is set in a `nearsys_info`."""
    names = []
    flag = 1
    while (name := lib.nearsys_warning_name(flag)) != ffi.NULL:
        if info.warnings & flag:
            names.append(text(name))
        flag *= 2
    return list(zip(map(warning_class, names), text(info.warning).splitlines(), strict=False))


def warn(category: type[NearsysWarning], message: str) -> None:
    """Warns at the line that called into the package."""
    level = 1
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("nearsys._"):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)
