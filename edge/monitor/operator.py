"""What the operator has set the overrides to.

A bridge knows, and its reports say. From a PLC's plainer reports it is worked out, knob by knob: a
change is the operator's unless it leads towards what was asked for, or back after an operation.
"""

import math

from edge.messages.spindle import Command, MachineReport

_SAME_PCT = 0.5  # controls report 109.99 for 110
_RESTORED_WITHIN_S = 20.0  # a feed comes back only after the spindle's ramp


class Operator:
    def __init__(self) -> None:
        self.overrides: dict[str, float] = {}
        self._feed_per_spindle = 1.0
        self._asked: dict[str, float] = {}
        self._restored_by_s = -math.inf
        # Until a knob is seen to turn, its value may be one that an earlier monitor asked for.
        self._unseen = {"spindle", "feed"}

    def expect(self, command: Command) -> None:
        self._asked, self._restored_by_s = _overrides_of(command), -math.inf

    def expect_restore(self, now_s: float) -> None:
        self._restored_by_s = now_s + _RESTORED_WITHIN_S

    def has_acted(self, before: MachineReport, report: MachineReport, now_s: float) -> bool:
        """Take the next report, and say whether the operator has turned a knob since the last."""
        spindle, feed = report.operator_spindle_override_pct, report.operator_feed_override_pct
        if spindle is None or feed is None:
            return self._guess(_overrides_of(before), _overrides_of(report), now_s)
        self._set({"spindle": spindle, "feed": feed})
        return report.operator_seq is not None and report.operator_seq != before.operator_seq

    def feed_for(self, spindle_pct: int) -> int:
        """The feed override that keeps the operator's chip load, rounded so that it never rises."""
        return math.floor(round(spindle_pct * self._feed_per_spindle, 6))

    def _guess(self, before: dict[str, float], shown: dict[str, float], now_s: float) -> bool:
        if not self.overrides:
            self._set(shown)
        turned = []
        for knob, pct in shown.items():
            goals = [self._asked.get(knob, before[knob])]
            if may_be_restored := now_s <= self._restored_by_s:
                goals.append(self.overrides[knob])
            if any(_lies_between(pct, before[knob], goal) for goal in goals):
                continue
            self._set(self.overrides | {knob: pct})
            if may_be_restored and knob in self._unseen and _lies_between(pct, before[knob], 100):
                continue
            turned.append(knob)
        if "feed" in turned:  # They chose this feed for the speed that they heard.
            self._feed_per_spindle = min(self._feed_per_spindle, _proportion(shown))
        if turned:
            self._asked, self._unseen = {}, self._unseen - set(turned)
        return bool(turned)

    def _set(self, overrides: dict[str, float]) -> None:
        self.overrides, self._feed_per_spindle = overrides, _proportion(overrides)


def _overrides_of(source: MachineReport | Command) -> dict[str, float]:
    spindle, feed = source.spindle_override_pct, source.feed_override_pct
    # A control that reports no feed override is taken to move it along with the spindle's.
    return {"spindle": spindle, "feed": spindle if feed is None else feed}


def _proportion(overrides: dict[str, float]) -> float:
    return overrides["feed"] / max(overrides["spindle"], 1)


def _lies_between(value: float, one: float, other: float) -> bool:
    return min(one, other) - _SAME_PCT < value < max(one, other) + _SAME_PCT
