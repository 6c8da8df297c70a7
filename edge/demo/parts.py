"""What happened to each part of the demo's program: by the simulator, and by the MQTT traffic."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pydantic import TypeAdapter

from edge.demo.story import Traffic
from edge.messages.operation import Operation
from edge.messages.summary import OperationSummary
from edge.mqtt.link import Message
from sim_hw.program.rig import ProgramRig
from sim_hw.program.truth import Machined

_OPERATIONS = TypeAdapter(list[OperationSummary])


@dataclass(frozen=True)
class Part:
    """By the simulator's truth, over the passes that have ended."""

    is_finished: bool
    cut_s: float
    chatter_s: float
    chattered: list[str]
    commands: int
    commands_in_air: int


@dataclass(frozen=True)
class ProgramSummary:
    parts: list[Part]
    operations: list[OperationSummary]


def parts_of(rig: ProgramRig, commands_s: Sequence[float]) -> list[Part]:
    """`commands_s` is when each command came, by the rig's clock."""
    numbers = sorted({each.part for each in rig.machined if each.passes})
    return [_part(rig, number, commands_s) for number in numbers]


def _part(rig: ProgramRig, number: int, commands_s: Sequence[float]) -> Part:
    machined = [each for each in rig.machined if each.part == number]
    passes = [one for each in machined for one in each.passes]
    end_s = passes[-1].start_s + passes[-1].cut_s
    ours_s = [time_s for time_s in commands_s if machined[0].start_s <= time_s <= end_s]
    in_cut = sum(0 <= time_s - one.start_s <= one.cut_s for time_s in ours_s for one in passes)
    return Part(
        is_finished=number < rig.parts_done,
        cut_s=round(sum(each.cut_s for each in machined), 2),
        chatter_s=round(sum(each.chatter_s for each in machined), 2),
        chattered=[_name(rig, each) for each in machined if each.chatter_s],
        commands=len(ours_s),
        commands_in_air=len(ours_s) - in_cut,
    )


def _name(rig: ProgramRig, machined: Machined) -> str:
    operation = rig.program.operations[machined.operation]
    return Operation(operation.tool, operation.rpm).name


class ProgramStory(Traffic):
    def __init__(self, rig: ProgramRig) -> None:
        super().__init__(lambda: rig.time_s)
        self._rig = rig
        self._commands_s: list[float] = []
        self._operations: list[OperationSummary] = []
        self.parts_summed_up = 0
        """How many were finished when the monitor last summed up the operations."""

    @property
    def handlers(self) -> dict[str, Callable[[Message], None]]:
        return {
            "state": self._keep_state,
            "event": self._keep_event,
            "operations": self._on_operations,
            "spindle/command": lambda _: self._commands_s.append(self._rig.time_s),
        }

    def summary(self) -> ProgramSummary:
        return ProgramSummary(parts_of(self._rig, self._commands_s), self._operations)

    def _on_operations(self, message: Message) -> None:
        self._operations = _OPERATIONS.validate_python(message.fields()["operations"])
        self.parts_summed_up = self._rig.parts_done
