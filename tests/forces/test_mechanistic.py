import math
from dataclasses import replace

import numpy as np
import pytest

from models.errors import ModelError
from models.forces import hybrid
from models.forces.calibration import calibrate, mean_forces
from models.forces.end_milling import Geometry, end_mill, predict_revolution
from models.forces.face_milling import Insert, PowerLaw, calibrate_power_laws, face_mill
from models.process import Cut, Material, Process, Tool
from tests.forces.support import published

STEEL = Material(2000e6, 0.3, 0.2, 20e3, 30e3, 5e3)
SHARP = Material(2000e6, 0.3)


def geometry(teeth=2, helix_deg=0.0, direction="down", radial=0.02, axial=0.002, feed=1e-4):
    tool = Tool(teeth, 0.02, math.radians(helix_deg))
    return Geometry.of(tool, Cut(direction, radial, axial, feed))


def test_a_straight_tooth_peaks_at_the_thickest_chip():
    process = Process(Tool(2, 0.02), SHARP, Cut("down", 0.02, 0.002, 1e-4))
    assert predict_revolution(process).resultant_n.max() == pytest.approx(400 * math.hypot(1, 0.3))


def test_four_teeth_in_a_slot_give_a_constant_force():
    forces = end_mill(geometry(teeth=4, helix_deg=30), SHARP).forces_n
    np.testing.assert_allclose(forces, np.tile([-120, 400, 0], (len(forces), 1)), atol=1e-6)


def test_a_helix_that_spans_whole_pitches_gives_a_constant_force():
    cut = geometry(teeth=3, helix_deg=45, radial=0.003, axial=2 * math.pi * 0.02 / 3)
    assert np.ptp(end_mill(cut, STEEL).forces_n, axis=0).max() < 1e-6


def test_the_convolution_equals_lees_sum_over_discs_and_flutes():
    cut = geometry(teeth=3, helix_deg=30, radial=0.006, axial=0.012)
    turn, height = end_mill(cut, SHARP), 0.012 / 4000
    for step in range(0, 3600, 170):
        # Eqs. 5 and 7, whose angle runs back from the point where a tooth leaves.
        lag = (np.arange(4000) + 0.5) * height * math.tan(math.radians(30)) / 0.01
        beta = (
            math.pi - turn.angles_rad[step] + lag[:, None] + np.arange(3) * math.tau / 3
        ) % math.tau
        beta = beta[beta < math.acos(1 - 0.006 / 0.01)]
        sin, cos = np.sin(beta), np.cos(beta)
        sums = np.array([np.sum(-0.3 * sin**2 + sin * cos), np.sum(0.3 * sin * cos + sin**2)])
        np.testing.assert_allclose(turn.forces_n[step, :2], 2000e6 * height * 1e-4 * sums, atol=6)


@pytest.mark.parametrize("direction", ["up", "down"])
@pytest.mark.parametrize(("teeth", "helix_deg", "radial"), [(1, 0, 0.02), (7, 40, 0.003)])
def test_the_closed_form_is_the_mean_of_the_signal(direction, teeth, helix_deg, radial):
    cut = geometry(teeth, helix_deg, direction, radial)
    np.testing.assert_allclose(mean_forces([cut], STEEL)[0], end_mill(cut, STEEL).mean_n, atol=0.6)


def test_calibration_inverts_the_textbook_formulas_for_a_slot():
    feeds, length = np.array([0.5e-4, 1e-4, 2e-4]), 2 * 0.002
    measured = length * np.column_stack(
        [
            -600e6 * feeds / 4 - 30e3 / math.pi,
            2000e6 * feeds / 4 + 20e3 / math.pi,
            400e6 * feeds / math.pi + 5e3 / 2,
        ]
    )
    found = calibrate([geometry(feed=feed) for feed in feeds], measured, edges=True)
    assert vars(found) == pytest.approx(vars(STEEL))


def test_all_of_lees_printed_coefficients_follow_from_the_mean_forces():
    rows = published("lee-end-milling")
    rows = rows[~np.isnan(rows["kr"])]
    cuts = [
        Geometry.of(Tool(2, d / 1e3), Cut("down", ae / 1e3, ap / 1e3, feed / 1e3))
        for d, ae, ap, feed in rows[
            ["diameter_mm", "radial_depth_mm", "axial_depth_mm", "feed_per_tooth_mm"]
        ]
    ]
    forces = np.column_stack([rows["fx_n"], rows["fy_n"]])
    found = hybrid.to_coefficients(cuts, forces)
    assert len(found) == 18
    np.testing.assert_allclose(found, np.column_stack([rows["kt_mpa"], rows["kr"]]), rtol=1e-3)
    np.testing.assert_allclose(hybrid.to_forces(cuts, found), forces)


def test_a_square_insert_at_constant_pressure_is_an_end_mill():
    cut = geometry(teeth=5, radial=0.013)
    face = face_mill(cut, Insert(), PowerLaw(2000e6, 0), PowerLaw(600e6, 0))
    np.testing.assert_allclose(face.forces_n, end_mill(cut, SHARP).forces_n, atol=1e-9)


def test_a_lead_angle_thins_the_chip_and_tilts_the_radial_force():
    insert = Insert(lead_rad=math.radians(60))
    turn = face_mill(geometry(teeth=1), insert, PowerLaw(1000e6, -0.25), PowerLaw(500e6, -0.25))
    tangential = 1000 * 0.05**-0.25 * (2 * 0.1)  # MPa at a chip of 0.05 mm, times mm²
    expected = tangential * np.array([-0.5 * 0.5, 1, 0.5 * math.sqrt(3) / 2])
    np.testing.assert_allclose(turn.forces_n[900], expected)


def test_rake_angles_mix_the_forces_as_in_khattabs_equation_6():
    np.testing.assert_allclose(
        Insert(*np.radians([45, 60, 0])).transform, [[1, 2], [-1, 2], [math.sqrt(6), 0]]
    )


def test_power_laws_are_recovered_from_mean_forces():
    insert, laws = Insert(0.1, 0.12, 0.5), (PowerLaw(700e6, -0.22), PowerLaw(200e6, -0.5))
    cuts = [geometry(radial=0.012, feed=feed) for feed in (0.5e-4, 1e-4, 2e-4)]
    measured = np.array([face_mill(cut, insert, *laws).mean_n for cut in cuts])
    for found, law in zip(calibrate_power_laws(cuts, insert, measured), laws, strict=True):
        assert vars(found) == pytest.approx(vars(law), rel=1e-5)
    with pytest.raises(ModelError, match="different feeds"):
        calibrate_power_laws([replace(c, feed_per_tooth_m=1e-4) for c in cuts], insert, measured)
