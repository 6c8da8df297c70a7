"""The machine's own tones: its drive's whine, its pumps and bearings, and electrical noise.

Chatter needs a cut. So a tone that holds steady while the tool is in air belongs to the machine,
and so does one that holds steady for long in a stable cut, outlasts the cut, or keeps step with the
spindle. Such tones are remembered, and taken out of each spectrum before anything else looks at it.

They do not keep still. Under load they grow, and shift with the motor's slip, and they move with
the speed. So each remembered tone takes the one peak that is most like it, within the reach of
those changes, and follows it. It can take only one, so chatter beside it is still seen.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from models.arrays import Bools, Floats
from models.detection.machine.spikes import find_spikes
from models.detection.spectrum import ALIAS_FREE_RATE_HZ, Spectrum
from models.detection.spindle.expectation import Expectation

Band = tuple[float, float]

_LOWEST_WHINE_HZ = 1700.0  # inverters switch at 2 kHz or more
_CLEAR_PROMINENCE = 25.0
_STEADY_POWER, _STEADY_BINS = 2.0, 0.3
_AIR_HOPS, _CUT_HOPS = 2, 6  # for which a tone must have been steady
_ON_HARMONIC_BINS, _RUNOUT_ORDERS = 0.4, 3
_MAX_TONES, _FORGET_S = 64, 30.0

_MAX_GROWTH = 10.0  # in power, under load
_GROWTH_PER_SPEED = 20.0  # more at another speed, where the tone meets other resonances
_MAX_SLIP = 0.03
_MAX_SIDEBAND_ORDER = 20  # in spindle frequencies: the fifth sideband of an eight-pole motor
_REACH_IN_BELS = 2.0  # a peak at the end of the reach is as unlike as one this much louder


class Found(NamedTuple):
    """For each of a spectrum's peaks."""

    is_known: Bools
    is_no_clue: Bools
    """To the speed. A low tone still is, since it may be a harmonic; a high one fits any speed."""


@dataclass
class _Known:
    """A tone as it was learned, and where it was last."""

    hz: float
    power: float
    spindle_hz: float
    is_proved: bool
    """By the air or by a change of speed. One from a stable cut may yet turn into chatter."""
    last_hz: float
    unseen_s: float = 0.0


class MachineTones:
    """For each window call `find` and `remove`, and then one `hear_` method with what it was."""

    def __init__(self, rate_hz: float, ignored: Sequence[Band] = ()) -> None:
        self._rate_hz, self._ignored = rate_hz, ignored
        self._known: list[_Known] = []
        self._recent: deque[Spectrum] = deque(maxlen=_CUT_HOPS + 1)
        self._spindle_hz = 0.0
        self._is_learnable = np.zeros(0, np.bool_)
        self._first_harmonics_hz: list[float] = []
        self._hops_in_air = self._hops_stable = 0
        self.has_heard_air = False

    @property
    def proved_hz(self) -> list[float]:
        """The tones that are surely the machine's, and are there now."""
        return [tone.last_hz for tone in self._known if tone.is_proved and not tone.unseen_s]

    def for_a_replay(self) -> "MachineTones":
        """One that knows those tones from the start."""
        fresh = MachineTones(self._rate_hz, self._ignored)
        fresh._known = [replace(tone) for tone in self._known if tone.last_hz in self.proved_hz]
        fresh.has_heard_air = self.has_heard_air
        return fresh

    def forget(self) -> None:
        self._known, self.has_heard_air = [], False
        self.interrupt()

    def interrupt(self) -> None:
        self._recent.clear()
        self._hops_in_air = self._hops_stable = 0

    def find(self, heard: Spectrum, expected: Expectation, teeth: int, elapsed_s: float) -> Found:
        """Which of a window's peaks are the machine's."""
        self._spindle_hz = expected.hz
        is_known = self._follow(heard, expected.hz, elapsed_s)
        is_spike = find_spikes(heard, self._rate_hz, expected.stated_hz, teeth)
        is_ignored = heard.peaks.within(self._ignored)
        return Found(is_known, is_spike | is_ignored | (is_known & self.may_whine(heard.peaks.hz)))

    def remove(
        self, whole: Spectrum, latest: Spectrum, found: Found, spindle_hz: float, teeth: int
    ) -> tuple[Spectrum, Spectrum]:
        """A window's two spectra, with only what the cut may have made."""
        # These harmonics stay in, or a light cut that was once taken for air would vanish.
        hz_heard = whole.peaks.hz
        order = np.rint(hz_heard / spindle_hz)
        stays = abs(hz_heard - order * spindle_hz) < _ON_HARMONIC_BINS * whole.bin_hz
        stays &= (order % teeth == 0) | (order <= _RUNOUT_ORDERS)
        is_removed = found.is_no_clue | (found.is_known & ~stays)
        hz, power = whole.peaks.hz[is_removed], whole.peaks.power[is_removed]
        # The latest part is too coarse to follow tones in, so it goes by the whole.
        is_near = abs(latest.peaks.hz[:, None] - hz) < latest.bin_hz
        is_theirs = latest.peaks.power < 2 * _STEADY_POWER * (is_near @ power)
        whole = whole.without(is_removed, self._ignored)
        self._recent.append(whole)
        # What may be whine is taken out for good, so that must not be one of those harmonics.
        is_learnable = ~(found.is_known | (stays & self.may_whine(hz_heard)))
        self._is_learnable = is_learnable[~is_removed]
        is_first = stays & (order <= max(teeth, _RUNOUT_ORDERS)) & self.may_whine(hz_heard)
        self._first_harmonics_hz = hz_heard[is_first].tolist()
        return whole, latest.without(is_theirs, self._ignored)

    def may_whine(self, hz: Floats) -> Bools:
        """Whether an inverter could make tones there, folded ones included."""
        return (hz > _LOWEST_WHINE_HZ) | (self._rate_hz < ALIAS_FREE_RATE_HZ)

    def hear_air(self) -> None:
        """Say that the last window was of air."""
        self._hops_in_air, self._hops_stable = self._hops_in_air + 1, 0
        if self._hops_in_air <= _AIR_HOPS or len(self._recent) <= _AIR_HOPS:
            return
        self._known = [tone for tone in self._known if not self._is_stale(tone)]
        for tone in self._known:
            if not tone.unseen_s:  # its power stays, or a slow entry would creep into it
                tone.hz, tone.spindle_hz = tone.last_hz, self._spindle_hz
        self._learn(self._steady_for(_AIR_HOPS) & self._is_learnable, is_proved=True)
        self.has_heard_air = True

    def hear_stable_cut(self, is_free: Bools) -> None:
        """Say that it was of a stable cut, and which of its remaining peaks are no harmonics."""
        self._hops_in_air, self._hops_stable = 0, self._hops_stable + 1
        if self._hops_stable > _CUT_HOPS and len(self._recent) > _CUT_HOPS:
            # One that has outgrown its record may be chatter that comes on slowly.
            known_hz, last = np.array([tone.last_hz for tone in self._known]), self._recent[-1]
            is_new = (abs(last.peaks.hz[:, None] - known_hz) > 2 * last.bin_hz).all(axis=1)
            self._learn(self._steady_for(_CUT_HOPS) & is_free & is_new, is_proved=False)

    def hear_chatter(self) -> None:
        """A faint tone in a stable cut is often chatter's forerunner, and must not excuse it."""
        self.hear_something_else()
        lowest_hz = _LOWEST_WHINE_HZ if self._rate_hz >= ALIAS_FREE_RATE_HZ else math.inf
        self._known = [tone for tone in self._known if tone.is_proved or tone.hz > lowest_hz]

    def hear_in_step(self, which: Bools) -> None:
        """Say which of its remaining peaks have moved in step with the spindle."""
        self.hear_something_else()
        self._learn(which, is_proved=True)

    def hear_something_else(self) -> None:
        self._hops_in_air = self._hops_stable = 0

    def _is_stale(self, tone: _Known) -> bool:
        """In air. One that is missing, but is of this speed, may be waiting for the spindle."""
        if not tone.unseen_s:  # a change of speed lets it stray onto lines that the cut will need
            return tone.last_hz in self._first_harmonics_hz
        return not tone.is_proved or abs(tone.spindle_hz / self._spindle_hz - 1) > _MAX_SLIP

    def _steady_for(self, hops: int) -> Bools:
        """Of the last window's remaining peaks."""
        *earlier, last = list(self._recent)[-hops - 1 :]
        hz, power = last.peaks.hz[:, None], last.peaks.power[:, None]
        is_steady = last.peaks.prominence > _CLEAR_PROMINENCE
        for then in earlier:
            is_there = abs(then.peaks.hz - hz) < _STEADY_BINS * last.bin_hz
            is_as_loud = abs(np.log(then.peaks.power / power)) < np.log(_STEADY_POWER)
            is_steady &= (is_there & is_as_loud).any(axis=1)
        return is_steady

    def _learn(self, which: Bools, is_proved: bool) -> None:
        peaks, spindle_hz = self._recent[-1].peaks, self._spindle_hz
        for hz, power in zip(peaks.hz[which].tolist(), peaks.power[which].tolist(), strict=True):
            self._known.append(_Known(hz, power, spindle_hz, is_proved, hz))
        self._known.sort(key=lambda tone: -tone.power)
        del self._known[_MAX_TONES:]

    def _follow(self, spectrum: Spectrum, spindle_hz: float, elapsed_s: float) -> Bools:
        """Give each known tone its peak, the best likenesses first."""
        peaks = spectrum.peaks
        is_taken = np.zeros(len(peaks.hz), np.bool_)
        self._known = [tone for tone in self._known if tone.unseen_s < _FORGET_S]
        if not self._known:
            return is_taken
        unlikeness, is_found = self._unlikeness(spectrum, spindle_hz), set()
        tones, found = np.nonzero(np.isfinite(unlikeness))
        best_first = unlikeness[tones, found].argsort(kind="stable")
        for tone in self._known:
            tone.unseen_s += elapsed_s
        for index, peak in zip(tones[best_first].tolist(), found[best_first].tolist(), strict=True):
            if index not in is_found and not is_taken[peak]:
                is_found.add(index)
                is_taken[peak], tone = True, self._known[index]
                tone.last_hz, tone.unseen_s = peaks.hz.item(peak), 0.0
        return is_taken

    def _unlikeness(self, spectrum: Spectrum, spindle_hz: float) -> Floats:
        """A row for each known tone and a column for each peak; infinite where it cannot be."""
        hz, power, learned_at_hz, last_hz = np.array(
            [(tone.hz, tone.power, tone.spindle_hz, tone.last_hz) for tone in self._known]
        ).T[:, :, None]
        peaks, speed_change = spectrum.peaks, abs(spindle_hz / learned_at_hz - 1)
        # A tone cannot move faster than in proportion to the speed, unless it is a folded one.
        moving_hz = _MAX_SIDEBAND_ORDER * learned_at_hz
        if self._rate_hz >= ALIAS_FREE_RATE_HZ:
            moving_hz = np.minimum(moving_hz, hz)
        reach_hz = spectrum.bin_hz + moving_hz * (speed_change + _MAX_SLIP)
        bels = abs(np.log10(peaks.power / power))
        most_bels = np.log10(_MAX_GROWTH * (1 + _GROWTH_PER_SPEED * speed_change))
        may_be = (abs(peaks.hz - hz) < reach_hz) & (bels < most_bels)
        shift = np.minimum(abs(peaks.hz - hz), abs(peaks.hz - last_hz)) / reach_hz
        return np.where(may_be, _REACH_IN_BELS * shift + bels, np.inf)
