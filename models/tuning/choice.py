"""Which cut to make next, and which to recommend."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models.arrays import Floats
from models.tuning.belief import Belief
from models.tuning.evidence import Trial

SAFE_CHANCE = 0.1
"""A depth is likely to be stable if it chatters with no more than this chance."""
WORTH_A_TEST = 0.01
"""The least expected gain, as a share of the best rate so far."""
DOUBTFUL = 0.5
"""The chance of a wrong label from which a cut is said not to fit."""

_LEAP = 2.0
_CHANCES_OF_CHATTER = np.array([0.03, 0.08, 0.15, 0.25, 0.35, 0.45, 0.55, 0.65, 0.75, 0.85])
_PATIENCE = 0.4  # what a gain is worth if it comes one test later
_MARGIN, _PRODUCTION_CHANCE = 0.9, 0.1
_MOST_RISK_BY_SOUND = 0.25
_SAME_SPEED = 0.002


class Setting(NamedTuple):
    rpm: float
    depth_m: float


@dataclass(frozen=True)
class Bounds:
    lowest_rpm: float
    highest_rpm: float
    max_depth_m: float

    def admit(self, trial: Trial) -> bool:
        is_shallow = trial.depth_m <= self.max_depth_m * (1 + 1e-9)
        return is_shallow and self.lowest_rpm <= trial.rpm <= self.highest_rpm


@dataclass(frozen=True)
class Proposal:
    setting: Setting
    chance_stable: float


def has_proved_stable(trial: Trial, trials: Sequence[Trial]) -> bool:
    """Unless as many cuts at its speed have chattered, and were no deeper."""
    alike = _at_its_speed(trial, trials)
    confirming = sum(one.is_stable and one.depth_m >= trial.depth_m for one in alike)
    contradicting = sum(not one.is_stable and one.depth_m <= trial.depth_m for one in alike)
    return trial.is_stable and confirming > contradicting


def _is_confirmed(trial: Trial, trials: Sequence[Trial]) -> bool:
    """Whether the user has vouched for it twice, which goes before any model."""
    vouched = (one for one in _at_its_speed(trial, trials) if one.is_stable and not one.is_by_sound)
    return sum(one.depth_m >= trial.depth_m for one in vouched) > 1


def _at_its_speed(trial: Trial, trials: Sequence[Trial]) -> list[Trial]:
    return [one for one in trials if math.isclose(one.rpm, trial.rpm, rel_tol=_SAME_SPEED)]


def _trusted(trials: Sequence[Trial], is_believed: Sequence[bool], bounds: Bounds) -> list[Trial]:
    """The stable cuts within the bounds that the model believes, or that are confirmed."""
    return [
        trial
        for trial, believed in zip(trials, is_believed, strict=True)
        if bounds.admit(trial) and has_proved_stable(trial, trials)
        if believed or _is_confirmed(trial, trials)
    ]


def best_cut(belief: Belief, trials: Sequence[Trial], bounds: Bounds) -> Trial | None:
    """The most productive one that has proved stable. At the very limit, sound is no proof."""
    most_risks = [_MOST_RISK_BY_SOUND if trial.is_by_sound else DOUBTFUL for trial in trials]
    trusted = _trusted(trials, (belief.risks <= most_risks).tolist(), bounds)
    return max(trusted, key=lambda one: one.removal, default=None)


def for_production(belief: Belief, trials: Sequence[Trial], bounds: Bounds) -> Setting | None:
    """Shallower than a cut that has proved stable, and likely to be so if the lobes drift."""
    if (best := best_cut(belief, trials, bounds)) is None:
        return None
    lasting_m = np.quantile(belief.nearby_m, _PRODUCTION_CHANCE, axis=0)
    lasting_m[belief.doubts > DOUBTFUL] = math.inf  # it is confirmed, and the lobes are wrong there
    settings = [
        Setting(one.rpm, min(_MARGIN * one.depth_m, float(lasting_m[trials.index(one)])))
        for one in _trusted(trials, (belief.doubts <= DOUBTFUL).tolist(), bounds)
        if one.removal <= best.removal
    ]
    return max(settings, key=lambda one: one.rpm * one.depth_m, default=None)


def next_test(belief: Belief, trials: Sequence[Trial], bounds: Bounds) -> Proposal | None:
    """The one with the greatest expected gain in the rate of removal, if that is worth a cut."""
    stable = _trusted(trials, (belief.doubts <= DOUBTFUL).tolist(), bounds)
    so_far = max((one.removal for one in stable), default=0.0)
    deepest_m = _deepest_allowed_m(belief, stable)

    # A row of depths to aim at for each chance of chatter, and one for as deep as is allowed.
    aims_m = np.quantile(belief.limits_m, _CHANCES_OF_CHATTER, axis=0)
    aims_m = np.vstack([aims_m, np.minimum(aims_m[-1], deepest_m)]).clip(max=bounds.max_depth_m)
    chances = (belief.limits_m[:, None] > aims_m).mean(axis=0)
    gains = np.maximum(aims_m * belief.rpms - so_far, 0) * (belief.rpms <= bounds.highest_rpm)
    # A deep pocket at a lower speed may gain nothing until several leaps have been made.
    leaps_before = np.ceil(np.log(aims_m / deepest_m) / math.log(_LEAP)).clip(min=0)
    worth = chances * gains * _PATIENCE**leaps_before
    if worth.max() <= WORTH_A_TEST * so_far:
        return None

    row, column = np.unravel_index(worth.argmax(), worth.shape)
    depth_m = float(min(aims_m[row, column], deepest_m[column]))
    chance = float((belief.limits_m[:, column] > depth_m).mean())
    return Proposal(Setting(float(belief.rpms[column]), depth_m), chance)


def _deepest_allowed_m(belief: Belief, stable: Sequence[Trial]) -> Floats:
    """At each speed: twice a depth that has proved stable, or that likely is so there."""
    proved_m = max((one.depth_m for one in stable), default=0.0)
    return _LEAP * np.maximum(proved_m, belief.quantile_m(SAFE_CHANCE))
