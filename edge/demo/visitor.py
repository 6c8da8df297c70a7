"""The visitor's hand on the simulated mill."""

import asyncio
from collections.abc import Callable

import numpy as np

from edge.config.schema import Config, required
from edge.dashboard.controls import Controls, Settings
from edge.monitor.monitor import Monitor
from sim_hw.mill.rig import Rig

_DEPTH_RANGE_MM = (0.2, 3.0)  # from always stable to beyond any cure
_SPEED_RANGE = (0.7, 1.5)  # of the first speed, for which the simulation's step was chosen
_POLL_S = 0.02
_RAMP_S = 0.3  # a sudden step in depth would ring the machine
_RAMP_STEPS = 10
_AIR_S = 2.0  # the monitor's window, and then the second of air that ends a cut


def controls_for(config: Config) -> Controls:
    rpm = required(config.spindle, "[spindle]").rpm
    depth_mm = required(config.cut, "[cut]").axial_depth_mm
    shallow, deep = _DEPTH_RANGE_MM
    slow, fast = (round(share * rpm, -1) for share in _SPEED_RANGE)
    return Controls(
        Settings(depth_mm=depth_mm, rpm=rpm, auto=True),
        (min(shallow, depth_mm), max(deep, depth_mm)),
        (slow, fast),
    )


async def follow_controls(
    controls: Controls, rig: Rig, monitor: Monitor, on_change: Callable[[], None]
) -> None:
    applied = controls.settings
    while True:
        await asyncio.sleep(_POLL_S)
        if (wanted := controls.settings) == applied:
            continue
        on_change()
        is_stuck = monitor.activity == "gave_up" or monitor.objection is not None
        monitor.set_auto(wanted.auto)
        rig.spindle.programmed_rpm = wanted.rpm
        if wanted.depth_mm != applied.depth_mm or (wanted.auto and not applied.auto and is_stuck):
            await _start_new_cut(rig, monitor, wanted.depth_mm / 1e3)
        applied = wanted


async def _start_new_cut(rig: Rig, monitor: Monitor, depth_m: float) -> None:
    """Through air, and as if from a new program, of which nothing is remembered."""
    await _ramp(rig, 0.0)
    await _simulated_wait(rig, _AIR_S)
    if monitor.operation:
        monitor.forget(monitor.operation)
    await _ramp(rig, depth_m)


async def _ramp(rig: Rig, to_m: float) -> None:
    for depth_m in np.linspace(rig.mill.depth_m, to_m, _RAMP_STEPS + 1)[1:].tolist():
        rig.mill.depth_m = depth_m
        await _simulated_wait(rig, _RAMP_S / _RAMP_STEPS)


async def _simulated_wait(rig: Rig, seconds: float) -> None:
    until_s = rig.mill.time_s + seconds
    while rig.mill.time_s < until_s:  # noqa: ASYNC110 (the simulation has no event to wait for)
        await asyncio.sleep(_POLL_S)
