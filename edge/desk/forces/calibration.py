"""Cutting coefficients from test cuts, and the reasons to doubt them."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from pydantic import ValidationError

from edge.config.process import MaterialSection
from edge.desk.forces import measurements
from edge.desk.forces.measurements import Measurements
from edge.errors import UsageError
from models.arrays import Floats
from models.forces.calibration import calibrate, feeds_differ, mean_forces, resultant_error_pct
from models.forces.face_milling import Insert, calibrate_power_laws, face_mill
from models.process import Material

# One set of coefficients reproduces careful tests of one tool and material better than this.
_POOR_FIT_PCT = 10.0
# Where kr lies for metals. Swapped or reversed axes put it far outside.
_USUAL_KR = (0.0, 1.0)


@dataclass(frozen=True)
class Calibration:
    material: Material
    section: dict[str, float]
    residual_n: Floats
    errors_pct: Floats
    power_laws: dict[str, float] | None
    warnings: list[str]


def calibrate_on(tests: Measurements, edges: bool, insert_deg: list[float] | None) -> Calibration:
    for label, force in zip(tests.labels, tests.mean_n, strict=True):
        if not force[:2].any():
            raise UsageError(f"{label} has no force in X or Y; leave it out")
    edges &= feeds_differ(tests.cuts)
    material = calibrate(tests.cuts, tests.mean_n, edges=edges)
    section = _section(material, tests, edges)
    fitted = mean_forces(tests.cuts, material)[:, : len(tests.axes)]
    errors_pct = resultant_error_pct(tests.mean_n, fitted)
    power_laws = _power_laws(tests, insert_deg) if insert_deg else None
    warnings = tests.warnings + _doubts(material, tests, errors_pct)
    return Calibration(material, section, tests.mean_n - fitted, errors_pct, power_laws, warnings)


def _section(material: Material, tests: Measurements, edges: bool) -> dict[str, float]:
    """The keys of `[material]` that these tests determine."""
    count = len(tests.axes)
    values = [("kt_mpa", material.kt_pa / 1e6), ("kr", material.kr), ("ka", material.ka)][:count]
    if edges:
        values += [
            ("kte_n_per_mm", material.kte_n_per_m / 1e3),
            ("kre_n_per_mm", material.kre_n_per_m / 1e3),
            ("kae_n_per_mm", material.kae_n_per_m / 1e3),
        ][:count]
    section = {name: float(f"{value:.5g}") for name, value in values}
    try:
        MaterialSection.model_validate(section)
    except ValidationError as error:
        problem = error.errors()[0]
        raise UsageError(
            f"these forces give {problem['loc'][0]} = {problem['input']:g}, which no material has; "
            f"{_remedy(tests)}"
        ) from None
    return section


def _is_usual(material: Material) -> bool:
    return material.kt_pa > 0 and _USUAL_KR[0] <= material.kr <= _USUAL_KR[1]


def _remedy(tests: Measurements) -> str:
    """Name the ways of mounting the dynamometer that would give a usual material."""
    better = []
    for order, signs in itertools.product([[0, 1], [1, 0]], itertools.product([1, -1], repeat=2)):
        is_other = (order, signs) != ([0, 1], (1, 1))
        if is_other and _is_usual(calibrate(tests.cuts, tests.mean_n[:, order] * signs)):
            axes = [
                (s * tests.axes[i][0], tests.axes[i][1]) for i, s in zip(order, signs, strict=True)
            ]
            better.append(f"--axes {measurements.format_axes(axes + tests.axes[2:])}")
    advice = "check the axes, the gain, the direction and the order of the feeds"
    return advice + (f" ({' or '.join(better)} would fit)" if better else "")


def _doubts(material: Material, tests: Measurements, errors_pct: Floats) -> list[str]:
    doubts = []
    if not _is_usual(material):
        doubts.append(f"kr = {material.kr:.2f} is unusual; {_remedy(tests)}")
    if not feeds_differ(tests.cuts):
        doubts.append("the feeds are too alike to give edge coefficients, so kt_mpa includes them")
    if min(material.kte_n_per_m, material.kre_n_per_m) < -1:  # beyond rounding
        doubts.append(
            "an edge coefficient is negative; check the zero, and add a cut at a low feed"
        )
    if abs(errors_pct[worst := np.abs(errors_pct).argmax()]) > _POOR_FIT_PCT:
        doubts.append(
            f"the fit misses {tests.labels[worst]} by {abs(errors_pct[worst]):.0f} %, so kt_mpa is "
            "uncertain; check the feeds, and compare with --no-edge, which is safer for lobes"
        )
    return doubts


def _power_laws(tests: Measurements, insert_deg: list[float]) -> dict[str, float]:
    lead, radial_rake, axial_rake = map(math.radians, insert_deg)
    insert = Insert(radial_rake, axial_rake, lead)
    tangential, radial = calibrate_power_laws(tests.cuts, insert, tests.mean_n)
    fitted = np.array([face_mill(cut, insert, tangential, radial).mean_n for cut in tests.cuts])
    return {
        "tangential_mpa": tangential.pressure_pa / 1e6,
        "tangential_exponent": tangential.exponent,
        "radial_mpa": radial.pressure_pa / 1e6,
        "radial_exponent": radial.exponent,
        "worst_resultant_error_pct": float(np.abs(resultant_error_pct(tests.mean_n, fitted)).max()),
    }
