"""Keywords as a `nearsys_options`. The library's table says how and where each is stored."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from . import _systems
from ._arrays import Arena, Array, as_array, as_count, as_matrix, as_number, is_absent, side_by_side
from ._errors import BadOptionError
from ._library import CData, ffi, initialised, lib
from ._names import find_option
from ._progress import DISPLAYS, Watch
from ._region import as_region, c_pieces

# The field of an earlier info from which each function goes on.
_RESULTS = {"stablepair": "A", "stablepoly": "q", "feedback": "K", "learn": "A", "identify": "A"}
# The fields of a system whose dtype sets its precision.
_DYNAMICS = ("A", "E", "poles", "residues", "denominators")


def _amount(value: object, name: str) -> float:
    """Negative values are refused here, since the library would take -1 for NEARSYS_AUTO."""
    number = as_number(value, name, BadOptionError)
    if number < 0:
        raise BadOptionError(f"{name} must not be negative")
    return number


def _flag(value: object, name: str) -> bool:
    if isinstance(value, str) or as_number(value, name, BadOptionError) not in (0, 1):
        raise BadOptionError(f"{name} must be True or False")
    return bool(value)


def _word(value: object, name: str) -> str:
    if not isinstance(value, str) or not value.isprintable():
        raise BadOptionError(f"{name} must be one line of text")
    return value


def _precision(value: object, name: str) -> int:
    if isinstance(value, type | np.dtype):
        value = {"float32": "single", "float64": "double"}.get(np.dtype(value).name, "")
    if not isinstance(value, str):
        return as_count(value, name, BadOptionError)
    if value.lower() not in ("double", "single"):
        raise BadOptionError(f"{name} must be 'double', 'single' or a number of digits")
    return int(lib.NEARSYS_SINGLE if value.lower() == "single" else lib.NEARSYS_DOUBLE)


def _holds_single(value: object) -> bool:
    """Whether a matrix, or one of those of a system or of a list, has single precision."""
    if isinstance(value, Mapping) and _systems.is_system(value):
        return any(map(_holds_single, map(value.get, _DYNAMICS)))
    if isinstance(value, list | tuple) and value:
        value = value[0]
    return str(getattr(value, "dtype", "")) in ("float32", "complex64")


def _is_spectral(value: object) -> bool:
    if isinstance(value, str) and value.lower() == "fro":
        return False
    if isinstance(value, str) or as_number(value, "norm", BadOptionError) != 2:
        raise BadOptionError("norm must be 'fro' or 2")
    return True


def _block_weights(value: object) -> list[float]:
    weights = as_array(value, "weights", BadOptionError)
    if weights.size not in (4, 5) or weights.imag.any():
        raise BadOptionError(
            "weights must have a real entry for each of A, B, C, D and, if wanted, E"
        )
    return list(weights.real.flat)


def _display(value: object) -> str:
    level = _word(value, "display").lower()
    if level not in DISPLAYS:
        raise BadOptionError("display must be 'auto', 'off' or 'iter'")
    return level


def _joined(system: Mapping[str, Any]) -> Array:
    """[A B; C D]."""
    if "A" not in system:
        raise BadOptionError("start must be in state-space form, or the info of an earlier solve")
    a, b, c, d = _systems.state_space(system, BadOptionError)
    try:
        return np.block([[a, b], [c, d]])
    except ValueError:
        raise BadOptionError("the sizes of A, B, C and D in start do not fit together") from None


def _is_pair(value: object) -> bool:
    """Whether a value is (E, A), and not the two rows of one matrix."""
    if not isinstance(value, list | tuple) or len(value) != 2:
        return False
    return as_array(value[0], "start", BadOptionError).ndim != 1


class Options:
    """The options of one call, in `struct`, with all that it points to."""

    def __init__(self, function: str, given: Mapping[str, Any], inputs: Sequence[object]) -> None:
        self._function = function
        self._arena = Arena()
        self._page_counts: dict[str, int] = {}
        self.watch = Watch()
        self.struct = initialised("nearsys_options")
        self.struct.progress = lib.nearsys_watch_progress
        self.struct.user = self.watch.shared
        # The result for single input is likely to be cast back.
        takes_precision = lib.nearsys_option_applies(function.encode(), b"Precision")
        if takes_precision and any(map(_holds_single, inputs)):
            self.struct.precision = lib.NEARSYS_SINGLE
        for name, value in given.items():
            option = find_option(function, name)
            try:
                if not is_absent(value):
                    self._set(option, name, value)
            except BadOptionError as error:
                error.option = name
                raise
        if self.struct.frequencies != ffi.NULL:
            self.need_pages(self.struct.frequencies.rows * self.struct.frequencies.cols)

    def need_pages(self, frequencies: int) -> None:
        """Refuses an option whose pages are not one for each frequency."""
        for name, count in self._page_counts.items():
            if count != frequencies:
                error = BadOptionError(
                    f"{name} must be outputs-by-inputs-by-frequencies, but has {count} pages for "
                    f"{frequencies} frequencies; if those come first, give "
                    f"np.moveaxis({name}, 0, -1)"
                )
                error.option = name
                raise error

    def _pages(self, value: object, name: str) -> Array:
        """The width of pages is lost once they lie side by side, so their number is kept."""
        pages = as_array(value, name, BadOptionError)
        if pages.ndim == 3:
            self._page_counts[name] = pages.shape[2]
        return side_by_side(pages, name, BadOptionError)

    def _store(self, option: CData, declaration: str, value: object) -> None:
        field = ffi.cast("char *", self.struct) + option.offset
        ffi.cast(f"{declaration} *", field)[0] = value

    def _text(self, value: object, name: str) -> CData:
        return self._arena.new("char[]", _word(value, name).encode())

    def _set(self, option: CData, name: str, value: Any) -> None:
        arena = self._arena
        match option.kind:
            case lib.NEARSYS_OPTION_NUMBER:
                self._store(option, "double", _amount(value, name))
            case lib.NEARSYS_OPTION_COUNT:
                self._store(option, "int64_t", as_count(value, name, BadOptionError))
            case lib.NEARSYS_OPTION_FLAG:
                self._store(option, "int64_t", _flag(value, name))
            case lib.NEARSYS_OPTION_TEXT:
                self._store(option, "char *", self._text(value, name))
            case lib.NEARSYS_OPTION_MATRIX:
                self._store(option, "void *", arena.real(value, name, BadOptionError))
            case lib.NEARSYS_OPTION_PAGES:
                pages = self._pages(value, name)
                self._store(option, "void *", arena.real(pages, name, BadOptionError))
            case lib.NEARSYS_OPTION_COMPLEX_PAGES:
                self._store(option, "void *", arena.complex(self._pages(value, name), name))
            case lib.NEARSYS_OPTION_REGION:
                self._pieces = c_pieces(as_region(value))
                self.struct.region = self._pieces
                self.struct.region_pieces = len(self._pieces)
            case lib.NEARSYS_OPTION_START:
                self._set_start(value)
            case lib.NEARSYS_OPTION_WEIGHTS:
                weights = _block_weights(value)
                self.struct.weights[0 : len(weights)] = weights
            case lib.NEARSYS_OPTION_NORM:
                self.struct.spectral_norm = _is_spectral(value)
            case lib.NEARSYS_OPTION_PRECISION:
                self.struct.precision = _precision(value, name)
            case lib.NEARSYS_OPTION_NEGATED_FLAG:
                self._store(option, "int64_t", not _flag(value, name))
            case lib.NEARSYS_OPTION_DC_VALUE:
                self._set_dc_value(value, name)
            case lib.NEARSYS_OPTION_DISPLAY:
                self.watch.display = _display(value)
            case _:
                raise BadOptionError(f"{name} cannot be set from Python")

    def _set_dc_value(self, value: object, name: str) -> None:
        """A lone 0 or 1 is False or True. As the value of a one-port it has two dimensions."""
        matrix = as_array(value, name, BadOptionError)
        if matrix.ndim < 2 and matrix.size == 1 and matrix.item() in (0, 1):
            self.struct.fix_dc = bool(matrix.item())
        else:
            self.struct.dc_value = self._arena.real(matrix, name, BadOptionError)

    def _set_start(self, value: Any) -> None:
        if isinstance(value, str):
            self.struct.start = self._text(value, "start")
        elif self._function in ("passive", "statespace"):
            system = _systems.unpack(value, "start", BadOptionError).fields
            self._go_on_from(_joined(system), system.get("E"), system.get("Q"))
        elif _systems.is_system(value):
            fields = _systems.unpack(value, "start", BadOptionError).fields
            letters = _RESULTS.get(self._function, "XAq")
            result = next((letter for letter in letters if letter in fields), letters[0])
            if result not in fields:
                raise BadOptionError(
                    f"start has no field {result}, so it is not the info of such a solve"
                )
            self._go_on_from(fields[result], fields.get("E"), fields.get("S"))
        elif self._function in ("stable", "stablepair") and _is_pair(value):
            self._go_on_from(value[1], value[0], None)
        else:
            self._go_on_from(value, None, None)

    def _go_on_from(self, matrix: object, descriptor: object, certificate: object) -> None:
        self.struct.start_matrix = self._parts(matrix, "start")
        self.struct.start_descriptor = self._arena.real_or_null(
            descriptor, "E of start", BadOptionError
        )
        if not is_absent(certificate):
            self.struct.start_certificate = self._parts(certificate, "the certificate of start")

    def _parts(self, value: object, name: str) -> CData:
        """A complex matrix goes to the library with its real and imaginary parts side by side."""
        matrix = as_matrix(value, name, BadOptionError)
        if np.iscomplexobj(matrix):
            matrix = np.hstack([matrix.real, matrix.imag])
        return self._arena.real(matrix, name)
