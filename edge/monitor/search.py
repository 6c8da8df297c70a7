"""The search for an operation's quiet speed: what has been tried, and what to try next."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from models.control.choice import cure_log_odds
from models.control.lobe_prior import Lobes
from models.control.symptom import Symptom
from models.detection.spectrum import fold
from models.detection.tones import Tone
from models.networks.bundle import Bundle

_CLEARLY_QUIETER = 0.7  # each speed is heard only briefly, and its chatter may still be growing
_RESONANCE_PCT = 2  # to either side; about the damping ratio of a spindle's mode
SAME_TONE = 0.03  # depth and width pull a mode's chatter about by this much
_SIDEBANDS = (-2, -1, 0, 1, 2)
_SAME_MODE = 0.15  # another speed pulls a mode's chatter about by up to this much
_AS_STRONG = 0.5


@dataclass(frozen=True)
class Trial:
    """An override at which the cut chattered."""

    override_pct: int
    symptom: Symptom
    vibration: float
    is_unasked: bool = False
    """Whether the operator went there in mid-search, unadvised. It teaches, but costs no try."""

    def rpm_at(self, override_pct: int) -> float:
        """The true speed at another override."""
        return self.symptom.rpm * override_pct / self.override_pct

    def heard_hz(self, rate_hz: float) -> float:
        """Where sampling puts its tone, which is on record unfolded."""
        return float(fold(np.array(self.symptom.chatter_hz), rate_hz))

    def sounds_like(self, hz: float) -> bool:
        """Whether a tone at this same speed is this chatter, or one of its sidebands."""
        tone_hz, tooth_hz = self.symptom.chatter_hz, self.symptom.rpm / 60 * self.symptom.teeth
        return any(abs(abs(tone_hz + k * tooth_hz) - hz) < SAME_TONE * hz for k in _SIDEBANDS)

    def may_return_as(self, tone: Tone, rate_hz: float) -> bool:
        """Whether a tone at another speed has this chatter's mode, or else its strength."""
        is_near = abs(tone.hz - self.heard_hz(rate_hz)) < _SAME_MODE * self.symptom.chatter_hz
        return is_near or tone.power**0.5 > _AS_STRONG * self.symptom.amplitude * self.vibration


@dataclass(frozen=True)
class Hope:
    """An override that was moved to, and that the operation has not yet cut at for long enough."""

    override_pct: int
    stable_s: float = 0.0


@dataclass(frozen=True)
class Search:
    trials: tuple[Trial, ...] = ()
    """In the order in which they were first heard."""
    resonant_pcts: tuple[int, ...] = ()
    """Where the chatter went, but the teeth struck a resonance."""
    hope: Hope | None = None
    moves: int = 0
    """The commands that it has cost."""
    last_run_s: float = 0.0
    """For how long the operation cut when it last ran."""

    @property
    def tried_pcts(self) -> list[int]:
        return [*(trial.override_pct for trial in self.trials), *self.resonant_pcts]

    @property
    def tries(self) -> int:
        """How many of the speeds that it asked for have been judged."""
        return len(self.resonant_pcts) + sum(not trial.is_unasked for trial in self.trials[1:])

    def trial_at(self, override_pct: int) -> Trial | None:
        return next((each for each in self.trials if each.override_pct == override_pct), None)

    def with_trial(self, new: Trial) -> Self:
        """A speed keeps its first symptom while that fits. The latest tooth count holds for all."""
        trials = {trial.override_pct: trial for trial in self.trials}
        known = trials.setdefault(new.override_pct, new)
        if not known.sounds_like(new.symptom.chatter_hz):
            trials[new.override_pct] = replace(new, is_unasked=known.is_unasked)
        recounted = tuple(
            replace(trial, symptom=replace(trial.symptom, teeth=new.symptom.teeth))
            for trial in trials.values()
        )
        hope = None if self.hope and self.hope.override_pct == new.override_pct else self.hope
        return replace(self, trials=recounted, hope=hope)

    def hoping_for(self, hope: Hope) -> Self:
        is_tried = hope.override_pct in self.tried_pcts
        has_more = self.hope and self.hope.override_pct == hope.override_pct and not hope.stable_s
        return self if is_tried or has_more else replace(self, hope=hope)

    def with_resonance(self, override_pct: int) -> Self:
        return replace(self, resonant_pcts=(*self.resonant_pcts, override_pct), hope=None)

    def with_vibration(self, override_pct: int, vibration: float) -> Self:
        """Keep the worst vibration at a speed on record: chatter grows."""
        known = self.trial_at(override_pct)
        if known is None or vibration <= known.vibration:
            return self
        worse = replace(known, vibration=vibration)
        return replace(self, trials=tuple(worse if each is known else each for each in self.trials))

    def quietest(self, reachable: Sequence[int]) -> int | None:
        """The first speed, unless another was clearly quieter."""
        trials = [trial for trial in self.trials if trial.override_pct in reachable]
        if not trials:
            return None
        best = min(trials, key=lambda trial: trial.vibration)
        is_clear = best.vibration < _CLEARLY_QUIETER * trials[0].vibration
        return (best if is_clear else trials[0]).override_pct

    def promising(
        self, bundle: Bundle, reachable: Sequence[int], lobes: Lobes | None = None
    ) -> list[int]:
        """The best override not yet tried in each likely pocket, the likeliest first."""
        untried = [pct for pct in reachable if not self._has_tried(pct)]
        if not untried:
            return []
        rpms = np.array([self.trials[-1].rpm_at(pct) for pct in untried])
        symptoms = [trial.symptom for trial in self.trials]
        log_odds = cure_log_odds(bundle, symptoms, rpms)
        if lobes and lobes.covers(rpms):
            log_odds += lobes.log_odds(rpms, [symptom.rpm for symptom in symptoms])
        around = np.pad(log_odds, 1, constant_values=-np.inf)
        is_peak = (log_odds >= around[:-2]) & (log_odds >= around[2:])
        return [untried[index] for index in np.argsort(-log_odds) if is_peak[index]]

    def _has_tried(self, pct: int) -> bool:
        is_resonant = any(abs(pct - loud) <= _RESONANCE_PCT for loud in self.resonant_pcts)
        return is_resonant or self.trial_at(pct) is not None
