"""The force on a rigid helical cutter, summed over axial discs (Lee and Lee 2000, Eqs. 1-7)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from models.arrays import Floats
from models.force_law import edge_load, to_machine_axes
from models.process import Cut, Material, Process, Tool

# A tenth of a degree: even a cut at 1 % immersion spans over a hundred steps.
STEPS = 3600

EdgeLaw = Callable[[Floats], tuple[Floats, Floats, Floats]]
"""From the chip, feed × sin(angle), to the tangential, radial and axial force per metre."""


@dataclass(frozen=True)
class Geometry:
    """All that decides the forces of a cut, apart from the material."""

    tool: Tool
    engagement_rad: tuple[float, float]
    axial_depth_m: float
    feed_per_tooth_m: float

    @classmethod
    def of(cls, tool: Tool, cut: Cut) -> Self:
        engagement_rad = Process(tool, Material(0.0, 0.0), cut).engagement_rad
        return cls(tool, engagement_rad, cut.axial_depth_m, cut.feed_per_tooth_m)

    @property
    def mean_chip_m(self) -> float:
        enter, leave = self.engagement_rad
        return self.feed_per_tooth_m * (math.cos(enter) - math.cos(leave)) / (leave - enter)


@dataclass(frozen=True)
class Revolution:
    """The X, Y and Z force at evenly spaced angles of one turn, a row each."""

    forces_n: Floats

    @property
    def angles_rad(self) -> Floats:
        return _angles(len(self.forces_n))

    @property
    def mean_n(self) -> Floats:
        return np.asarray(self.forces_n.mean(axis=0))

    @property
    def peak_n(self) -> Floats:
        """The largest magnitude on each axis."""
        return np.asarray(np.abs(self.forces_n).max(axis=0))

    @property
    def resultant_n(self) -> Floats:
        """The length of the force vector at each angle."""
        return np.asarray(np.linalg.norm(self.forces_n, axis=1))


def predict_revolution(process: Process) -> Revolution:
    """The force on the tool over one revolution of a steady cut, without run-out or vibration."""
    return end_mill(Geometry.of(process.tool, process.cut), process.material)


def end_mill(cut: Geometry, material: Material) -> Revolution:
    """One revolution under the linear force law."""

    def law(chip_m: Floats) -> tuple[Floats, Floats, Floats]:
        return (
            edge_load(chip_m, material.kt_pa, material.kte_n_per_m),
            edge_load(chip_m, material.kt_pa * material.kr, material.kre_n_per_m),
            edge_load(chip_m, material.kt_pa * material.ka, material.kae_n_per_m),
        )

    return sweep(cut, law)


def sweep(cut: Geometry, law: EdgeLaw) -> Revolution:
    """Turn the cutter once, and add up the force that `law` puts on every disc of every tooth.

    All discs meet the same chips, only later, so the sum is a circular convolution of the force
    on one disc with the length of edge that trails by each angle.
    """
    cut.tool.require_even_pitch()
    steps_per_tooth = math.ceil(STEPS / cut.tool.teeth)
    steps = steps_per_tooth * cut.tool.teeth
    angles = _angles(steps)
    enter, leave = cut.engagement_rad
    cutting = (angles >= enter) & (angles < leave)
    sin, cos = np.sin(angles[cutting]), np.cos(angles[cutting])
    tangential, radial, axial = law(cut.feed_per_tooth_m * np.maximum(sin, 0.0))
    one_disc = np.zeros((steps, 3))
    one_disc[cutting] = np.column_stack([*to_machine_axes(tangential, radial, sin, cos), axial])
    edges = np.tile(_disc_heights(cut, steps_per_tooth), cut.tool.teeth)
    spectrum = np.fft.rfft(one_disc, axis=0) * np.fft.rfft(edges)[:, None]
    return Revolution(np.fft.irfft(spectrum, steps, axis=0))


def _angles(steps: int) -> Floats:
    return np.arange(steps, dtype=np.float64) * (math.tau / steps)


def _disc_heights(cut: Geometry, steps: int) -> Floats:
    """How much of the depth trails a tooth's tip by each of the steps in one pitch."""
    lag = cut.tool.lag_rad_per_m * cut.axial_depth_m * cut.tool.teeth / math.tau * steps
    lag = max(lag, 1.0)  # a straight tooth is one disc
    whole_pitches, rest = divmod(lag, steps)
    discs = whole_pitches + np.clip(rest - np.arange(steps), 0.0, 1.0)
    return np.asarray(discs * cut.axial_depth_m / lag)


def mean_force_matrix(cut: Geometry) -> Floats:
    """The matrix from (Kt, Kt·kr, Kt·ka, Kte, Kre, Kae) to the mean X, Y and Z force.

    The force law integrated over the engagement, in closed form. The helix drops out of a mean.
    """

    def integrals(angle: float) -> Floats:
        sin, cos = math.sin(angle), math.cos(angle)
        # Of sin, cos and 1: first times the chip, then alone.
        shearing = np.array([(angle - sin * cos) / 2, sin * sin / 2, -cos]) * cut.feed_per_tooth_m
        return np.array([shearing, [-cos, sin, angle]])

    enter, leave = cut.engagement_rad
    columns = []
    for sin, cos, one in integrals(leave) - integrals(enter):
        columns += [
            (*to_machine_axes(1.0, 0.0, sin, cos), 0.0),
            (*to_machine_axes(0.0, 1.0, sin, cos), 0.0),
            (0.0, 0.0, one),
        ]
    return np.asarray(np.transpose(columns) * cut.tool.teeth * cut.axial_depth_m / math.tau)
