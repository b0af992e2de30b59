"""Least squares over semidefinite matrices."""

from ._arrays import Array, MatrixLike, as_columns
from ._call import Call
from ._library import ffi, lib
from ._names import given_options
from .typing import ProcrustesInfo, ProcrustesOptions, Unpack


def procrustes(
    A: MatrixLike, B: MatrixLike, **options: Unpack[ProcrustesOptions]
) -> tuple[Array, ProcrustesInfo]:
    """Least squares over positive semidefinite matrices.

    `X, info = procrustes(A, B)` minimises the Frobenius norm of A X - B over symmetric X that are
    positive semidefinite as stored. A and B have the same size.

    Options, beside the limits in `help(nearsys)`:
        symmetric  False asks only that X + X' be semidefinite, and gives the solution of least
                   norm (True)
        margin     a floor on the eigenvalues of X (0)
        method     "auto" (default), or the published "fgm", "pgm", "ipm"

    Fields of info, beside those of `Info`:
        attained  False if the infimum is only approached, by a large X
        X         the result again

    >>> X, info = nearsys.procrustes(np.eye(2), [[1, 0], [0, -2]])
    >>> np.allclose(X, [[1, 0], [0, 0]]), round(info.distance, 6)
    (True, 2.0)
    """
    call = Call("procrustes", given_options("procrustes", options))
    a, b = call.real(as_columns(A, "A"), "A"), call.real(as_columns(B, "B"), "B")
    info = call.run(ProcrustesInfo, lib.nearsys_procrustes, a, b, call.options, ffi.NULL)
    return info.X, info
