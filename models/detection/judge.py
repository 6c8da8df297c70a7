"""From sightings to a steady state: the PNN's answers, added up until they are sure."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Literal

from models.detection.observation import Observation
from models.detection.observer import Sighting
from models.networks.bundle import Bundle

State = Literal["idle", "stable", "chatter", "unknown"]

# Windows overlap, so their log odds are far from independent: each counts for at most this much,
# and an alarm needs several, unless one is as sure as that.
_MAX_LOG_ODDS = 4.0
_DOUBT_LOG_ODDS = 0.75  # a window must be this sure to count for chatter at all
_RELAPSE_LOG_ODDS = 1.5  # a move fails to cure far more often than a cut begins to chatter
_ALARM = 6.0
_MAX_SUSPICION = 9.0  # so an alarm ends three clear windows after the chatter
_STRANGE = 1.5  # times as far from every pattern as nearly any training window
# Run-out that resonates, or that sampling has folded, can keep up an alarm, but only a weak one.
_CONVINCING_LOG_ODDS, _HOPS_TO_CONVINCE = 3.5, 4
_HOPS_TO_BE_SURE = 8
_HOPS_TO_CHANGE = 4  # between idle and stable, where haste gains nothing


@dataclass(frozen=True)
class Verdict:
    """The state of the cut as of one window."""

    state: State
    chatter_probability: float
    sighting: Sighting
    """Private: what the detector measured."""

    @property
    def time_s(self) -> float:
        """When the window ended, counted from the first sample."""
        return self.sighting.time_s

    @property
    def rpm(self) -> float | None:
        """The spindle speed according to the signal."""
        seen = self.sighting.observation
        return seen.speed.spindle_hz * 60 if seen else None

    @property
    def chatter_hz(self) -> float | None:
        seen = self.sighting.observation
        return seen.tone.hz if seen and seen.tone and self.state == "chatter" else None

    @property
    def vibration(self) -> float | None:
        """The signal's RMS about its mean, over all channels, in the signal's unit."""
        seen = self.sighting.observation
        return math.sqrt(seen.spectrum.total) if seen else None

    @property
    def rpm_confirmed(self) -> bool:
        """Whether the signal proves `rpm`. If not, that rests on the stated speed."""
        seen = self.sighting.observation
        return bool(seen and seen.speed.locked)

    @property
    def teeth(self) -> int | None:
        """The tooth count that the signal shows, or None while it cannot be told."""
        seen = self.sighting.observation
        return seen.teeth if seen else None

    @property
    def severity(self) -> float:
        """From 0 to 10: the chatter's part of the signal's strength. It is 0 with no alarm."""
        seen = self.sighting.observation
        if not (seen and seen.tone and self.state == "chatter"):
            return 0.0
        chatter = math.sqrt(seen.tone.power)
        rest = math.sqrt(max(seen.spectrum.total - seen.tone.power, 0) + seen.whole.load)
        return round(10 * chatter / (chatter + rest), 1)


class Judge:
    """A cumulative-sum test on the PNN's log odds of chatter."""

    def __init__(self, bundle: Bundle) -> None:
        self._bundle = bundle
        self._state: State = "unknown"
        self._suspicion = 0.0
        self._dissent = self._sure_for = 0
        self._recent: deque[float] = deque(maxlen=_HOPS_TO_CONVINCE)
        self._asked: Observation | None = None

    @property
    def is_convinced(self) -> bool:
        """Whether the last few windows say chatter clearly, and not only on balance."""
        return sum(self._recent) >= _CONVINCING_LOG_ODDS * _HOPS_TO_CONVINCE

    @property
    def is_sure(self) -> bool:
        """Whether the PNN has long left no doubt of the state."""
        return self._sure_for >= _HOPS_TO_BE_SURE

    def __call__(self, sighting: Sighting, after_move: bool = False) -> Verdict:
        """`after_move` says that the cut chattered at another speed, and is not yet cured."""
        if sighting.observation is None:
            return self.overrule(sighting, "unknown")
        if sighting.observation is not self._asked:
            self._asked = sighting.observation
            self._answer = self._bundle.classify(sighting.observation.features)
        (idle, stable, chatter), strangeness = self._answer
        if strangeness > _STRANGE:
            return self.overrule(sighting, "unknown")
        log_odds = math.log((chatter + 1e-9) / (idle + stable + 1e-9))
        self._recent.append(log_odds)
        log_odds += _RELAPSE_LOG_ODDS * after_move
        if sighting.observation.is_in_dispute:
            log_odds = min(log_odds, 0)
        is_alarmed, least = self._state == "chatter", _ALARM if log_odds >= _MAX_LOG_ODDS else 0
        self._suspicion += min(max(log_odds, -_MAX_LOG_ODDS), _MAX_LOG_ODDS)
        self._suspicion -= 0 if is_alarmed else _DOUBT_LOG_ODDS
        self._suspicion = min(max(self._suspicion, least), _MAX_SUSPICION)

        quiet: State = "idle" if idle > stable else "stable"
        self._dissent = self._dissent + 1 if quiet != self._state else 0
        if self._suspicion >= _ALARM or (is_alarmed and self._suspicion > 0):
            self._state, self._dissent = "chatter", 0
        elif (
            is_alarmed
            or self._dissent >= _HOPS_TO_CHANGE
            or (self._state == "unknown" and chatter < 0.5)
        ):
            self._state, self._dissent = quiet, 0
        agreement = log_odds if self._state == "chatter" else -log_odds
        is_clear = agreement >= _MAX_LOG_ODDS and not self._dissent
        self._sure_for = self._sure_for + 1 if is_clear else 0
        return Verdict(self._state, chatter, sighting)

    def overrule(self, sighting: Sighting, state: Literal["idle", "unknown"]) -> Verdict:
        """Answer without asking the PNN, and start afresh."""
        self._state, self._suspicion, self._dissent, self._sure_for = state, 0.0, 0, 0
        return Verdict(state, 0.0, sighting)
