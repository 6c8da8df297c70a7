"""The closed loop on chattering cuts."""

from dataclasses import dataclass

import numpy as np

from edge.bench.cases import POPULATIONS, Case, case_rng
from edge.bench.offline import OfflineLoop
from edge.bench.plc import PlainPlc
from edge.monitor.monitor import Monitor
from models.detection.observation import window_s
from models.networks.bundle import Bundle
from sim_hw.mill.toolpath import Toolpath
from sim_hw.training.population import Job
from sim_hw.training.takes import record

_RESCUE_TEST = 10
_OVERRIDES = range(80, 121)
_POCKET_STEPS = 3  # stable overrides in a row, which span 2 %
_PATIENCE_WINDOWS = 60
_PATIENCE_S, _PATIENCE_RAMPS = 5, 2  # on top, whichever is longer; a ramp is from rest to speed
_ONSET_WINDOWS = _LASTING_WINDOWS = 8
_NO_WORSE = 1.1  # chatter's level wanders by this much from one second to the next


@dataclass(frozen=True)
class Attempt:
    """One controller on one chattering cut."""

    moves: int
    is_rescued: bool
    """It ended at a speed whose multiplier is under 1."""
    gave_up: bool
    is_no_worse: bool
    is_quiet: bool
    """At the speed where it ended, the force repeats, whatever the multiplier says."""
    quiet_after_s: float | None
    """From the onset of the chatter."""
    command_after_s: float | None
    """From the onset to the first command."""


@dataclass(frozen=True)
class Rescue:
    has_pocket: bool
    attempts: dict[str, Attempt]


def rescue_cut(bundles: dict[str, Bundle], population: str, seed: int, index: int) -> Rescue:
    rng = case_rng(seed, _RESCUE_TEST + list(POPULATIONS).index(population), index)
    case = Case.draw(rng, POPULATIONS[population].draw(rng, chatters=True))
    stable, began_s = stable_overrides(case.job), onset_s(case)
    attempts = {name: attempt(case, bundle, stable, began_s) for name, bundle in bundles.items()}
    return Rescue(has_pocket(stable), attempts)


def stable_overrides(job: Job) -> dict[int, bool]:
    return {pct: job.scaled(speed=pct / 100).multiplier() < 1 for pct in _OVERRIDES}


def has_pocket(stable: dict[int, bool]) -> bool:
    runs = np.convolve(list(stable.values()), np.ones(_POCKET_STEPS), "valid")
    return bool(runs.max() == _POCKET_STEPS)


def _toolpath(case: Case, cut_windows: float = 1e9) -> Toolpath:
    unit_s = window_s(case.job.rpm / 60)
    return Toolpath(2 * unit_s, unit_s / 2, cut_windows * unit_s)


def onset_s(case: Case, override_pct: int = 100) -> float | None:
    """When the cut begins to chatter at this override, if it is left alone."""
    job, rng = case.job.scaled(speed=override_pct / 100), np.random.default_rng(case.seed)
    return record(job, _toolpath(case, _ONSET_WINDOWS), case.flaws, rng).onset_s


def closed_loop(case: Case, bundle: Bundle) -> OfflineLoop:
    """The case in air, about to enter a cut that never ends."""
    config, plc = case.config(), PlainPlc() if case.is_plain_plc else None
    return OfflineLoop(config, case.rig(_toolpath(case)), Monitor(config, bundle=bundle), plc)


def attempt(case: Case, bundle: Bundle, stable: dict[int, bool], began_s: float | None) -> Attempt:
    """`began_s` is the onset of the chatter."""
    unit_s, loop = window_s(case.job.rpm / 60), closed_loop(case, bundle)
    ramps_s = _PATIENCE_RAMPS * case.job.rpm / case.ramp_rpm_per_s
    patience_s = _PATIENCE_WINDOWS * unit_s + max(_PATIENCE_S, ramps_s)
    log, gave_up, is_no_worse, unquiet_s = loop.log, False, True, 0.0
    while not gave_up and loop.monitor.time_s < patience_s:
        loop.run(0.5)
        gave_up = "no_stable_speed" in log.kinds()
        unquiet_s = max((v.time_s for v in log.verdicts if v.state != "stable"), default=0.0)
        is_quiet = loop.monitor.time_s - unquiet_s > _LASTING_WINDOWS * unit_s + 1
        if log.commands and is_quiet and not loop.rig.spindle.is_ramping:
            break
    if gave_up:
        loop.run(2 + 6 * unit_s)
        untouched = case.rig(_toolpath(case)).advance(round((2 + 8 * unit_s) * case.job.rate_hz))
        first, last = (
            np.sqrt(signal[-round(case.job.rate_hz) :].var(axis=0).sum())
            for signal in (untouched, loop.rig.advance(round(case.job.rate_hz)))
        )
        is_no_worse = bool(last <= _NO_WORSE * first)
    final_pct = loop.rig.spindle.spindle_override_pct
    is_rescued = stable[final_pct]
    is_quiet = is_rescued or (not gave_up and onset_s(case, final_pct) is None)
    quiet_after_s = unquiet_s - began_s if is_rescued and began_s else None
    command_after_s = log.commands[0][0] - began_s if log.commands and began_s else None
    return Attempt(
        len(log.commands),
        is_rescued,
        gave_up,
        is_no_worse,
        is_quiet,
        quiet_after_s,
        command_after_s,
    )
