"""What chatter looked like, and the RBF network's inputs that follow from it."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.detection.observation import Observation

INPUT_NAMES = (
    "log_waves",
    "phase_cos",
    "phase_sin",
    "amplitude",
    "sideband_balance",
    "sideband_strength",
    "new_phase_cos",
    "new_phase_sin",
    "change_in_waves",
    "change_in_speed",
)
_NO_SIDEBANDS = 0.003  # of the tone's power
_WORST_MISTAKE = 2.1  # a tooth count that is halved or doubled


@dataclass(frozen=True)
class Symptom:
    """Chatter as seen at one speed."""

    chatter_hz: float
    rpm: float
    teeth: int
    amplitude: float
    """The chatter tone's RMS over that of the whole vibration."""
    lower_sideband: float
    upper_sideband: float
    """Their power over the tone's. They tell whether the mode may lie a tooth frequency away."""

    @property
    def waves(self) -> float:
        """How many waves the chatter leaves between two teeth."""
        return self.chatter_hz * 60 / (self.rpm * self.teeth)

    @property
    def could_be_the_teeth(self) -> bool:
        """Whether a stable cut at a misstated speed or tooth count would look the same."""
        is_alone = self.lower_sideband + self.upper_sideband < _NO_SIDEBANDS
        return is_alone and 1 / _WORST_MISTAKE < self.waves < _WORST_MISTAKE


def symptom_of(observation: Observation) -> Symptom | None:
    """None if there is no tone, or if the tooth count would be a guess."""
    if (tone := observation.tone) is None or not observation.teeth.is_known:
        return None
    amplitude = min(tone.power / observation.whole.spectrum.total, 1) ** 0.5
    rpm, teeth, line = observation.speed.spindle_hz * 60, observation.teeth.count, tone.line
    return Symptom(tone.hz, rpm, teeth, amplitude, line.lower_sideband, line.upper_sideband)


def correction_inputs(symptom: Symptom, rpms: Floats) -> Floats:
    """A row of `INPUT_NAMES` for each speed that the spindle could move to.

    The textbook moves to where `new_phase` is zero, so that each tooth cuts in step with the last.
    """
    waves = symptom.waves
    new_waves = waves * symptom.rpm / rpms
    lower, upper = np.sqrt(np.minimum([symptom.lower_sideband, symptom.upper_sideband], 1))
    columns = np.broadcast_arrays(
        np.log(waves),
        np.cos(2 * np.pi * waves),
        np.sin(2 * np.pi * waves),
        symptom.amplitude,
        upper - lower,
        upper + lower,
        np.cos(2 * np.pi * new_waves),
        np.sin(2 * np.pi * new_waves),
        np.arcsinh(3 * (new_waves - waves)),
        np.log(rpms / symptom.rpm),
    )
    return np.stack(columns, axis=1)
