"""What a call found, as dictionaries whose keys are attributes too."""

from typing import Any

import numpy as np

from ._arrays import Array
from ._library import CData, constant_name, ffi, lib, snake_case, text

_FACTOR = "factors."
_IMAGINARY = "_imag"
# The library has only matrices. These have one row or column, and these at most one entry.
_VECTORS = {"c", "eigenvalues", "frequencies", "offset", "q", "scale", "spread"}
_SCALARS = {"point", "worst"}
_COUNTS = {"horizon", "index", "order", "rank"}


class Record(dict[str, Any]):
    """A dictionary whose keys are attributes too.

    >>> record = nearsys.Record(lower_bound=0.5)
    >>> record.lower_bound, record["lower_bound"], record.lowerBound
    (0.5, 0.5, 0.5)
    """

    def __missing__(self, name: str) -> Any:
        if isinstance(name, str) and name[:1].islower() and snake_case(name) in self:
            return self[snake_case(name)]
        raise KeyError(name)

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"no field {name!r}; there are {', '.join(self)}") from None

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]

    def __repr__(self) -> str:
        fields = "".join(f"    {name}={_summary(value)},\n" for name, value in self.items())
        return f"{type(self).__name__}(\n{fields})" if fields else f"{type(self).__name__}()"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """IPython would otherwise show every entry of every matrix."""
        printer.text(repr(self))


def _summary(value: object) -> str:
    if isinstance(value, np.ndarray):
        return f"<{value.dtype} array of shape {value.shape}>"
    if isinstance(value, Record):
        return f"<{', '.join(value) or 'none'}>"
    if isinstance(value, list) and value and isinstance(value[0], Stage):
        return f"<{', '.join(stage.name for stage in value)}>"
    return repr(value)


class Stage(Record):
    """One step of a search.

    name      what it does
    status    "conclusive" if it left nothing worth a further search, "found", "nothingFound",
              "halted" by the time limit, or "skipped"
    distance  that of the best result after it; infinite until there is one
    time      its wall time in seconds
    """

    name: str
    status: str
    distance: float
    time: float


class Info(Record):
    """The record of a solve. Each function lists the fields that it adds.

    distance    what was minimised, as a norm
    verified    whether the result passed a check that is independent of the solver
    status      "converged", "unchanged", "iterationLimit", "timeLimit", or "stalled" short of a
                lower bound
    message     the same as a sentence
    method      the method that gave the result
    iterations  iterations of the start that gave the result
    time        wall time in seconds
    history     seconds and the best distance by then, a row per record
    stages      a `Stage` for each step that ran or was skipped
    factors     the method's factors. Each is also a field, unless its name is taken
    """

    distance: float
    verified: bool
    status: str
    message: str
    method: str
    iterations: int
    time: float
    history: Array
    stages: list[Stage]
    factors: Record


class Report(Record):
    """The findings of `check`."""

    message: str
    stable: bool
    regular: bool
    eigenvalues: Array
    worst: complex | None
    excess: float
    passive: bool
    positive_real: bool
    bands: Array


class Model(Record):
    """A model from `identify`, for `forecast`."""

    A: Array
    B: Array
    c: Array
    basis: Array | None
    scale: Array | None


class StateSpace(Record):
    """A model from `statespace`. It also has `offset` if that was fitted."""

    A: Array
    B: Array
    C: Array
    D: Array
    Ts: float
    offset: Array


def _copy(matrix: CData) -> Array:
    shape = (matrix.rows, matrix.cols)
    if 0 in shape:
        return np.zeros(shape)
    size = ffi.sizeof("double")
    memory = ffi.buffer(matrix.data, size * (matrix.ld * (matrix.cols - 1) + matrix.rows))
    return np.ndarray(shape, np.float64, memory, strides=(size, size * matrix.ld)).copy(order="F")


def _matrix(details: CData, name: str) -> Array:
    """A copy of a detail, joined with its imaginary part if it has one."""
    matrix = _copy(lib.nearsys_details_find(details, name.encode()))
    imaginary = lib.nearsys_details_find(details, (name + _IMAGINARY).encode())
    if imaginary != ffi.NULL:
        matrix = matrix.astype(np.complex128)
        matrix.imag = _copy(imaginary)
    return matrix


def _shaped(name: str, kind: int, matrix: Array) -> object:
    if kind == lib.NEARSYS_DETAIL_FLAG:
        return bool(matrix.item())
    if name in _COUNTS and np.isfinite(matrix.item()):
        return int(matrix.item())
    if kind == lib.NEARSYS_DETAIL_NUMBER or name in _SCALARS:
        return matrix.item() if matrix.size else None
    return matrix.ravel() if name in _VECTORS else matrix


def _details(details: CData) -> dict[str, object]:
    found = {}
    index = 0
    while (pointer := lib.nearsys_details_name(details, index)) != ffi.NULL:
        name = text(pointer)
        if not name.endswith(_IMAGINARY):
            kind = lib.nearsys_details_kind(details, index)
            found[name] = _shaped(name, kind, _matrix(details, name))
        index += 1
    index = 0
    while (pointer := lib.nearsys_details_text_name(details, index)) != ffi.NULL:
        found[text(pointer)] = text(lib.nearsys_details_text(details, pointer))
        index += 1
    return found


def _stages(details: CData) -> list[Stage]:
    stages: list[Stage] = []
    while (row := lib.nearsys_details_stage(details, len(stages))) != ffi.NULL:
        name, status = text(row.name), text(row.status)
        stages.append(Stage(name=name, status=status, distance=row.distance, time=row.time))
    return stages


def _status(status: int) -> str:
    """The status as MATLAB spells it: timeLimit for NEARSYS_TIME_LIMIT."""
    first, *others = constant_name("nearsys_status", status).lower().split("_")
    return first + "".join(word.capitalize() for word in others)


def read_results(info: CData, details: CData, proof: str) -> Record:
    """A `nearsys_info` and its details. Each letter of `proof` that is not among them is None."""
    fields = Record(message=text(info.message))
    is_solve = info.status != lib.NEARSYS_UNSOLVED
    if is_solve:
        fields.update(
            status=_status(info.status),
            distance=info.distance,
            verified=bool(info.verified),
            method=text(info.method),
            iterations=info.iterations,
            time=info.time,
            stages=_stages(details),
        )
    factors = Record()
    for name, value in _details(details).items():
        if name.startswith(_FACTOR):
            factors[name.removeprefix(_FACTOR)] = value
        else:
            fields[snake_case(name)] = value
    for letter in proof:
        fields.setdefault(letter, None)
    for name, value in factors.items():
        fields.setdefault(name, value)
    if is_solve:
        fields.factors = factors
    return fields
