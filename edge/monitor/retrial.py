"""When an operation deserves a new search, with all its moves.

One that no speed has cured does if it is no longer the cut that was tried. It chatters at another
tone, as after a change of stick-out or of fixture. Or it chatters much less, as after a change of
depth; passes differ, but parts repeat, so strength is compared only over whole runs. One that was
cured does once the cure has held for some runs, and so was no light pass taken for one.

The search hears each speed only briefly, and often before the chatter has settled on its mode. So
what follows straight on giving up is no news: it corrects the tone on record.

Each retrial, and each cure that fails, doubles the evidence that the next needs. So an operation
that merely varies is soon left alone.
"""

from collections import defaultdict
from dataclasses import replace

from edge.monitor.memory import DeadEnd, Record
from edge.monitor.search import SAME_TONE, Trial
from models.detection.observation import Observation

_NEW_TONE_S, _SETTLED_S = 4.0, 1.0
_STILL_THERE = 0.05  # of the loudest tone's power
_LIGHTER, _RUNS = 0.6, 2
_TELLING_S = 0.3  # of chatter; in less it is still growing
_MOST_DOUBLINGS = 10


class Retrial:
    """Listens to one run of the operation."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._chatter_s: dict[int, float] = defaultdict(float)
        self._worst: dict[int, float] = defaultdict(float)
        self._has_searched = False
        # Since giving up, at each override: how much longer its tone has led than any other.
        self._lead_s: dict[int, float] = defaultdict(float)

    def hear(self, record: Record, pct: int, seen: Observation, seconds: float) -> Record:
        """Take a window of chatter. The record is reopened if the tone has long been a new one."""
        self._chatter_s[pct] += seconds
        self._worst[pct] = max(self._worst[pct], seen.vibration)
        dead_end, trial = record.dead_end, record.search.trial_at(pct)
        if not dead_end:
            self._has_searched = True
            self._lead_s.clear()
        if not (dead_end and trial and seen.tone):
            return record
        if self._has_searched and self._lead_s[pct] < _SETTLED_S:
            return self._settle(record, trial, seen.tone.hz, seconds)
        if self._has_searched and record.retries:
            return record  # a second search has just failed, so the tone merely wanders
        if trial.sounds_like(seen.tone.hz):
            return replace(record, dead_end=replace(dead_end, new_tone_s=0.0))
        if self._power_of(trial, seen) > _STILL_THERE * seen.tone.power:
            return record  # violent chatter may let another mode lead for seconds on end
        new_tone_s = dead_end.new_tone_s + seconds
        if new_tone_s >= _NEW_TONE_S * _caution(record):
            return _reopened(record)
        return replace(record, dead_end=replace(dead_end, new_tone_s=new_tone_s))

    def end_run(self, record: Record, has_cure_held: bool) -> Record:
        if record.dead_end:
            return self._weigh_strength(record, record.dead_end)
        if not (has_cure_held and record.search.trials):
            return record
        if record.quiet_runs + 1 > _RUNS * _caution(record):
            return replace(record.with_new_search(), retries=0)
        return replace(record, quiet_runs=record.quiet_runs + 1)

    def _settle(self, record: Record, trial: Trial, hz: float, seconds: float) -> Record:
        lead_s = self._lead_s[trial.override_pct] + (seconds if trial.sounds_like(hz) else -seconds)
        self._lead_s[trial.override_pct] = abs(lead_s)
        if lead_s >= 0:
            return record
        corrected = replace(trial, symptom=replace(trial.symptom, chatter_hz=hz))
        return replace(record, search=record.search.with_trial(corrected))

    def _power_of(self, trial: Trial, seen: Observation) -> float:
        hz, peaks = trial.symptom.chatter_hz, seen.whole.spectrum.peaks
        is_near = abs(peaks.hz - trial.heard_hz(self._rate_hz)) < SAME_TONE * hz
        return float(peaks.power @ (is_near & seen.whole.lines.is_free))

    def _weigh_strength(self, record: Record, dead_end: DeadEnd) -> Record:
        """A run with no chatter says nothing: it may have cut another feature."""
        heard = [t for t in record.search.trials if self._chatter_s[t.override_pct] >= _TELLING_S]
        if not heard:
            return record
        is_lighter = all(self._worst[t.override_pct] < _LIGHTER * t.vibration for t in heard)
        runs = dead_end.lighter_runs + 1 if is_lighter else 0
        if runs >= _RUNS * _caution(record):
            return _reopened(record)
        return replace(record, dead_end=replace(dead_end, lighter_runs=runs))


def _caution(record: Record) -> int:
    return 1 << min(record.retries, _MOST_DOUBLINGS)


def _reopened(record: Record) -> Record:
    return replace(record.with_new_search(), retries=record.retries + 1)
