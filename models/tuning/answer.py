"""From the test cuts so far to all that `tune` has to say."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from models.arrays import Floats
from models.process import Mode
from models.tuning.belief import Belief, learn
from models.tuning.choice import (
    DOUBTFUL,
    SAFE_CHANCE,
    Bounds,
    Proposal,
    Setting,
    best_cut,
    for_production,
    next_test,
)
from models.tuning.evidence import Trial
from models.tuning.prior import Known

BAND = 0.9

_MOST_SPEEDS = 300  # the lobes are not known more finely
_WRONG_LABELS_ALLOWED = 1.5  # as expected, in sum
# With more waves than this between two teeth, no pocket explains a cut this much deeper.
_DAMPED_WAVES, _SLOWER, _DEEPER = 5.0, 0.8, 1.2
_CAUTIOUS_CHANCE = 0.2
_NEAR = 0.2  # a tone to its mode, in the logarithm
_AS_GOOD_AS_RIGID = 100.0  # times the least stiffness


@dataclass(frozen=True)
class Answer:
    """Each curve has a depth for each speed, and none is deeper than the bounds allow."""

    rpms: Floats
    limit_m: Floats
    """The median."""
    safe_m: Floats
    band_m: tuple[Floats, Floats]
    next: Proposal | None
    best: Trial | None
    production: Setting | None
    doubts: list[float]
    """For each trial, the chance that its label is wrong."""
    is_contradicted: bool
    """Whether the cuts fit no lobes, even with one wrong label, or show process damping."""
    shows_process_damping: bool
    modes: tuple[Mode, ...]
    """Of one typical machine, made a little softer. The cuts do not fix them, only their lobes."""


def answer(known: Known, trials: Sequence[Trial], rpms: Floats, bounds: Bounds) -> Answer:
    """The same cuts give the same answer, in any order."""
    ordered = sorted(trials, key=lambda one: (one.rpm, one.depth_m, one.is_stable, one.tones_hz()))
    belief = learn(known, ordered, _thinned(rpms, bounds))

    def curve(chance: float) -> Floats:
        depths_m = np.interp(rpms, belief.rpms, belief.quantile_m(chance))
        return np.asarray(depths_m.clip(max=bounds.max_depth_m))

    known_hz = [hz for trial in trials for hz in trial.tones_hz()]
    known_hz += [mode.frequency_hz for mode in known.process.modes]
    has_misfit = bool((belief.doubts > DOUBTFUL).any())
    has_several = bool(belief.doubts.sum() > _WRONG_LABELS_ALLOWED)
    teeth = known.process.tool.teeth
    is_damped = (has_misfit or has_several) and _is_deeper_when_slow(trials, teeth)
    return Answer(
        rpms,
        limit_m=curve(1 / 2),
        safe_m=curve(SAFE_CHANCE),
        band_m=(curve((1 - BAND) / 2), curve((1 + BAND) / 2)),
        next=next_test(belief, ordered, bounds),
        best=best_cut(belief, ordered, bounds),
        production=for_production(belief, ordered, bounds),
        doubts=[float(belief.doubts[ordered.index(trial)]) for trial in trials],
        is_contradicted=has_several or is_damped,
        shows_process_damping=is_damped,
        modes=_typical_modes(belief, known_hz),
    )


def _thinned(rpms: Floats, bounds: Bounds) -> Floats:
    """The top speed that is allowed stays, since the best cut is often there."""
    chosen = np.linspace(0, len(rpms) - 1, _MOST_SPEEDS).round().astype(int)
    return np.union1d(rpms[chosen], rpms[rpms <= bounds.highest_rpm][-1:])


def _is_deeper_when_slow(trials: Sequence[Trial], teeth: int) -> bool:
    """With many waves between two teeth the lobes have no pockets, but the flank rubs on them."""
    return any(
        slow.is_stable
        and slow.rpm < _SLOWER * fast.rpm
        and slow.depth_m > _DEEPER * fast.depth_m
        and 60 * hz / (slow.rpm * teeth) > _DAMPED_WAVES
        for slow in trials
        for fast in trials
        for hz in fast.tones_hz()[:1]
    )


def _typical_modes(belief: Belief, known_hz: list[float]) -> tuple[Mode, ...]:
    """Of the machine nearest the median, among those with the fewest modes that nobody has heard.

    Its lowest limit is made one that the machine likely has, since "cut less deep" goes by that.
    """
    machines, logs = belief.machines, np.log(belief.limits_m)
    stiffness = machines.stiffness_n_per_m
    is_there = stiffness < _AS_GOOD_AS_RIGID * stiffness.min(axis=1, keepdims=True)
    is_known = (abs(np.log(machines.frequency_hz[..., None] / known_hz)) < _NEAR).any(axis=2)
    unheard = (is_there & ~is_known).sum(axis=1)
    row = int(np.lexsort([abs(logs - np.median(logs, axis=0)).mean(axis=1), unheard])[0])
    lowest_m = belief.limits_m.min(axis=1)
    softer = min(float(np.quantile(lowest_m, _CAUTIOUS_CHANCE) / lowest_m[row]), 1)
    return tuple(
        replace(mode, stiffness_n_per_m=softer * mode.stiffness_n_per_m)
        for mode in compress(machines.modes(row), is_there[row])
    )
