import numpy as np
import pytest

from edge.config.loading import load_config
from models.modal.response import receptance
from models.modal.time_record import is_time_record
from models.process import Mode


@pytest.fixture
def tap(tmp_path):
    frequency = np.arange(0.0, 2000, 2)
    response = receptance([Mode("y", 795, 0.0184, 1e8)], frequency)
    np.savetxt(tmp_path / "$a_$.txt", np.column_stack([frequency, response.real, response.imag]))
    return tmp_path / "$a_$.txt"


def test_its_output_is_a_configuration(stillcut, tap, tmp_path):
    outcome = stillcut("modes", tap, "--units", "m/N", "--axis", "y", "--plot", tmp_path / "a.png")
    (tmp_path / "mill.toml").write_text(outcome.out)
    (mode,) = load_config(tmp_path / "mill.toml").modes
    axis, *numbers = mode.model_dump().values()
    assert axis == "y"
    assert numbers == pytest.approx([795, 0.0184, 1e8, 0], rel=2e-3)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_update_twice_leaves_one_mode_and_tells_of_the_missing_axis(stillcut, tap, tmp_path):
    (path := tmp_path / "mill.toml").write_text("# mine\n")
    command = ["modes", tap, "--units=m/N", "--update", path]
    assert "y is taken as rigid" in stillcut(*command).err
    once = path.read_text()
    stillcut(*command)
    assert path.read_text() == once
    assert stillcut(*command, "--axis=y").err == ""
    assert [mode.axis for mode in load_config(path).modes] == ["x", "y"]


@pytest.mark.parametrize("per_second", [1, 1000, 10_240])
@pytest.mark.parametrize("units", ["m/N", "g/N"])
@pytest.mark.parametrize("delay_s", [0.001, 0.02])
def test_a_time_record_is_refused(stillcut, tap, per_second, units, delay_s):
    time_s = np.arange(4096) / 10_240
    since = (time_s - delay_s).clip(min=0)
    hammer = 200 * np.exp(-(((time_s - delay_s) / 2e-4) ** 2))
    ringing = 50 * np.exp(-100 * since) * np.sin(5000 * since)
    noise = np.random.default_rng(0).normal(0, 0.1, (2, len(time_s)))
    np.savetxt(tap, np.column_stack([time_s * per_second, *(noise + np.array([hammer, ringing]))]))
    assert "time record" in stillcut("modes", tap, "--units", units).refusal


@pytest.mark.parametrize("damping", [0.0005, 0.02, 0.2])
@pytest.mark.parametrize("noise", [0, 0.02, 0.2])
@pytest.mark.parametrize("band", [(1, 5000), (700, 900), (10, 810)])
def test_no_response_is_taken_for_a_time_record(damping, noise, band):
    frequency = np.arange(*band, dtype=float)
    clean = receptance([Mode("x", 800, damping, 1e7)], frequency)
    hiss = np.random.default_rng(0).normal(size=2 * len(clean)).view(complex)
    assert not is_time_record(frequency, clean + noise * abs(clean).max() * hiss)


def test_json(stillcut, tap):
    result = stillcut("modes", tap, "--units", "m/N", "--band", "500:1000", "--json").json
    assert [round(mode["frequency_hz"]) for mode in result["modes"]] == [795]
    assert (result["band_hz"], result["warnings"]) == ([500, 1000], [])


def test_a_measured_cross_response_is_called_poor_and_unphysical(stillcut, recordings):
    warnings = stillcut("modes", recordings / "frf/FRF1y3y.txt", "--count", 3).err
    assert all(word in warnings for word in ("cross response", "unphysical", "poor fit"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "does not state its units"),
        ("--units volts", "'volts' is not a unit"),
        ("--units m/N --band 900:100", "rising range"),
        ("--units m/N --band 5000:6000", "0 lines"),
        ("--units m/N --record 2", "--record"),
        ("--units m/N --count 0", "--count"),
    ],
)
def test_bad_input_is_refused_by_name(stillcut, tap, arguments, cause):
    assert cause in stillcut("modes", tap, *arguments.split()).refusal
