"""The shipped samples, and the walk-through of docs/start.md against the machine that made them."""

import re
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

from edge.config.loading import load_config
from examples.make_samples import AIR_S, DEEP_FROM_S, FOLDER, MODES, SHALLOW_M, make
from harness.stability import multipliers_outside

PAGE = (Path(__file__).parents[2] / "docs" / "start.md").read_text("utf-8")
TRUE = replace(load_config(FOLDER / "mill.toml").process(), modes=MODES)
NUMBER = r"\d+(?:\.\d+)?(?:e[+-]\d+)?"


def chatters(rpm, depth_mm):
    """By the true modes, and a solver that shares nothing with `lobes`."""
    return multipliers_outside(TRUE.at_depth(depth_mm / 1e3), rpm) > 0


def figures(text):
    return [float(number) for number in re.findall(NUMBER, text)]


def test_the_walk_through_prints_what_the_page_says_and_finds_the_true_machine(
    stillcut, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    session = "".join(re.findall(r"```console\n(.*?)```", PAGE, re.DOTALL))
    typed = {}
    for step in re.split(r"^\$ ", session, flags=re.MULTILINE)[1:]:
        command, promised = step.split("\n", 1)
        program, *words = shlex.split(command)
        if program == "cd":
            monkeypatch.chdir(*words)
            continue
        outcome = stillcut(*words)
        printed, typed[words[0]] = outcome.out + outcome.err, words
        assert outcome.status == 0
        assert re.sub(NUMBER, "N", printed).split() == re.sub(NUMBER, "N", promised).split()
        assert figures(printed) == pytest.approx(figures(promised), rel=0.03)
    assert all(Path(name).stat().st_size for name in ("cut.html", "tap-x.png", "lobes.png"))

    for fitted, true in zip(load_config("mill.toml").process().modes, MODES, strict=True):
        assert fitted.axis == true.axis
        assert fitted.frequency_hz == pytest.approx(true.frequency_hz, rel=0.002)
        assert fitted.damping_ratio == pytest.approx(true.damping_ratio, rel=0.02)
        assert fitted.stiffness_n_per_m == pytest.approx(true.stiffness_n_per_m, rel=0.02)

    lobes = stillcut(*typed["lobes"], "--json").json
    cut = lobes["cut"]
    assert not chatters(cut["rpm"], 0.98 * cut["limit_mm"])
    assert chatters(cut["rpm"], 1.02 * cut["limit_mm"])
    assert 1e3 * SHALLOW_M < cut["limit_mm"] < cut["depth_mm"]

    heard = stillcut(*typed["analyze"], "--json").json
    starts = {segment["state"]: segment["start_s"] for segment in heard["segments"]}
    assert AIR_S < starts["stable"] < AIR_S + 0.3
    assert DEEP_FROM_S < starts["chatter"] < DEEP_FROM_S + 0.2
    first, second = heard["speeds_to_try_rpm"]
    assert first == pytest.approx(lobes["best"][0]["rpm"], rel=0.02)
    assert not chatters(first, 1.5 * cut["depth_mm"])
    assert chatters(second, cut["depth_mm"])  # as the page warns


def test_the_script_makes_the_shipped_files_and_they_are_small(tmp_path):
    make(tmp_path)
    for name in ("tap-x.csv", "tap-y.csv"):
        made, shipped = (
            np.loadtxt(at / name, delimiter=",", skiprows=2) for at in (tmp_path, FOLDER)
        )
        np.testing.assert_allclose(made, shipped, rtol=2e-3)
    (made, rate_hz), (shipped, _) = (soundfile.read(at / "cut.wav") for at in (tmp_path, FOLDER))
    # Chatter magnifies rounding, so only its level is the same on every computer.
    stable = round(DEEP_FROM_S * rate_hz)
    np.testing.assert_allclose(made[:stable], shipped[:stable], atol=0.002)
    assert made[stable:].std() == pytest.approx(shipped[stable:].std(), rel=0.1)
    assert sum(path.stat().st_size for path in FOLDER.iterdir()) < 300_000


def test_every_shipped_file_is_copied_and_says_that_it_is_simulated(stillcut, tmp_path):
    folder = tmp_path / "new" / "folder"
    names = stillcut("samples", folder, "--json").json["files"]
    assert sorted(names) == sorted(path.name for path in FOLDER.iterdir())
    for name in names:
        assert (folder / name).read_bytes() == (FOLDER / name).read_bytes()
        assert b"simulated" in (folder / name).read_bytes().lower()


def test_nothing_is_written_beside_or_over_a_file_of_the_users(stillcut, tmp_path):
    mine = tmp_path / "mill.toml"
    mine.write_text("mine")
    assert "mill.toml exists already" in stillcut("samples", tmp_path).refusal
    assert "is not a folder" in stillcut("samples", mine).refusal
    assert (list(tmp_path.iterdir()), mine.read_text()) == ([mine], "mine")
