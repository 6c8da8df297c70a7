"""The runs of operations, counted from the verdicts. No clock and no I/O."""

import math
import secrets
from collections import defaultdict
from dataclasses import asdict, dataclass, field
from typing import Literal

from edge.journal.entries import Entry
from edge.messages.operation import SAME_S_WORD, Operation, ToolId
from edge.messages.severity import SustainedPeak
from models.detection.observation import CUTTING
from models.detection.verdict import Verdict

KIND = "operation"
MAX_FEEDS = 6

_UPDATE_S = 1.0  # what a kill can lose; each update is a write to the disk
_ENDS_AFTER_S = 60.0  # without a cut, for a machine that does not say when its spindle stops


@dataclass(frozen=True)
class Known:
    """What the monitor has concluded of an operation."""

    only_watched: str | None = None
    quiet_override_pct: int | None = None
    resonant_override_pct: tuple[int, ...] = ()
    dead_end: Literal["conclusive", "too_short"] | None = None
    spares_100: bool = False
    """Whether all its chatter was at other overrides."""
    is_out_of_reach: bool = False
    """Whether its cure lies outside the override's range or steps, and so is never set."""


@dataclass(frozen=True)
class Setting:
    """What the machine is doing."""

    operation: Operation
    override_pct: int
    is_moving: bool = False
    feed: float | None = None
    feeds_per_rev: bool = False
    known: Known = Known()


@dataclass(frozen=True)
class Stint:
    """The cutting at one override."""

    override_pct: int
    cut_s: float
    chatter_s: float


@dataclass(frozen=True)
class Run:
    """The details of an entry of this kind."""

    tool: ToolId
    programmed_rpm: float
    cut_s: float = 0.0
    chatter_s: float = 0.0
    severity: float = 0.0
    programmed_feeds: tuple[float, ...] = ()
    feeds_per_rev: bool = False
    speeds: tuple[Stint, ...] = ()
    known: Known = Known()

    @property
    def operation(self) -> Operation:
        return Operation(self.tool, self.programmed_rpm)


@dataclass
class _Count:
    """A run that is under way."""

    time: float
    setting: Setting
    last_cut_s: float
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    # By override, and under None while that changes.
    cut_s: dict[int | None, float] = field(default_factory=lambda: defaultdict(float))
    chatter_s: dict[int | None, float] = field(default_factory=lambda: defaultdict(float))
    feeds: dict[bool, list[float]] = field(default_factory=lambda: {False: [], True: []})
    """By whether they are per revolution."""
    spell: SustainedPeak = field(default_factory=SustainedPeak)
    severity: float = 0.0

    def add(self, verdict: Verdict, seconds: float, override_pct: int | None) -> None:
        self.last_cut_s = verdict.time_s
        self.cut_s[override_pct] += seconds
        if verdict.state == "chatter":
            self.chatter_s[override_pct] += seconds
            self.spell.add(verdict.severity)
        elif self.spell.value:
            self.severity, self.spell = max(self.severity, self.spell.value), SustainedPeak()
        feed, feeds = self.setting.feed, self.feeds[self.setting.feeds_per_rev]
        if feed and feed not in feeds and len(feeds) < MAX_FEEDS:
            feeds.append(feed)

    def run(self) -> Run:
        setting = self.setting
        # An F word per minute must change with S, so those go before the ones that stay.
        feeds_per_rev = not self.feeds[False] and bool(self.feeds[True] or setting.feeds_per_rev)
        speeds = tuple(
            Stint(pct, round(seconds, 2), round(self.chatter_s.get(pct, 0.0), 2))
            for pct, seconds in self.cut_s.items()
            if pct
        )
        return Run(
            setting.operation.tool,
            setting.operation.programmed_rpm,
            cut_s=round(sum(self.cut_s.values()), 2),
            chatter_s=round(sum(self.chatter_s.values(), 0.0), 2),
            severity=max(self.severity, self.spell.value),
            programmed_feeds=tuple(self.feeds[feeds_per_rev]),
            feeds_per_rev=feeds_per_rev,
            speeds=speeds,
            known=setting.known,
        )


@dataclass(frozen=True)
class Progress:
    """A run as far as it has come."""

    run: Run
    is_over: bool
    time: float
    id: str

    @property
    def entry(self) -> Entry:
        run = self.run
        length = f"{'' if self.is_over else 'at least '}{run.cut_s:.1f} s"
        chatter = f"{run.chatter_s:.1f} s of it in chatter" if run.chatter_s else "with no chatter"
        message = f"{run.operation.name}: cut for {length}, {chatter}"
        return Entry(self.time, "monitor", KIND, message, asdict(run), self.id)


class Runs:
    """A run begins with an operation's first cut, and ends with the operation."""

    def __init__(self) -> None:
        self._count: _Count | None = None
        self._told: Run | None = None
        self._told_s = self._changed_s = -math.inf
        self._heard_s = 0.0
        self._override_pct: int | None = None
        self._is_changing = False

    def follow(self, verdict: Verdict, setting: Setting | None, time: float) -> list[Progress]:
        """Take each verdict, and return what is new. `setting` is None while the spindle stands."""
        now_s, window_s = verdict.time_s, verdict.sighting.window_s
        seconds, self._heard_s = min(now_s - self._heard_s, window_s), now_s
        ended = [] if self._goes_on(setting, now_s) else self.end()
        if setting is None:
            return ended
        has_changed = self._override_pct not in (None, setting.override_pct)
        self._is_changing = has_changed or (self._is_changing and setting.is_moving)
        if self._is_changing:
            self._changed_s = now_s
        self._override_pct = setting.override_pct
        if verdict.state in CUTTING:
            count = self._count = self._count or _Count(time, setting, now_s)
            count.setting = setting
            # A window that holds a change of speed says nothing of either speed.
            is_settled = now_s - window_s >= self._changed_s
            count.add(verdict, seconds, setting.override_pct if is_settled else None)
        return ended + self._update(now_s)

    def end(self) -> list[Progress]:
        count, self._count, self._told = self._count, None, None
        return [Progress(count.run(), True, count.time, count.id)] if count else []

    def _goes_on(self, setting: Setting | None, now_s: float) -> bool:
        if not (setting and (count := self._count)):
            return False
        is_same = setting.operation.is_like(count.setting.operation, SAME_S_WORD)
        return is_same and now_s - count.last_cut_s < _ENDS_AFTER_S

    def _update(self, now_s: float) -> list[Progress]:
        count = self._count
        if count is None or (self._told and now_s - self._told_s < _UPDATE_S):
            return []
        told, self._told, self._told_s = self._told, count.run(), now_s
        return [] if self._told == told else [Progress(self._told, False, count.time, count.id)]
