"""The two overrides, and what a reading says of them."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from firmware_bridge.cnc.driver import Reading

Knob: TypeAlias = Literal["spindle", "feed"]
Overrides: TypeAlias = dict[Knob, float]

KNOBS: tuple[Knob, ...] = ("spindle", "feed")

# A tachometer at rest does not read exactly nothing.
_STOPPED = 0.02
# An override that comes through an analogue input, or as a short float, wavers by less.
JITTER_PCT = 0.25


@dataclass(frozen=True)
class Write:
    """An override to send to the control."""

    knob: Knob
    pct: int


def overrides_of(reading: Reading) -> Overrides:
    return {"spindle": reading.spindle_override_pct, "feed": reading.feed_override_pct}


def without_jitter(reading: Reading, known: Overrides) -> Reading:
    """An override keeps its known value until it has moved away from that in earnest."""
    spindle, feed = (
        known[knob] if abs(pct - known[knob]) < JITTER_PCT else pct
        for knob, pct in overrides_of(reading).items()
    )
    return replace(reading, spindle_override_pct=spindle, feed_override_pct=feed)


def describe(overrides: Overrides) -> str:
    return " and ".join(f"{knob} {pct:.4g} %" for knob, pct in overrides.items())


def set_rpm(reading: Reading) -> float:
    """The speed that the control asks of the spindle."""
    return reading.programmed_rpm * reading.spindle_override_pct / 100


def is_stopped(reading: Reading) -> bool:
    return set_rpm(reading) == 0 or reading.rpm < _STOPPED * reading.programmed_rpm


def same_pct(one: float, other: float) -> bool:
    """Whether writing the one as a whole number could have given the other."""
    return abs(one - other) <= 0.5
