"""The closed loop on stable work, which must be left alone."""

import numpy as np

from edge.bench.cases import POPULATIONS, Case, case_rng
from edge.bench.offline import OfflineLoop
from edge.monitor.monitor import Monitor
from models.networks.bundle import Bundle
from sim_hw.mill.toolpath import Corner, Toolpath
from sim_hw.training.population import log_uniform
from sim_hw.training.takes import all_stable

WORK_S = 12.0
_WORK_TEST = 20
# Each of a spell's two passes has these, at these times.
_AIR_S, _STEP_S, _STEP_BACK_S, _CORNER_S = 1.0, 2.1, 2.7, 3.6
_NEW_SPEED_S = WORK_S / 2 + 4.4
_CHECKED_SPEEDS, _CHECKED_WIDTHS = 16, 6


def commands_in_stable_work(bundle: Bundle, population: str, seed: int, index: int) -> int:
    """`WORK_S` of air, entries, steps in depth, corners and exits, and one change of speed."""
    rng = case_rng(seed, _WORK_TEST + list(POPULATIONS).index(population), index)
    while True:
        job = POPULATIONS[population].draw(rng, chatters=False)
        speed, depth, width = rng.uniform(0.85, 1.15), rng.uniform(0.4, 0.9), rng.uniform(0.5, 0.9)
        on_the_way = [
            job.scaled(depth=depth, width=width),
            *(job.scaled(speed=s, width=width) for s in np.linspace(speed, 1, _CHECKED_SPEEDS)),
            *(job.scaled(width=w) for w in np.linspace(width, 1, _CHECKED_WIDTHS)),
        ]
        if all_stable(on_the_way):
            break
    case, ramp_s = Case.draw(rng, job), log_uniform(rng, 0.01, 0.5)
    toolpath = Toolpath(
        _AIR_S,
        ramp_s,
        cut_s=WORK_S / 2 - _AIR_S - 2 * ramp_s,
        steps=((_STEP_S, depth), (_STEP_BACK_S, 1.0)),
        corner=Corner(_CORNER_S, log_uniform(rng, 0.1, 1), width),
    )
    config, rig = case.config(), case.rig(toolpath)
    loop = OfflineLoop(config, rig, Monitor(config, bundle=bundle))
    loop.run(_NEW_SPEED_S)
    rig.spindle.programmed_rpm *= speed
    return len(loop.run(WORK_S - _NEW_SPEED_S).commands)
