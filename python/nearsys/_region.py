"""Regions of the complex plane."""

from dataclasses import dataclass
from typing import NamedTuple

from ._arrays import as_array
from ._errors import BadOptionError, failure
from ._library import CData, constant_name, ffi, initialised, lib

_SHAPES = {
    constant_name("nearsys_shape", value).lower(): value
    for value in sorted(ffi.typeof("nearsys_shape").elements)
}


class Piece(NamedTuple):
    """One shape with its numbers."""

    shape: str
    numbers: tuple[float, ...]


@dataclass(frozen=True)
class Region:
    """An intersection of pieces, as `region` makes it. `first & second` intersects two."""

    pieces: tuple[Piece, ...]

    def __post_init__(self) -> None:
        if not self.pieces:
            raise BadOptionError("region needs at least one piece")
        info = initialised("nearsys_info")
        if lib.nearsys_check_region(c_pieces(self), len(self.pieces), info) != lib.NEARSYS_OK:
            lib.nearsys_info_use_keywords(info)
            raise failure(lib.NEARSYS_BAD_OPTION, info)

    def __and__(self, other: "Region") -> "Region":
        return Region(self.pieces + as_region(other).pieces)


def _c_piece(piece: Piece) -> list[float]:
    if piece.shape not in _SHAPES:
        raise BadOptionError(
            f"region has no shape {piece.shape!r}; choose from {', '.join(_SHAPES)}"
        )
    count, in_words = (1, "one number") if piece.shape == "halfplane" else (2, "two numbers")
    if len(piece.numbers) != count:
        raise BadOptionError(f"region: {piece.shape!r} takes {in_words}")
    return [_SHAPES[piece.shape], *piece.numbers]


def c_pieces(given: Region) -> CData:
    """An array of `nearsys_piece`."""
    return ffi.new("nearsys_piece[]", [_c_piece(piece) for piece in given.pieces])


def region(*shapes_and_numbers: str | float) -> Region:
    """A region of the complex plane, for the option `region`.

    It is the intersection of any of these pieces, any number of times:

        "halfplane", a             z.real < a
        "strip", lo, hi            lo < z.real < hi; one end may be infinite
        "sector", apex, halfangle  opens to the left from a real apex; the half-angle is in
                                   (0, pi/2] radians
        "disk", centre, radius     abs(z - centre) < radius, for a real centre

    An empty region raises BadOptionError with the reason.

    >>> damped = nearsys.region("sector", 0, np.pi / 4, "halfplane", -0.5)
    >>> X, info = nearsys.stable([[0, 2], [-2, 0]], region=damped)
    >>> all(z.real < -0.5 and abs(z.imag) < -z.real for z in np.linalg.eigvals(X))
    True
    """
    pieces: list[Piece] = []
    for item in shapes_and_numbers:
        if isinstance(item, str):
            pieces.append(Piece(item.lower(), ()))
            continue
        numbers = as_array(item, "a number of region", BadOptionError)
        if not pieces or numbers.imag.any():
            raise BadOptionError("region takes shapes, each followed by its real numbers")
        last = pieces.pop()
        pieces.append(Piece(last.shape, (*last.numbers, *numbers.real.ravel().tolist())))
    return Region(tuple(pieces))


_NAMED = {"continuous": region("halfplane", 0), "discrete": region("disk", 0, 1)}


def as_region(value: object) -> Region:
    """The value of the option `region`."""
    if isinstance(value, Region):
        return value
    if isinstance(value, str) and value.lower() in _NAMED:
        return _NAMED[value.lower()]
    raise BadOptionError("region must be 'continuous', 'discrete' or the result of nearsys.region")
