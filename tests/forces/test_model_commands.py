import csv
import json

import numpy as np
import pytest

from tests.forces.support import TABLES, published

LEE = TABLES / "lee-end-milling.csv"
LEE_INPUTS = "--inputs=diameter_mm,radial_depth_mm,axial_depth_mm,rpm,feed_per_tooth_mm"
COLUMNS = ["--inputs=depth,feed", "--outputs=force"]


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "tests.csv"
    rows = [f"{a},{f},{900 * a * f**0.75:.6f}" for a in (1, 2, 4) for f in (0.05, 0.1, 0.2, 0.3)]
    path.write_text("\n".join(["depth [mm],feed [mm],force [N]", *rows]))
    return path


@pytest.fixture
def model(stillcut, table, tmp_path):
    folder = tmp_path / "model"
    result = stillcut(
        "forces", "fit", table, *COLUMNS, "--method=linear,log-linear", "--out", folder
    )
    assert "Fitted log-linear" in result.out
    return folder


def test_khattabs_validation_rows_from_the_training_rows_alone(stillcut, tmp_path):
    header, *rows = (TABLES / "khattab-face-milling.csv").read_text().splitlines()
    for split in ("train", "validate"):
        (tmp_path / split).write_text("\n".join([header, *(row for row in rows if split in row)]))
    columns = ["--inputs=rpm,depth_thou,chipload,feed_in_per_min", "--outputs=kt,kr"]
    fitted = stillcut("forces", "fit", tmp_path / "train", *columns, "--out", tmp_path, "--json")
    assert fitted.json["rows"] == 24
    result = stillcut("forces", "predict", tmp_path, tmp_path / "validate", "--json").json
    assert len(result["predictions"]) == 12
    assert result["errors"]["kt"]["mape_pct"] <= 20
    assert result["errors"]["kr"]["mape_pct"] <= 15


def test_columns_are_found_by_name_and_extrapolation_is_flagged(stillcut, model, table):
    table.write_text("Feed;Depth\n0,15;3\n0,15;8\n")
    result = stillcut("forces", "predict", model, table, "--json").json
    expected = [{"force": pytest.approx(900 * depth * 0.15**0.75)} for depth in (3, 8)]
    assert result["predictions"] == expected
    assert result["warnings"] == ["depth is outside the training range, 1 to 4: 8 in row 2"]


def test_an_input_in_a_unit_that_does_not_convert_is_refused(stillcut, model, table):
    table.write_text(table.read_text().replace("depth [mm]", "depth [%]"))
    assert "the model takes mm" in stillcut("forces", "predict", model, table).refusal


@pytest.mark.parametrize("depth", ["depth [in]", "depth_in"])
def test_a_model_of_mm_and_newtons_takes_inches_and_pounds(stillcut, model, table, depth):
    newtons = 900 * 2.54 * 0.1**0.75
    table.write_text(f"{depth},feed,force_lbf\n0.1,0.1,{newtons / 4.448222}\n")
    result = stillcut("forces", "predict", model, table, "--json").json
    assert result["inputs"] == [{depth: 0.1, "feed": 0.1}]
    assert result["predictions"] == [{"force": pytest.approx(newtons)}]
    assert result["errors"]["force"]["mape_pct"] < 0.001


def test_predictions_stand_beside_their_inputs_and_hold_no_formula(stillcut, table, tmp_path):
    table.write_text("=a,@y\n" + "".join(f"{a},{-2 * a}\n" for a in range(1, 7)))
    options = ["--inputs==a", "--outputs=@y", "--method=linear", "--out", tmp_path]
    stillcut("forces", "fit", table, *options)
    out = stillcut("forces", "predict", tmp_path, table, "--csv", tmp_path / "out.csv").out
    assert [line.split() for line in out.splitlines()[:3:2]] == [
        ["row", "=a", "@y"],
        ["2", "2", "-4"],
    ]
    header, *rows = csv.reader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines())
    assert header == ["row", "'=a", "'@y"]
    assert list(map(float, rows[2])) == pytest.approx([3, 3, -6], rel=1e-3)
    assert "is the input" in stillcut("forces", "predict", tmp_path, table, "--csv", table).refusal


def test_a_hybrid_in_pounds_and_inches_finds_kt_and_answers_in_pounds(stillcut, table, tmp_path):
    # A slot's mean forces are teeth × depth × feed × Kt / 4 across the feed, and kr of that along.
    feeds = np.linspace(0.001, 0.006, 6)
    across_lbf = 2 * 2.54 * (25.4 * feeds) * 800 / 4 / 4.448222
    rows = np.column_stack([feeds, -0.3 * across_lbf, across_lbf])
    np.savetxt(table, rows, delimiter=",", header="feed_per_tooth_in,fx_lbf,fy_lbf", comments="")
    options = [
        "--hybrid",
        "--teeth=2",
        "--diameter-in=1",
        "--radial-depth-in=1",
        "--axial-depth-in=0.1",
    ]
    options += ["--inputs=feed_per_tooth_in", "--outputs=fx_lbf,fy_lbf", "--method=linear"]
    fitted = stillcut("forces", "fit", table, *options, "--out", tmp_path, "--json").json
    assert fitted["held_out"]["fy_lbf"]["mape_pct"] < 0.1
    result = stillcut("forces", "predict", tmp_path, table, "--json").json
    first = result["predictions"][0]
    assert (first["kt_mpa"], first["fy_lbf"]) == pytest.approx((800, across_lbf[0]), rel=1e-3)
    assert (result["errors"]["fy_lbf"]["mape_pct"] < 0.1, result["warnings"]) == (True, [])


def test_loads_are_the_same_in_inches(stillcut):
    def loads(unit, size):
        lengths = {
            "diameter": 0.5,
            "radial-depth": 0.25,
            "axial-depth": 0.1,
            "feed-per-tooth": 0.004,
        }
        flags = [f"--{name}-{unit}={inches * size}" for name, inches in lengths.items()]
        return stillcut(
            "forces", "loads", "steel", "--teeth=3", "--rpm=1200", *flags, "--json"
        ).json

    assert loads("in", 1)["theory"] == pytest.approx(loads("mm", 25.4)["theory"])


@pytest.mark.parametrize(("action", "last"), [("fit", "42 of 43"), ("compare", "14 of 14")])
def test_a_slow_fit_tells_its_progress(stillcut, table, tmp_path, monkeypatch, action, last):
    monkeypatch.setattr("edge.cli.waiting._LINE_EVERY_S", 0)
    options = ["--out", tmp_path] * (action == "fit")
    result = stillcut("forces", action, table, *COLUMNS, "--method=linear,log-linear", *options)
    assert result.err.splitlines()[-1] == f"Fits: {last}"


def test_a_hybrid_gives_the_signal_behind_its_mean_and_peak(stillcut, tmp_path):
    options = ["--hybrid", "--teeth=2", "--helix-deg=30", "--method=log-gp", "--out", tmp_path]
    plot, signals = tmp_path / "fit.png", tmp_path / "signals.csv"
    stillcut("forces", "fit", LEE, LEE_INPUTS, "--outputs=fx_n,fy_n", *options, "--plot", plot)
    assert plot.read_bytes().startswith(b"\x89PNG")
    result = stillcut("forces", "predict", tmp_path, LEE, "--signals", signals, "--json").json
    first = result["predictions"][0]
    assert first["kt_mpa"] == pytest.approx(published("lee-end-milling")["kt_mpa"][0], rel=0.05)
    assert 0 < result["deviations"][0]["kt_mpa"] < 0.2 * first["kt_mpa"]
    signal = np.loadtxt(signals, delimiter=",", skiprows=1, max_rows=3600)[:, 2:]
    assert signal.mean(axis=0) == pytest.approx([first["fx_n"], first["fy_n"]], rel=0.01)
    assert np.hypot(*signal.T).max() == pytest.approx(first["peak_resultant_n"], rel=1e-4)
    onto_input = stillcut("forces", "predict", tmp_path, signals, "--signals", signals)
    assert "is the input" in onto_input.refusal
    assert "+/-" in stillcut("forces", "predict", tmp_path, LEE).out


def test_compare_ranks_by_held_out_and_not_by_training_error(stillcut):
    command = ["forces", "compare", LEE, LEE_INPUTS, "--outputs=kr", "--method=cubic,rbf"]
    result = stillcut(*command, "--json").json
    rbf, cubic = result["methods"]
    assert (rbf["method"], cubic["method"]) == ("rbf", "cubic")
    assert cubic["training"]["kr"]["rmse"] < rbf["training"]["kr"]["rmse"]
    assert result["warnings"] == ["rows that lack an output are left out: 4, from line 4"]
    assert stillcut(*command).out.splitlines()[-1].startswith("cubic")


def test_a_model_of_noise_is_called_useless(stillcut, table, tmp_path):
    rows = np.random.default_rng(0).normal(size=(20, 3))
    np.savetxt(table, rows, delimiter=",", header="depth,feed,force", comments="")
    result = stillcut("forces", "fit", table, *COLUMNS, "--method=cubic", "--out", tmp_path)
    assert "no better than by its mean" in result.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--outputs=farce"], "did you mean 'force'"),
        (["--outputs=depth"], "named twice"),
        (["--inputs=depth"], "3 different sets of inputs"),
        (["--method=magic"], "use one of gp, linear"),
        (["--method=network-lm", "--hidden=200,200"], "weights; keep to 2000"),
        (["--teeth=2"], "--teeth needs --hybrid"),
        (["--hybrid"], "two or three --outputs"),
    ],
)
def test_fit_refuses_bad_input_and_writes_nothing(stillcut, table, tmp_path, options, message):
    folder = tmp_path / "model"
    assert message in stillcut("forces", "fit", table, *COLUMNS, *options, "--out", folder).refusal
    assert not folder.exists()


def test_fit_leaves_another_programs_model_alone(stillcut, table, tmp_path):
    (tmp_path / "model.onnx").write_text("precious")
    assert "new folder" in stillcut("forces", "fit", table, *COLUMNS, "--out", tmp_path).refusal
    assert (tmp_path / "model.onnx").read_text() == "precious"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "format version 2"),
        ({"format": "other"}, "holds no force model"),
        ({"onnx_sha256": "0"}, "damaged or another model's"),
        ({"outputs": ["a", "b"]}, "model.json is damaged"),
        ({"inputs": None}, "model.json is damaged"),
    ],
)
def test_a_damaged_or_newer_model_is_refused(stillcut, model, table, change, message):
    card = model / "model.json"
    card.write_text(json.dumps(json.loads(card.read_text()) | change))
    assert message in stillcut("forces", "predict", model, table).refusal
