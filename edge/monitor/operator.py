"""What the operator has set the overrides to.

A bridge knows, and its reports say. From a PLC's plainer reports it is worked out, knob by knob: a
change is the operator's unless it leads towards what was asked for, or back after an operation.
"""

import math

from edge.messages.spindle import Command, MachineReport, feed_pct_for

_SAME_PCT = 0.5  # controls report 109.99 for 110
_RESTORED_WITHIN_S = 20.0  # a feed comes back only after the spindle's ramp


class Operator:
    def __init__(self) -> None:
        self.overrides: dict[str, float] = {}
        self._feed_per_spindle = 1.0
        self._asked: dict[str, float] = {}
        # Where each knob last moved to, so that a slow turn adds up.
        self._shown: dict[str, float] = {}
        self._restored_by_s = -math.inf
        # Until a knob is seen to turn, its value may be one that an earlier monitor asked for.
        self._unseen = {"spindle", "feed"}

    def expect(self, command: Command) -> None:
        self._asked, self._restored_by_s = _overrides_of(command), -math.inf

    def expect_nothing(self) -> None:
        self._asked = {}

    def expect_restore(self, now_s: float) -> None:
        self._asked, self._restored_by_s = {}, now_s + _RESTORED_WITHIN_S

    def has_acted(self, before: MachineReport, report: MachineReport, now_s: float) -> bool:
        """Take the next report, and say whether the operator has turned a knob since the last."""
        spindle, feed = report.operator_spindle_override_pct, report.operator_feed_override_pct
        if spindle is None or feed is None:
            return self._guess(_overrides_of(report), now_s)
        self._set({"spindle": spindle, "feed": feed})
        return report.operator_seq is not None and report.operator_seq != before.operator_seq

    def feed_for(self, spindle_pct: int) -> int:
        """The feed override that keeps the operator's chip load."""
        return feed_pct_for(spindle_pct, self._feed_per_spindle)

    def _guess(self, shown: dict[str, float], now_s: float) -> bool:
        if not self.overrides:
            self._set(shown)
        turned, proportion = [], self._feed_per_spindle
        for knob, pct in shown.items():
            before = self._shown.setdefault(knob, pct)
            if abs(pct - before) < _SAME_PCT:
                continue
            self._shown[knob] = pct
            may_be_restored = now_s <= self._restored_by_s
            goal = self._asked.get(knob, self.overrides[knob] if may_be_restored else before)
            if abs(pct - goal) < _SAME_PCT:
                self._asked.pop(knob, None)
            if _lies_between(pct, before, goal):
                continue
            self._set(self.overrides | {knob: pct})
            if not (may_be_restored and knob in self._unseen and _lies_between(pct, before, 100)):
                turned.append(knob)
        if turned:
            if shown != self.overrides:  # One knob is still ours, and the other was turned to suit.
                known = _proportion(shown) if "feed" in turned else proportion
                self._feed_per_spindle = min(self._feed_per_spindle, known)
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
