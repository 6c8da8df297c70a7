"""From runs to a summary of each operation: the one that every output shows.

The monitor decides what is a cure and what is a dead end, and each run holds what it had decided
by then. So the latest run speaks for the operation, unless what was heard says otherwise.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from edge.journal.changes import change_to, change_words, finding_words
from edge.journal.runs import Known, Run, Stint
from edge.messages.operation import SAME_S_WORD, Operation, ToolId
from edge.messages.summary import Finding, OperationSummary, Outcome, SpeedTried

_PROGRAMMED_PCT = 100
_TELLING_S = 1.0  # of stable cutting; chatter may need as long to grow
# One tool and speed may cut several features, of which only one chatters.
_QUIET_RUNS = 3
_FADING_SHARE = 0.25  # of a stint at the cure may be the last speed's chatter, dying away


@dataclass(frozen=True)
class _Speed:
    cut_s: float = 0.0
    chatter_s: float = 0.0
    outcome: Outcome = "too_short"
    quiet_runs: int = 0

    def plus(self, stint: Stint, run: Run) -> Self:
        is_cure = stint.override_pct == run.known.quiet_override_pct
        is_telling = stint.cut_s >= min(_TELLING_S, run.cut_s / 2)
        quiet_runs = 0 if stint.chatter_s else self.quiet_runs + is_telling
        cut_s, chatter_s = self.cut_s + stint.cut_s, self.chatter_s + stint.chatter_s
        outcome = self.outcome
        if stint.override_pct in run.known.resonant_override_pct:
            outcome = "resonance"
        elif is_cure and stint.chatter_s <= _FADING_SHARE * stint.cut_s:
            outcome = "quiet"
        elif stint.chatter_s:
            outcome = "chatter"
        elif quiet_runs >= _QUIET_RUNS or (outcome == "too_short" and cut_s >= _TELLING_S):
            outcome = "quiet"
        return type(self)(cut_s, chatter_s, outcome, quiet_runs)


@dataclass(frozen=True)
class Tally:
    """All the runs of one operation."""

    operation: Operation
    known: Known = field(default_factory=Known)
    runs: int = 0
    cut_s: float = 0.0
    chatter_s: float = 0.0
    severity: float = 0.0
    speeds: dict[int, _Speed] = field(default_factory=dict)
    recent: tuple[Run, ...] = ()

    def plus(self, run: Run) -> Self:
        speeds = {
            stint.override_pct: self.speeds.get(stint.override_pct, _Speed()).plus(stint, run)
            for stint in run.speeds
        }
        return replace(
            self,
            operation=run.operation,
            known=run.known,
            runs=self.runs + 1,
            cut_s=self.cut_s + run.cut_s,
            chatter_s=self.chatter_s + run.chatter_s,
            severity=max(self.severity, run.severity),
            speeds=self.speeds | speeds,
            recent=(*self.recent, run)[-_QUIET_RUNS:],
        )

    @cached_property
    def summary(self) -> OperationSummary:
        operation, finding, feeds = self.operation, self._finding, self._feeds
        feeds_per_rev = bool(self.recent) and self.recent[-1].feeds_per_rev
        change, message = None, None
        if finding == "change_speed" and self._cure_pct:
            change = change_to(self._cure_pct, operation, feeds, feeds_per_rev)
            message = change_words(operation, feeds, change)
        return OperationSummary(
            name=operation.name,
            tool=operation.tool,
            programmed_rpm=operation.programmed_rpm,
            programmed_feeds=feeds,
            feeds_per_rev=feeds_per_rev,
            runs=self.runs,
            cut_s=round(self.cut_s, 2),
            chatter_s=round(self.chatter_s, 2),
            severity=self.severity,
            speeds=[self._tried(pct, speed) for pct, speed in self.speeds.items()],
            only_watched=self.known.only_watched,
            finding=finding,
            change=change,
            message=message or finding_words(operation, finding),
        )

    @property
    def _finding(self) -> Finding:
        if self._is_quiet_as_programmed or self._cure_pct == _PROGRAMMED_PCT:
            return "quiet"
        if self._cure_pct:
            return "change_speed"
        if self.runs and not self.chatter_s:
            return "quiet"
        if self.known.only_watched:
            return "only_watched"
        if self.known.dead_end:
            return "no_speed_helps" if self.known.dead_end == "conclusive" else "too_short"
        return "undecided"

    @property
    def _is_quiet_as_programmed(self) -> bool:
        """Then a remembered cure is no longer needed, as after a change of depth."""
        if not self.recent or any(run.chatter_s for run in self.recent):
            return False
        stints = [stint for run in self.recent for stint in run.speeds]
        as_programmed_s = sum(s.cut_s for s in stints if s.override_pct == _PROGRAMMED_PCT)
        return as_programmed_s > sum(stint.cut_s for stint in stints) / 2

    @property
    def _cure_pct(self) -> int | None:
        pct = self.known.quiet_override_pct
        has_failed = pct in self.speeds and self.speeds[pct].outcome == "chatter"
        return None if has_failed else pct

    @property
    def _feeds(self) -> list[float]:
        """The latest run's, or an earlier one's if that had the same and more: it may be whole."""
        feeds: set[float] = set()
        for run in reversed(self.recent):
            if feeds <= set(run.programmed_feeds):
                feeds = set(run.programmed_feeds)
        return sorted(feeds, reverse=True)

    def _tried(self, pct: int, speed: _Speed) -> SpeedTried:
        rpm = round(self.operation.rpm_at(pct))
        return SpeedTried(pct, rpm, round(speed.cut_s, 2), round(speed.chatter_s, 2), speed.outcome)


class Tallies:
    """Of the operations that were run last, if there is a `most`."""

    def __init__(self, most: int | None = None) -> None:
        self._most = most
        self._by_tool: dict[ToolId, list[Operation]] = {}
        self._tallies: dict[Operation, Tally] = {}

    def add(self, run: Run) -> None:
        key = self._key(run.operation)
        if key not in self._tallies:
            self._by_tool.setdefault(key.tool, []).append(key)
        self._tallies[key] = self._tallies.pop(key, Tally(key)).plus(run)
        if self._most and len(self._tallies) > self._most:
            self._drop(next(iter(self._tallies)))

    def summaries(self, under_way: Run | None = None) -> list[OperationSummary]:
        tallies = dict(self._tallies)
        if under_way:
            key = self._key(under_way.operation)
            tallies[key] = tallies.get(key, Tally(key)).plus(under_way)
        return sorted((tally.summary for tally in tallies.values()), key=_worst_first)

    def _key(self, operation: Operation) -> Operation:
        known = self._by_tool.get(operation.tool, [])
        return next((key for key in known if key.is_like(operation, SAME_S_WORD)), operation)

    def _drop(self, key: Operation) -> None:
        del self._tallies[key]
        self._by_tool[key.tool].remove(key)
        if not self._by_tool[key.tool]:
            del self._by_tool[key.tool]


def _worst_first(summary: OperationSummary) -> tuple[bool, float, float, str]:
    return summary.finding == "quiet", -summary.chatter_s, -summary.severity, summary.name
