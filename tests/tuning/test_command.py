"""`stillcut tune`, and what it saves for the monitor."""

import asyncio
import json
from dataclasses import replace

import numpy as np
import pytest
import soundfile

from edge import load_config
from edge.config.tuned import read_tuned, tuned_path, with_tuned
from edge.desk.tuning.listening import hear
from edge.live.lobes import LobesProvider
from edge.messages.operation import Operation
from examples import make_samples
from harness.processes import eventually
from sim_hw.training.population import Job
from tests.support.shop import RATE_HZ, chatter, sound, teeth
from tests.tuning.test_answer import RPMS, cuts, machine, survey

TOOL = "teeth = 4\ndiameter_mm = 16.0\n"
CONFIG = f"[tool]\n{TOOL}[cut]\nradial_depth_mm = 12.0\nfeed_per_tooth_mm = 0.1\n"
LISTED = f"[[tools]]\nnumber = 7\n{TOOL}cut = {{radial_depth_mm = 12.0, axial_depth_mm = 2.0}}\n"
HEAD = "rpm,depth_mm,state,chatter_hz\n"


def as_rows(trials):
    states = {True: "stable", False: "chatter"}
    return HEAD + "".join(
        f"{one.rpm},{one.depth_m * 1e3:g},{states[one.is_stable]},{one.chatter_hz or ''}\n"
        for one in trials
    )


@pytest.fixture
def tune(stillcut, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(table, *flags, config=CONFIG, rpm="7000:14000:100"):
        (tmp_path / "mill.toml").write_text(config)
        if table is not None:
            (tmp_path / "cuts.csv").write_text(table)
        return stillcut("tune", "mill.toml", "cuts.csv", "--rpm", rpm, *flags)

    return run


def test_with_no_file_it_names_the_first_test_and_writes_nothing(tune, tmp_path):
    found = tune(None, "--json").json
    assert (found["best"], found["production"], found["rpm"]) == (None, None, RPMS.tolist())
    at = found["rpm"].index(found["next"]["rpm"])
    assert 0 < found["next"]["depth_mm"] <= 2 * found["safe_mm"][at]
    assert np.all(
        np.diff([found[f"{n}_mm"] for n in ("low", "safe", "limit", "high")], axis=0) >= 0
    )
    assert [path.name for path in tmp_path.iterdir()] == ["mill.toml"]


def test_it_keeps_to_the_top_speed_and_the_greatest_depth(tune):
    config = CONFIG + "[spindle]\nrpm = 9000\nmax_rpm = 11530\n"
    found = tune(as_rows(survey()), "--json", "--max-depth-mm=1", config=config).json
    assert found["next"]["rpm"] <= 11_530
    assert found["next"]["depth_mm"] <= max(found["high_mm"]) == 1
    assert found["best"] == {"rpm": 10_000, "depth_mm": 0.5}
    assert "is not recommended: lines 2, 6" in found["warnings"][0]
    assert "over max_rpm" in tune("", config=config, rpm="12000:13000:100").refusal


def test_a_thin_tool_is_not_sent_deeper_than_its_edges_are_likely_long(tune):
    config = CONFIG.replace("16.0", "2.0").replace("12.0", "1.0")
    found = tune(HEAD + "9000,1.5,stable\n9000,3,stable\n", "--json", config=config).json
    assert found["next"]["depth_mm"] <= found["max_depth_mm"] == 4


def test_a_fine_step_gets_a_value_for_every_speed(tune):
    found = tune("", "--json", rpm="7000:14000:1").json
    assert len(found["limit_mm"]) == len(found["safe_mm"]) == 7001


def test_inches_are_answered_in_inches_with_a_picture_and_a_report(tune, tmp_path):
    config = 'name = "<b>$x$"\n' + CONFIG.replace("tooth_mm = 0.1", "tooth_in = 0.004")
    table = "rpm,depth_in,state,chatter_hz\n14000,0.015,stable\n14000,0.05,chatter,815\n"
    out = tune(table, "--plot=a.svg", "--report=a.html", config=config).out
    assert "0.015 in deep at 14000 rpm, feed 224.0 in/min" in out
    assert "Axial depth, in" in (tmp_path / "a.svg").read_text("utf-8")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert ("&lt;b&gt;$x$" in page, "<b>" in page, "<td>815</td>" in page) == (True, False, True)


def test_recordings_are_judged_once_and_the_users_word_goes_first(tune, tmp_path, monkeypatch):
    # The spindle turns 1 % fast, so the tone is taken back to the programmed speed's scale.
    cut = teeth(8080)
    for name, tones in {"quiet": cut, "loud": cut + chatter(1434.2, 8080), "air": []}.items():
        soundfile.write(tmp_path / f"{name}.wav", sound((0.8, []), (1, tones)) / 30, RATE_HZ)
    table = "rpm,depth_mm,file,state\n8000,1,quiet.wav\n8000,2,loud.wav\n8000,1.2,loud.wav,stable\n"
    found = tune(table, "--json").json
    assert [cut["state"] for cut in found["cuts"]] == ["stable", "chatter", "stable"]
    assert found["cuts"][1]["chatter_hz"] == pytest.approx(1420, abs=3)
    assert "line 5 of the cuts: no cut could be judged" in tune(table + "8000,1,air.wav").refusal
    assert "there is no file gone.wav" in tune(table + "8000,1,gone.wav").refusal
    monkeypatch.delattr("edge.desk.tuning.listening.hear")
    assert tune(table, "--json").json == found


def test_a_recording_that_leaves_the_monitor_in_doubt_counts_as_chatter(tune, tmp_path):
    # Period doubling with four teeth repeats with each revolution, as run-out does.
    tones = [*teeth(8000), (2.5 * 8000 * 4 / 60, 2.6)]
    soundfile.write(tmp_path / "a.wav", sound((0.8, []), (1.5, tones)) / 30, RATE_HZ)
    found = tune("rpm,depth_mm,file\n8000,1,a.wav\n", "--json").json
    assert (found["cuts"][0]["state"], found["best"]) == ("chatter", None)
    assert "neither clearly stable" in found["warnings"][0]


def test_run_out_that_resonates_is_no_reason_for_doubt(tmp_path, monkeypatch):
    # The fifth harmonic of 12,000 rpm is on the sample mill's mode, and is over half of its sound.
    config = load_config(make_samples.FOLDER / "mill.toml")
    process = replace(config.process(), modes=make_samples.MODES).at_depth(0.7e-3)
    assert Job(process, 12_000, 16_000).multiplier() < 0.9
    monkeypatch.setattr(make_samples, "SHALLOW_M", 0.7e-3)
    soundfile.write(tmp_path / "a.wav", make_samples.sound(process, 12_000), 16_000)
    heard = hear(tmp_path / "a.wav", 12_000, config)
    assert (heard.verdict, heard.warnings) == ("stable", [])


def test_slow_cuts_that_are_too_stable_are_put_down_to_process_damping(tune):
    slow = "".join(f"{rpm},6,stable\n" for rpm in (600, 750, 900))
    found = tune(as_rows(survey()) + slow, "--json", rpm="500:14000:100").json
    assert found["contradicted"]
    assert "process damping" in found["warnings"][0]


def test_cuts_that_fit_no_lobes_are_called_so_and_not_saved(tune):
    rows = "".join(f"{n},0.5,chatter,900\n{n},3,stable\n" for n in (8000, 10_000, 12_000))
    found = tune(HEAD + rows, "--json").json
    assert (found["contradicted"], found["best"]) == (True, None)
    assert "contradict the model" in tune(None, "--save").refusal


def test_nothing_is_saved_before_a_tone_is_known_or_for_no_tool(tune):
    assert "no mode is known" in tune(HEAD + "9000,1,chatter", "--save").refusal
    assert "no depth is known" in tune(HEAD + "9000,1,chatter,60", "--save").refusal
    assert "may be mains hum" in tune(None).err
    no_default = LISTED + "[cut]\nradial_depth_mm = 12.0\n"
    assert "no [tool]" in tune(None, "--save", config=no_default).refusal


async def test_what_is_saved_gives_the_monitor_its_lobes_until_the_tool_changes(tune, tmp_path):
    text = LISTED + "[spindle]\nrpm = 11000\n"
    table = as_rows(survey() + cuts((10_000, 1.5), (12_000, 6)))
    before = tune(table, "--tool=7", "--json", config=text).json
    assert tune(table, "--tool=7", "--json", "--save", config=text).json == before
    assert tune(table, "--tool=7", "--json", config=text).json == before

    config, used = load_config(tmp_path / "mill.toml"), []
    hooks = lambda: Operation(7, 11_000), lambda lobes, tool: used.append(lobes), pytest.fail
    task = asyncio.create_task(LobesProvider(config, *hooks).run())
    await eventually(lambda: used)
    task.cancel()
    rpms = np.array([9000.0, 12_000.0])
    assert np.diff(used[0].log_odds(rpms, [10_000])) > 1
    true_m = np.interp(10_000, RPMS, machine().limits_m)
    assert 0.3 * true_m < used[0].safe_depth_m(10_000) < true_m
    assert config.for_tool(7).material is None  # so the load watch predicts nothing

    (tmp_path / "mill.toml").write_text(text.replace("teeth = 4", "teeth = 3"))
    changed = load_config(tmp_path / "mill.toml")
    assert with_tuned(changed, 7, read_tuned(changed)).modes == []


def test_a_later_releases_file_is_left_alone(tune, tmp_path):
    (tmp_path / "mill.toml").write_text(CONFIG)
    path = tuned_path(load_config(tmp_path / "mill.toml"))
    path.parent.mkdir(parents=True)
    path.write_text(later := json.dumps({"format_version": 2}))
    assert "a later Stillcut wrote it" in tune(as_rows(survey()), "--save").refusal
    assert path.read_text() == later
