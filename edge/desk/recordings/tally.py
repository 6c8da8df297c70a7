"""A recording's verdicts, counted and not listed, so that memory does not grow with it."""

from collections import Counter
from dataclasses import dataclass

from edge.desk.recordings.tones import Tones, median
from edge.messages.events import Kind, Notice
from edge.messages.severity import SustainedPeak
from models.control.symptom import Symptom, symptom_of
from models.detection.observation import CUTTING, State
from models.detection.verdict import Verdict

_FAIR_SHARE = 0.25  # of the cutting windows; loud chatter hides the harmonics in many
SAME_SPEED = 0.02  # a spindle sags and recovers within a cut
_MAJORITY = 2 / 3
_FEWEST_WINDOWS = 4  # they overlap, so fewer are a single piece of evidence


@dataclass
class Segment:
    """A stretch of one state. It starts when the live monitor would have announced it."""

    start_s: float
    end_s: float
    state: State
    severity: float = 0.0
    """The worst that was sustained."""


class Tally:
    def __init__(self, stated_teeth: int | None) -> None:
        self.stated_teeth = stated_teeth
        self.segments = [Segment(0.0, 0.0, "unknown")]
        self.notices: dict[Kind, str] = {}
        """The first message of each kind."""
        self.tones = Tones()
        self._severity = SustainedPeak()
        self._rpms: Counter[int] = Counter()
        self._confirmed_rpms: Counter[int] = Counter()
        self._teeth: Counter[int] = Counter()

    def hear(self, notice: Notice) -> None:
        self.notices.setdefault(notice.kind, notice.message)

    def count(self, verdict: Verdict) -> None:
        self.enter(verdict.state, verdict.time_s)
        seen = verdict.sighting.observation
        if not (seen and verdict.rpm and verdict.state in CUTTING):
            return
        self._rpms[round(verdict.rpm)] += 1
        if verdict.rpm_confirmed:
            self._confirmed_rpms[round(verdict.rpm)] += 1
        if verdict.teeth:
            self._teeth[verdict.teeth] += 1
        if verdict.state == "chatter" and seen.tone:
            self._severity.add(verdict.severity)
            self.segments[-1].severity = self._severity.value
            self.tones.add(seen.tone.hz, seen.tone.power, symptom_of(seen))

    def enter(self, state: State, time_s: float) -> None:
        if state != self.segments[-1].state:
            self.segments[-1].end_s = time_s = round(time_s, 4)
            self.segments.append(Segment(time_s, time_s, state))
            self._severity = SustainedPeak()

    @property
    def is_rpm_confirmed(self) -> bool:
        """Whether a fair share of the cutting windows confirm one and the same speed."""
        if (middle := median(self._confirmed_rpms)) is None:
            return False
        agreeing = sum(
            n for rpm, n in self._confirmed_rpms.items() if abs(rpm / middle - 1) <= SAME_SPEED
        )
        return agreeing >= max(_FAIR_SHARE * self._rpms.total(), _FEWEST_WINDOWS)

    @property
    def rpm(self) -> int | None:
        return median(self._confirmed_rpms if self.is_rpm_confirmed else self._rpms)

    @property
    def teeth(self) -> int | None:
        """The count that most windows show, of those that show any."""
        for teeth, windows in self._teeth.most_common(1):
            if windows >= max(_MAJORITY * self._teeth.total(), _FEWEST_WINDOWS):
                return teeth
        return None

    def symptom(self, chatter_hz: int) -> Symptom | None:
        """None if the tooth count is not known, or the monitor came to doubt the stated one."""
        is_in_doubt = self.notices.keys() & {Kind.TEETH_UNKNOWN, Kind.TEETH_MISMATCH}
        teeth = self.teeth or (None if is_in_doubt else self.stated_teeth)
        return self.tones.symptom(chatter_hz, teeth) if teeth else None
