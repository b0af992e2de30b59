"""Array-likes as arrays of doubles, and those as the library's matrices."""

import math
import numbers
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import BadInputError, NearsysError, NearsysWarning, TooLargeError, warn
from ._library import CData, ffi, lib

#: An array of float64 or complex128.
Array: TypeAlias = NDArray[Any]
#: Anything that NumPy makes an array of, a SciPy sparse matrix or a data frame.
MatrixLike: TypeAlias = Any
Blame: TypeAlias = type[NearsysError]


def _check_size(shape: tuple[int, ...], name: str) -> None:
    if len(shape) == 2 and min(shape) > lib.NEARSYS_MAX_STATES:
        raise TooLargeError(
            f"{name} is {shape[0]}-by-{shape[1]}; the limit is {lib.NEARSYS_MAX_STATES} states"
        )


def _dense(value: MatrixLike) -> Array:
    """The entries, with NaN for those that a mask or a data frame marks as missing."""
    if hasattr(value, "toarray"):
        return np.asarray(value.toarray())
    if isinstance(value, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(value), np.nan, np.asarray(value))
    # NumPy would read anything that can be indexed, such as a frequency response, as a matrix.
    is_array = hasattr(value, "__array__") or hasattr(value, "__array_interface__")
    if not is_array and not isinstance(value, numbers.Number | Sequence):
        raise TypeError(f"its type is {type(value).__name__}")
    array = np.asarray(value)
    if array.dtype == object and hasattr(value, "isna"):
        return np.where(np.asarray(value.isna()), np.nan, array)
    return array


def _doubles(array: Array) -> Array:
    if array.dtype == object:
        for entry in array.flat:
            if not isinstance(entry, numbers.Number | np.bool_):
                raise TypeError(f"it holds an object of type {type(entry).__name__}")
        array = array.astype(np.complex128)
        return array if array.imag.any() else array.real
    if array.dtype.kind not in "biufc":
        raise TypeError(f"its dtype is {array.dtype}")
    return array.astype(np.complex128 if array.dtype.kind == "c" else np.float64, copy=False)


def as_array(value: MatrixLike, name: str, blame: Blame = BadInputError) -> Array:
    """An array of float64 or complex128. It may share the memory of `value`."""
    if value is None:
        raise blame(f"{name} must be a numeric array, but is missing")
    # A sparse matrix takes its full room only when it is read.
    _check_size(tuple(getattr(value, "shape", ())), name)
    try:
        return _doubles(_dense(value))
    except MemoryError:
        raise TooLargeError(f"{name} needs more memory than can be had") from None
    except (TypeError, ValueError, OverflowError) as error:
        raise blame(f"{name} must be a numeric array, but is not: {error}") from None


def as_matrix(value: MatrixLike, name: str, blame: Blame = BadInputError) -> Array:
    """An array of two dimensions. A vector becomes a row, and [] has no rows or columns."""
    array = as_array(value, name, blame)
    if array.ndim > 2:
        raise blame(f"{name} must be a matrix, but has {array.ndim} dimensions")
    return array.reshape(0, 0) if array.shape == (0,) else np.atleast_2d(array)


def plain_matrix(value: MatrixLike) -> MatrixLike:
    """An argument that may be a matrix or a system, and is none of the systems."""
    if isinstance(value, tuple) and len(value) == 2:
        warn(
            NearsysWarning,
            "a tuple is read as the rows of a matrix; for a transfer function (num, den), give "
            "scipy.signal.lti(num, den) or control.tf(num, den)",
        )
    return value


def as_columns(value: MatrixLike, name: str, blame: Blame = BadInputError) -> Array:
    """As `as_matrix`, but a vector becomes a column."""
    array = as_array(value, name, blame)
    return as_matrix(array, name, blame).T if array.ndim == 1 else as_matrix(array, name, blame)


def as_number(value: object, name: str, blame: Blame) -> float:
    """One real number that is not NaN."""
    array = as_array(value, name, blame)
    if array.size != 1 or array.imag.any() or math.isnan(array.real.item()):
        raise blame(f"{name} must be one real number")
    return float(array.real.item())


def as_count(value: object, name: str, blame: Blame) -> int:
    """A whole number that is not negative. Any beyond 63 bits, such as inf, becomes the largest."""
    largest = 2**63 - 1
    number = int(value) if isinstance(value, int | np.integer) else as_number(value, name, blame)
    if number < 0 or (number < largest and number != int(number)):
        raise blame(f"{name} must be a whole number that is not negative")
    return int(min(number, largest))


def is_absent(value: MatrixLike) -> bool:
    """Whether an optional argument is None or empty."""
    if isinstance(value, list | tuple):
        return not value
    return value is None or 0 in getattr(value, "shape", ())


def side_by_side(pages: Array, name: str, blame: Blame = BadInputError) -> Array:
    """The pages `[:, :, k]` of an array as one matrix."""
    if pages.ndim > 3:
        raise blame(f"{name} must have at most 3 dimensions, but has {pages.ndim}")
    if pages.ndim < 3:
        return as_matrix(pages, name, blame)
    rows, cols, count = pages.shape
    return pages.reshape(rows, cols * count, order="F")


def as_pages(matrix: Array, rows: int, cols: int) -> Array:
    """The way back from `side_by_side`."""
    return matrix.reshape(rows, cols, matrix.size // max(rows * cols, 1), order="F")


class Arena:
    """Makes the structs of one call, and keeps alive all that they point to."""

    def __init__(self) -> None:
        self._kept: list[object] = []

    def new(self, declaration: str, content: object = None) -> CData:
        """As `ffi.new`."""
        pointer = ffi.new(declaration, content)
        self._kept.append(pointer)
        return pointer

    def real(self, value: MatrixLike, name: str, blame: Blame = BadInputError) -> CData:
        """A `nearsys_matrix *`."""
        matrix = as_matrix(value, name, blame)
        if np.iscomplexobj(matrix) and matrix.imag.any():
            row, col = np.argwhere(matrix.imag)[0]
            raise blame(f"{name} must be real, but is complex at [{row}, {col}]")
        entries = np.require(matrix.real, requirements=["F_CONTIGUOUS", "ALIGNED"])
        self._kept.append(entries)
        rows, cols = entries.shape
        data = ffi.cast("double *", entries.ctypes.data) if entries.size else ffi.NULL
        return self.new("nearsys_matrix *", [data, rows, cols, rows])

    def real_or_null(self, value: MatrixLike, name: str, blame: Blame = BadInputError) -> CData:
        """As `real`, but NULL for a value that is absent."""
        return ffi.NULL if is_absent(value) else self.real(value, name, blame)

    def complex(self, value: MatrixLike, name: str, blame: Blame = BadInputError) -> CData:
        """A `nearsys_complex *`, whose imaginary part is NULL for a real dtype."""
        matrix = as_matrix(value, name, blame)
        imaginary = self.real(matrix.imag, name) if np.iscomplexobj(matrix) else ffi.NULL
        return self.new("nearsys_complex *", [self.real(matrix.real, name), imaginary])

    def complex_if_given(self, value: MatrixLike, name: str) -> CData:
        """As `complex`, but both parts are NULL for a value that is absent."""
        return self.new("nearsys_complex *") if is_absent(value) else self.complex(value, name)
