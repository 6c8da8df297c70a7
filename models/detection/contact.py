"""Whether the tool is in air or in the work, where the physics leaves no doubt.

The PNN sees one window, and hedges: a dynamometer's zero can be off, and a spindle in air has tones
and harmonics of its own. These rules move its chance of `idle`, and say what may be learned as air.
"""

from typing import NamedTuple

from models.detection.observation import Observation
from models.detection.scales import FEATURE_NAMES

_LOUDNESS, _AS_QUIET_BELS = FEATURE_NAMES.index("window_loudness"), 0.15
_FEELS_FORCE = FEATURE_NAMES.index("cut_feels_force")

# These are ratios of power.
_STILL_AIR, _SURELY_A_CUT = 1.5, 4.0  # over the last window that was plainly air
_PRESSED = 100.0  # the steady force over the vibration; chatter shakes far more than this

_NO_AIR = 0.85  # a tone that is this likely chatter, beside a steady force, is no tone of the air


class Chances(NamedTuple):
    """Of one window's three states."""

    idle: float
    stable: float
    chatter: float

    def in_air(self) -> "Chances":
        """Chatter keeps its chance, since its start may be as faint as the air."""
        return Chances(self.idle + self.stable, 0.0, self.chatter)

    def in_a_cut(self) -> "Chances":
        """Chatter gains nothing, since a tone that passes for air may be the drive's."""
        return Chances(0.0, self.idle + self.stable, self.chatter)

    def in_chatter(self) -> "Chances":
        return Chances(0.0, self.stable, self.idle + self.chatter)


class Contact:
    def __init__(self) -> None:
        self._air: Observation | None = None
        """The last window that was plainly air."""
        self._has_cut = False
        """Whether a cut has been far louder than the air, which shows that it was air."""

    def settle(self, seen: Observation, chances: Chances, after_move: bool) -> Chances:
        """Take each new window. After a move, a fall to the air's level may be the cure."""
        if _is_blank(seen):
            chances = chances.in_air()
        elif seen.has_steady_force and chances.chatter > _NO_AIR:
            chances = chances.in_chatter()
        elif _is_pressed(seen):
            chances = chances.in_a_cut()
        if chances.idle > 1 / 2:
            self._air = seen
            return chances
        return chances.in_air() if self._is_back_in_air(seen) and not after_move else chances

    def is_as_quiet_as_air(self, seen: Observation) -> bool:
        """With the machine's own tones, which may have been learned meanwhile."""
        air = self._air
        if air is None or seen.spectrum.total >= _STILL_AIR * air.spectrum.total:
            return False
        return not _has_new_tone(seen, air)

    def _is_back_in_air(self, seen: Observation) -> bool:
        """After an exit, the trailing teeth may brush the work, and still be heard."""
        if self._air is None:
            return False
        power, air_power = seen.whole.spectrum.total, self._air.whole.spectrum.total
        self._has_cut |= power > _SURELY_A_CUT * air_power
        is_of_a_cut = seen.has_steady_force or seen.whole.lines.tooth_power > power / 2
        is_quiet = power < _STILL_AIR * air_power and _is_quiet(seen)
        return self._has_cut and is_quiet and not is_of_a_cut


def _has_new_tone(seen: Observation, air: Observation) -> bool:
    """Beside a loud whine, chatter may outgrow all the rest and add little to the total."""
    if seen.tone is None or seen.may_be_whine:
        return False
    before = _SURELY_A_CUT * air.spectrum.power_near(seen.tone.hz)
    return seen.tone.power > max(air.whole.spectrum.total, before)


def _is_quiet(seen: Observation) -> bool:
    """Whether it is no louder than the background, which is found without any verdict."""
    return bool(seen.features[_LOUDNESS] < _AS_QUIET_BELS)


def _is_blank(seen: Observation) -> bool:
    """Whether nothing stands out from the background: no harmonic, force or noise."""
    return _is_quiet(seen) and not (seen.speed.locked or seen.has_steady_force)


def _is_pressed(seen: Observation) -> bool:
    """Whether a dynamometer feels a large force that hardly varies, as in a full slot."""
    return bool(seen.features[_FEELS_FORCE]) and seen.whole.load > _PRESSED * seen.spectrum.total
