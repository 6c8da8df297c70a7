import numpy as np
import pytest
from scipy.stats import norm
from sklearn.base import clone
from sklearn.model_selection import cross_val_score

from models.inference import open_session
from models.networks.export import to_onnx
from models.networks.pnn import PNN
from models.networks.rbf import RBFNetwork

RNG = np.random.default_rng(0)
ROWS = RNG.normal(size=(1500, 4)) * [1, 1, 30, 0.01] + [0, 0, 100, 0]
RINGS = np.digitize(np.hypot(ROWS[:, 0], ROWS[:, 1]), [0.8, 1.5])
FAR = ROWS[:50] * 40


def run_onnx(network, rows):
    return open_session(to_onnx(network), "test").run(None, {"rows": rows.astype(np.float32)})


def test_without_training_the_pnn_is_spechts_formula():
    patterns, labels = np.array([[-1.0], [-1.0], [1.0], [1.0]]), ["a", "b", "b", "b"]
    pnn = PNN(smoothing=0.7).fit(patterns, labels)
    left, right = norm.pdf(0.3, [-1, 1], 0.7)
    assert pnn.predict_proba([[0.3]])[0, 0] == pytest.approx(left / (2 * left + 2 * right), 1e-5)
    assert pnn.predict([[0.3]]) == ["b"]


def test_training_finds_the_inputs_that_matter():
    fixed, adapted = (
        cross_val_score(PNN(patterns=20, steps=steps), ROWS, RINGS, cv=2).mean()
        for steps in (0, 400)
    )
    assert adapted > 0.85 > 0.65 > fixed


def test_the_pnn_in_onnx_is_the_estimator_even_far_from_every_pattern():
    pnn = PNN(patterns=20, steps=100).fit(ROWS, RINGS)
    rows = np.vstack([ROWS[:200], FAR])
    probabilities, strangeness = run_onnx(pnn, rows)
    np.testing.assert_allclose(probabilities[:200], pnn.predict_proba(rows)[:200], atol=1e-4)
    np.testing.assert_allclose(probabilities, pnn.predict_proba(rows), atol=1e-2)
    np.testing.assert_allclose(strangeness[:, 0], pnn.strangeness(rows), rtol=1e-3, atol=1e-3)
    assert strangeness[:200].max() < 1.5 < strangeness[200:].min()


def test_the_rbf_network_learns_a_known_chance_and_onnx_agrees():
    chance = 0.5 + 0.4 * np.sin(2 * ROWS[:, 0])
    network = clone(RBFNetwork(centres=20, steps=600)).fit(ROWS[:1000], chance[:1000])
    assert np.abs(network.predict(ROWS[1000:]) - chance[1000:]).mean() < 0.03
    rows = np.vstack([ROWS[1000:], FAR])
    np.testing.assert_allclose(run_onnx(network, rows)[0][:, 0], network.predict(rows), atol=1e-4)
