import numpy as np
import soundfile

from harness.example import EXAMPLE, closed_loop, sekar_config
from models.networks.bundle import CLASSES, Bundle
from sim_hw.training.examples import detection_examples
from sim_hw.training.population import DYNAMOMETER
from tests.support.signals import cutting


def test_a_bundle_fitted_to_one_machine_and_a_recording_cures_its_chatter(stillcut, tmp_path):
    soundfile.write(tmp_path / "mine.wav", cutting(2, 2000, 8) / 1000, 2005)
    out, recording = tmp_path / "mine", ("--recording", tmp_path / "mine.wav", 2000, "stable")
    result = stillcut("train", EXAMPLE, "--cuts", 40, "--out", out, *recording, "--json").json
    assert min(result[which]["windows_right_pct"] for which in ("new", "shipped")) > 90
    assert Bundle(out).manifest["recordings"] == 1
    log = closed_loop(sekar_config(control={"models": str(out)})).run(10)
    assert log.kinds()[-1] == "cured"


def test_the_same_seed_gives_the_same_examples():
    (rows, labels), (again, _) = (
        detection_examples(np.random.default_rng(5), DYNAMOMETER) for _ in range(2)
    )
    assert np.array_equal(rows, again)
    assert len(rows) == len(labels) > 20
    assert set(labels) <= set(range(len(CLASSES)))


def test_bad_input_is_refused_before_anything_is_simulated(stillcut, tmp_path):
    assert "needs a CONFIG" in stillcut("train", "--recording", "a.wav", 100, "stable").refusal
    assert "one of idle" in stillcut("train", EXAMPLE, "--recording", "a.wav", 100, "ok").refusal
    (tmp_path / "file").touch()
    assert "file" in stillcut("train", "--out", tmp_path / "file" / "models").refusal
