"""From sightings to a steady state: the PNN's answers, added up until they are sure."""

import math
from typing import Literal

from models.detection.contact import Chances, Contact
from models.detection.observation import Observation, State
from models.detection.observer import Sighting
from models.detection.suspicion import SURE, Suspicion
from models.detection.verdict import Verdict
from models.networks.bundle import Bundle

# What repeats with each revolution is run-out or uneven pitch more often than training suggests.
_BOUND_DOUBT = 0.9  # in log odds
_STRANGE = 1.5  # times as far from every pattern as nearly any training window
_HOPS_TO_BE_SURE = 8
_HOPS_TO_CHANGE = 4  # between idle and stable, where haste gains nothing
# The detector learns the machine from a cut only while chatter is less likely than this.
_DOUBT_IN_CUT = 0.1


class Judge:
    """`Suspicion` decides on chatter, and this on the rest."""

    def __init__(self, bundle: Bundle) -> None:
        self._bundle = bundle
        self._asked: Observation | None = None
        self._answer: Chances | None = None
        self._contact = Contact()
        self._start_afresh("unknown")

    def _start_afresh(self, state: State) -> None:
        self._state, self._suspicion = state, Suspicion()
        self._dissent = self._sure_for = 0
        self.lesson: State = "unknown"
        """What the last window surely was, for the observer to learn from."""

    @property
    def is_convinced(self) -> bool:
        return self._suspicion.is_convinced

    @property
    def is_sure(self) -> bool:
        """Whether the PNN has long left no doubt of the state."""
        return self._sure_for >= _HOPS_TO_BE_SURE

    def __call__(
        self, sighting: Sighting, after_move: bool = False, is_touching: bool = False
    ) -> Verdict:
        """`after_move` says that the cut chattered at another speed, and is not yet cured.

        `is_touching` says that the tool is known to be in the work.
        """
        seen = sighting.observation
        if seen is None or (answer := self._ask(seen, after_move)) is None:
            return self.overrule(sighting, "unknown")
        if is_touching:
            answer = answer.in_a_cut()
        log_odds, is_disputed = _log_odds_of_chatter(answer, seen), seen.speed.is_in_dispute
        self._suspicion.add(log_odds, seen.has_steady_force, after_move and not is_disputed)
        self._settle(answer)
        self._count_agreement(log_odds)
        self.lesson = self._lesson_of(answer, seen)
        return Verdict(self._state, answer.chatter, sighting)

    def overrule(self, sighting: Sighting, state: Literal["idle", "unknown"]) -> Verdict:
        """Answer without asking the PNN, and start afresh."""
        self._start_afresh(state)
        return Verdict(state, 0.0, sighting)

    def _ask(self, seen: Observation, after_move: bool) -> Chances | None:
        """None for a window that is unlike any in training."""
        if seen is not self._asked:  # a coasting observer repeats itself
            chances, strangeness = self._bundle.classify(seen.features)
            self._asked, self._answer = seen, None
            if strangeness <= _STRANGE:
                self._answer = self._contact.settle(seen, Chances(*chances), after_move)
        return self._answer

    def _settle(self, answer: Chances) -> None:
        """An alarm goes first. Idle and stable take a few windows to change places."""
        if self._suspicion.is_alarmed:
            self._state, self._dissent = "chatter", 0
            return
        quiet: State = "idle" if answer.idle > answer.stable else "stable"
        self._dissent = self._dissent + 1 if quiet != self._state else 0
        is_open = self._state == "chatter" or (self._state == "unknown" and answer.chatter < 0.5)
        if is_open or self._dissent >= _HOPS_TO_CHANGE:
            self._state, self._dissent = quiet, 0

    def _count_agreement(self, log_odds: float) -> None:
        agreement = log_odds if self._state == "chatter" else -log_odds
        self._sure_for = self._sure_for + 1 if agreement >= SURE and not self._dissent else 0

    def _lesson_of(self, answer: Chances, seen: Observation) -> State:
        """Air stays air until it gets louder, however much its tones may look like chatter."""
        if answer.idle > 1 / 2:
            return "idle"
        if self._state == "idle":
            return "idle" if self._contact.is_as_quiet_as_air(seen) else "unknown"
        is_doubtful = self._state == "stable" and answer.chatter > _DOUBT_IN_CUT
        return "unknown" if is_doubtful else self._state


def _log_odds_of_chatter(answer: Chances, seen: Observation) -> float:
    """A tone that may be a tooth harmonic of another speed cannot count for it."""
    log_odds = math.log((answer.chatter + 1e-9) / (answer.idle + answer.stable + 1e-9))
    if seen.tone is not seen.whole.free:
        log_odds -= _BOUND_DOUBT
    return min(log_odds, 0) if seen.speed.is_in_dispute else log_odds
