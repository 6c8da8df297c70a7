"""What the advisor has to say, and its words."""

from dataclasses import dataclass

import numpy as np

from edge.config.lengths import LengthUnit
from edge.messages.events import Kind, Notice
from edge.messages.operation import Operation
from edge.monitor.memory import DeadEnd
from models.control.lobe_prior import Lobes


@dataclass(frozen=True)
class Advice:
    """A speed to move to."""

    override_pct: int
    rpm: float
    reason: str

    @property
    def action(self) -> str:
        return f"Set spindle to {self.override_pct} %, {self.rpm:.0f} rpm"

    @property
    def notice(self) -> Notice:
        return Notice(Kind.ADVICE, f"{self.action} ({self.reason})")


def cured(pct: int, rpm: float) -> Notice:
    return Notice(Kind.CURED, f"the cut is quiet at {pct} %, {rpm:.0f} rpm")


def resonance(pct: int, rpm: float, factor: float) -> Notice:
    return Notice(
        Kind.RESONANCE,
        f"the chatter is gone at {pct} %, {rpm:.0f} rpm, but the vibration is {factor:.1f} times "
        "what it was: the teeth strike a resonance; check the surface, or cut less deep",
    )


def teeth_unknown() -> Notice:
    return Notice(
        Kind.TEETH_UNKNOWN,
        "the tooth count cannot be told from the signal, so no speed is advised; "
        "give this tool's teeth in the configuration",
    )


def no_stable_speed(
    operation: Operation, dead_end: DeadEnd, rpm: float, lobes: Lobes | None, unit: LengthUnit
) -> Notice:
    """`rpm` is where the spindle will be left."""
    scope = dead_end.scope
    span = f"from {scope.lowest_pct} to {scope.highest_pct} %"
    message = f"found no stable speed for {operation.name} {span}; cut less deep"
    if not dead_end.is_conclusive:
        remedy = "set control.anticipate"
        if scope.anticipates:
            remedy = "set bridge.ramp_rpm_per_s, or try another S in the program"
        message = f"{operation.name} ends too soon for a new speed to be judged; {remedy}"
    elif lobes and lobes.covers(np.array(rpm)):
        depth = unit.words(lobes.safe_depth_m(rpm) * 1e3, digits=2)
        message += f": by the lobes, a depth of {depth} is stable"
    return Notice(Kind.NO_STABLE_SPEED, message)
