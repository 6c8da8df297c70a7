"""Cutting coefficients from the mean forces of test cuts."""

from collections.abc import Sequence

import numpy as np

from models.arrays import Floats
from models.errors import ModelError
from models.forces.end_milling import Geometry, mean_force_matrix
from models.process import Material

# Closer feeds than this ratio cannot tell the slope of force against feed from its intercept.
MIN_FEED_RATIO = 1.2


def mean_forces(cuts: Sequence[Geometry], material: Material) -> Floats:
    """The mean X, Y and Z force of each cut."""
    shearing = material.kt_pa * np.array([1.0, material.kr, material.ka])
    rubbing = [material.kte_n_per_m, material.kre_n_per_m, material.kae_n_per_m]
    return np.array([mean_force_matrix(cut) @ [*shearing, *rubbing] for cut in cuts])


def feeds_differ(cuts: Sequence[Geometry]) -> bool:
    """Whether these cuts can show how the force depends on the chip."""
    feeds = [cut.feed_per_tooth_m for cut in cuts]
    return max(feeds) >= MIN_FEED_RATIO * min(feeds)


def calibrate(cuts: Sequence[Geometry], measured_n: Floats, *, edges: bool = False) -> Material:
    """The material that fits mean forces best by least squares: a row of X, Y and maybe Z a cut.

    The edge coefficients stay zero unless asked for, which needs `feeds_differ`. For one cut this
    is the inverse of the mean of Eq. 7 in Lee and Lee 2000.
    """
    axes = measured_n.shape[1]
    unknowns = [*range(axes), *(range(3, 3 + axes) if edges else ())]
    matrix = np.vstack([mean_force_matrix(cut)[:axes, unknowns] for cut in cuts])
    solution = np.zeros(6)
    solution[unknowns] = np.linalg.lstsq(matrix, measured_n.ravel())[0]
    kt, radial, axial, *rubbing = solution.tolist()
    if kt == 0:
        raise ModelError("the X and Y forces are zero; check that these are the right channels")
    return Material(kt, radial / kt, axial / kt, *rubbing)


def resultant_error_pct(measured_n: Floats, predicted_n: Floats) -> Floats:
    """For each cut, how far the predicted mean force in the XY plane is too long."""
    measured, predicted = (np.hypot(*forces.T[:2]) for forces in (measured_n, predicted_n))
    return np.asarray(100 * (predicted / measured - 1))
