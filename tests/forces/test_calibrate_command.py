import numpy as np
import pytest

from edge.config.loading import load_config
from models.forces.calibration import mean_forces
from models.forces.end_milling import Geometry
from models.process import Cut, Material, Tool
from tests.forces.support import RATE_HZ, record

MATERIAL = Material(800e6, 0.35, 0.2, 20e3, 25e3, 4e3)
FEEDS_MM = (0.05, 0.1, 0.2)
CUTS = [Geometry.of(Tool(3, 0.012), Cut("up", 0.008, 0.003, feed / 1e3)) for feed in FEEDS_MM]
CUT = [
    "--teeth=3",
    "--diameter-mm=12",
    "--radial-depth-mm=8",
    "--axial-depth-mm=3",
    "--direction=up",
]


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "means.csv"
    rows = np.column_stack([FEEDS_MM, mean_forces(CUTS, MATERIAL) / 1e3])
    header = "Feed per tooth [mm],Fx [kN],Fy [kN],Fz [kN]"
    np.savetxt(path, rows, fmt="%.8f", delimiter=",", header=header, comments="")
    return path


def test_the_whole_output_is_a_configuration_with_the_true_material(stillcut, table, tmp_path):
    result = stillcut("forces", "calibrate", table, *CUT, "--insert-deg=0,0,0")
    (tmp_path / "mill.toml").write_text(result.out)
    found = load_config(tmp_path / "mill.toml").material.to_si()
    assert vars(found) == pytest.approx(vars(MATERIAL), rel=1e-4)
    assert "tangential_exponent" in result.out
    assert result.err == ""


def test_without_edge_coefficients_kt_takes_up_the_rubbing(stillcut, table):
    options = ["--no-edge", "--axes=x=fx,y=fy", "--json"]
    result = stillcut("forces", "calibrate", table, *CUT, *options).json
    assert list(result["material"]) == ["kt_mpa", "kr"]
    assert result["material"]["kt_mpa"] > 900
    assert "misses line 2" in result["warnings"][0]


def test_recordings_in_volts_from_a_turned_and_drifting_dynamometer(stillcut, tmp_path):
    paths = [tmp_path / f"{feed}.csv" for feed in FEEDS_MM]
    for path, cut in zip(paths, CUTS, strict=True):
        x, y, z = record(cut, MATERIAL, 2130, drift_n=40).T
        volts = np.column_stack([y / 100, -x / 100, z / 50])
        np.savetxt(path, volts, fmt="%.4f", delimiter=",", header="a [V],b [V],c [V]", comments="")
    command = ["forces", "calibrate", *paths, *CUT, "--rpm=2130", f"--rate={RATE_HZ}", "--zero=air"]
    command += ["--feeds-mm-per-min=319.5,639,1278", "--axes=x=-b,y=a,z=c"]
    assert "is in V" in stillcut(*command).refusal
    plot = tmp_path / "fit.svg"
    found = stillcut(*command, "--gain=100,100,50", "--plot", plot, "--json").json["material"]
    assert list(found.values()) == pytest.approx([800, 0.35, 0.2, 20, 25, 4], rel=0.03)
    assert "<svg" in plot.read_text()


LBF, KGF = 0.45359237 * 9.80665, 9.80665


@pytest.mark.parametrize(
    ("heading", "newtons"),
    [
        ("f{}_lbf", LBF),
        ("F{} lbs", LBF),
        ("F{}Lbf", LBF),
        ("F{} (kgf)", KGF),
        ("f{}_kg", KGF),
        ("F{}/kN", 1e3),
        ("f{}_daN", 10),
        ("F{} [mN]", 1e-3),
        ("f{}_n", 1),
        ("f{}", 1),
        ("mean_kn_{}", 1e3),
        ("F_n{} [lbf]", LBF),
        ("f{}_down", 1),
    ],
)
def test_a_force_is_read_in_the_unit_of_its_heading(stillcut, table, heading, newtons):
    names = [heading.format(axis) for axis in "xyz"]
    rows = np.column_stack([FEEDS_MM, mean_forces(CUTS, MATERIAL) / newtons])
    header = ",".join(["feed_per_tooth_mm", *names])
    np.savetxt(table, rows, delimiter=",", header=header, comments="")
    choices = [["--axes=x={},y={},z={}".format(*names)]]
    choices += [[], ["--axes=x=fx,y=fy"]] * (heading[1] == "{" and "down" not in heading)
    for axes in choices:
        found = stillcut("forces", "calibrate", table, *CUT, *axes, "--json").json
        assert found["material"]["kt_mpa"] == pytest.approx(800)


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("feed_per_tooth_mm,fx_v,fy_v,c", "fx_v is in volts"),
        ("feed_per_tooth_mm,fx_lbf [kN],fy_lbf [kN],c", "two different units"),
        ("feed_per_tooth_mm,fx,fy,feed_per_tooth_in", "give the same thing"),
        ("feed_per_tooth_mm [in],fx,fy,c", "one unit only"),
    ],
)
def test_a_heading_that_could_be_misread_is_refused(stillcut, table, header, message):
    table.write_text(f"{header}\n0.05,-60,107,1\n0.1,-77,171,2\n")
    axes = "--axes=x={1},y={2}".format(*(name.split()[0] for name in header.split(",")))
    assert message in stillcut("forces", "calibrate", table, *CUT, axes).refusal


INCH_CUT = [
    Geometry.of(Tool(3, 0.0127), Cut("down", 0.0127, 0.00254, f)) for f in (508e-7, 1016e-7)
]
INCH_FLAGS = ["--teeth=3", "--diameter-in=0.5", "--radial-depth-mm=12.7", "--axial-depth-in=0.1"]


@pytest.mark.parametrize(
    "feed", ["feed_per_tooth_in", "Feed per tooth (inch)", "feed per tooth [ipt]"]
)
def test_a_table_in_inches_is_answered_in_inches(stillcut, table, feed):
    rows = np.column_stack([(0.002, 0.004), mean_forces(INCH_CUT, MATERIAL)])
    np.savetxt(table, rows, delimiter=",", header=f"{feed},fx,fy,fz", comments="")
    command = ["forces", "calibrate", table, *INCH_FLAGS]
    found = stillcut(*command, "--json").json
    assert found["material"]["kt_mpa"] == pytest.approx(800)
    first = found["cuts"][0]
    assert (first["feed_per_tooth_in"], first["feed_per_tooth_mm"]) == pytest.approx(
        (0.002, 0.0508)
    )
    assert "in/tooth" in stillcut(*command).out
    assert "not allowed with" in stillcut(*command, "--diameter-mm=12.7").refusal


def test_recordings_in_pounds_at_feeds_in_inches(stillcut, tmp_path):
    paths = [tmp_path / "slow.csv", tmp_path / "fast.csv"]
    for path, cut in zip(paths, INCH_CUT, strict=True):
        pounds = record(cut, MATERIAL, 2130) / LBF
        np.savetxt(path, pounds, "%.4f", ",", header="fx_lbf,fy_lbf,fz_lbf", comments="")
    command = ["forces", "calibrate", *paths, *INCH_FLAGS, "--rpm=2130", f"--rate={RATE_HZ}"]
    for axes in ([], ["--axes=x=fx,y=fy"]):
        found = stillcut(*command, "--feeds-in-per-min=12.78,25.56", *axes, "--json").json
        assert found["material"]["kt_mpa"] == pytest.approx(800, rel=0.03)


def test_update_replaces_the_material_of_the_machine_or_of_one_tool(stillcut, table, tmp_path):
    (path := tmp_path / "mill.toml").write_text(
        "[material]\nkt_mpa = 1\nkr = 0\n[[tools]]\nnumber = 7"
    )
    command = ["forces", "calibrate", table, *CUT]
    assert "add --update" in stillcut(*command, "--tool=7").refusal
    stillcut(*command, "--update", path, "--tool=7")
    config = load_config(path)
    assert (config.material.kt_mpa, config.for_tool(7).material.kt_mpa) == (1, 800)
    stillcut(*command, "--update", path)
    assert load_config(path).material.kt_mpa == 800


def test_five_real_slots(stillcut, recordings):
    feeds = ["300", "600", "900", "1200", "1500"]
    paths = [recordings / "force" / f"6-n6000f{feed}ap3ae25.csv" for feed in feeds]
    command = ["forces", "calibrate", *paths, "--feeds-mm-per-min", ",".join(feeds), "--rpm=6000"]
    command += ["--teeth=2", "--diameter-mm=25", "--radial-depth-mm=25", "--axial-depth-mm=3"]
    assert "(--axes x=fy,y=fx,z=fz would fit)" in stillcut(*command).refusal
    result = stillcut(*command, "--axes=x=fy,y=fx,z=fz", "--json").json
    assert max(abs(cut["resultant_error_pct"]) for cut in result["cuts"]) < 10
    assert result["warnings"] == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (CUT[1:], "no column teeth; add one, or pass --teeth"),
        ([*CUT, "--feed-per-tooth-mm=0.1"], "has a column feed_per_tooth_mm already"),
        ([*CUT, "--diameter-mm=6"], "radial depth is over the diameter"),
        ([*CUT, "--axes=x=-fx,y=-fy"], "(--axes x=fx,y=fy or"),
        ([*CUT, "--axes=x=fx,y=fx"], "its own channel"),
        ([*CUT, "--gain=1,2"], "--gain has 2 values"),
        ([*CUT, "--rpm=3000"], "pass --feeds-mm-per-min"),
        ([*CUT, "--feeds-mm-per-min=1,2"], "1 files and 2 feeds"),
        ([*CUT, "--plot=fit.doc"], ".png or .svg"),
    ],
)
def test_bad_input_is_refused_with_the_remedy(stillcut, table, options, message):
    assert message in stillcut("forces", "calibrate", table, *options).refusal


def test_an_impossible_row_is_named(stillcut, table):
    table.write_text(table.read_text().replace("0.10000000,", "0.0,"))
    assert (
        "line 3: feed_per_tooth_mm is 0.0" in stillcut("forces", "calibrate", table, *CUT).refusal
    )
