"""Each function gives what it promises, by a check in NumPy."""

import pickle

import numpy as np
import pytest
from numpy.linalg import eigvals, eigvalsh, inv, norm
from numpy.testing import assert_allclose, assert_array_equal

import nearsys

UNSTABLE = np.array([[0.6, 0.4, 0.1], [0.5, 0.5, 0.3], [0.1, 0.1, 0.7]])
LOSSY = {"A": [[-1.0, 2.0], [0.0, -3.0]], "B": [1.0, 1.0], "C": [1.0, 0.5], "D": -0.2}


def simulate(A, B, U, first):
    states = [np.asarray(first)]
    for u in U.T:
        states.append(A @ states[-1] + B @ u)
    return np.array(states).T


@pytest.mark.parametrize("A", [UNSTABLE, UNSTABLE + 0.3j * np.triu(UNSTABLE)])
def test_stable_comes_with_its_proof(A):
    X, info = nearsys.stable(A, region="discrete")
    assert X.dtype == info.S.dtype == A.dtype
    assert max(abs(eigvals(X))) < 1
    assert norm(info.S @ X @ inv(info.S), 2) <= 1
    assert info.distance == pytest.approx(norm(A - X))
    assert info.verified is True
    assert info.history[-1, 1] == info.distance


def test_a_stable_matrix_comes_back_as_a_copy():
    A = np.asfortranarray([[-1.0, 5.0], [0.0, -2.0]])
    X, info = nearsys.stable(A)
    assert_array_equal(X, A)
    assert info.status == "unchanged"
    assert not np.shares_memory(X, A)


def test_structure_reaches_the_library():
    pattern = np.array([[1, 1, 0], [0, 1, 0], [0, 0, 1]], dtype=bool)
    X, _ = nearsys.stable(UNSTABLE, region="discrete", pattern=pattern, lower=0.1)
    assert_array_equal(X[~pattern], UNSTABLE[~pattern])
    assert X.min() >= 0.1
    X, _ = nearsys.stable(UNSTABLE, symmetric=True)
    assert_array_equal(X, X.T)
    weights = np.arange(1.0, 10).reshape(3, 3)
    X, info = nearsys.stable(UNSTABLE, region="discrete", weights=weights)
    assert info.distance**2 == pytest.approx((weights * (X - UNSTABLE) ** 2).sum())


def test_a_limit_is_a_status():
    _, info = nearsys.stable(np.triu(np.ones((6, 6)), -1), method="fgm", max_iter=2, starts=1)
    assert info.status == "iterationLimit"
    assert_array_equal(info.factors.J, info.J)


def test_regions_intersect():
    both = nearsys.region("halfplane", -0.5) & nearsys.region("disk", 0, 1)
    assert both == nearsys.region("halfplane", -0.5, "disk", 0, 1)
    values = eigvals(nearsys.stable(UNSTABLE, region=both)[0])
    assert values.real.max() < -0.5
    assert abs(values).max() < 1


def test_stablepair():
    E, A = np.diag([1.0, 0.0]), np.array([[0.1, 1.0], [0.0, 1.0]])
    Es, As, info = nearsys.stablepair(E, A)
    assert info.distance == pytest.approx(norm([E - Es, A - As]))
    assert_allclose(info.T @ Es @ inv(info.S), np.diag(np.arange(2) < info.rank), atol=1e-9)
    near, _ = nearsys.stable({"E": E, "A": A, "name": "pair"})
    assert_array_equal(near["A"], As)
    assert near["name"] == "pair"
    near, _ = nearsys.stablepair({"A": A})
    assert nearsys.check(near["E"], near["A"]).stable


@pytest.mark.parametrize("shape", [(3,), (3, 1), (1, 3)])
def test_stablepoly_keeps_the_shape(shape):
    q, _ = nearsys.stablepoly(np.reshape([2, -3.6, 2.1], shape), region="discrete")
    assert q.shape == shape
    assert_allclose(q.ravel(), [2, -3.6, 2], atol=1e-4)


def test_passive_gives_the_port_hamiltonian_form():
    near, info = nearsys.passive(LOSSY, weights=[1, 1, 1, 4])
    assert [np.shape(near[name]) for name in "ABCD"] == [(2, 2), (2,), (2,), ()]
    assert_allclose((info.J - info.R) @ info.Q, near["A"], atol=1e-8)
    assert eigvalsh(np.block([[info.R, info.P], [info.P.T, info.S]])).min() > -1e-12
    changes = [norm(near[name] - LOSSY[name]) for name in "ABCD"]
    assert info.distance == pytest.approx(norm(np.multiply(changes, [1, 1, 1, 2])))


def test_pages_of_residues_data_and_weights_keep_their_order():
    rng = np.random.default_rng(1)
    first = rng.normal(size=(2, 2)) + 1j * rng.normal(size=(2, 2))
    fit = {
        "poles": np.array([-0.3 + 1j, -0.3 - 1j, -2]),
        "residues": np.dstack([first, first.conj(), rng.normal(size=(2, 2))]),
        "D": np.array([[0.1, 0.3], [0.0, 0.2]]),
    }
    w = np.linspace(0, 4, 30)

    def response(model):
        terms = 1 / (1j * w - model["poles"][:, None])
        return model["residues"] @ terms + model["D"][:, :, None]

    data = 0.9 * response(fit)
    weights = rng.uniform(0.5, 2, data.shape)
    options = {"type": "scattering", "frequencies": w}
    near, info = nearsys.passive(fit, data=data, frequency_weights=weights, **options)
    error = (weights * abs(response(near) - data) ** 2).sum() / len(w)
    assert info.distance**2 == pytest.approx(error)
    gains = np.linalg.svd(response(near).transpose(2, 0, 1), compute_uv=False)
    assert gains.max() <= 1
    assert_allclose(nearsys.check(near, **options).curves, gains.T)


@pytest.mark.parametrize(
    "system",
    [{"zeros": [], "poles": [-1, -2], "gains": 1}, {"numerators": [1], "denominators": [1, 3, 2]}],
)
def test_a_dict_takes_a_numerator_of_higher_degree(system):
    assert not nearsys.check(system).passive
    assert nearsys.check(nearsys.passive(system)[0]).passive


def test_feedback():
    A, B = np.array([[0.0, 1.0], [2.0, -1.0]]), np.array([[0.0], [1.0]])
    K, info = nearsys.feedback(A, B, margin=0.1, norm=2)
    assert eigvals(A - B @ K).real.max() < -0.1
    assert info.distance == pytest.approx(norm(K, 2))
    K, _ = nearsys.feedback({"A": A, "B": B, "dt": 0.1})
    assert abs(eigvals(A - B @ K)).max() < 1
    with pytest.raises(nearsys.InfeasibleError):
        nearsys.feedback(np.eye(2), B)


def test_learn_and_identify_recover_a_plant():
    rng = np.random.default_rng(2)
    A, B = np.array([[0.5, 0.4], [-0.3, 0.8]]), np.array([[1.0], [0.5]])
    inputs = [rng.normal(size=(1, 40)) for _ in range(3)]
    runs = [simulate(A, B, U, rng.normal(size=2)) for U in inputs]
    Z, U = runs[0], inputs[0]
    found = nearsys.learn(Z[:, :-1], Z[:, 1:], U[0])
    assert_allclose(np.hstack(found[:2]), np.hstack([A, B]), atol=1e-9)

    model, _ = nearsys.identify(runs, inputs)
    assert_allclose(model.A, A, atol=1e-6)
    assert_array_equal(nearsys.identify(np.dstack(runs), np.dstack(inputs))[0].A, model.A)
    assert_allclose(nearsys.forecast(model, Z[:, 10], 30, U[:, 10:]), Z[:, 11:], atol=1e-5)
    with pytest.raises(nearsys.BadInputError, match="3 recordings and U has 2"):
        nearsys.identify(runs, inputs[:2])


def test_a_compressed_complex_model_forecasts_after_pickling():
    x, t = np.linspace(0, 1, 200)[:, None], np.arange(60)
    Z = np.exp(1j * (5 * x - 0.3 * t)) * 0.99**t + np.exp(1j * (9 * x + 0.7 * t)) * 0.98**t
    model, info = pickle.loads(pickle.dumps(nearsys.identify(Z[:, :40])))
    assert (info.rank, model.basis.shape) == (2, (200, 2))
    assert_allclose(nearsys.forecast(model, Z[:, :40], 20), Z[:, 40:], atol=1e-6)


def test_procrustes():
    X, info = nearsys.procrustes(np.eye(2), [[1, 4], [0, 1]], margin=0.5)
    assert_allclose(eigvalsh(X), [0.5, 3], atol=1e-6)
    assert info.attained is True


def test_the_radius_is_attained():
    A = np.array([[-1, 10], [-0.1, -1]])
    r, info = nearsys.radius(A, real=True)
    assert info.perturbation.dtype == float
    assert norm(info.perturbation, 2) == pytest.approx(r)
    assert eigvals(A + info.perturbation).real.max() == pytest.approx(0, abs=1e-7)
    assert nearsys.radius(2 * np.eye(2), A)[0] == pytest.approx(nearsys.radius(A)[0])
    assert nearsys.radius(LOSSY)[0] == 0
    assert 0 < nearsys.radius(LOSSY | {"D": 0.3})[0] <= 0.3


def test_check():
    report = nearsys.check([[1j - 1, 7], [0, 0.5]])
    assert (report.stable, report.worst, report.index) == (False, 0.5, 0)
    assert sorted(report.eigenvalues, key=abs) == pytest.approx([0.5, 1j - 1])
    assert np.isnan(nearsys.check(np.zeros((2, 2)), np.diag([1, 0])).index)
    assert nearsys.check(np.zeros((0, 0))).worst is None


def test_a_solve_goes_on_from_an_earlier_one():
    X, info = nearsys.stable(UNSTABLE)
    Es, As, pair = nearsys.stablepair(np.eye(3), UNSTABLE)
    near, system = nearsys.passive(LOSSY)
    slack = 1.01
    for start in (X, info):
        again = nearsys.stable(UNSTABLE, start=start, max_iter=1)[1]
        assert again.distance <= slack * info.distance
    for start in ((Es, As), pair):
        again = nearsys.stablepair(np.eye(3), UNSTABLE, start=start, max_iter=1)[2]
        assert again.distance <= slack * pair.distance
    for start in (near, system):
        again = nearsys.passive(LOSSY, start=start, max_iter=1)[1]
        assert again.distance <= slack * system.distance
