"""What the bridge needs from a machine's control."""

from dataclasses import dataclass
from typing import Protocol

READ_ONLY = "this control can only be read; set the override at the machine"
STOPPED_RPM = 30.0
"""Slower than this, a spindle is being oriented or turned by hand."""

_MAX_RPM = 1e6
_MAX_OVERRIDE_PCT = 1000
_MAX_F_WORD = 1e6


class ControlError(Exception):
    """The control cannot be used just now. The message is one line: the cause, then the remedy."""


@dataclass(frozen=True)
class Stepping:
    """Of a control whose overrides move only in steps, and are not in every report."""

    is_current: bool
    """The overrides and the programmed speed are known to be as the reading has them."""
    may_land: frozenset[str]
    """The overrides whose last step has neither shown, nor been proved lost."""


def next_step(pct: int, goal: int) -> int:
    """Where one step towards `goal` leads, never passing it: 100 %, or 10 or 1 further on."""
    # Being absolute, the step to 100 is right even if the override has just been changed.
    if min(pct, goal) <= 100 <= max(pct, goal) and pct != 100:
        return 100
    size = 10 if abs(goal - pct) >= 10 else 1
    return pct + size if goal > pct else pct - size


def f_word(feed: float) -> float | None:
    """A control's F as it was typed, without the noise of a conversion. None if it is no F."""
    return float(f"{feed:.5g}") if 0 < feed <= _MAX_F_WORD else None


@dataclass(frozen=True)
class Reading:
    """The spindle at one moment. Speeds have no sign."""

    rpm: float
    programmed_rpm: float
    """The S word, before override; 0 while the spindle is off."""
    spindle_override_pct: float
    feed_override_pct: float
    override_allowed: bool = True
    tool: int | str | None = None
    """Its number, or a name that no list of tools holds. None if the control names no tools."""
    rpm_is_measured: bool = True
    """False if `rpm` is only what the control asks of the drive, and so shows no ramp."""
    rpm_shows_limits: bool = True
    """False if `rpm` may go on rising where the control has capped the spindle."""
    feed_rate: float | None = None
    """The true speed along the path, in any one unit, and 0 out of a feed move. None if unseen."""
    feeds_per_rev: bool | None = False
    """Whether the feed follows the spindle by itself (G95). None if it may, unseen."""
    stepping: Stepping | None = None
    """If given, each override written must be a `next_step` from this reading's."""
    programmed_feed: float | None = None
    """The F word of the move under way, in the program's own unit. None unless it is sure."""

    @property
    def is_current(self) -> bool:
        return self.stepping is None or self.stepping.is_current

    def __post_init__(self) -> None:
        speeds = (self.rpm, self.programmed_rpm)
        overrides = (self.spindle_override_pct, self.feed_override_pct)
        if not (
            all(0 <= rpm <= _MAX_RPM for rpm in speeds)
            and all(0 <= pct <= _MAX_OVERRIDE_PCT for pct in overrides)
        ):
            raise ControlError(
                f"the control reports speeds of {speeds} rpm and overrides of {overrides} %, "
                "which cannot be; check what it is set up to send"
            )


class Driver(Protocol):
    """A control. Calls come one at a time, and each ends within a few seconds.

    A driver connects when it is first read, raises `ControlError` when it fails, and tries again
    at the next `read`. A new override need not show at once: the bridge reads until it does.
    """

    async def read(self) -> Reading: ...

    async def set_spindle_override(self, pct: int) -> None: ...

    async def set_feed_override(self, pct: int) -> None: ...
