"""How well a spindle speed explains the clear lines of a spectrum.

At a given speed, each cause of a line puts it on a comb whose spacing is the spindle frequency.
The line's place on that comb is its *order*.

- A *harmonic* lies on the comb that starts at 0.
- A *sideband* lies on the comb through the chatter, or through a multiple of it, since teeth that
  leave the cut distort the wave. The chatter is taken to be the loudest line that is no harmonic.
- Sampling *folds* what is too high for it, onto a comb that starts whole sample rates away.

A line counts by how much likelier it is to lie so near a comb for its cause than by chance, and
more if its order is a multiple of the tooth count. Its loudness does not count. So chatter is one
line among many, and its sidebands speak for the true speed, not for one that would explain it away.
"""

from typing import Generic, NamedTuple, TypeVar

import numpy as np

from models.arrays import Bools, Floats, Ints
from models.detection.clues import Clues

_Value = TypeVar("_Value", float, Floats)


class _Cause(NamedTuple, Generic[_Value]):
    """Its comb starts at these multiples of the chatter's frequency and of the sample rate."""

    of_chatter: _Value
    of_rate: _Value
    tooth_odds: _Value
    """Against a line's being unrelated to the spindle, if its order is a multiple of the teeth."""
    other_odds: _Value
    reach: _Value
    """In tooth frequencies. Beyond it the odds fall with the distance, or a sideband's squared."""


# The odds were tuned on simulated cuts, for the fewest wrong speeds.
_UNFOLDED = [
    _Cause(of_chatter=0, of_rate=0, tooth_odds=1.0, other_odds=0.25, reach=8),
    _Cause(of_chatter=1, of_rate=0, tooth_odds=1.2, other_odds=0.06, reach=1.5),
    # Lower sidebands that have passed through zero.
    _Cause(of_chatter=-1, of_rate=0, tooth_odds=0.3, other_odds=0.01, reach=1.5),
    _Cause(of_chatter=2, of_rate=0, tooth_odds=0.3, other_odds=0.01, reach=1.5),
    _Cause(of_chatter=3, of_rate=0, tooth_odds=0.15, other_odds=0.005, reach=2.5),
    _Cause(of_chatter=4, of_rate=0, tooth_odds=0.1, other_odds=0, reach=2.5),
]
_FOLDED = [
    *(
        _Cause(of_chatter=0, of_rate=side * mirror, tooth_odds=odds, other_odds=other, reach=8)
        for mirror, odds, other in ((1, 0.75, 0.02), (2, 0.5, 0), (3, 0.4, 0))
        for side in (1, -1)
    ),
    _Cause(of_chatter=-1, of_rate=1, tooth_odds=0.2, other_odds=0, reach=1.5),
    _Cause(of_chatter=1, of_rate=-1, tooth_odds=0.2, other_odds=0, reach=1.5),
]
_CAUSES: dict[bool, _Cause[Floats]] = {  # each field as a column, with a row for each cause
    may_fold: _Cause(*np.transpose(_UNFOLDED + _FOLDED * may_fold)[:, :, None, None])
    for may_fold in (False, True)
}
_RUNOUT_ODDS = 10.0  # times another harmonic's, for the first: nearly every tool runs out
_MOST_TEETH = 5  # that add to the odds, or a high count would win by one coincidence, many times
_USUAL_TEETH = 4
_LOUD_FOLDS = 3  # tooth harmonics that show the count even if folded
_CHATTER_ODDS = 20.0  # of the chatter and its multiples; too few, and a wrong speed captures it
_DISTORTION_ODDS, _FAINT = 150.0, 0.02  # of a multiple that is fainter than tooth harmonics are
_CHATTER_COST = 3.0  # in log odds, and as much again for each squared bel under the loudest line
_FOLDING_ERROR = 2.0  # times a line's own, since a sample rate is never quite what is stated
_LOWEST_CHATTER_ORDER = 1.5  # or run-out, at a wrong speed, would pass for chatter with sidebands
_ON_THE_COMB, _FAR = 3.0, 5.0  # in errors


class Placing(NamedTuple):
    """Where the lines lie at some speeds. The axes of the tables are cause, speed and line."""

    spindle_hz: Floats
    chatter_cost: Floats
    """In log odds, of explaining anything by chatter at that speed."""
    order: Floats
    miss_hz: Floats
    fit: Floats
    """How much likelier the line is to lie so near the comb for that cause than by chance."""

    def at(self, speeds: list[int]) -> "Placing":
        lists = self.spindle_hz[speeds], self.chatter_cost[speeds]
        return Placing(*lists, self.order[:, speeds], self.miss_hz[:, speeds], self.fit[:, speeds])


class Scores(NamedTuple):
    """The log odds of all the lines. The axes are tooth count and speed."""

    as_stable: Floats
    at_best: Floats
    """With chatter or without, whichever explains more."""


class Explanation(NamedTuple):
    """Each line put down to its likeliest cause, at one speed."""

    clues: Clues
    order: Floats
    miss_hz: Floats
    log_odds: Floats
    of_chatter: Floats
    """The multiple of the chatter at which its comb starts; 0 for a harmonic."""
    is_folded: Bools

    @property
    def is_explained(self) -> Bools:
        return self.log_odds > self.clues.trust

    def share_of(self, which: Bools) -> float:
        """Of the lines' power."""
        power = self.clues.power * self.clues.trust
        return float(power @ which / power.sum())

    def of_the_teeth(self, teeth: float) -> Bools:
        """Tooth harmonics, and sidebands that lie whole tooth frequencies from their chatter."""
        return np.asarray(self.is_explained & (self.order % teeth == 0) & (self.order != 0))

    def runout_evidence(self, teeth: float) -> float:
        return float(self.log_odds @ (self.order % teeth != 0))

    @property
    def harmonic_evidence(self) -> float:
        return float(self.log_odds @ (self.of_chatter == 0))

    @property
    def sideband_evidence(self) -> float:
        """Chatter itself fits any speed, and so does not count."""
        return float(self.log_odds @ ((self.of_chatter != 0) & (self.order != 0)))

    @property
    def evidence(self) -> float:
        return self.harmonic_evidence + self.sideband_evidence

    def correction_hz(self) -> float:
        """By how much the spindle frequency must change to fit them best, by least squares."""
        error_hz = self.clues.error_hz
        is_used = ~self.is_folded & (abs(self.miss_hz) < _ON_THE_COMB * error_hz)
        # A sideband's miss also holds the error of the chatter's own frequency.
        pull = is_used * self.log_odds * self.order / (error_hz**2 * (1 + self.of_chatter**2))
        leverage = float(pull @ self.order)
        return float(pull @ self.miss_hz) / leverage if leverage else 0.0


def place_lines(clues: Clues, spindle_hz: Floats) -> Placing:
    causes, spacing_hz = _CAUSES[clues.may_fold], spindle_hz[:, None]
    turns = clues.hz / spacing_hz
    is_free = abs(turns - np.rint(turns)) * spacing_hz > _ON_THE_COMB * clues.error_hz
    is_free &= turns > _LOWEST_CHATTER_ORDER
    chatter = is_free.argmax(axis=1)
    bels_down = np.log10(clues.power[0] / clues.power[chatter])
    cost = np.where(is_free.any(axis=1), _CHATTER_COST * (1 + bels_down**2), np.inf)

    start_hz = causes.of_chatter * clues.hz[chatter, None] + causes.of_rate * clues.rate_hz
    order = np.rint((clues.hz - start_hz) / spacing_hz)
    miss_hz = clues.hz - start_hz - order * spacing_hz
    error_hz = clues.error_hz * np.where(causes.of_rate, _FOLDING_ERROR, 1)
    errors = np.minimum(abs(miss_hz) / error_hz, _FAR)  # exp is slow where it underflows
    fit = 0.4 * np.exp(-0.5 * errors * errors) * (spacing_hz / error_hz)  # normal over uniform
    fit[0] *= np.where(order[0] == 1, _RUNOUT_ODDS, 1)
    return Placing(spindle_hz, cost, order, miss_hz, fit)


def line_odds(clues: Clues, placing: Placing, counts: Floats | None) -> Floats:
    """The axes are tooth count, cause, speed and line. With no `counts`, a rough table of one."""
    causes = _CAUSES[clues.may_fold]
    if counts is None:
        per_tooth, on_teeth = abs(placing.order[None]) / _USUAL_TEETH, np.ones(1)
    else:
        teeth = counts[:, None, None, None]
        per_tooth = abs(placing.order) / teeth
        on_teeth = np.minimum(teeth, _MOST_TEETH) * (per_tooth == np.rint(per_tooth))
    fading = np.maximum(per_tooth / causes.reach, 1)
    fading = np.where(causes.of_chatter, fading * fading, fading)
    odds = (causes.other_odds + causes.tooth_odds * on_teeth) * placing.fit / fading
    is_distortion = (causes.of_chatter > 1) & (clues.power < _FAINT * clues.power[0])
    most = np.where(is_distortion, _DISTORTION_ODDS, _CHATTER_ODDS)
    as_chatter = np.minimum(_USUAL_TEETH * placing.fit, most) * (causes.of_rate == 0)
    return np.where(placing.order == 0, as_chatter, odds)


def score(clues: Clues, placing: Placing, odds: Floats) -> Scores:
    is_harmonic = _CAUSES[clues.may_fold].of_chatter.ravel() == 0
    as_stable = np.log1p(odds[:, is_harmonic].max(axis=1)) @ clues.trust
    with_chatter = np.log1p(odds.max(axis=1)) @ clues.trust - placing.chatter_cost
    return Scores(as_stable, np.maximum(as_stable, with_chatter))


def tooth_lines(placing: Placing, counts: Floats) -> Ints:
    """By tooth count and speed: how many lines are tooth harmonics, or the chatter's sidebands."""
    teeth, first_fold = counts[:, None, None, None], len(_UNFOLDED)
    causes = [0, 1, *range(len(placing.order))[first_fold : first_fold + 2]]
    order, fit = placing.order[causes], placing.fit[causes]
    is_tooth = (order % teeth == 0) & (order != 0) & (fit > 1)
    is_tooth[:, 2:] &= abs(order[2:]) <= _LOUD_FOLDS * teeth
    return np.asarray(is_tooth.any(axis=1).sum(axis=2))


def explain(clues: Clues, placing: Placing, odds: Floats, speed: int) -> Explanation:
    """`odds` is the table of one tooth count."""
    causes = _CAUSES[clues.may_fold]
    may_be = (causes.of_chatter[:, 0] == 0) | np.isfinite(placing.chatter_cost[speed])
    cause = (odds[:, speed] * may_be).argmax(axis=0)
    chosen = cause, speed, np.arange(len(cause))
    return Explanation(
        clues,
        placing.order[chosen],
        placing.miss_hz[chosen],
        np.log1p(odds[chosen]) * clues.trust,
        causes.of_chatter.ravel()[cause],
        causes.of_rate.ravel()[cause] != 0,
    )
