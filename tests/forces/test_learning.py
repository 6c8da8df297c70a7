import numpy as np
import onnx
import pytest
from scipy.optimize import approx_fprime, minimize
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern, WhiteKernel

from models.errors import ModelError
from models.forces.learning import gaussian_process, training
from models.forces.learning.graph import Tensor, serialise
from models.forces.learning.methods import NAMES, Method, fit, named
from models.forces.learning.network import Network
from models.forces.learning.prediction import errors, predict
from models.forces.learning.validation import assign_folds, select


def smooth(x):
    return np.column_stack(
        [900 * x[:, 0] ** 0.75 * x[:, 1], 50 * np.sin(3 * x[:, 0]) - 9 * x[:, 1]]
    )


def sample(rows, seed=0, columns=2):
    return np.random.default_rng(seed).uniform(0.5, 2, (rows, columns))


@pytest.mark.parametrize("name", sorted(set(NAMES) - {"linear", "quadratic"}))
def test_each_flexible_method_learns_a_curved_function(name):
    x, unseen = sample(60), sample(200, seed=1)
    model = fit(Method(name), x, smooth(x))
    onnx.checker.check_model(model, full_check=True)
    assert max(e.nmse_pct for e in errors(smooth(unseen), predict(model, unseen).values)) < 2


@pytest.mark.parametrize(
    ("label", "law"),
    [
        ("linear", lambda a, b: 3 - 2 * a + b),
        ("quadratic", lambda a, b: a * b - b**2 + 1),
        ("cubic", lambda a, b: a * a * b + b**3 - a),
        ("log-linear", lambda a, b: 900 * a**0.75 / b),
    ],
)
def test_polynomials_are_exact_even_far_from_their_rows(label, law):
    x, far = sample(20), 5 * sample(5, seed=1)
    model = fit(named(label), x, law(*x.T)[:, None])
    np.testing.assert_allclose(predict(model, far).values[:, 0], law(*far.T), rtol=1e-8)


@pytest.mark.parametrize("label", ["log-gp", "log-cubic", "rbf", "log-network-lm", "network-scg"])
def test_constant_columns_and_zero_inputs_give_finite_predictions(label):
    x = np.column_stack([sample(8)[:, 0], np.full(8, 0.1)])
    model = fit(named(label), x, np.full((8, 1), 0.7))
    assert predict(model, np.array([[0.0, 0.1]])).values == pytest.approx(0.7, rel=0.02)


@pytest.mark.parametrize("slopes", [False, True])
def test_the_networks_derivatives_and_graph_agree_with_its_values(slopes):
    network, x, y = Network((2, 3, 4, 2), 0.7, slopes), sample(5), sample(5, seed=1)
    parameters = np.random.default_rng(0).normal(size=network.size)
    numeric = approx_fprime(parameters, lambda p: network.predict(p, x).T.ravel())
    np.testing.assert_allclose(network.jacobian(parameters, x), numeric, atol=1e-6)
    problem = training.Problem(network, x, y, decay=0.3)
    numeric = approx_fprime(parameters, problem.loss)
    np.testing.assert_allclose(problem.loss_and_gradient(parameters)[1], numeric, atol=1e-5)
    source = Tensor("inputs")
    model = serialise(source, 2, {"outputs": network.formula(parameters)(source).value}, 2)
    np.testing.assert_allclose(predict(model, x).values, network.predict(parameters, x), atol=1e-6)


@pytest.fixture
def problem():
    x = sample(20) - 1.25
    return training.Problem(Network((2, 2, 1)), x, np.tanh(2 * x[:, :1] - x[:, 1:]), decay=0.1)


@pytest.mark.parametrize(
    "train",
    [
        lambda *start: training.resilient_propagation(*start, 600),
        lambda *start: training.scaled_conjugate_gradient(*start, 100),
        lambda *start: training.back_propagation(*start, 2000, 0.1, (0.8, 0.1)),
        lambda *start: training.back_propagation(*start, 1000, 1000.0, (0.9, 0.0)),
    ],
    ids=["rprop", "scg", "two-step momentum", "a rate that would diverge"],
)
def test_the_trainers_stop_where_scipy_can_improve_no_further(problem, train):
    found = train(problem, problem.network.random(np.random.default_rng(0), 1)[0])
    best = minimize(problem.loss_and_gradient, found, jac=True)
    assert problem.loss(found) < 1.05 * best.fun


def test_breeding_beats_the_best_of_the_first_generation(problem):
    first, bred = (training.genetic_search(problem, np.random.default_rng(0), n) for n in (0, 100))
    assert problem.loss(bred) < problem.loss(first) / 2


def test_the_gaussian_process_matches_scikit_learns():
    x, unseen = sample(15), sample(6, seed=1)
    y, logarithms = np.sin(3 * x[:, 0]) * x[:, 1], np.log([0.8, 2.0, 1.3, 0.1])
    kernel = 1.3**2 * Matern([0.8, 2.0], nu=2.5) + WhiteKernel(0.1**2)
    reference = GaussianProcessRegressor(kernel, optimizer=None, alpha=0).fit(x, y)
    source = Tensor("inputs")
    formula = gaussian_process.condition(gaussian_process.Kernel.from_logarithms(logarithms), x, y)
    model = serialise(source, 2, formula(source)._asdict(), 1)
    found = np.hstack(predict(model, unseen)).T
    np.testing.assert_allclose(found, reference.predict(unseen, return_std=True), atol=1e-7)
    value, gradient = gaussian_process.surprise(logarithms, x, y)
    assert -value - 7.5 * np.log(2 * np.pi) == pytest.approx(reference.log_marginal_likelihood())
    numeric = approx_fprime(logarithms, lambda at: gaussian_process.surprise(at, x, y)[0])
    np.testing.assert_allclose(gradient, numeric, atol=1e-4)


@pytest.mark.parametrize("label", ["gp", "log-gp"])
def test_one_deviation_covers_about_two_thirds_of_new_measurements(label):
    x = sample(660)
    y = (smooth(x)[:, 0] * np.random.default_rng(5).normal(1, 0.05, 660))[:, None]
    values, deviations = predict(fit(named(label), x[:60], y[:60]), x[60:])
    assert 0.55 < np.mean(np.abs(values - y[60:]) < deviations) < 0.8


def test_a_held_out_row_influences_neither_its_model_nor_the_choice_of_it():
    methods = [named(label) for label in ("linear", "log-linear", "quadratic", "rbf")]
    x = sample(18)
    y, held = smooth(x)[:, :1], assign_folds(x) == 0
    honest = select(methods, x, y)
    y[held] *= [[-30], [40], [-50]]
    spoiled = select(methods, x, y)
    assert spoiled.method != honest.method == named("log-linear")
    np.testing.assert_array_equal(spoiled.held_out[held], honest.held_out[held])


def test_repeats_of_a_test_are_held_out_together():
    folds = assign_folds(np.repeat(sample(9), 3, axis=0)).reshape(9, 3)
    assert (folds == folds[:, :1]).all()
    with pytest.raises(ModelError, match="4 different sets"):
        assign_folds(np.repeat(sample(4), 10, axis=0))


def test_errors_by_hand():
    plain, zero = errors(np.array([[1.0, 0], [3, 0]]), np.array([[2.0, 3], [2, 3]]))
    assert vars(plain) == pytest.approx({"mape_pct": 200 / 3, "rmse": 1, "nmse_pct": 100})
    assert vars(zero) == {"mape_pct": None, "rmse": 3, "nmse_pct": None}
