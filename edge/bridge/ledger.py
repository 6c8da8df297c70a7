"""Whose override is whose.

The bridge enters each write as a claim before it is sent. A change that meets the claim is the
bridge's, and any other is the operator's. So the operator's values are always known, and nothing
that the bridge did can pass for their wish. The ledger is plain data, to outlast a restart.
"""

import math
from dataclasses import dataclass, field
from typing import Self

from edge.bridge.overrides import (
    JITTER_PCT,
    KNOBS,
    Knob,
    Overrides,
    is_stopped,
    overrides_of,
    same_pct,
)
from edge.messages.operation import Operation
from edge.messages.spindle import feed_pct_for
from firmware_bridge.cnc.driver import Reading

# Of the coarsest panels.
_HALF_A_STEP_PCT = 5


@dataclass(frozen=True)
class Stage(Operation):
    """What the program is doing. An override that suited one stage does not suit the next."""

    is_stopped: bool
    feeds_per_rev: bool

    @classmethod
    def of(cls, reading: Reading) -> Self:
        per_rev = bool(reading.feeds_per_rev)
        return cls(reading.tool, reading.programmed_rpm, is_stopped(reading), per_rev)

    def shares_run_with(self, earlier: Self) -> bool:
        return self.is_like(earlier) and self.is_stopped == earlier.is_stopped

    def goes_on_from(self, earlier: Self) -> bool:
        return self.shares_run_with(earlier) and self.feeds_per_rev == earlier.feeds_per_rev


@dataclass
class Ledger:
    operation: Stage
    shown: Overrides
    """As of the last reading."""
    operators: Overrides
    feed_per_spindle: float
    """The operator's chip load. All moves scale from it, so that rounding cannot add up."""
    claims: dict[Knob, int] = field(default_factory=dict)
    """The writes that have been sent, and may still land."""
    owed: set[Knob] = field(default_factory=set)
    """What must go back to the operator as soon as it can."""
    feed_is_stranded: bool = False
    """The feed was lowered for a speed that the operator has since overruled."""

    @classmethod
    def of(cls, reading: Reading) -> Self:
        shown = overrides_of(reading)
        return cls(Stage.of(reading), shown, dict(shown), _proportion(shown))

    @property
    def displaced(self) -> Overrides:
        """The operator's value of each override that the bridge has changed, or is changing."""
        return {
            knob: pct
            for knob, pct in self.operators.items()
            if not same_pct(self.shown[knob], pct) or knob in self.claims
        }

    def enter(self, reading: Reading, write_is_recent: bool, *, by_keys: bool) -> list[Knob]:
        """Account for each change, and return the knobs that the bridge did not turn."""
        before, self.shown = self.shown, overrides_of(reading)
        turned: list[Knob] = []
        for knob in KNOBS:
            pct, claimed = self.shown[knob], self.claims.get(knob)
            has_landed = claimed is not None and abs(pct - claimed) < JITTER_PCT
            may_land = knob in reading.stepping.may_land if reading.stepping else write_is_recent
            if has_landed or not may_land:
                self.claims.pop(knob, None)
            if has_landed or pct == before[knob]:
                continue
            if may_land and not reading.stepping and _is_towards(claimed, before[knob], pct):
                continue
            turned.append(knob)
            if by_keys and claimed and claimed != 100 and pct == 100 + claimed - before[knob]:
                self.operators[knob] = 100  # Our step came just after a reset.
            elif knob == "feed" and not is_stopped(reading):
                self.operators[knob] = self._feed_meant(pct)
            elif knob == "spindle" and by_keys:
                self.operators[knob] = self._spindle_meant(claimed or before[knob], pct)
            else:
                self.operators[knob] = pct
        self._renew_proportion(turned)
        return turned

    def _feed_meant(self, pct: float) -> float:
        """A feed that was chosen for our higher speed would be too much for the operator's."""
        share = self.operators["spindle"] / max(self.shown["spindle"], 1)
        if pct == 100 or share >= 1:
            return pct
        return min(pct, max(self.operators["feed"], math.floor(share * pct)))

    def _spindle_meant(self, before: float, pct: float) -> float:
        """Keys only say more, less, or 100 %, so the bridge's share of the value stays its own.

        Steps towards the operator's value use that share up, and other steps move the value along.
        """
        wish = self.operators["spindle"]
        return pct if pct == 100 else sorted((wish, pct, wish + pct - before))[1]

    def _renew_proportion(self, turned: list[Knob]) -> None:
        """While anything is displaced, it rises no higher than the operator has run the cut at."""
        wished = _proportion(self.operators)
        if not self.displaced:
            self.feed_per_spindle = wished
        elif turned:
            known = _proportion(self.shown) if "feed" in turned else self.feed_per_spindle
            self.feed_per_spindle = min(wished, known)

    def yield_to_operator(self, turned: list[Knob], before: Overrides, in_mid_move: bool) -> None:
        """The other override goes back at once only where it would leave the chip load raised."""
        if in_mid_move:
            self.owed.clear()
        # A write of ours that is still on its way may yet overrule them.
        self.owed.update(self.claims.keys() & turned)
        feeds = (self.shown["feed"], self.claims.get("feed", self.shown["feed"]))
        if "spindle" in turned and max(feeds) > self.operators["feed"]:
            self.owed.add("feed")
        is_slowed = self.shown["spindle"] < self.operators["spindle"]
        if "feed" in turned and is_slowed and self.shown["feed"] > before["feed"]:
            self.owed.add("spindle")
        if "spindle" in turned or in_mid_move:
            self.feed_is_stranded = min(feeds) < self.operators["feed"]

    def end_cut(self) -> None:
        if self.feed_is_stranded:
            self.feed_is_stranded = False
            self.owed.add("feed")

    def owe_all(self) -> None:
        self.feed_is_stranded = False
        if self.displaced:
            self.owed.update(KNOBS)

    def way_back(self, max_rpm: float | None) -> Overrides:
        """The overrides with all that is owed given back."""
        spindle, feed = self.operators["spindle"], self.operators["feed"]
        if "spindle" not in self.owed:  # The speed stays, so the feed rises no more than suits it.
            suited = feed_pct_for(self.shown["spindle"], self.feed_per_spindle)
            return self.shown | {"feed": min(feed, max(self.shown["feed"], suited))}
        # Not even the operator's own override is written if it would take a new speed too high.
        top = 100 * (max_rpm or math.inf) / max(self.operation.programmed_rpm, 1)
        if spindle > (most := max(top, 100, self.shown["spindle"])):
            spindle, feed = math.floor(most), math.floor(feed * math.floor(most) / spindle)
        return {"spindle": spindle, "feed": feed}


def _proportion(overrides: Overrides) -> float:
    return overrides["feed"] / max(overrides["spindle"], 1)


def _is_towards(claimed: int | None, before: float, pct: float) -> bool:
    """A control may clamp a request, ramp to it, or round it to a step of its own."""
    if claimed is None:
        return False
    low, high = sorted((before, claimed + math.copysign(_HALF_A_STEP_PCT, claimed - before)))
    return low <= pct <= high
