"""A machine's stability limits, with the speeds that it may use and its own cut among them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from edge.config.lengths import Length
from edge.config.schema import Config
from models.arrays import Floats
from models.errors import ModelError
from models.stability.lobes import best_speeds

Solver = Callable[[Floats, float], Floats]
"""From speeds and the greatest depth to the limits, in metres; infinite where there is none."""

_BEST_SHOWN = 5
# Deeper than the cut itself, so that its margin shows.
_LOOK_BEYOND_CUT = 2.0


@dataclass(frozen=True)
class OwnCut:
    rpm: float
    depth_mm: float
    limit_mm: float
    """Infinite if it is far deeper than the cut."""

    @property
    def is_stable(self) -> bool:
        return self.depth_mm < self.limit_mm


@dataclass(frozen=True)
class Diagram:
    rpms: Floats
    limits_mm: Floats
    max_depth: Length
    """In the unit in which to answer."""
    max_rpm: float | None
    best: list[int]
    """Indices of speeds, none of which is over `max_rpm`."""
    cut: OwnCut | None
    warnings: list[str]


def compute_diagram(config: Config, solve: Solver, rpms: Floats, max_depth: Length) -> Diagram:
    limits_mm = 1e3 * solve(rpms, max_depth.mm / 1e3)
    max_rpm, warnings = config.top_rpm, []
    allowed = int((rpms <= (max_rpm or np.inf)).sum())
    best = best_speeds(rpms[:allowed], limits_mm[:allowed])[:_BEST_SHOWN] if allowed else []
    if not allowed:
        warnings.append(f"all these speeds are over max_rpm, {max_rpm:g}; give a lower --rpm")
    try:
        cut = _own_cut(config, solve, max_depth.mm)
    except ModelError as error:  # as when it is far slower than the speeds that were asked for
        cut = None
        warnings.append(f"the cut at spindle.rpm cannot be judged: {error}")
    if cut and max_rpm and cut.rpm > max_rpm:
        warnings.append(f"spindle.rpm, {cut.rpm:g}, is over max_rpm, {max_rpm:g}; cut slower")
    return Diagram(rpms, limits_mm, max_depth, max_rpm, best, cut, warnings)


def _own_cut(config: Config, solve: Solver, max_depth_mm: float) -> OwnCut | None:
    """Solved at its very speed, since the limit can halve between two of the diagram's."""
    if not (config.spindle and config.cut):
        return None
    rpm, depth_mm = config.spindle.rpm, config.cut.axial_depth_mm
    [limit_m] = solve(np.array([rpm]), max(max_depth_mm, _LOOK_BEYOND_CUT * depth_mm) / 1e3)
    return OwnCut(rpm, depth_mm, 1e3 * float(limit_m))
