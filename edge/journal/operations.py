"""From runs to a summary of each operation: the one that every output shows.

The monitor decides what is a cure and what is a dead end, and each run holds what it had decided
by then. So the memory, or else the latest run, speaks for the operation, unless what was heard
says otherwise.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self, TypeAlias

from edge.journal.changes import (
    UNTRIED_AS_PROGRAMMED,
    change_to,
    change_words,
    finding_words,
    lull_words,
    unheard_words,
)
from edge.journal.runs import MAX_FEEDS, Known, Run, Stint
from edge.messages.operation import SAME_S_WORD, Operation, ToolId
from edge.messages.summary import Finding, OperationSummary, Outcome, SpeedTried

Recall: TypeAlias = Callable[[Operation], Known]
"""What is known of an operation now: its cure may have been forgotten since it last ran."""

_PROGRAMMED_PCT = 100
_TELLING_S = 1.0  # of stable cutting; chatter may need as long to grow
# One tool and speed may cut several features, of which only one chatters.
_QUIET_RUNS = 3
_FEATURES = 12  # the most runs of one operation that a part is taken to have
_FADING_SHARE = 0.25  # of a stint at the cure may be the last speed's chatter, dying away


@dataclass(frozen=True)
class _Speed:
    cut_s: float = 0.0
    chatter_s: float = 0.0
    outcome: Outcome = "too_short"
    quiet_runs: int = 0
    """Since it last chattered, of those that may have cut the same feature."""
    longest_lull: int = 0
    """The most quiet runs that chatter has followed."""
    troubled_run_s: float = 0.0
    """For how long the last run that chattered here cut."""

    @property
    def has_stayed_quiet(self) -> bool:
        return self.quiet_runs >= max(_QUIET_RUNS, self.longest_lull + 1)

    def plus(self, stint: Stint, run: Run) -> Self:
        new = replace(self, cut_s=self.cut_s + stint.cut_s)
        if stint.chatter_s:
            lull = min(max(self.longest_lull, self.quiet_runs), _FEATURES)
            new = replace(new, quiet_runs=0, longest_lull=lull, troubled_run_s=run.cut_s)
        elif stint.cut_s > max(run.cut_s, self.troubled_run_s) / 2:
            new = replace(new, quiet_runs=self.quiet_runs + 1)
        chatter_s = self.chatter_s + stint.chatter_s
        return replace(new, chatter_s=chatter_s, outcome=new._outcome_after(stint, run.known))

    def _outcome_after(self, stint: Stint, known: Known) -> Outcome:
        if stint.override_pct in known.resonant_override_pct:
            return "resonance"
        is_cure = stint.override_pct == known.quiet_override_pct
        if is_cure and stint.chatter_s <= _FADING_SHARE * stint.cut_s:
            return "quiet"
        if stint.chatter_s:
            return "chatter"
        is_first_news = self.outcome == "too_short" and self.cut_s >= _TELLING_S
        return "quiet" if is_first_news or self.has_stayed_quiet else self.outcome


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
            recent=(*self.recent, run)[-_FEATURES:],
        )

    def knowing(self, known: Known) -> Self:
        return self if known == self.known else replace(self, known=known)

    @cached_property
    def summary(self) -> OperationSummary:
        operation, finding = self.operation, self._finding
        feeds, feeds_per_rev = self._feeds, self._feeds_per_rev
        cure, change, message = None, None, None
        if self._cure_pct and self._cure_pct != _PROGRAMMED_PCT:
            cure = change_to(self._cure_pct, operation, feeds, feeds_per_rev)
        if finding == "change_speed" and cure:
            change = cure
            message = change_words(operation, feeds, change)
            if self.known.spares_100 and not self._as_programmed.chatter_s:
                message += UNTRIED_AS_PROGRAMMED
        elif finding == "quiet" and self.speeds and _PROGRAMMED_PCT not in self.speeds:
            message = unheard_words(operation, list(self.speeds))
        elif finding == "quiet" and self._as_programmed.chatter_s:
            message = lull_words(operation, self._as_programmed.quiet_runs, cure)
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
        if self._is_sound_as_programmed:
            return "quiet"
        if self._cure_pct not in (None, _PROGRAMMED_PCT):
            return "change_speed"
        if self.known.dead_end:
            return "no_speed_helps" if self.known.dead_end == "conclusive" else "too_short"
        if self.runs and not self.chatter_s:
            return "quiet"
        return "only_watched" if self.known.only_watched else "undecided"

    @property
    def _as_programmed(self) -> _Speed:
        return self.speeds.get(_PROGRAMMED_PCT, _Speed())

    @property
    def _is_sound_as_programmed(self) -> bool:
        """Then what is remembered is out of date, or was for an override of the operator's."""
        speed = self._as_programmed
        has_never_chattered = self.known.spares_100 and not speed.chatter_s
        return speed.has_stayed_quiet or (has_never_chattered and speed.outcome == "quiet")

    @property
    def _cure_pct(self) -> int | None:
        pct = self.known.quiet_override_pct
        has_failed = pct in self.speeds and self.speeds[pct].outcome == "chatter"
        return None if has_failed else pct

    @property
    def _feeds_per_rev(self) -> bool:
        """Only if there is no F word per minute, which would have to change."""
        telling = [run for run in self.recent if run.programmed_feeds] or self.recent[-1:]
        return bool(telling) and all(run.feeds_per_rev for run in telling)

    @property
    def _feeds(self) -> list[float]:
        """Of the last few runs, since each may cut another feature."""
        per_rev = self._feeds_per_rev
        runs = [run for run in reversed(self.recent) if run.feeds_per_rev == per_rev]
        latest_first = dict.fromkeys(feed for run in runs for feed in run.programmed_feeds)
        return sorted(list(latest_first)[:MAX_FEEDS], reverse=True)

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

    def summaries(
        self, under_way: Run | None = None, recall: Recall | None = None
    ) -> list[OperationSummary]:
        if recall:
            self._tallies = {
                key: tally.knowing(recall(tally.operation)) for key, tally in self._tallies.items()
            }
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
