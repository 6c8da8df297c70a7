"""How far a command may move the overrides."""

import math
from dataclasses import dataclass, field

from edge.bridge.ledger import Ledger
from edge.bridge.overrides import Overrides
from edge.config.bridge import DEFAULT_MAX_FEED_PCT
from edge.config.control import SpindleSection
from edge.config.tools import Toolbox
from edge.messages.spindle import Command, feed_pct_for

# Grbl takes no less, and below it one point is over a tenth of the chip load.
LEAST_FEED_PCT = 10
_ROUNDED_UP = 0.005


class RefusalError(Exception):
    """A command is not carried out. The message says why."""


@dataclass(frozen=True)
class Limits:
    spindle: SpindleSection
    settle_s: float | None = None
    ramp_rpm_per_s: float | None = None
    max_feed_pct: int = DEFAULT_MAX_FEED_PCT
    tools: Toolbox = field(default_factory=Toolbox)

    def target_for(self, command: Command, ledger: Ledger) -> Overrides:
        """As much of the command as is allowed, and never more than it asks."""
        if why := self.tools.why_only_watched(ledger.operation.tool):
            raise RefusalError(f"this tool is only watched: {why}")
        spindle = self._spindle_for(command.spindle_override_pct, ledger)
        exact, asked = ledger.feed_per_spindle * spindle, command.feed_override_pct
        is_in_proportion = exact - 1 < asked <= exact * (1 + _ROUNDED_UP)
        feed = asked if is_in_proportion else feed_pct_for(spindle, ledger.feed_per_spindle)
        if feed < min(LEAST_FEED_PCT, ledger.shown["feed"]):
            raise RefusalError("the feed override is too low to come down with the spindle")
        if ledger.operation.feeds_per_rev:
            feed = round(ledger.operators["feed"])
        most = max(self.max_feed_pct, math.floor(ledger.shown["feed"]))
        return {"spindle": spindle, "feed": min(feed, most)}

    def _spindle_for(self, asked: int, ledger: Ledger) -> int:
        shown = ledger.shown["spindle"]
        if not all(map(self.spindle.is_in_range, (shown, ledger.operators["spindle"]))):
            raise RefusalError("the operator has set the spindle outside the configured range")
        low, high = sorted((round(shown), asked))
        spindle = self.tools.spindle_with(ledger.operation.tool, self.spindle)
        reachable = spindle.reachable_overrides(ledger.operation.programmed_rpm)
        on_the_way = [pct for pct in reachable if low <= pct <= high]
        if not on_the_way:
            raise RefusalError("no override within the limits lies in that direction")
        return min(on_the_way, key=lambda pct: abs(pct - asked))
