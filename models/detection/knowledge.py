"""What has been learned of the spindle, the tool and the machine, and a window read by it."""

from typing import NamedTuple

from models.detection.machine.in_step import InStep
from models.detection.machine.outlasting import Outlasting
from models.detection.machine.tones import MachineTones
from models.detection.observation import CUTTING, Lesson, Observation
from models.detection.peaks import Peaks
from models.detection.spectrum import Spectrum
from models.detection.spindle.clues import find_clues
from models.detection.spindle.expectation import Expectation
from models.detection.spindle.rival import Rival
from models.detection.spindle.speed import Reading, Speed, read_speed
from models.detection.spindle.teeth import ToothCounter

_FAMILY_EVIDENCE = 8.0  # in log odds: two or three clear sidebands


class Understood(NamedTuple):
    """A window's speed, and its two spectra without the machine's own tones."""

    speed: Speed
    reading: Reading | None
    whole: Spectrum
    latest: Spectrum


class Knowledge:
    def __init__(
        self, rate_hz: float, teeth: int | None, stated_hz: float, machine: MachineTones
    ) -> None:
        self._rate_hz = rate_hz
        self.expected = Expectation(stated_hz)
        self.counter = ToothCounter(teeth)
        self.machine = machine
        self._outlasting, self._in_step = Outlasting(), InStep()
        self._rival = Rival()
        self._is_in_cut = False

    def read(self, whole: Spectrum, latest: Spectrum, elapsed_s: float) -> Understood:
        found = self.machine.find(whole, self.expected, self.counter.teeth.count, elapsed_s)
        speed, reading = self._read_spindle(whole.peaks.only(~found.is_no_clue), whole.bin_hz)
        teeth = self.counter.teeth.count
        whole, latest = self.machine.remove(whole, latest, found, speed.spindle_hz, teeth)
        return Understood(speed, reading, whole, latest)

    def learn(self, seen: Observation, state: Lesson) -> None:
        """Take what the window that was read last surely was, or `unknown`."""
        if self._outlasting.has_outlasted(seen.whole) or state == "run_up":
            state = "idle"
        elif state == "idle" and _may_be_chatter(seen):
            state = "unknown"
        if state != "unknown":
            self._is_in_cut = state in CUTTING
        match state:
            case "idle":
                self.machine.hear_air()
                self.expected.leave_cut()
                self.counter.leave_cut()
                self._in_step.forget()
            case "stable":
                self.machine.hear_stable_cut(seen.whole.lines.is_free)
            case "chatter" if (in_step := self._in_step.find(seen)) is not None:
                self.machine.hear_in_step(in_step)
            case "chatter":
                self.machine.hear_chatter()
            case "unknown":
                self.machine.hear_something_else()
        if state in CUTTING:
            self.counter.stay_in_cut()
            self.expected.stay_in_cut()

    def _read_spindle(self, peaks: Peaks, bin_hz: float) -> tuple[Speed, Reading | None]:
        expected, counter = self.expected, self.counter
        clues = find_clues(peaks, bin_hz, expected.hz, self._rate_hz)
        if not len(clues.hz):
            self._rival.forget()
            return Speed(expected.hz, expected.hz / expected.stated_hz), None
        # A new speed in mid-cut is no new tool.
        is_changing = self._is_in_cut and expected.is_changing(window_s=1 / bin_hz)
        count_costs = counter.costs_if_kept if is_changing else counter.costs
        reading = read_speed(clues, expected, counter.counts, count_costs)
        if not expected.is_firm:  # chatter can fall on another speed's comb too
            self._rival.hear(reading)
        speed = reading.speed._replace(rival_hz=self._rival.hz)
        if (speed.locked or speed.is_clear) and not speed.rival_hz:
            is_clear = speed.is_clear or speed.is_rich
            expected.hear(speed.spindle_hz, is_clear, reading.own_lead, window_s=1 / bin_hz)
            if not is_changing:
                counter.hear(reading)
        return speed, reading._replace(speed=speed)


def _may_be_chatter(seen: Observation) -> bool:
    """A stream may begin in mid-cut. Air has no family of sidebands below an inverter's."""
    has_family = seen.speed.sideband_evidence > _FAMILY_EVIDENCE
    return seen.tone is not None and has_family and not seen.may_be_whine
