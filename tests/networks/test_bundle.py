import json
import shutil
from dataclasses import asdict

import numpy as np
import pytest

from edge.monitor.monitor import Monitor
from harness.example import closed_loop
from models.detection.scales import FEATURE_NAMES, FEATURE_VERSION
from models.detection.verdict import Verdict
from models.errors import ModelError
from models.networks.bundle import SHIPPED, Bundle
from sim_hw.training.recipe import Recipe
from tests.support.signals import cutting, plain_config


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(SHIPPED, tmp_path / "bundle")


def test_the_shipped_bundle_is_small_and_states_its_recipe():
    assert sum(file.stat().st_size for file in SHIPPED.iterdir()) < 200_000
    assert Bundle().manifest["recipe"] == asdict(Recipe())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"feature_version": FEATURE_VERSION + 1}, "upgrade Stillcut"),
        ({"pnn_inputs": ["colour", *FEATURE_NAMES[1:]]}, "other features.*stillcut train"),
        ({"rbf_inputs": []}, "does not take"),
        ({"format_version": 2}, "upgrade Stillcut"),
        ({"sha256": 3}, "damaged"),
    ],
)
def test_a_bundle_that_does_not_match_is_refused(folder, change, message):
    manifest = folder / "manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | change))
    with pytest.raises(ModelError, match=message):
        Bundle(folder)


def test_a_swapped_or_missing_network_is_refused(folder):
    (folder / "rbf.onnx").replace(folder / "pnn.onnx")
    with pytest.raises(ModelError, match=r"pnn\.onnx is not the file"):
        Bundle(folder)
    with pytest.raises(ModelError, match="cannot read"):
        Bundle(folder / "nothing")


@pytest.mark.parametrize(
    ("answer", "state"),
    [(([0, 1, 0], 0.5), "stable"), (([1, 0, 0], 0.5), "idle"), (([0, 0, 1], 9.0), "unknown")],
)
def test_the_pnn_alone_decides_the_state(monkeypatch, answer, state):
    monkeypatch.setattr(Bundle, "classify", lambda *_: answer)
    outputs = Monitor(plain_config()).feed(cutting(1, chatter_hz=630))
    assert {each.state for each in outputs if isinstance(each, Verdict)} == {state}


def test_a_window_like_no_pattern_is_strange():
    _, strangeness = Bundle().classify(np.full(len(FEATURE_NAMES), 8.0))
    assert strangeness > 3


def test_the_rbf_network_alone_chooses_the_speed(monkeypatch):
    def prefer_7_pct_slower(_, rows):
        return 0.1 + 0.8 * (np.abs(rows[:, -1] - np.log(0.93)) < 0.004)

    monkeypatch.setattr(Bundle, "chances", prefer_7_pct_slower)
    _, command = closed_loop().run(2.5).commands[0]
    assert command.spindle_override_pct == 93
