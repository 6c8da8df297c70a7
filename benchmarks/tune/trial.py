"""Tuning one machine by eight tests, and judging the result by the Floquet multiplier."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from benchmarks.tune.cuts import as_heard, as_typed, is_stable
from benchmarks.tune.machines import MAX_DEPTH_M, Machine
from benchmarks.tune.usual import usual_cuts
from models.control.lobe_prior import MODE_ERROR, Lobes
from models.stability.lobes import stability_limits_m
from models.tuning.answer import Answer, answer
from models.tuning.choice import Bounds
from models.tuning.evidence import Trial
from models.tuning.prior import USUAL_MATERIAL, Known
from sim_hw.training.population import Rng

Way = Literal["typed", "heard", "one wrong"]

TESTS = 8
GOOD_SHARE = 0.9


@dataclass(frozen=True)
class Outcome:
    """Shares are of the best rate of removal in range."""

    way: Way
    modes: int
    tests: int
    share: float
    """That of `best`, and 0 if it truly chatters."""
    is_best_stable: bool
    production_share: float
    is_production_stable: bool
    in_band: float
    """The share of speeds."""
    over_safe: float
    is_saved_depth_stable: bool | None
    """The depth that the monitor would name from the saved modes, if any can be saved."""
    everywhere_share: float
    """With the depth that is stable at every speed."""
    usual_shares: list[float]
    """After each cut of the usual method."""


def tune(machine: Machine, way: Way, rng: Rng) -> Outcome:
    """`tune` is told the tool and the cut, and neither a mode nor the material."""
    known = Known(replace(machine.process, modes=(), material=USUAL_MATERIAL), has_material=False)
    bounds, trials = Bounds(machine.rpms[0], machine.rpms[-1], MAX_DEPTH_M), []
    wrong = rng.integers(TESTS) if way == "one wrong" else None
    while (found := answer(known, trials, machine.rpms, bounds)).next and len(trials) < TESTS:
        setting = found.next.setting
        trial = as_heard(machine, *setting, rng) if way == "heard" else as_typed(machine, *setting)
        trials.append(Trial(*setting, not trial.is_stable) if len(trials) == wrong else trial)

    best, production = (
        _share(machine, cut.rpm, cut.depth_m) if cut else 0.0
        for cut in (found.best, found.production)
    )
    (low_m, high_m), true_m = found.band_m, machine.limits_m
    can_save = any(trial.tones_hz() for trial in trials) and not found.is_contradicted
    usual = [one.is_stable * one.removal for one in usual_cuts(machine, trials[0].depth_m)]
    return Outcome(
        way,
        modes=len(machine.process.modes),
        tests=len(trials),
        share=best,
        is_best_stable=best > 0,
        production_share=production,
        is_production_stable=production > 0,
        in_band=float(((low_m <= true_m) & (true_m <= high_m)).mean()),
        over_safe=float((true_m >= found.safe_m).mean()),
        is_saved_depth_stable=_is_saved_safe(machine, known, found, rng) if can_save else None,
        everywhere_share=float(true_m.min() * machine.rpms[-1] / machine.best_rate),
        usual_shares=(np.maximum.accumulate(usual) / machine.best_rate).tolist(),
    )


def _share(machine: Machine, rpm: float, depth_m: float) -> float:
    return is_stable(machine, rpm, depth_m) * rpm * depth_m / machine.best_rate


def _is_saved_safe(machine: Machine, known: Known, found: Answer, rng: Rng) -> bool:
    rpm = float(rng.choice(machine.rpms))
    rpms = rpm / np.linspace(1 + MODE_ERROR, 1 - MODE_ERROR, 17)
    limits_m = stability_limits_m(replace(known.process, modes=found.modes), rpms, MAX_DEPTH_M)
    lobes = Lobes(rpms, limits_m.clip(max=MAX_DEPTH_M), MAX_DEPTH_M)
    return is_stable(machine, rpm, lobes.safe_depth_m(rpm))
