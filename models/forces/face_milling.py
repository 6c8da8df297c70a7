"""Face milling with rake and lead angles and a power law in the chip (Khattab 2011, Eqs. 1-10)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.errors import ModelError
from models.forces.calibration import feeds_differ
from models.forces.end_milling import Geometry, Revolution, sweep

# As in Kienzle's kc1.1, a pressure is stated for a chip of one millimetre.
REFERENCE_CHIP_M = 1e-3
# Below -1 the force would grow without bound as the chip vanishes.
_EXPONENT_RANGE = (-0.95, 1.0)


@dataclass(frozen=True)
class PowerLaw:
    """A cutting pressure whose logarithm is linear in that of the chip thickness (Eqs. 1, 2)."""

    pressure_pa: float
    exponent: float

    def load(self, chip_m: Floats) -> Floats:
        """Force per metre of edge (Eqs. 3, 4)."""
        thickness = chip_m / REFERENCE_CHIP_M
        return self.pressure_pa * REFERENCE_CHIP_M * thickness ** (1 + self.exponent)


@dataclass(frozen=True)
class Insert:
    """How an insert sits in the cutter. A lead angle of zero cuts a square shoulder."""

    radial_rake_rad: float = 0.0
    axial_rake_rad: float = 0.0
    lead_rad: float = 0.0

    @property
    def transform(self) -> Floats:
        """From the two forces on the rake face to tangential, radial and axial (Eq. 6)."""
        radial, axial, lead = self.radial_rake_rad, self.axial_rake_rad, self.lead_rad
        across = math.cos(lead) / math.cos(axial)
        along = math.sin(lead) / math.cos(axial)
        return np.array(
            [
                [1.0, math.tan(radial) * across],
                [-math.tan(radial), across],
                [math.tan(axial) / math.cos(radial), along / math.cos(radial)],
            ]
        )


def face_mill(cut: Geometry, insert: Insert, tangential: PowerLaw, radial: PowerLaw) -> Revolution:
    """One revolution of a face mill (Eq. 9), in the axes of `models.process`."""
    # A lead angle thins the chip and lengthens the edge alike, so the chip's area stays.
    thinning = math.cos(insert.lead_rad)

    def law(chip_m: Floats) -> tuple[Floats, Floats, Floats]:
        on_face = [pressure.load(chip_m * thinning) / thinning for pressure in (tangential, radial)]
        around, inward, along = insert.transform @ on_face
        return around, inward, along

    return sweep(cut, law)


def calibrate_power_laws(
    cuts: Sequence[Geometry], insert: Insert, measured_n: Floats
) -> tuple[PowerLaw, PowerLaw]:
    """The tangential and radial law from mean forces: a row of X, Y and maybe Z a cut.

    Eq. 10 puts a line through each cut's pressure and mean chip, in logarithms. A power of the
    mean is not the mean of the power, so that line only starts a fit of the whole model.
    """
    from scipy.optimize import least_squares  # slow to import, and only needed here

    if not feeds_differ(cuts):
        raise ModelError("a power law needs cuts at different feeds; add one at twice the feed")
    axes = measured_n.shape[1]

    def mean(cut: Geometry, laws: Sequence[PowerLaw]) -> Floats:
        return face_mill(cut, insert, *laws).mean_n[:axes]

    def pressures(cut: Geometry, force_n: Floats) -> Floats:
        on, off = PowerLaw(1.0, 0.0), PowerLaw(0.0, 0.0)
        matrix = np.column_stack([mean(cut, (on, off)), mean(cut, (off, on))])
        return np.asarray(np.linalg.lstsq(matrix, force_n)[0])

    def laws(constants: Floats) -> tuple[PowerLaw, PowerLaw]:
        a1, b1, a0, b0 = constants.tolist()
        return PowerLaw(math.exp(a0), a1), PowerLaw(math.exp(b0), b1)

    found = np.array([pressures(*test) for test in zip(cuts, measured_n, strict=True)])
    if (found <= 0).any():
        raise ModelError("a cutting pressure comes out negative; check the axes and insert angles")
    chips = np.array([cut.mean_chip_m for cut in cuts]) * math.cos(insert.lead_rad)
    start = np.polyfit(np.log(chips / REFERENCE_CHIP_M), np.log(found), 1).ravel()
    low, high = np.array([_EXPONENT_RANGE] * 2 + [(-np.inf, np.inf)] * 2).T
    best = least_squares(
        lambda constants: (measured_n - [mean(cut, laws(constants)) for cut in cuts]).ravel(),
        np.clip(start, low, high),
        bounds=(low, high),
    )
    return laws(best.x)
