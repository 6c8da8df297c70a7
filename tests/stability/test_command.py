import numpy as np
import pytest

from harness.machines import SEKAR
from models.modal.response import receptance

CUT = """
name = "$1 mill $2"
tool = {teeth = 8, diameter_mm = 100.0}
cut = {radial_depth_mm = 100.0}
material = {kt_mpa = 2000.0, kr = 0.3}
"""
MODES = """
modes = [
  {axis = "x", frequency_hz = 665.0, damping_ratio = 0.0159, stiffness_n_per_m = 7e7},
  {axis = "y", frequency_hz = 795.0, damping_ratio = 0.0184, stiffness_n_per_m = 1e8},
]
"""


@pytest.fixture
def lobes(stillcut, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frequency = np.arange(2000.0)
    for mode in SEKAR.modes:
        response = receptance([mode], frequency) * 1e6
        np.savetxt(f"{mode.axis}.txt", np.column_stack([frequency, response.real, response.imag]))

    def run(arguments, config=CUT + MODES):
        (tmp_path / "mill.toml").write_text(config)
        return stillcut("lobes", "mill.toml", *arguments.split())

    return run


@pytest.mark.parametrize("method", ["floquet", "zero-order"])
def test_json_includes_stop_and_is_null_where_stable(lobes, method):
    result = lobes(f"--rpm 1800:2300:200 --max-depth-mm 1.9 --method {method} --json").json
    assert result["rpm"] == [1800, 2000, 2200, 2300]
    assert result["limit_mm"][:3] == pytest.approx([1.101, 1.158, 1.850], rel=0.005)
    assert result["limit_mm"][3] is None
    assert result["best"] == [{"rpm": 2300, "limit_mm": None}]


@pytest.mark.parametrize(
    ("rpm", "expected"), [("2000:2000:50", [2000]), ("999.7:1000:0.1", [999.7, 999.8, 999.9, 1000])]
)
def test_ranges(lobes, rpm, expected):
    assert lobes(f"--rpm {rpm} --json").json["rpm"] == expected


def test_summary_table_and_plot(lobes, tmp_path):
    outcome = lobes("--rpm 1800:2300:100 --max-depth-mm 1.9 --csv out.csv --plot out.svg")
    assert outcome.out.splitlines()[1].split() == ["2300", "over", "1.9"]
    rows = (tmp_path / "out.csv").read_text().splitlines()
    assert (rows[0], rows[3][:9], rows[-1]) == ("rpm,limit_mm", "2000,1.15", "2300,")
    assert "<svg" in (tmp_path / "out.svg").read_text()


def test_straight_from_measured_responses(lobes):
    result = lobes("--rpm 1800:2200:200 --frf-x x.txt --frf-y y.txt --units um/N --json", CUT).json
    assert (result["method"], result["warnings"]) == ("zero-order", [])
    assert result["limit_mm"] == pytest.approx([1.101, 1.158, 1.850], rel=0.005)


def test_an_axis_with_no_dynamics_is_pointed_out(lobes):
    assert "y is taken as rigid" in lobes("--rpm 2000:2000:1 --frf-x x.txt --units um/N", CUT).err


@pytest.mark.parametrize(
    ("arguments", "config", "cause"),
    [
        ("--rpm 1000:2000:0.001", CUT + MODES, "1,000,001 speeds"),
        ("--rpm 1:1000000:1", CUT + MODES, "--rpm"),
        ("--rpm 2000:1000:10", CUT + MODES, "STOP is below START"),
        ("--rpm 1000:2000:0", CUT + MODES, "--rpm"),
        ("--rpm 2000", CUT + MODES, "START:STOP:STEP"),
        ("--max-depth-mm nan", CUT + MODES, "--max-depth-mm"),
        ("", CUT + MODES.replace("0.0159", "0.0"), "damping_ratio"),
        ("", CUT.replace("radial_depth_mm = 100", "radial_depth_mm = 101"), "radial_depth_mm"),
        ("", CUT, "no [[modes]]"),
        ("--frf-x x.txt", CUT, "--units"),
        ("--frf-x x.txt --method floquet", CUT, "needs modes"),
        ("--units g/N", CUT + MODES, "--frf-x"),
        ("--plot out.jpg", CUT + MODES, ".png or .svg"),
        ("--csv nowhere/out.csv", CUT + MODES, "folder exists"),
        ("--csv mill.toml", CUT + MODES, "is the input"),
    ],
    ids=lambda value: value[:24].strip(),
)
def test_impossible_input_is_refused_by_name(lobes, arguments, config, cause):
    assert cause in lobes(f"--rpm 2000:2100:50 {arguments}", config).refusal
