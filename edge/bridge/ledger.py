"""Whose override is whose.

The bridge enters each write as a claim before it is sent. A change that meets the claim is the
bridge's, and any other is the operator's. So the operator's values are always known, and nothing
that the bridge did can pass for their wish. The ledger is plain data, to outlast a restart.
"""

import math
from dataclasses import dataclass, field
from typing import Self

from edge.bridge.overrides import KNOBS, Knob, Overrides, is_stopped, overrides_of, same_pct
from edge.messages.spindle import SAME_SPEED
from firmware_bridge.cnc.driver import Reading


@dataclass(frozen=True)
class Operation:
    """What the program is doing. An override that suited one does not suit the next."""

    programmed_rpm: float
    is_stopped: bool
    tool: int | None
    feeds_per_rev: bool

    @classmethod
    def of(cls, reading: Reading) -> Self:
        per_rev = bool(reading.feeds_per_rev)
        return cls(reading.programmed_rpm, is_stopped(reading), reading.tool, per_rev)

    def is_like(self, other: Self) -> bool:
        return (
            math.isclose(self.programmed_rpm, other.programmed_rpm, rel_tol=SAME_SPEED)
            and self.is_stopped == other.is_stopped
            and self.tool == other.tool
            and self.feeds_per_rev == other.feeds_per_rev
        )


@dataclass
class Ledger:
    operation: Operation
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
        return cls(Operation.of(reading), shown, dict(shown), _proportion(shown))

    @property
    def displaced(self) -> Overrides:
        """The operator's value of each override that the bridge has changed, or is changing."""
        return {
            knob: pct
            for knob, pct in self.operators.items()
            if not same_pct(self.shown[knob], pct) or knob in self.claims
        }

    def enter(self, reading: Reading, write_is_recent: bool) -> list[Knob]:
        """Account for each change, and return the knobs that the bridge did not turn."""
        before, self.shown = self.shown, overrides_of(reading)
        turned: list[Knob] = []
        for knob in KNOBS:
            pct, claimed = self.shown[knob], self.claims.get(knob)
            has_landed = claimed is not None and same_pct(pct, claimed)
            may_land = knob in reading.stepping.may_land if reading.stepping else write_is_recent
            if has_landed or not may_land:
                self.claims.pop(knob, None)
            if has_landed or pct == before[knob]:
                continue
            if reading.stepping:
                self.operators[knob] = _after_keys(self.operators[knob], before[knob], pct, claimed)
                turned.append(knob)
            elif not (may_land and _falls_short(before[knob], pct, claimed)):
                self.operators[knob] = pct
                turned.append(knob)
        if turned or not self.displaced:
            self.feed_per_spindle = _proportion(self.operators)
        if "feed" in turned:  # They chose this feed for the speed that they heard.
            self.feed_per_spindle = min(self.feed_per_spindle, _proportion(self.shown))
        return turned

    def yield_to_operator(self, turned: list[Knob], *, in_mid_move: bool) -> None:
        """Under the operator's hand, the bridge only lowers a feed, or takes back a late write."""
        if in_mid_move:
            self.owed.clear()
        self.owed.update(self.claims.keys() & turned)
        if "spindle" not in turned and not in_mid_move:
            return
        feed = self.claims.get("feed", self.shown["feed"])
        if "spindle" in turned and max(feed, self.shown["feed"]) > self.operators["feed"]:
            self.owed.add("feed")
        self.feed_is_stranded = min(feed, self.shown["feed"]) < self.operators["feed"]

    def end_cut(self) -> None:
        if self.feed_is_stranded:
            self.feed_is_stranded = False
            self.owed.add("feed")

    def owe_all(self) -> None:
        self.feed_is_stranded = False
        if self.displaced:
            self.owed.update(KNOBS)

    def way_back(self) -> Overrides:
        """The overrides with all that is owed given back."""
        if "spindle" in self.owed:
            return dict(self.operators)
        # While the spindle is held down, the operator's whole feed would be too much for it.
        share = min(self.shown["spindle"] / max(self.operators["spindle"], 1), 1)
        feed = self.operators["feed"]
        return self.shown | {"feed": math.floor(feed * share) if share < 1 else feed}


def _proportion(overrides: Overrides) -> float:
    return overrides["feed"] / max(overrides["spindle"], 1)


def _falls_short(before: float, pct: float, claimed: int | None) -> bool:
    """A control may clamp a request, or ramp to it."""
    return claimed is not None and min(before, claimed) < pct < max(before, claimed)


def _after_keys(wish: float, before: float, pct: float, claimed: int | None) -> float:
    """The operator's value, once their keys have taken the override from `before` to `pct`.

    A knob names a value, but keys only say more, less, or 100 %. So the bridge's share stays its
    own: steps towards the operator's value use it up, and other steps move that value along.
    """
    if claimed is not None:  # Our step and theirs came together.
        if claimed != 100 and pct == 100 + claimed - before:
            return 100  # Ours came just after a reset.
        before = claimed
    if pct == 100:
        return pct
    least, most = sorted((0, before - wish))
    return pct - min(max(pct - wish, least), most)
