"""The search for a quiet speed within one cut: what has been tried, and what to try next."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.control.choice import cure_log_odds
from models.control.lobe_prior import Lobes
from models.control.symptom import Symptom
from models.networks.bundle import Bundle

_CLEARLY_QUIETER = 0.7  # each speed is heard only briefly, and its chatter may still be growing


@dataclass(frozen=True)
class Trial:
    """An override at which the cut chattered."""

    override_pct: int
    symptom: Symptom
    vibration: float

    def rpm_at(self, override_pct: int) -> float:
        """The true speed at another override."""
        return self.symptom.rpm * override_pct / self.override_pct


class Search:
    def __init__(self, bundle: Bundle) -> None:
        self._bundle = bundle
        self.trials: dict[int, Trial] = {}
        self.teeth = 0
        """As of the latest trial, since the count may have been mended meanwhile."""

    def record(self, trial: Trial) -> None:
        """Keep the first symptom at each speed."""
        self.teeth = trial.symptom.teeth
        self.trials.setdefault(trial.override_pct, trial)
        self.hear(trial.override_pct, trial.vibration)

    def hear(self, override_pct: int, vibration: float) -> None:
        """Keep the worst vibration at a speed on record: chatter grows."""
        if vibration > (trial := self.trials[override_pct]).vibration:
            self.trials[override_pct] = replace(trial, vibration=vibration)

    def quietest(self, reachable: Sequence[int]) -> int | None:
        """The first speed, unless another was clearly quieter."""
        trials = [trial for pct, trial in self.trials.items() if pct in reachable]
        if not trials:
            return None
        best = min(trials, key=lambda trial: trial.vibration)
        is_clear = best.vibration < _CLEARLY_QUIETER * trials[0].vibration
        return (best if is_clear else trials[0]).override_pct

    def promising(self, reachable: Sequence[int], lobes: Lobes | None = None) -> list[int]:
        """The best override not yet tried in each likely pocket, the likeliest first."""
        untried = [pct for pct in reachable if pct not in self.trials]
        if not untried:
            return []
        trials = list(self.trials.values())
        rpms = np.array([trials[-1].rpm_at(pct) for pct in untried])
        symptoms = [replace(trial.symptom, teeth=self.teeth) for trial in trials]
        log_odds = cure_log_odds(self._bundle, symptoms, rpms)
        if lobes and lobes.covers(rpms):
            log_odds += lobes.log_odds(rpms, [trial.symptom.rpm for trial in trials])
        around = np.pad(log_odds, 1, constant_values=-np.inf)
        is_peak = (log_odds >= around[:-2]) & (log_odds >= around[2:])
        return [untried[index] for index in np.argsort(-log_odds) if is_peak[index]]
