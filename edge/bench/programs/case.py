"""A program on its machine: the truth about it, and what the monitor is told."""

from dataclasses import dataclass, replace
from typing import Any, Literal, Self

from edge.bench.cases import Case
from edge.bench.programs.stability import Stability
from sim_hw.mill.spindle import Spindle
from sim_hw.program.program import Program
from sim_hw.program.rig import ProgramRig

Listing = Literal["controlled", "uncontrolled", "unlisted"]


@dataclass(frozen=True)
class Label:
    """What is known of an operation before it runs."""

    listing: Listing
    stability: Stability | None = None
    """None for a drill or a tap."""
    stated_teeth: int | None = None

    @property
    def group(self) -> str:
        """The one group in which it is counted: "hole", its listing, or else its stability."""
        if self.stability is None:
            return "hole"
        return self.stability if self.listing == "controlled" else self.listing


@dataclass(frozen=True)
class ProgramCase:
    program: Program
    labels: tuple[Label, ...]
    """One for each operation."""
    machine: Case
    """The sensor and the control, with the cut on which the sensor was ranged."""
    speed_error: float
    """The true speed in air, over the stated one."""

    def cut_short(self, operations: int | None) -> Self:
        program = replace(self.program, operations=self.program.operations[:operations])
        return replace(self, program=program, labels=self.labels[:operations])

    def rig(self) -> ProgramRig:
        machine = self.machine
        spindle = Spindle(0.0, machine.ramp_rpm_per_s, self.speed_error, machine.reports)
        return ProgramRig(self.program, spindle, machine.recorder(), machine.seed)

    def settings(self) -> dict[str, Any]:
        """The configuration, but for the tools and for anticipation."""
        return {
            "daq": self.machine.config().daq,
            "spindle": {"rpm": self.program.operations[0].rpm},
            "control": {"mode": "auto"},
            "loads": {"enabled": False},  # it costs time, and has no say in a command
        }

    def tools(self) -> list[dict[str, Any]]:
        """The entries of `[[tools]]`."""
        by_number = dict(zip((op.tool for op in self.program.operations), self.labels, strict=True))
        return [
            {
                "number": number,
                "teeth": label.stated_teeth,
                "control": label.listing == "controlled",
            }
            for number, label in by_number.items()
            if label.listing != "unlisted"
        ]
