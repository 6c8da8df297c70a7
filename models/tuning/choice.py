"""Which cut to make next, and which to recommend."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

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
_MOST_RISK = 0.15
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
    is_repeat: bool = False
    """Of the best cut, whose label the others put in doubt."""


def has_proved_stable(trial: Trial, trials: Sequence[Trial]) -> bool:
    confirming, contradicting = _votes(trial, trials)
    return trial.is_stable and confirming > contradicting


def _votes(trial: Trial, trials: Sequence[Trial]) -> tuple[int, int]:
    """Of the cuts at its speed: how many were stable as deep, and how many chattered no deeper."""
    alike = [one for one in trials if math.isclose(one.rpm, trial.rpm, rel_tol=_SAME_SPEED)]
    confirming = sum(one.is_stable and one.depth_m >= trial.depth_m for one in alike)
    return confirming, sum(not one.is_stable and one.depth_m <= trial.depth_m for one in alike)


def best_cut(belief: Belief, trials: Sequence[Trial], bounds: Bounds) -> Trial | None:
    """The most productive one that has proved stable. At the very limit, sound is no proof."""
    proved = [
        trial
        for trial, risk in zip(trials, belief.risks, strict=True)
        if bounds.admit(trial) and has_proved_stable(trial, trials)
        if not trial.is_by_sound or risk <= _MOST_RISK
    ]
    return max(proved, key=lambda one: one.removal, default=None)


def for_production(belief: Belief, trials: Sequence[Trial], bounds: Bounds) -> Setting | None:
    """Shallower than a cut that has proved stable, and likely to be so if the lobes drift."""
    lasting_m = np.quantile(belief.nearby_m, _PRODUCTION_CHANCE, axis=0).tolist()
    settings = [
        Setting(trial.rpm, min(_MARGIN * trial.depth_m, depth_m))
        for trial, depth_m in zip(trials, lasting_m, strict=True)
        if bounds.admit(trial) and has_proved_stable(trial, trials)
    ]
    return max(settings, key=lambda one: one.rpm * one.depth_m, default=None)


def next_test(belief: Belief, trials: Sequence[Trial], bounds: Bounds) -> Proposal | None:
    """The one with the greatest expected gain in the rate of removal, if that is worth a cut."""
    best = best_cut(belief, trials, bounds)
    doubt = float(belief.doubts[trials.index(best)]) if best else 0.0
    if best and doubt > DOUBTFUL and _votes(best, trials)[0] == 1:
        return Proposal(Setting(best.rpm, best.depth_m), 1 - doubt, is_repeat=True)

    stable = _believed_stable(belief, trials) + ([best] if best else [])
    so_far = max((one.removal for one in stable if bounds.admit(one)), default=0.0)
    proved_m = max((one.depth_m for one in stable), default=0.0)
    leap_m = _LEAP * np.maximum(proved_m, belief.quantile_m(SAFE_CHANCE))
    aims_m = np.quantile(belief.limits_m, _CHANCES_OF_CHATTER, axis=0)
    aims_m = np.vstack([aims_m, np.minimum(aims_m[-1], leap_m)]).clip(max=bounds.max_depth_m)
    chances = (belief.limits_m[:, None] > aims_m).mean(axis=0)
    gains = np.maximum(aims_m * belief.rpms - so_far, 0) * (belief.rpms <= bounds.highest_rpm)
    # A deep pocket at a lower speed may gain nothing until several leaps have been made.
    leaps_before = np.ceil(np.log(aims_m / leap_m) / math.log(_LEAP)).clip(min=0)
    worth = chances * gains * _PATIENCE**leaps_before
    if worth.max() <= WORTH_A_TEST * so_far:
        return None
    row, column = np.unravel_index(worth.argmax(), worth.shape)
    depth_m = float(min(aims_m[row, column], leap_m[column]))
    chance = float((belief.limits_m[:, column] > depth_m).mean())
    return Proposal(Setting(float(belief.rpms[column]), depth_m), chance)


def _believed_stable(belief: Belief, trials: Sequence[Trial]) -> list[Trial]:
    believed = (one for one, doubt in zip(trials, belief.doubts, strict=True) if doubt < DOUBTFUL)
    return [one for one in believed if has_proved_stable(one, trials)]
