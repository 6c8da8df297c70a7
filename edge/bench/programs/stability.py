"""What can be done for a milling operation, by the Floquet multiplier."""

from typing import Literal

import numpy as np

from edge.bench.cases import Case
from edge.bench.control import has_pocket, onset_s, stable_overrides
from edge.bench.programs.passes import LIGHTEST_PASS
from sim_hw.training.population import CHATTER_ABOVE
from sim_hw.training.takes import all_stable

Stability = Literal["stable", "marginal", "curable", "incurable"]

_CHECKED_SPEEDS = 8
_ARC_WIDTHS = (0.2, 0.4, 0.6, 0.7, 0.8, 0.9)


def stability_of(case: Case, is_adaptive: bool) -> Stability:
    """Of its heaviest pass. Whatever is not clearly one of the others is marginal."""
    job, sag = case.job, case.flaws.sag
    if job.multiplier() > CHATTER_ABOVE:
        if onset_s(case) is None:  # run-out or uneven pitch has calmed it
            return "marginal"
        return "curable" if has_pocket(stable_overrides(job)) else "incurable"
    speeds = np.linspace(1, sag.speed_at(0), _CHECKED_SPEEDS if sag.share else 1)
    widths = _ARC_WIDTHS if is_adaptive else (LIGHTEST_PASS,)
    on_the_way = [
        *(job.scaled(speed=speed) for speed in speeds),
        *(job.scaled(width=width, speed=sag.speed_at(width)) for width in widths),
        job.scaled(depth=LIGHTEST_PASS, speed=sag.speed_at(LIGHTEST_PASS)),
    ]
    # Uneven teeth that lift off lower the limit.
    is_stable = all_stable(on_the_way) and (job.process.tool.is_even or onset_s(case) is None)
    return "stable" if is_stable else "marginal"
