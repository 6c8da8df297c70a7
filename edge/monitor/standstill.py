"""A machine that says that its spindle stands, while the signal shows a cut.

A spindle at rest cuts nothing, whatever the sensor hears, unless the report is wrong. To prove it
wrong, the signal must keep time with the set speed for a while, which a knock or a coasting spindle
does not. A pump may, so the signal must also have several harmonics of the teeth, or else be far
louder than the air and have a steady force or chatter in it.
"""

import math

import numpy as np

from edge.messages.events import Kind, Notice
from edge.monitor.hum import CLEAR_PROMINENCE, lone_hum
from models.detection.observation import Observation
from models.detection.observer import Sighting
from models.detection.scales import FEATURE_NAMES
from models.detection.spectrum import fold
from models.networks.bundle import Bundle

_LOUDNESS = FEATURE_NAMES.index("window_loudness")
_LOUD_BELS = 0.6  # twice the air's amplitude
_TOOTH_HARMONICS = 3  # a pump's vanes often match two
_ON_HARMONIC_BINS, _ON_HARMONIC_SHARE = 0.3, 0.001  # the errors of a peak, and of the speed
_SURELY_CHATTER = 0.9
_SAME_SPEED = 0.02  # a coasting spindle loses more in the time that a proof takes
_PROOF_S = 1.5  # longer than a report can lag behind the samples
_MENDED_S = 10.0  # a report that comes and goes is one fault
_LAPSE_WINDOWS = 2  # violent chatter hides the harmonics now and then

_ALARM = Notice(
    Kind.SPEED_MISMATCH,
    "the machine says that the spindle stands, but the signal shows a cut, so chatter would go "
    "unnoticed; check the speed that the control or the PLC reports",
)


class Standstill:
    def __init__(self, bundle: Bundle) -> None:
        self._bundle = bundle
        self._spindle_hz, self._since_s, self._last_s = math.inf, math.inf, -math.inf
        self._is_disproved = self.hides_a_cut = False

    def turns(self, now_s: float) -> None:
        """Take a window for which the machine does not say that its spindle stands."""
        self._is_disproved &= now_s - self._last_s < _MENDED_S

    def examine(self, sighting: Sighting) -> list[Notice]:
        """Take a window at rest, and set `hides_a_cut`. One event until the speed is back."""
        seen, now_s = sighting.observation, sighting.time_s
        if now_s - self._last_s > _LAPSE_WINDOWS * sighting.window_s:
            self._spindle_hz, self.hides_a_cut = math.inf, False
        if not (seen and self._shows_a_cut(seen)):
            return []
        if abs(seen.speed.spindle_hz / self._spindle_hz - 1) > _SAME_SPEED:
            self._spindle_hz, self._since_s = seen.speed.spindle_hz, now_s
        self._last_s, was_disproved = now_s, self._is_disproved
        self._is_disproved |= now_s - self._since_s >= _PROOF_S
        self.hides_a_cut = self._is_disproved
        return [_ALARM] if self._is_disproved and not was_disproved else []

    def _shows_a_cut(self, seen: Observation) -> bool:
        if not seen.speed.locked or not seen.speed.fits:
            return False
        (idle, _, chatter), _ = self._bundle.classify(seen.features)
        is_loud = seen.features[_LOUDNESS] > _LOUD_BELS
        if idle > 1 / 2:
            return False
        if is_loud and seen.has_steady_force:
            return True
        if lone_hum(seen.spectrum):
            return False
        return bool(is_loud and chatter > _SURELY_CHATTER) or self._has_teeth(seen)

    def _has_teeth(self, seen: Observation) -> bool:
        peaks, lines = seen.spectrum.peaks, seen.whole.lines
        hz = peaks.hz[peaks.prominence > CLEAR_PROMINENCE]
        tolerance_hz = _ON_HARMONIC_BINS * seen.spectrum.bin_hz + _ON_HARMONIC_SHARE * hz
        harmonics = np.count_nonzero(fold(hz, seen.tooth_hz) < tolerance_hz)
        return bool(harmonics >= _TOOTH_HARMONICS) and lines.tooth_power > lines.runout_power
