"""What the detector is told of a take. As in a shop, it is often wrong, late or missing."""

import math
from dataclasses import dataclass
from typing import Literal

from models.detection.background import Mean
from sim_hw.mill.sensor import SensorKind
from sim_hw.training.population import Rng
from sim_hw.training.takes import Take

_TOOTH_COUNTS = range(1, 9)
_MISSTATED, _FAR_OFF = 0.02, (0.06, 0.25)
_MEANS = (Mean.UNKNOWN, Mean.FORCE, Mean.FORCE, Mean.ZEROED_FORCE)


@dataclass(frozen=True)
class Briefing:
    """By default it is right, and the stream begins in air."""

    teeth: int | None
    speed_error: float = 1.0
    reports: Literal["nothing", "set speed", "true speed"] = "nothing"
    mean: Mean = Mean.UNKNOWN
    start_s: float = 0.0
    learns_from_s: float = 0.0
    """Until then it is not told that it hears air, as if the PNN had failed to see it."""


def draw_briefing(rng: Rng, take: Take, kind: SensorKind) -> Briefing:
    draw = rng.random()
    return Briefing(
        teeth=_draw_teeth(rng, take.job.process.tool.teeth),
        speed_error=_draw_speed_error(rng),
        reports="nothing" if draw < 0.45 else "set speed" if draw < 0.8 else "true speed",
        mean=_MEANS[rng.integers(len(_MEANS))] if kind == "force" else Mean.UNKNOWN,
        start_s=_draw_start_s(rng, take),
        learns_from_s=_draw_learning_s(rng, take),
    )


def draw_wrong_count(rng: Rng, teeth: int) -> int:
    return int(rng.choice([count for count in _TOOTH_COUNTS if count != teeth]))


def _draw_teeth(rng: Rng, teeth: int) -> int | None:
    if (draw := rng.random()) < 0.6:
        return teeth
    return None if draw < 0.75 else draw_wrong_count(rng, teeth)


def _draw_speed_error(rng: Rng) -> float:
    if (draw := rng.random()) < 0.95:
        return 1 + rng.uniform(-_MISSTATED, _MISSTATED) * (draw > 0.3)
    return math.exp(rng.choice([-1, 1]) * rng.uniform(*_FAR_OFF))


def _draw_start_s(rng: Rng, take: Take) -> float:
    """Some recordings begin in mid-cut or at the entry, with no air to compare with."""
    path, draw = take.toolpath, rng.random()
    if draw < 0.22:
        return path.air_s + path.ramp_s + rng.uniform(0.1, 0.4) * path.cut_s
    return path.air_s if draw < 0.28 else 0.0


def _draw_learning_s(rng: Rng, take: Take) -> float:
    """If air were always learned at once, a tone that lasted would be a sure sign of chatter."""
    if (draw := rng.random()) < 0.45:
        return 0.0
    return rng.uniform(0, take.toolpath.air_s) if draw < 0.92 else math.inf
