import re
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
import soundfile

from edge import Monitor, Verdict
from tests.support.signals import air, cutting, plain_config

CUT = ("--rpm", 3000, "--teeth", 4)


def story(rate_hz=2005):
    later = cutting(1.5, chatter_hz=630, start_s=1, rate_hz=rate_hz)
    return np.vstack([air(0.5, rate_hz=rate_hz), cutting(1, rate_hz=rate_hz), later])


def write_csv(path, signal, rate_hz=2005):
    rows = np.column_stack([np.arange(len(signal)) / rate_hz, signal])
    np.savetxt(path, rows, "%.9g", ",", header="time (s),a,b,c", comments="")
    return path


def test_segments_tile_the_file_and_start_when_the_live_monitor_would_say_so(stillcut, tmp_path):
    result = stillcut("analyze", write_csv(tmp_path / "cut.csv", story()), *CUT, "--json").json
    verdicts = [each for each in Monitor(plain_config()).feed(story()) if isinstance(each, Verdict)]
    segments = result["segments"]
    assert [each["state"] for each in segments] == ["unknown", "idle", "stable", "chatter"]
    assert all(a["end_s"] == b["start_s"] for a, b in pairwise(segments))
    assert (segments[0]["start_s"], segments[-1]["end_s"]) == pytest.approx((0, 3), abs=1e-3)
    announced_s = next(each.time_s for each in verdicts if each.state == "chatter")
    assert segments[-1]["start_s"] == pytest.approx(announced_s, abs=1e-3)
    assert (result["verdict"], result["rpm"], result["chatter_hz"]) == ("chatter", 3000, 630)


@pytest.mark.parametrize(
    ("rate_hz", "channels"), [(1600, 1), (44_100, 2), (100_000, 8), (250_000, 1)]
)
def test_any_rate_and_number_of_channels(stillcut, tmp_path, rate_hz, channels):
    signal = np.tile(story(rate_hz), 3)[:, :channels] / 1000
    soundfile.write(tmp_path / "cut.wav", signal, rate_hz)
    result = stillcut("analyze", tmp_path / "cut.wav", *CUT, "--json").json
    assert (result["verdict"], result["chatter_hz"]) == ("chatter", 630)


def test_a_lone_tone_that_may_be_a_wrong_speed_is_chatter_with_a_warning(stillcut, tmp_path):
    time_s = np.arange(4010)[:, None] / 2005
    signal = air(2) + (time_s > 0.5) * 100 * np.sin(2 * np.pi * 330 * time_s)
    result = stillcut("analyze", write_csv(tmp_path / "cut.csv", signal), *CUT, "--json").json
    assert result["verdict"] == "chatter"
    assert any("really ran at 4950 rpm" in each for each in result["warnings"])


def test_channels_picks_what_is_judged(stillcut, tmp_path):
    signal = np.column_stack([cutting(1)[:, :2], cutting(1, chatter_hz=630)[:, 0]])
    file = write_csv(tmp_path / "cut.csv", signal)
    verdicts = [
        stillcut("analyze", file, *CUT, "--channels", c, "--json").json for c in ("a,b", "c")
    ]
    assert [each["verdict"] for each in verdicts] == ["stable", "chatter"]


@pytest.mark.parametrize(
    ("signal", "verdict", "warning"),
    [(air(2), "idle", "no cutting was found"), (0 * air(2), "unknown", "could not be judged")],
)
def test_a_file_without_a_cut_is_not_called_stable(stillcut, tmp_path, signal, verdict, warning):
    soundfile.write(tmp_path / "cut.wav", signal / 100, 2005)
    result = stillcut("analyze", tmp_path / "cut.wav", *CUT, "--json").json
    assert (result["verdict"], result["rpm"]) == (verdict, None)
    assert warning in result["warnings"][-1]


def test_the_table_for_people_has_the_verdict_and_a_speed_to_try(stillcut, tmp_path):
    shown = stillcut("analyze", write_csv(tmp_path / "cut.csv", story()), *CUT).out
    assert "chatter at 630 Hz" in shown
    assert "at the same feed per tooth" in shown


def test_the_speeds_to_try_keep_to_the_limits_and_are_all_shown(stillcut, tmp_path):
    cut = write_csv(tmp_path / "cut.csv", story()), *CUT, "--override-pct", "50:200:5"
    free = stillcut("analyze", *cut, "--json").json
    result = stillcut("analyze", *cut, "--max-rpm", 2900, "--json").json
    assert max(free["speeds_to_try_rpm"]) > 3000
    pcts = result["overrides_to_try_pct"]
    assert set(pcts) <= set(range(50, 96, 5))
    assert min(pcts) < 80
    assert result["speeds_to_try_rpm"] == [30 * pct for pct in pcts]
    shown = stillcut("analyze", *cut, "--max-rpm", 2900).out
    assert all(f"{30 * pct} rpm (override {pct} %)" in shown for pct in pcts)
    hemmed_in = stillcut("analyze", *cut, "--max-rpm", 1000, "--json").json
    assert hemmed_in["suggested_rpm"] is None
    assert "leave no other speed" in hemmed_in["warnings"][-1]


@pytest.mark.parametrize(
    ("rpm", "teeth", "chatter_hz"), [(900, 6, None), (3300, 4, 1630), (18_500, 2, None)]
)
def test_without_a_speed_the_true_one_is_offered_first(stillcut, tmp_path, rpm, teeth, chatter_hz):
    cut = cutting(1, rpm, teeth, chatter_hz, rate_hz=16_000)
    soundfile.write(tmp_path / "cut.wav", np.vstack([air(3, rate_hz=16_000), cut]) / 1000, 16_000)
    refusal = stillcut("analyze", tmp_path / "cut.wav", "--json").refusal
    assert int(re.search(r"suggest --rpm (\d+)", refusal)[1]) == pytest.approx(rpm, rel=0.005)


@pytest.mark.parametrize("signal", [air(8), 0 * air(2), cutting(0.1)], ids=["air", "flat", "brief"])
def test_no_speed_is_offered_without_harmonics(stillcut, tmp_path, signal):
    soundfile.write(tmp_path / "cut.wav", signal / 1000, 2005)
    assert "suggest none" in stillcut("analyze", tmp_path / "cut.wav").refusal


def tone(seconds, hz, amplitude):
    return amplitude * np.sin(2 * np.pi * hz * np.arange(round(seconds * 2005))[:, None] / 2005)


def test_the_strongest_chatter_gives_the_frequency_and_the_severity(stillcut, tmp_path):
    long = cutting(4, chatter_hz=630)
    strong = cutting(1, chatter_hz=470, start_s=5) + tone(1, 470, 900)
    signal = np.vstack([air(0.5), long, cutting(1, start_s=4), strong])
    file = write_csv(tmp_path / "cut.csv", signal)
    result = stillcut("analyze", file, *CUT, "--json").json
    first, second = (one["severity"] for one in result["segments"] if one["state"] == "chatter")
    assert result["chatter_hz"] == 470
    assert 2 < first < 6 < second == result["severity"] <= 10
    assert {one["severity"] for one in result["segments"] if one["state"] != "chatter"} == {0}
    assert f"Severity  {second} of 10, severe" in stillcut("analyze", file, *CUT).out


def test_padding_after_the_cut_is_no_fault(stillcut, tmp_path):
    signal = np.vstack([air(0.5), cutting(1), air(1), np.full((40 * 2005, 3), 7.0)])
    result = stillcut("analyze", write_csv(tmp_path / "cut.csv", signal), *CUT, "--json").json
    assert (result["verdict"], result["warnings"]) == ("stable", [])
    assert (result["segments"][-1]["state"], result["segments"][-1]["end_s"]) == (
        "idle",
        pytest.approx(42.5, abs=0.01),
    )


@pytest.mark.parametrize(
    ("rows", "channels", "warning"),
    [
        (slice(3000, None), 1, "channel b is flat"),
        (slice(3000, 4000), slice(None), "channels a, b, c are flat"),
        (slice(3000, None), slice(None), "the signal ends at 1.50 s"),
    ],
)
def test_a_sensor_that_dies_is_no_padding(stillcut, tmp_path, rows, channels, warning):
    signal = np.vstack([air(0.5), cutting(2.5)])
    signal[rows, channels] = 0
    result = stillcut("analyze", write_csv(tmp_path / "cut.csv", signal), *CUT, "--json").json
    assert any(warning in each for each in result["warnings"])
    assert result["segments"][-1]["end_s"] == pytest.approx(3, abs=0.01)


def test_bad_input_is_refused_in_one_line(stillcut, tmp_path):
    short = write_csv(tmp_path / "short.csv", cutting(0.1))
    assert "record for longer" in stillcut("analyze", short, *CUT).refusal
    slow = write_csv(tmp_path / "slow.csv", cutting(1), rate_hz=100)
    for flags in (CUT, ()):
        refusal = stillcut("analyze", slow, *flags).refusal
        assert re.search("100 samples a second is too slow.*record sound", refusal)
    for overrides in ("80", "120:80", "80:120:0"):
        assert "--override" in stillcut("analyze", short, *CUT, "--override-pct", overrides).refusal
    assert "missing.csv" in stillcut("analyze", tmp_path / "missing.csv", *CUT).refusal
    assert "--teeth" in stillcut("analyze", short, "--rpm", 3000, "--teeth", 0).refusal
    for band, cause in (("500", "LOW:HIGH"), ("600:500", "no band"), ("5e3:6e3", "ends at 1002")):
        assert cause in stillcut("analyze", short, *CUT, "--ignore-hz", band).refusal
    assert "--rpm" in stillcut("analyze", short, "--rpm", "nan", "--teeth", 4).refusal


def test_run_and_analyze_import_no_compiler_and_no_training_library(tmp_path):
    file = write_csv(tmp_path / "cut.csv", story())
    program = (
        "import sys, edge.cli, edge.cli.run;"
        f"edge.cli.main(['analyze', {str(file)!r}, '--rpm', '3000', '--teeth', '4']);"
        "heavy = {'numba', 'sklearn', 'matplotlib', 'av', 'openpyxl', 'onnxruntime'};"
        "print(heavy & set(sys.modules))"
    )
    shown = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert shown.stdout.splitlines()[-1] == "{'onnxruntime'}"
