"""Running a program three ways: with no control, with control as released, and with Stillcut."""

from bisect import bisect_right
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from edge.bench.offline import OfflineLoop
from edge.bench.plc import PlainPlc
from edge.bench.programs.case import Label, ProgramCase
from edge.bench.programs.released import ForgetfulMonitor
from edge.config.schema import Config
from edge.messages.spindle import Command
from edge.monitor.monitor import Monitor
from models.networks.bundle import Bundle
from sim_hw.program.program import Operation
from sim_hw.program.truth import Machined

_UNHEARD_BLOCK_S = 1.0


@dataclass(frozen=True)
class Run:
    """One operation on one part. Times are on the rig's clock, as the truth's are."""

    truth: Machined
    commands: list[tuple[float, Command]] = field(default_factory=list)
    judged_s: float = 0.0
    """The cutting time for which the monitor's window lay wholly in a pass."""
    idle_s: float = 0.0
    """The part of it that was taken for air."""


class _Judged(NamedTuple):
    began_s: float
    ended_s: float
    is_idle: bool


@dataclass(frozen=True)
class Outcome:
    """One operation, in every way that its program was run."""

    operation: Operation
    label: Label
    no_control: Run
    released: Run
    parts: tuple[Run, ...]
    """With Stillcut: the first, and the second."""


def machine_program(case: ProgramCase, bundle: Bundle) -> list[Outcome]:
    ways = without_control(case), as_released(case, bundle), with_stillcut(case, bundle)
    return [
        Outcome(*each) for each in zip(case.program.operations, case.labels, *ways, strict=True)
    ]


def without_control(case: ProgramCase) -> list[Run]:
    """One part, since all are alike."""
    rig = case.rig()
    while not rig.parts_done:
        rig.move(round(_UNHEARD_BLOCK_S * case.machine.job.rate_hz))
    return [Run(truth) for truth in rig.machined if truth.part == 0]


def as_released(case: ProgramCase, bundle: Bundle) -> list[Run]:
    """One part, since its second is much like its first."""
    config = Config.model_validate(case.settings())
    monitor = ForgetfulMonitor(config, bundle=bundle)
    return [run for (run,) in in_closed_loop(case, config, monitor, parts=1)]


def with_stillcut(case: ProgramCase, bundle: Bundle) -> list[tuple[Run, ...]]:
    settings = case.settings()
    settings["control"]["anticipate"], settings["tools"] = True, case.tools()
    config = Config.model_validate(settings)
    return in_closed_loop(case, config, Monitor(config, bundle=bundle), parts=2)


def in_closed_loop(
    case: ProgramCase, config: Config, monitor: Monitor, parts: int
) -> list[tuple[Run, ...]]:
    """For each operation, its run on each part."""
    rig = case.rig()
    plc = PlainPlc() if case.machine.is_plain_plc else None
    stated_ramp = case.machine.ramp_rpm_per_s / 2  # as the manual says to set it
    loop = OfflineLoop(config, rig, monitor, plc, ramp_rpm_per_s=stated_ramp)
    windows: list[_Judged] = []
    while rig.parts_done < parts:
        verdicts = loop.run(0.5).verdicts
        for each in verdicts:
            began_s = each.time_s - each.sighting.window_s
            windows.append(_Judged(began_s, each.time_s, each.state == "idle"))
        verdicts.clear()  # each holds its spectra
    runs = [_heard_run(truth, windows) for truth in rig.machined if truth.part < parts]
    starts_s = [run.truth.start_s for run in runs[1:]]
    for time_s, command in loop.log.commands:
        runs[bisect_right(starts_s, time_s)].commands.append((time_s, command))
    operations = len(case.program.operations)
    return [tuple(runs[index::operations]) for index in range(operations)]


def _heard_run(truth: Machined, windows: list[_Judged]) -> Run:
    judged_s = idle_s = 0.0
    for one in truth.passes:
        end_s = one.start_s + one.cut_s
        inside = [each for each in windows if one.start_s <= each.began_s and each.ended_s <= end_s]
        for before, each in pairwise(inside):
            judged_s += each.ended_s - before.ended_s
            idle_s += (each.ended_s - before.ended_s) * each.is_idle
    return Run(truth, judged_s=judged_s, idle_s=idle_s)
