"""The spindle's true speed, read from each window in the light of what is already known.

1. Propose speeds: the expected ones, and those that put a harmonic on a loud line, or that space
   two loud lines a whole number of harmonics apart.
2. Score each by the lines that it explains (see `comb`), at whichever tooth count suits it best.
3. Charge each for its surprise (see `expectation`), so that it takes several lines to move far.
4. Refine the winner by least squares. `confirmation` says whether it may be called measured.
"""

import math
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from models.detection import comb
from models.detection.clues import Clues
from models.detection.expectation import Expectation, fits

_SEARCH_RANGE = (0.6, 1.6)  # of the stated speed
_LOUD_LINES, _LOW_LINES = 3, 2
_ORDERS_EACH_WAY = 12  # from the order that a line has at the expected speed
_FINALISTS, _FINALISTS_APART = 10, 0.001
_OTHER_SPEED = 0.005
# Some far speed nearly always fits a few lines as sidebands, so there they count for less.
_FAR_SIDEBANDS = 0.3

_PROMPTING = 0.4  # of the costs, where the signal is to speak for itself

# In log odds.
_TRACE, LOCK, PROOF = 2.0, 3.0, 7.0  # a faint tooth harmonic, a clear one, and two
_LEAD, _STRONG_RIVAL = 2.0, 5.0
_TOOTHLESS_COST = 3.0
_OVERRULING_COST = 2.0  # a count costs less than this unless another is hinted


class Speed(NamedTuple):
    """One window's estimate."""

    spindle_hz: float
    ratio: float
    """To the stated speed."""
    evidence: float = 0.0
    """The log odds that the spectrum holds this speed's harmonics."""
    sideband_evidence: float = 0.0
    lead: float = 0.0
    """Over the best other speed, in log odds."""
    rival: float = 0.0
    """By how much a stable cut at another speed would fit better, if it were no surprise."""

    @property
    def locked(self) -> bool:
        """Whether any harmonic bears it out."""
        return self.evidence >= LOCK

    @property
    def is_clear(self) -> bool:
        """Whether several lines bear it out, and all that is known leaves no rival."""
        return self.evidence + self.sideband_evidence >= PROOF and self.lead >= _LEAD

    @property
    def is_rich(self) -> bool:
        """Whether many harmonics bear it out, even if another speed and count would do as well."""
        return self.evidence >= 2 * PROOF

    @property
    def is_in_dispute(self) -> bool:
        """Whether the suspect tone may be a tooth harmonic of another speed."""
        return self.rival > _STRONG_RIVAL

    @property
    def fits(self) -> bool:
        return fits(self.ratio)


class Reading(NamedTuple):
    """A speed, and how it was come by."""

    speed: Speed
    teeth: int
    """The count that suits it best."""
    lines: comb.Explanation
    count_log_odds: Floats
    """How well each tooth count explains the lines at that speed."""
    chatter_gain: float
    """How much of its score it owes to chatter and sidebands."""
    unprompted_lead: float
    """Its lead, if what was expected counted for little."""


def read_speed(clues: Clues, expected: Expectation, counts: Floats, count_costs: Floats) -> Reading:
    """`clues` must have a line. `count_costs` are in log odds, one for each of `counts`."""
    if expected.is_firm:  # which is most of the time, and spares most of the work
        near_hz = _proposals_hz(clues, expected, orders_each_way=0)
        reading = _choose(clues, comb.place_lines(clues, near_hz), expected, counts, count_costs)
        if reading.speed.is_clear and reading.lines.is_explained[:_LOUD_LINES].all():
            return reading
    return _choose(clues, _finalists(clues, expected), expected, counts, count_costs)


def _choose(
    clues: Clues, placing: comb.Placing, expected: Expectation, counts: Floats, count_costs: Floats
) -> Reading:
    """The best of the speeds in `placing`, whose first is the expected one."""
    odds = comb.line_odds(clues, placing, counts)
    by_count = comb.score(clues, placing, odds)
    charges = _count_charges(comb.tooth_lines(placing, counts), count_costs[:, None])
    as_stable, at_best = ((table - charges).max(axis=0) for table in by_count)

    as_expected = comb.explain(clues, placing, odds[count_costs.argmin()], speed=0)
    costs = expected.costs(placing.spindle_hz, is_borne_out=as_expected.evidence >= _TRACE)
    doubted = expected.is_far(costs) * (1 - _FAR_SIDEBANDS) * (at_best - as_stable)
    best = int((at_best - costs - doubted).argmax())
    count = int((by_count.at_best[:, best] - charges[:, best]).argmax())

    lines = comb.explain(clues, placing, odds[count], best)
    spindle_hz = placing.spindle_hz.item(best)
    is_other = abs(placing.spindle_hz / spindle_hz - 1) > _OTHER_SPEED
    if lines.evidence >= LOCK:
        spindle_hz += lines.correction_hz()

    def lead(totals: Floats) -> float:
        return float(totals[best] - totals[is_other].max(initial=0))

    speed = Speed(
        spindle_hz,
        ratio=spindle_hz / expected.stated_hz,
        evidence=lines.harmonic_evidence,
        sideband_evidence=lines.sideband_evidence,
        lead=lead(at_best - costs),
        rival=float((as_stable[is_other] - at_best[best]).max(initial=0)),
    )
    return Reading(
        speed,
        teeth=int(counts[count]),
        lines=lines,
        count_log_odds=by_count.at_best[:, best],
        chatter_gain=float(at_best[best] - as_stable[best]),
        unprompted_lead=lead(at_best - _PROMPTING * costs),
    )


def _count_charges(tooth_lines: Ints, count_costs: Floats) -> Floats:
    """A cut shows its teeth. One line, which may be chatter, is too few to overrule a count."""
    needed = np.where(count_costs > _OVERRULING_COST, 2, 1)
    charges: Floats = count_costs + _TOOTHLESS_COST * needed * (tooth_lines < needed)
    return charges


def _finalists(clues: Clues, expected: Expectation) -> comb.Placing:
    """A rough score, blind to the teeth, spares the full one most of its work."""
    placing = comb.place_lines(clues, _proposals_hz(clues, expected, _ORDERS_EACH_WAY))
    rough = comb.score(clues, placing, comb.line_odds(clues, placing, None)).at_best[0]
    best_first = (expected.costs(placing.spindle_hz) - rough).argsort(kind="stable")
    slots = np.rint(np.log(placing.spindle_hz[best_first]) / _FINALISTS_APART)
    _, first_in_slot = np.unique(slots, return_index=True)
    return placing.at([0, 1, *best_first[np.sort(first_in_slot)[:_FINALISTS]].tolist()])


def _proposals_hz(clues: Clues, expected: Expectation, orders_each_way: int) -> Floats:
    """The expected and the stated speed come first."""
    loudest_hz = clues.hz.item(0)
    spans_hz = {
        *clues.hz[:_LOUD_LINES].tolist(),
        *np.sort(clues.hz[clues.trust > 1 / 2])[:_LOW_LINES].tolist(),
        *abs(clues.hz[1 : _LOUD_LINES + 1] - loudest_hz).tolist(),
    }
    if clues.may_fold:
        spans_hz |= {clues.rate_hz - loudest_hz, clues.rate_hz + loudest_hz}
    low_hz, high_hz = (ratio * expected.stated_hz for ratio in _SEARCH_RANGE)
    found = [expected.hz, expected.stated_hz]
    for hz in sorted(spans_hz):
        usual = round(hz / expected.hz)
        first = max(math.ceil(hz / high_hz), usual - orders_each_way, 1)
        last = min(math.floor(hz / low_hz), usual + orders_each_way)
        found += [hz / order for order in range(first, last + 1)]
    return np.array(found)
