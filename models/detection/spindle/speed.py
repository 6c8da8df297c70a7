"""The spindle's true speed, read from each window in the light of what is already known.

1. Propose speeds that would put a harmonic on a loud line, or span a gap (see `proposals`).
2. Score each, with each tooth count, by the lines that it explains (see `comb`).
3. Charge each for its surprise (see `expectation`), so that it takes several lines to move far.
4. Refine the winner by least squares. `confirmation` says whether it may be called measured.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from models.detection.spindle import comb, weights
from models.detection.spindle.causes import place_lines
from models.detection.spindle.clues import Clues
from models.detection.spindle.expectation import Expectation, fits
from models.detection.spindle.explanation import Explanation, explain
from models.detection.spindle.proposals import LOUD_LINES, propose_hz
from models.detection.spindle.terms import find_terms

_WEIGHTS = weights.load()
OTHER_SPEED = 0.005
_PROMPTING, _MOST_PROMPTING = 0.4, 2.0  # of the costs, where the signal is to speak for itself

# In log odds.
_TRACE, LOCK, PROOF = 2.0, 3.0, 7.0  # a faint tooth harmonic, a clear one, and two
_LEAD, _STRONG_RIVAL = 1.5, 3.0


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
    chatter_log_odds: float = -math.inf
    """How much better chatter and its sidebands explain the lines than harmonics alone."""
    rival_hz: float | None = None
    """Another speed, at which all of it repeats (see `rival`)."""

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
        return self.rival > _STRONG_RIVAL or self.rival_hz is not None

    @property
    def fits(self) -> bool:
        return fits(self.ratio)


class Reading(NamedTuple):
    """A speed, and how it was come by."""

    speed: Speed
    teeth: int
    """The count that suits it best."""
    lines: Explanation
    count_log_odds: Floats
    """How well each tooth count explains the lines at that speed."""
    own_lead: float
    """Its lead, if no earlier window had spoken for any speed."""
    unprompted_lead: float
    """Its lead, if what was expected counted for little."""
    speeds_hz: Floats
    """All that were tried."""
    stable_leads: Floats
    """By how much a stable cut at each would fit better. The chosen speed has no such lead."""


def read_speed(clues: Clues, expected: Expectation, counts: Ints, count_costs: Floats) -> Reading:
    """`clues` must have a line. `count_costs` are in log odds, one for each of `counts`."""
    if expected.is_firm:  # which is most of the time, and spares most of the work
        reading = _choose(clues, expected, counts, count_costs, only_near=True)
        if reading.speed.is_clear and reading.lines.is_explained[:LOUD_LINES].all():
            return reading
    return _choose(clues, expected, counts, count_costs, only_near=False)


def _choose(
    clues: Clues, expected: Expectation, counts: Ints, count_costs: Floats, only_near: bool
) -> Reading:
    speeds_hz = propose_hz(clues, expected.hz, expected.stated_hz, only_near)
    placing = place_lines(clues, speeds_hz)
    scores = comb.score(placing, find_terms(placing, counts), _WEIGHTS)
    by_count = scores.either_way
    charged = by_count - count_costs[:, None]
    either_way = charged.max(axis=0)
    as_stable = (scores.as_stable - count_costs[:, None]).max(axis=0)
    as_chatter = (scores.as_chatter - count_costs[:, None]).max(axis=0)

    @cache  # the winner is most often what was expected
    def explained(count: int, speed: int) -> Explanation:
        return explain(placing, scores.of_matches[count], speed, counts.item(count))

    as_expected = explained(int(count_costs.argmin()), 0)
    costs = expected.costs(speeds_hz, is_borne_out=as_expected.evidence >= _TRACE)
    best = int((either_way - costs).argmax())
    count = int(charged[:, best].argmax())

    lines = explained(count, best)
    spindle_hz = speeds_hz.item(best)
    is_other = abs(speeds_hz / spindle_hz - 1) > OTHER_SPEED
    if lines.evidence >= LOCK:
        spindle_hz += lines.correction_hz()

    def lead(totals: Floats) -> float:
        return float(totals[best] - totals[is_other].max(initial=0))

    stable_leads = np.where(is_other, as_stable - either_way[best], -np.inf)
    speed = Speed(
        spindle_hz,
        ratio=spindle_hz / expected.stated_hz,
        evidence=lines.harmonic_evidence,
        sideband_evidence=lines.sideband_evidence,
        lead=lead(either_way - costs),
        rival=float(stable_leads.max(initial=0)),
        chatter_log_odds=float(as_chatter[best] - as_stable[best]),
    )
    return Reading(
        speed,
        teeth=int(counts[count]),
        lines=lines,
        count_log_odds=by_count[:, best],
        own_lead=lead(either_way - expected.costs_afresh(speeds_hz)),
        unprompted_lead=lead(either_way - np.minimum(_PROMPTING * costs, _MOST_PROMPTING)),
        speeds_hz=speeds_hz,
        stable_leads=stable_leads,
    )
