"""Arrays of every kind are taken and left as they were, and bad input gets a named error."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

import nearsys
from nearsys import BadInputError, BadOptionError, TooLargeError

A = np.array([[1.0, 2.0, 0.0], [-3.0, 0.0, 4.0], [0.0, 5.0, -6.0]])


def misaligned(matrix):
    memory = b"\0" + matrix.tobytes(order="F")
    return np.frombuffer(memory, offset=1).reshape(matrix.shape, order="F")


KINDS = {
    "rows": np.ascontiguousarray,
    "columns": np.asfortranarray,
    "strided": lambda a: np.kron(a, np.ones((2, 3)))[::2, ::3],
    "reversed": lambda a: a[::-1, ::-1].copy()[::-1, ::-1],
    "misaligned": misaligned,
    "big-endian": lambda a: a.astype(">f8"),
    "int8": lambda a: a.astype(np.int8),
    "float32": lambda a: a.astype(np.float32),
    "longdouble": lambda a: a.astype(np.longdouble),
    "complex64": lambda a: a.astype(np.complex64),
    "object": lambda a: a.astype(object),
    "masked": np.ma.array,
    "list": np.ndarray.tolist,
    "tuple": lambda a: tuple(map(tuple, a)),
    "csr": sparse.csr_matrix,
    "dok": sparse.dok_array,
    "frame": pd.DataFrame,
    "nullable frame": lambda a: pd.DataFrame(a).astype("Int64"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_array_gives_the_same_result(kind):
    given = KINDS[kind](A.copy())
    X, _ = nearsys.stable(given, method="mirror")
    precision = "single" if kind in ("float32", "complex64") else None
    assert_array_equal(X, nearsys.stable(A.copy(), method="mirror", precision=precision)[0])
    assert not np.array_equal(X, A)
    assert_array_equal(given.toarray() if sparse.issparse(given) else given, A)


def test_missing_samples_are_gaps():
    z = np.sin(np.arange(50) / 3) * 0.97 ** np.arange(50)
    z[20] = np.nan
    masked = np.ma.array(np.nan_to_num(z, nan=99), mask=np.isnan(z))
    nullable = pd.DataFrame({"z": z}).astype("Float64").T
    for given in (masked, nullable):
        assert_array_equal(nearsys.identify(given, lags=2)[0].A, nearsys.identify(z, lags=2)[0].A)


@pytest.mark.parametrize(
    ("given", "error", "words"),
    [
        (None, BadInputError, "missing"),
        ("12", BadInputError, "numeric"),
        ([[1, None]], BadInputError, "NoneType"),
        ([[1, 2], [3]], BadInputError, "numeric"),
        ([[10**400]], BadInputError, "numeric"),
        (np.ones((2, 3)), BadInputError, "square"),
        (np.ones((2, 2, 2)), BadInputError, "3 dimensions"),
        ([[np.nan]], BadInputError, "NaN"),
        (sparse.eye(10**6), TooLargeError, "limit"),
        ({"B": 1}, BadInputError, "A must be"),
        ({"A": 1, "Ts": np.inf}, BadInputError, "Ts"),
    ],
)
def test_bad_input(given, error, words):
    with pytest.raises(error, match=words):
        nearsys.stable(given)


def test_an_imaginary_part_is_never_dropped():
    with pytest.raises(BadInputError, match=r"complex at \[0, 1\]"):
        nearsys.procrustes(np.eye(2), [[1, 1j], [0, 1]])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"max_tiem": 1}, "did you mean 'max_time'"),
        ({"discrete": True}, "region='discrete'"),
        ({"fix_dc": True}, "fix_dc"),
        ({"margin": -1}, "negative"),
        ({"margin": np.nan}, "one real number"),
        ({"margin": [1, 2]}, "one real number"),
        ({"starts": 1.5}, "whole"),
        ({"symmetric": "no"}, "True or False"),
        ({"method": "clip\0"}, "one line of text"),
        ({"method": "best"}, "best"),
        ({"region": "left"}, "nearsys.region"),
        ({"display": "on"}, "'iter'"),
        ({"start": {"K": 1}}, "no field X"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(BadOptionError, match=words):
        nearsys.stable(A, **options)


@pytest.mark.parametrize(
    "pieces", [(), (1,), ("square", 1), ("disk", 1), ("halfplane", -2, "disk", 0, 1)]
)
def test_bad_regions(pieces):
    with pytest.raises(BadOptionError):
        nearsys.region(*pieces)


def test_none_is_the_default_and_inf_is_no_limit():
    _, info = nearsys.stable([[2]], region=None, max_iter=np.inf, max_time=np.inf)
    assert info.distance == pytest.approx(2)


def test_warnings_have_classes_and_name_the_callers_line():
    rng = np.random.default_rng(0)
    in_rows = rng.normal(size=(300, 3)).cumsum(axis=0)
    with pytest.warns(nearsys.TransposedWarning) as caught:
        nearsys.learn(in_rows[:-1], in_rows[1:])
    assert caught[0].filename == __file__
    twice = np.tile(rng.normal(size=50), (2, 1))
    with pytest.warns(nearsys.RankDeficientWarning):
        nearsys.learn(twice[:, :-1], twice[:, 1:])
    fit = {"poles": [-1e9], "residues": [2e9], "D": 0}
    with pytest.warns(nearsys.FrequenciesWarning):
        nearsys.passive(fit, type="scattering", frequencies=np.linspace(0, 1e8, 20))
