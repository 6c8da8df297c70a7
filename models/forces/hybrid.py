"""The hybrid of Lee and Khattab: learn the coefficients, and leave the rest to the force law."""

from collections.abc import Sequence

import numpy as np

from models.arrays import Floats
from models.forces.calibration import calibrate, mean_forces
from models.forces.end_milling import Geometry
from models.process import Material

COEFFICIENTS = ("kt_mpa", "kr", "ka")


def to_coefficients(cuts: Sequence[Geometry], measured_n: Floats) -> Floats:
    """Each cut's own `COEFFICIENTS`, as many as it has mean forces: the targets to learn."""
    found = (calibrate([cut], force[None]) for cut, force in zip(cuts, measured_n, strict=True))
    return np.array([(m.kt_pa / 1e6, m.kr, m.ka) for m in found])[:, : measured_n.shape[1]]


def to_material(coefficients: Floats) -> Material:
    kt_mpa, *ratios = coefficients.tolist()
    return Material(kt_mpa * 1e6, *ratios)


def to_forces(cuts: Sequence[Geometry], coefficients: Floats) -> Floats:
    """The inverse of `to_coefficients`."""
    rows = zip(cuts, coefficients, strict=True)
    forces = np.vstack([mean_forces([cut], to_material(row)) for cut, row in rows])
    return forces[:, : coefficients.shape[1]]
