import numpy as np
import pytest

from edge.config.loading import load_config
from models.modal.response import receptance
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
