"""Which stretches of the stream are episodes of chatter. No clock and no I/O."""

from collections import deque
from dataclasses import dataclass, field, replace

from edge.config.journal import JournalSection
from edge.journal.entries import Entry, within
from edge.messages.operation import SAME_S_WORD, Operation
from edge.messages.severity import SustainedPeak, severity_word
from models.arrays import Floats
from models.detection.observation import CUTTING, State
from models.detection.spindle.expectation import fits
from models.detection.verdict import Verdict


@dataclass(frozen=True)
class Piece:
    """Consecutive samples, and where they belong."""

    samples: Floats
    index: int
    """Of the first sample in the stream, the lost ones counted."""
    time: float
    rpm: float
    is_cutting: bool
    operation: Operation | None
    teeth: int | None
    """As stated for the tool, if it was."""
    episode_id: str | None = None
    """None in the recording of the whole stream."""

    @property
    def end(self) -> int:
        return self.index + len(self.samples)


@dataclass
class _Episode:
    alarm: Entry
    start_s: float
    last_s: float
    rpm: float
    operation: Operation | None
    chatter_hz: float | None = None
    peak_vibration: float = 0.0
    severity: SustainedPeak = field(default_factory=SustainedPeak)
    then: State = "unknown"

    def entry(self, *, is_over: bool) -> Entry:
        duration_s = self.last_s - self.start_s
        at = f" at {self.chatter_hz:.0f} Hz" if self.chatter_hz else ""
        length = f"{duration_s:.1f} s, then {self.then}"
        if not is_over:
            length = f"at least {duration_s:.1f} s"
        details = {
            "duration_s": round(duration_s, 3),
            "chatter_hz": round(self.chatter_hz, 1) if self.chatter_hz else None,
            "rpm": self.rpm,
            "peak_vibration": float(f"{self.peak_vibration:.4g}"),
            "ended_in": self.then if is_over else None,
            "severity": self.severity.value,
        }
        how_bad = f"severity {self.severity.value:.1f}, {severity_word(self.severity.value)}"
        message = f"chatter{at}, spindle at {self.rpm:.0f} rpm, for {length}; {how_bad}"
        return within(self.operation, replace(self.alarm, message=message, details=details))

    def is_of(self, operation: Operation | None) -> bool:
        """An alarm outlasts the stop of the spindle by a few windows."""
        ours = self.operation
        return operation is None or (ours is not None and ours.is_like(operation, SAME_S_WORD))


class Episodes:
    """An episode runs from an alarm until there has been no chatter for `after_s`.

    The next operation's chatter is another episode, however soon it comes.
    """

    def __init__(self, section: JournalSection, rate_hz: float) -> None:
        self._after_s, self._rate_hz = section.after_s, rate_hz
        self._rows_before = section.before_s * rate_hz
        self._recent: deque[Piece] = deque()
        self._episode: _Episode | None = None

    @property
    def current_id(self) -> str | None:
        return self._episode.alarm.id if self._episode else None

    def follow(self, piece: Piece, verdicts: list[Verdict]) -> list[Entry | Piece]:
        """Take samples and the verdicts that they led to, and return what is to be kept."""
        self._recent.append(piece)
        while self._recent[0].end < piece.index - self._rows_before:
            self._recent.popleft()
        kept: list[Entry | Piece] = []
        if self._episode:
            kept.append(replace(piece, episode_id=self.current_id))
        for verdict in verdicts:
            if verdict.state == "chatter":
                kept += self._on_chatter(verdict, piece)
            elif self._episode and self._episode.then == "unknown":
                self._episode.then = verdict.state
            if self._episode and verdict.time_s - self._episode.last_s >= self._after_s:
                kept += self.end()
        return kept

    def end(self) -> list[Entry]:
        episode, self._episode = self._episode, None
        return [episode.entry(is_over=True)] if episode else []

    def _on_chatter(self, verdict: Verdict, piece: Piece) -> list[Entry | Piece]:
        ended = self.end() if self._episode and not self._episode.is_of(piece.operation) else []
        lead_in: list[Piece] = []
        if self._episode is None:
            alarm = Entry(piece.time + len(piece.samples) / self._rate_hz, "monitor", "episode", "")
            self._episode = _Episode(
                alarm, verdict.time_s, verdict.time_s, piece.rpm, piece.operation
            )
            # A replay is to be judged with the alarm's speed and tool, whatever came before.
            lead_in = [
                replace(one, rpm=piece.rpm, teeth=piece.teeth, episode_id=alarm.id)
                for one in self._recent
            ]
        episode = self._episode
        episode.last_s, episode.then = verdict.time_s, "unknown"
        episode.chatter_hz = episode.chatter_hz or verdict.chatter_hz
        episode.peak_vibration = max(episode.peak_vibration, verdict.vibration or 0.0)
        episode.severity.add(verdict.severity)
        return [*ended, episode.entry(is_over=False), *lead_in]


def speed_to_state(set_rpm: float, verdict: Verdict | None) -> float:
    """What to tell `analyze`: the speed that was set, unless the signal showed another."""
    heard = verdict.rpm if verdict and verdict.state in CUTTING else None
    if heard and not fits(heard / set_rpm):
        return round(heard)
    return round(set_rpm)
