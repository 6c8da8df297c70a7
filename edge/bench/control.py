"""The closed loop on chattering cuts, and on stable work that must be left alone."""

from dataclasses import dataclass, replace

import numpy as np

from edge.bench.cases import POPULATIONS, Case, case_rng
from edge.monitor.monitor import Monitor
from edge.offline import OfflineLoop
from models.detection.features import window_s
from models.networks.bundle import Bundle
from sim_hw.mill.toolpath import Toolpath
from sim_hw.training.population import STABLE_BELOW, Job, log_uniform

_RESCUE_TEST, _WORK_TEST = 10, 20
_OVERRIDES = range(80, 121)
_POCKET_STEPS = 3  # stable overrides in a row, which span 2 %
_PATIENCE_WINDOWS = 60
_NO_WORSE = 1.1  # chatter's level wanders by this much from one second to the next
WORK_S = 12.0


@dataclass(frozen=True)
class Attempt:
    """One controller on one chattering cut."""

    moves: int
    is_rescued: bool
    """It ended at a speed whose multiplier is under 1."""
    gave_up: bool
    is_no_worse: bool
    quiet_after_s: float | None
    """From the tool's entry."""


@dataclass(frozen=True)
class Rescue:
    has_pocket: bool
    attempts: dict[str, Attempt]


def rescue_cut(bundles: dict[str, Bundle], population: str, seed: int, index: int) -> Rescue:
    rng = case_rng(seed, _RESCUE_TEST + list(POPULATIONS).index(population), index)
    case = Case.draw(rng, POPULATIONS[population].draw(rng, chatters=True))
    stable = {pct: _multiplier(case.job, pct / 100) < 1 for pct in _OVERRIDES}
    runs = np.convolve(list(stable.values()), np.ones(_POCKET_STEPS), "valid")
    attempts = {name: _attempt(case, bundle, stable) for name, bundle in bundles.items()}
    return Rescue(bool(runs.max() == _POCKET_STEPS), attempts)


def _attempt(case: Case, bundle: Bundle, stable: dict[int, bool]) -> Attempt:
    unit_s, config = window_s(case.job.rpm / 60), case.config()
    toolpath = Toolpath(2 * unit_s, unit_s / 2)
    loop = OfflineLoop(config, case.rig(toolpath), Monitor(config, bundle=bundle))
    log, ends = loop.log, {"cured", "resonance", "no_stable_speed"}
    while not ends & set(log.kinds()) and loop.monitor.time_s < _PATIENCE_WINDOWS * unit_s + 5:
        loop.run(0.5)
    gave_up, is_no_worse = "no_stable_speed" in log.kinds(), True
    if gave_up:
        loop.run(2 + 6 * unit_s)
        untouched = case.rig(toolpath).advance(round((2 + 8 * unit_s) * case.job.rate_hz))
        first, last = (
            np.sqrt(signal[-round(case.job.rate_hz) :].var(axis=0).sum())
            for signal in (untouched, loop.rig.advance(round(case.job.rate_hz)))
        )
        is_no_worse = bool(last <= _NO_WORSE * first)
    is_rescued = stable[loop.rig.spindle.spindle_override_pct]
    unquiet_s = [each.time_s for each in log.verdicts if each.state != "stable"]
    quiet_after_s = max(unquiet_s) - toolpath.air_s if is_rescued else None
    return Attempt(len(log.commands), is_rescued, gave_up, is_no_worse, quiet_after_s)


def commands_in_stable_work(bundle: Bundle, population: str, seed: int, index: int) -> int:
    """`WORK_S` of air, entries, steps in depth and exits, with a change of programmed speed."""
    rng = case_rng(seed, _WORK_TEST + list(POPULATIONS).index(population), index)
    while True:
        job, factor = POPULATIONS[population].draw(rng, chatters=False), rng.uniform(0.85, 1.15)
        depths = (1.0, rng.uniform(0.4, 0.9))
        jobs = [
            replace(job, process=job.process.at_depth(job.process.cut.axial_depth_m * depth))
            for depth in depths
        ]
        speeds = np.linspace(1, factor, 6)
        if all(_multiplier(each, speed) < STABLE_BELOW for each in jobs for speed in speeds):
            break
    case, ramp_s = Case.draw(rng, job), log_uniform(rng, 0.01, 0.5)
    steps = ((2.5, depths[1]), (3.7, depths[0]))
    config = case.config()
    rig = case.rig(Toolpath(1.5, ramp_s, WORK_S / 2 - 1.5 - 2 * ramp_s, steps=steps))
    loop = OfflineLoop(config, rig, Monitor(config, bundle=bundle))
    loop.run(WORK_S * 0.85)
    rig.spindle.programmed_rpm *= factor
    return len(loop.run(WORK_S * 0.15).commands)


def _multiplier(job: Job, speed: float) -> float:
    return replace(job, rpm=job.rpm * speed).multiplier()
