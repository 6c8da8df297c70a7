"""From sightings to a steady state: the PNN's answers, added up until they are sure."""

import math
from collections import deque
from typing import Literal, NamedTuple

from models.detection.observation import Observation, State
from models.detection.observer import Sighting
from models.detection.verdict import Verdict
from models.networks.bundle import Bundle

# Windows overlap, so their log odds are far from independent: each counts for at most this much,
# and an alarm needs several, unless one is as sure as that.
_MAX_LOG_ODDS = 4.0
_AT_ONCE_IF_FORCE = 2.8  # a dynamometer is not misled by the resonances that an entry rings
_DOUBT_LOG_ODDS = 0.75  # a window must be this sure to count for chatter at all
_RELAPSE_LOG_ODDS = 1.5  # a move fails to cure far more often than a cut begins to chatter
# What repeats with each revolution is run-out or uneven pitch more often than training suggests.
_BOUND_DOUBT = 0.6
_ALARM = 6.0
_MAX_SUSPICION = 9.0  # so an alarm ends three clear windows after the chatter
_STRANGE = 1.5  # times as far from every pattern as nearly any training window
# Run-out that resonates, or that sampling has folded, can keep up an alarm, but only a weak one.
_CONVINCING_LOG_ODDS, _HOPS_TO_CONVINCE = 3.5, 4
_PLAIN_LOG_ODDS, _HOPS_IF_PLAIN = 3.5, 2
_HOPS_TO_BE_SURE = 8
_HOPS_TO_CHANGE = 4  # between idle and stable, where haste gains nothing
# The detector learns the machine from a cut only while chatter is less likely than this.
_DOUBT_IN_CUT = 0.1
_NO_AIR = 0.85  # a tone that is this likely chatter, beside a steady force, is no tone of the air
_STILL_AIR = 1.5  # times the power of the last window that was plainly air


class _Answer(NamedTuple):
    """The PNN's, for one window."""

    idle: float
    stable: float
    chatter: float
    strangeness: float

    @property
    def log_odds(self) -> float:
        return math.log((self.chatter + 1e-9) / (self.idle + self.stable + 1e-9))


class Judge:
    """A cumulative-sum test on the PNN's log odds of chatter."""

    def __init__(self, bundle: Bundle) -> None:
        self._bundle = bundle
        self._state: State = "unknown"
        self._suspicion = self._air_power = 0.0
        self._dissent = self._sure_for = 0
        self._recent: deque[float] = deque(maxlen=_HOPS_TO_CONVINCE)
        self._asked: Observation | None = None
        self.lesson: State = "unknown"
        """What the last window surely was, for the observer to learn from."""

    @property
    def is_convinced(self) -> bool:
        """Whether the last few windows say chatter clearly, and not only on balance."""
        recent = list(self._recent)
        is_plain = min(recent[-_HOPS_IF_PLAIN:], default=0) >= _PLAIN_LOG_ODDS
        return is_plain or sum(recent) >= _CONVINCING_LOG_ODDS * _HOPS_TO_CONVINCE

    @property
    def is_sure(self) -> bool:
        """Whether the PNN has long left no doubt of the state."""
        return self._sure_for >= _HOPS_TO_BE_SURE

    def __call__(self, sighting: Sighting, after_move: bool = False) -> Verdict:
        """`after_move` says that the cut chattered at another speed, and is not yet cured."""
        seen = sighting.observation
        if seen is None or (answer := self._ask(seen)).strangeness > _STRANGE:
            return self.overrule(sighting, "unknown")
        at_most = 0 if seen.speed.is_in_dispute else math.inf
        weighed = answer.log_odds - _BOUND_DOUBT * (seen.tone is not seen.whole.free)
        self._recent.append(min(weighed, at_most))
        log_odds = min(weighed + _RELAPSE_LOG_ODDS * after_move, at_most)
        if self._is_alarmed_after(log_odds, seen.has_steady_force):
            self._state, self._dissent = "chatter", 0
        else:
            self._settle(answer)
        agreement = log_odds if self._state == "chatter" else -log_odds
        is_clear = agreement >= _MAX_LOG_ODDS and not self._dissent
        self._sure_for = self._sure_for + 1 if is_clear else 0
        self.lesson = self._lesson_of(answer, seen.spectrum.total)
        return Verdict(self._state, answer.chatter, sighting)

    def overrule(self, sighting: Sighting, state: Literal["idle", "unknown"]) -> Verdict:
        """Answer without asking the PNN, and start afresh."""
        self._state, self._suspicion, self._dissent, self._sure_for = state, 0.0, 0, 0
        self.lesson = "unknown"
        return Verdict(state, 0.0, sighting)

    def _ask(self, seen: Observation) -> _Answer:
        if seen is not self._asked:  # a coasting observer repeats itself
            probabilities, strangeness = self._bundle.classify(seen.features)
            idle, stable, chatter = _settle_air(seen, *probabilities)
            self._asked, self._answer = seen, _Answer(idle, stable, chatter, strangeness)
        return self._answer

    def _is_alarmed_after(self, log_odds: float, is_force: bool) -> bool:
        """An alarm begins when the suspicion is high, and lasts until none is left."""
        was_alarmed = self._state == "chatter"
        step = min(max(log_odds, -_MAX_LOG_ODDS), _MAX_LOG_ODDS)
        step -= 0 if was_alarmed else _DOUBT_LOG_ODDS
        least = _ALARM if log_odds >= (_AT_ONCE_IF_FORCE if is_force else _MAX_LOG_ODDS) else 0
        self._suspicion = min(max(self._suspicion + step, least), _MAX_SUSPICION)
        return self._suspicion > 0 if was_alarmed else self._suspicion >= _ALARM

    def _settle(self, answer: _Answer) -> None:
        """With no alarm, choose between idle and stable."""
        quiet: State = "idle" if answer.idle > answer.stable else "stable"
        self._dissent = self._dissent + 1 if quiet != self._state else 0
        is_open = self._state == "chatter" or (self._state == "unknown" and answer.chatter < 0.5)
        if is_open or self._dissent >= _HOPS_TO_CHANGE:
            self._state, self._dissent = quiet, 0

    def _lesson_of(self, answer: _Answer, power: float) -> State:
        """Air stays air until it gets louder, however much its tones may look like chatter."""
        if answer.idle > 1 / 2:
            self._air_power = power
            return "idle"
        if self._state == "idle":
            return "idle" if power < _STILL_AIR * self._air_power else "unknown"
        is_doubtful = self._state == "stable" and answer.chatter > _DOUBT_IN_CUT
        return "unknown" if is_doubtful else self._state


def _settle_air(
    seen: Observation, idle: float, stable: float, chatter: float
) -> tuple[float, float, float]:
    """Where the physics leaves no doubt of air or cut. The PNN hedges, since a zero can be off."""
    if seen.is_blank:
        return idle + stable, 0.0, chatter
    if seen.has_steady_force and chatter > _NO_AIR:
        return 0.0, stable, chatter + idle
    if seen.is_pressed:
        return 0.0, stable + idle, chatter
    return idle, stable, chatter
