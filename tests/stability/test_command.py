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


def test_modes_that_are_sound_get_no_warning(lobes):
    other = '{axis = "x", frequency_hz = 700.0, damping_ratio = 0.02, stiffness_n_per_m = 7e7},\n]'
    assert lobes("--rpm 2000:2000:1", CUT + MODES.replace("]", other)).err == ""


@pytest.mark.parametrize("frequency", ["665.0", "670.0"])
def test_a_mode_that_stands_twice_is_pointed_out(lobes, frequency):
    twin = MODES.splitlines()[2].replace("665.0", frequency)
    result = lobes("--rpm 2000:2000:1 --json", CUT + MODES.replace("]", twin + "]")).json
    assert "along x, a mode stands twice at 665 Hz" in result["warnings"][0]


def test_modes_along_one_axis_are_pointed_out(lobes):
    assert (
        "y is taken as rigid" in lobes("--rpm 2000:2000:1", CUT + MODES.replace('"y"', '"x"')).err
    )


@pytest.mark.parametrize(
    ("tool", "limits"),
    [
        ("", "spindle = {rpm = 2000, max_rpm = 2200}"),
        ("--tool 7", "[[tools]]\nnumber = 7\nmax_rpm = 2200"),
        (
            "--tool T7",
            "spindle = {rpm = 2000, max_rpm = 2200}\n[[tools]]\nnumber = 7\nmax_rpm = 9000",
        ),
    ],
)
def test_no_speed_over_max_rpm_is_recommended(lobes, tool, limits):
    own = f"\nteeth = 8\ndiameter_mm = 100.0\ncut = {{radial_depth_mm = 100.0}}{MODES}" * bool(tool)
    result = lobes(f"--rpm 1800:2600:200 {tool} --json", CUT + MODES + limits + own).json
    assert (result["best"][0]["rpm"], len(result["limit_mm"])) == (2200, 5)
    above = lobes(f"--rpm 2400:2600:200 {tool} --plot a.svg", CUT + MODES + limits + own)
    assert "Best" not in above.out
    assert "over max_rpm" in above.err


@pytest.mark.parametrize(
    ("depth", "outlook"), [(1.0, "be stable:"), (1.1, "be stable, but only just"), (1.5, "chatter")]
)
def test_the_configured_cut_is_judged_at_its_own_speed(lobes, tmp_path, depth, outlook):
    config = (
        CUT.replace("cut = {", f"cut = {{axial_depth_mm = {depth}, ") + "spindle = {rpm = 2000}"
    )
    out = lobes("--rpm 1700:2300:600 --max-depth-mm 0.5 --plot a.svg", config + MODES).out
    assert f"{depth:g} mm deep at 2000 rpm, is expected to {outlook}" in out
    assert "the limit there is 1.16 mm" in out
    assert ("rpm: chatter" in (tmp_path / "a.svg").read_text()) == (depth > 1.158)


def test_a_configuration_in_inches_is_answered_in_inches(lobes, tmp_path):
    config = CUT.replace("_mm = 100.0", "_in = 3.937") + MODES + "spindle = {rpm = 2000}"
    result = lobes("--rpm 2000:2000:1 --json --csv a.csv --plot a.svg", config).json
    assert (*result["limit_mm"], *result["limit_in"]) == pytest.approx((1.158, 0.0456), rel=0.005)
    assert result["best"][0]["limit_in"] == result["cut"]["limit_in"] == result["limit_in"][0]
    assert (tmp_path / "a.csv").read_text().startswith("rpm,limit_mm,limit_in\n2000,1.15")
    assert "Axial depth, in" in (tmp_path / "a.svg").read_text()
    assert "the limit there is 0.045" in lobes("--rpm 2000:2000:1", config).out
    assert "is over 0.04 in" in lobes("--rpm 2000:2000:1 --max-depth-in 0.04").out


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
