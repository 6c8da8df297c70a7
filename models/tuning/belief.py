"""The posterior: lobes that the machine may have, each as likely as the next.

Machines are sampled with the zero-order method, which is quick and somewhat wrong. Its error is
taken for a random curve along the speeds, larger the fewer teeth cut at once. A first pass treats
the error at each cut as independent. A second draws whole curves that agree with the labels, cut by
cut (the GHK simulator), and weighs out the difference. So near a cut the band closes on its result.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from models.arrays import Bools, Floats
from models.process import Process
from models.stability.ensemble import Limits, Machines, ensemble_limits
from models.tuning.evidence import Fit, Quirks, Trial, as_labelled, fit
from models.tuning.prior import Known, Prior
from models.tuning.sampler import Rng, resample, sample

_MACHINES, _CURVES_EACH, _LOBES = 400, 24, 1000
_MOVES, _MOVES_WITHOUT_A_TONE = 56, 20  # it is the tones that make the posterior narrow

# The error of the logarithm, as measured against the Floquet limit. It differs between machines.
_LEAST_ERROR, _NARROW_CUT_ERROR, _TEETH_IN_CUT, _ERROR_SPREAD = 0.035, 0.24, 0.8, 0.5
_ALIKE_WAVES, _ALIKE_SPEEDS = 0.5, 0.3  # over either of these, the error changes altogether
_UNREPEATABLE = 0.1  # of the error
_GRACE, _GRACE_SPREAD = 0.05, 0.6
_QUIRKS = len(Quirks._fields)  # the first numbers of each point

DRIFT = 0.01
"""Another day, or the tool clamped anew, shifts the lobes by about this share of the speed."""


@dataclass(frozen=True)
class Belief:
    rpms: Floats
    limits_m: Floats
    """A row for each possible machine, and a column for each speed."""
    machines: Machines
    nearby_m: Floats
    """The same rows, and for each trial the lowest limit within `DRIFT` of its speed."""
    doubts: Floats
    """For each trial, the chance that its label is wrong."""
    risks: Floats
    """And the chance that it lies past the limit, whatever it sounded like."""

    def quantile_m(self, share: float) -> Floats:
        """At each speed, the depth that chatters with this chance."""
        return np.asarray(np.quantile(self.limits_m, share, axis=0))


class _Curves(NamedTuple):
    """The model's error at the cuts, for many copies of each machine."""

    shocks: Floats
    """The independent numbers behind it."""
    is_mislabelled: Bools
    log_weights: Floats


def learn(known: Known, trials: Sequence[Trial], rpms: Floats) -> Belief:
    """The same trials, in the same order, give the same belief."""
    process, rng = known.process, np.random.default_rng(0)
    heard_hz = [hz for trial in trials for hz in trial.tones_hz()]
    prior, cut_rpms = Prior(known, heard_hz), np.array([trial.rpm for trial in trials])

    def log_chance(points: Floats) -> Floats:
        machines, log_weights = prior.draw(points[:, _QUIRKS:])
        if not trials:
            return log_weights
        limits = ensemble_limits(process, machines, cut_rpms)
        quirks = _quirks(process, points)
        fitted = fit(trials, machines, limits, quirks, process.tool, rpms.max())
        return log_weights + fitted.log_chance

    moves = _MOVES if heard_hz else _MOVES_WITHOUT_A_TONE
    points = sample(log_chance, _QUIRKS + prior.size, _MACHINES, moves, rng)
    machines, quirks = prior.draw(points[:, _QUIRKS:]).machines, _quirks(process, points)
    return _with_model_error(process, machines, quirks, trials, rpms, rng)


def _quirks(process: Process, points: Floats) -> Quirks:
    entry, leave = process.engagement_rad
    teeth_in_cut = (leave - entry) * process.tool.teeth / math.tau
    usual = _LEAST_ERROR + _NARROW_CUT_ERROR * math.exp(-teeth_in_cut / _TEETH_IN_CUT)
    error, grace = points.T[:_QUIRKS]
    return Quirks(usual * np.exp(_ERROR_SPREAD * error), _GRACE * np.exp(_GRACE_SPREAD * grace))


def _with_model_error(
    process: Process,
    machines: Machines,
    quirks: Quirks,
    trials: Sequence[Trial],
    rpms: Floats,
    rng: Rng,
) -> Belief:
    count, cut_rpms = len(trials), np.array([trial.rpm for trial in trials])
    every_rpm = np.concatenate([cut_rpms, (1 - DRIFT) * cut_rpms, (1 + DRIFT) * cut_rpms, rpms])
    limits = ensemble_limits(process, machines, every_rpm)
    waves = float(np.median(limits.chatter_hz)) * 60 / (every_rpm * process.tool.teeth)
    mixing = _mixing(waves)

    at_cuts = Limits(*(each[:, :count] for each in limits))
    fitted = fit(trials, machines, at_cuts, quirks, process.tool, rpms.max())
    copies = Fit(*(each.repeat(_CURVES_EACH, axis=0) for each in fitted))
    curves = _draw_curves(trials, copies, mixing, rng)
    kept = resample(curves.log_weights - copies.log_chance_of_labels, _LOBES, rng)

    rows = kept // _CURVES_EACH
    elsewhere = rng.standard_normal((_LOBES, len(every_rpm) - count))
    error = quirks.error[rows, None] * (
        np.column_stack([curves.shocks[kept], elsewhere]) @ mixing.T
    )
    near_cuts_m, limits_m = np.hsplit(limits.depth_m[rows] * np.exp(error), [3 * count])
    nearby_m = near_cuts_m.reshape(_LOBES, 3, count).min(axis=1)
    doubts = curves.is_mislabelled[kept].mean(axis=0)
    risks = (near_cuts_m[:, :count] < [trial.depth_m for trial in trials]).mean(axis=0)
    return Belief(rpms, limits_m, machines[rows], nearby_m, doubts, risks)


def _mixing(waves: Floats) -> Floats:
    """A triangular matrix that turns independent numbers into an error at each speed."""
    place = waves / _ALIKE_WAVES + np.log(waves) / _ALIKE_SPEEDS
    likeness = np.exp(-abs(place - place[:, None]))
    return np.asarray(np.linalg.cholesky(likeness + _UNREPEATABLE**2 * np.eye(len(waves))))


def _draw_curves(trials: Sequence[Trial], copies: Fit, mixing: Floats, rng: Rng) -> _Curves:
    """At each cut in turn: whether its label is wrong, and then a shock that bears that out."""
    shape = copies.margins.shape
    shocks, is_mislabelled, log_weights = np.zeros(shape), np.zeros(shape, bool), np.zeros(shape[0])
    for cut, trial in enumerate(trials):
        so_far = trial.side * (shocks @ mixing[cut, : len(trials)])
        margin = (copies.margins[:, cut] + so_far) / mixing[cut, cut]
        agrees = ndtr(margin)
        weight = as_labelled(agrees, copies.slips[:, cut])
        is_mislabelled[:, cut] = rng.random(len(margin)) * weight > agrees
        truth = np.where(is_mislabelled[:, cut], -1, 1)
        within = ndtr(truth * margin) * rng.random(len(margin))
        shocks[:, cut] = -truth * trial.side * ndtri(within.clip(1e-12, 1 - 1e-12))
        log_weights += np.log(weight)
    return _Curves(shocks, is_mislabelled, log_weights)
