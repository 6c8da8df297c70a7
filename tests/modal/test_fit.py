import numpy as np
import pytest

from firmware_bridge.frf.reading import read_frf
from models.errors import ModelError
from models.modal.fit import fit_modes
from models.modal.response import Response, prepare, receptance
from models.process import Cut, Material, Mode, Process, Tool
from models.stability.zero_order import zero_order_limits_m

FREQUENCY = np.arange(1.0, 4000)
MACHINES = {
    "one mode": [Mode("x", 922, 0.011, 1.34e6)],
    "three modes": [
        Mode("x", 310, 0.05, 4e7),
        Mode("x", 1150, 0.02, 2e7),
        Mode("x", 2900, 0.015, 5e7),
    ],
    "overlapping modes": [Mode("x", 800, 0.025, 3e7), Mode("x", 850, 0.03, 2e7)],
}


def noise(seed):
    return np.random.default_rng(seed).normal(size=(len(FREQUENCY), 2)) @ [0.02, 0.02j]


@pytest.mark.parametrize("kind", ["relative", "of the peak"])
@pytest.mark.parametrize("machine", MACHINES)
def test_modes_are_recovered_through_two_percent_of_noise(machine, kind):
    clean = receptance(MACHINES[machine], FREQUENCY)
    scale = abs(clean) if kind == "relative" else abs(clean).max()
    response, _ = prepare(Response(FREQUENCY, clean + scale * noise(1)), None)
    fit = fit_modes(response, "x")
    for found, true in zip(fit.modes, MACHINES[machine], strict=True):
        assert found.frequency_hz == pytest.approx(true.frequency_hz, rel=0.005)
        assert found.damping_ratio == pytest.approx(true.damping_ratio, rel=0.05)
        assert found.stiffness_n_per_m == pytest.approx(true.stiffness_n_per_m, rel=0.05)
    assert fit.warnings == ()


@pytest.mark.parametrize(
    ("modes", "count", "doubt"),
    [
        (MACHINES["three modes"], 1, "poor fit"),
        ([Mode("x", 900, 0.02, 20.0)], None, "check the units"),
        ([Mode("x", 900, 0.4, 1e7)], None, "damping ratio of 0.4"),
        ([Mode("x", 4200, 0.03, 1e7)], None, "outside the band"),
        ([Mode("x", 100.3, 0.003, 1e7)], None, "narrower than one line"),
    ],
)
def test_doubtful_fits_are_warned_of(modes, count, doubt):
    fit = fit_modes(Response(FREQUENCY, receptance(modes, FREQUENCY)), "x", count)
    assert doubt in " ".join(fit.warnings)


def test_an_accelerometers_noise_at_low_frequencies_neither_adds_nor_hides_a_mode():
    clean = receptance(MACHINES["three modes"], FREQUENCY)
    response, _ = prepare(Response(FREQUENCY, clean + 0.3 * noise(1) / FREQUENCY**2), None)
    found = [mode.frequency_hz for mode in fit_modes(response, "x").modes]
    assert found == pytest.approx([310, 1150, 2900], rel=0.01)


def test_noise_alone_has_no_modes():
    with pytest.raises(ModelError, match="no resonance"):
        fit_modes(Response(FREQUENCY, 1e-6 * noise(2)), "x")


def test_a_reversed_sensor_is_put_right_and_reported():
    clean = receptance(MACHINES["one mode"], FREQUENCY)
    response, (warning,) = prepare(Response(FREQUENCY, -clean), None)
    assert response.m_per_n == pytest.approx(clean)
    assert "reversed" in warning


def test_drift_is_left_out_unless_a_band_is_given():
    drifting = Response(
        FREQUENCY, receptance(MACHINES["one mode"], FREQUENCY) + 1e-2 / FREQUENCY**2
    )
    response, (warning,) = prepare(drifting, None)
    assert 100 < response.frequency_hz[0] < 500
    assert "drift" in warning
    assert prepare(drifting, (5, 2000))[0].frequency_hz[[0, -1]].tolist() == [5, 2000]


def test_lobes_from_real_responses_and_from_their_modes_agree(recordings):
    taps = {axis: read_frf(recordings / "frf" / f"FRF{axis.upper()}.frf") for axis in "xy"}
    measured = {axis: Response(tap.frequency_hz, tap.m_per_n) for axis, tap in taps.items()}
    modes = tuple(mode for axis in "xy" for mode in fit_modes(measured[axis], axis).modes)
    slot = Process(Tool(2, 0.02), Material(8e8, 0.3), Cut("up", 0.02, 1e-3, 1e-4), modes)
    assert len(modes) == 4
    rpms = np.arange(2000.0, 24001, 100)
    direct = zero_order_limits_m(slot, rpms, 0.1, measured)
    assert zero_order_limits_m(slot, rpms, 0.1) == pytest.approx(direct, rel=0.01)


def test_a_lopsided_peak_is_one_mode_with_a_skew():
    clean = receptance([Mode("x", 700, 0.04, 2e7, skew=0.4)], FREQUENCY)
    (mode,) = fit_modes(Response(FREQUENCY, clean + abs(clean) * noise(3)), "x").modes
    found = (mode.frequency_hz, mode.damping_ratio, mode.stiffness_n_per_m, mode.skew)
    assert found == pytest.approx((700, 0.04, 2e7, 0.4), rel=0.02)
