"""Whether an operation that no speed has cured is still the cut that was tried.

Two things say that it is not. It chatters at another tone, as after a change of stick-out or of
fixture. Or it chatters much less, as after a change of depth. Passes differ, but parts repeat, so
strength is compared only over whole runs. Each retrial that finds nothing doubles the evidence that
the next one needs, so an operation that merely varies is soon left alone.
"""

from collections import defaultdict
from dataclasses import replace

from edge.monitor.memory import Record

_NEW_TONE_S = 4.0
_LIGHTER, _LIGHTER_RUNS = 0.6, 2
_TELLING_S = 0.5  # of cutting; a run that is broken off sooner says nothing
_MOST_DOUBLINGS = 10


class Retrial:
    """Listens to one run of the operation."""

    def __init__(self) -> None:
        self._new_tone_s = 0.0
        self._cut_s: dict[int, float] = defaultdict(float)
        self._worst: dict[int, float] = defaultdict(float)

    def hear_cut(self, override_pct: int, seconds: float) -> None:
        self._cut_s[override_pct] += seconds

    def hear_chatter(
        self, record: Record, override_pct: int, hz: float, vibration: float, seconds: float
    ) -> Record:
        """The record, reopened if the tone has long been a new one."""
        self._worst[override_pct] = max(self._worst[override_pct], vibration)
        if record.dead_end is None or (trial := record.search.trial_at(override_pct)) is None:
            return record
        self._new_tone_s = 0.0 if trial.sounds_like(hz) else self._new_tone_s + seconds
        if self._new_tone_s < _NEW_TONE_S * _caution(record):
            return record
        self._new_tone_s = 0.0
        return _reopened(record)

    def end_run(self, record: Record) -> Record:
        """The record, reopened if this run and those before it were much lighter."""
        heard = [t for t in record.search.trials if self._cut_s[t.override_pct] >= _TELLING_S]
        if record.dead_end is None or not heard:
            return record
        is_lighter = all(self._worst[t.override_pct] < _LIGHTER * t.vibration for t in heard)
        runs = record.dead_end.lighter_runs + 1 if is_lighter else 0
        if runs >= _LIGHTER_RUNS * _caution(record):
            return _reopened(record)
        return replace(record, dead_end=replace(record.dead_end, lighter_runs=runs))


def _caution(record: Record) -> int:
    return 1 << min(record.retries, _MOST_DOUBLINGS)


def _reopened(record: Record) -> Record:
    return replace(record.with_new_search(), retries=record.retries + 1)
