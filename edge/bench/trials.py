"""One case of a condition: a whole cut to judge, or chatter to cure."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from edge.bench.cases import Case
from edge.bench.conditions import Condition, draw_case
from edge.bench.control import Attempt, attempt, onset_s, stable_overrides
from edge.bench.detection import draw_whole_cut
from edge.messages.events import Kind, Notice
from edge.messages.spindle import REPORT_PERIOD_S, MachineReport
from edge.monitor.monitor import Monitor, Output
from models.arrays import Floats
from models.detection.verdict import Verdict
from models.networks.bundle import Bundle
from sim_hw.training.takes import Take, record

_AIR_WINDOWS = 3
_SKIPPED_SHARE = 0.2  # of the cut, by a stream that begins in it


@dataclass(frozen=True)
class Recording:
    """A whole cut as its sensor records it, and the truth."""

    case: Case
    take: Take
    start_s: float
    """When the signal begins, on the take's clock."""
    signal: Floats


@dataclass(frozen=True)
class Heard:
    """What the monitor made of a recording."""

    chatters: bool
    alarmed: bool
    called_stable: bool
    has_speed_mismatch: bool
    speed_error: float | None
    """Of the median speed in the cut, as a share of the true one."""
    teeth: int
    told_teeth: int | None
    """As of the last verdict before the exit."""


def record_cut(condition: Condition, chatters: bool, seed: int, index: int) -> Recording:
    case = draw_case(condition, "chattering" if chatters else "stable", seed, index)
    rng = np.random.default_rng(case.seed)
    path = draw_whole_cut(rng, case.job, _AIR_WINDOWS)
    take = record(case.job, path, case.flaws, rng)
    in_cut_s = path.air_s + path.ramp_s + _SKIPPED_SHARE * path.cut_s
    skipped = round(in_cut_s * case.job.rate_hz) if condition.begins_in_cut else 0
    return Recording(case, take, skipped / case.job.rate_hz, case.signal(take.motion)[skipped:])


def monitor_outputs(bundle: Bundle, recording: Recording) -> Iterator[Output]:
    """The monitor knows only the configured speed, unless the control has a tachometer."""
    case, take = recording.case, recording.take
    monitor = Monitor(case.config(), bundle=bundle)
    monitor.set_auto(False)
    block = round(REPORT_PERIOD_S * case.job.rate_hz)
    for seq, start in enumerate(range(0, len(recording.signal), block)):
        if case.reports == "tachometer":
            rpm = take.rpm[int((recording.start_s + monitor.time_s) * take.physics_rate_hz)]
            yield from monitor.report(
                MachineReport(
                    seq=seq, rpm=rpm, programmed_rpm=case.stated_rpm, spindle_override_pct=100
                )
            )
        yield from monitor.feed(recording.signal[start : start + block])


def hear_cut(bundle: Bundle, condition: Condition, chatters: bool, seed: int, index: int) -> Heard:
    recording = record_cut(condition, chatters, seed, index)
    outputs, take = list(monitor_outputs(bundle, recording)), recording.take
    verdicts = [each for each in outputs if isinstance(each, Verdict)]
    entered_s = take.toolpath.air_s + take.toolpath.ramp_s
    in_cut = [v for v in verdicts if entered_s < recording.start_s + v.time_s <= take.cut_end_s]
    rpms = [each.rpm for each in in_cut if each.rpm]
    return Heard(
        chatters=chatters,
        alarmed=any(each.state == "chatter" for each in verdicts),
        called_stable=any(each.state == "stable" for each in in_cut),
        has_speed_mismatch=any(
            isinstance(each, Notice) and each.kind == Kind.SPEED_MISMATCH for each in outputs
        ),
        speed_error=float(np.median(rpms)) / take.job.rpm - 1 if rpms else None,
        teeth=take.job.process.tool.teeth,
        told_teeth=in_cut[-1].teeth if in_cut else None,
    )


def cure_cut(bundle: Bundle, condition: Condition, seed: int, index: int) -> Attempt:
    case = draw_case(condition, "curable", seed, index)
    return attempt(case, bundle, stable_overrides(case.job), onset_s(case))
