"""The stability of a cut at one speed, from its time-periodic delay equation.

A Floquet multiplier is the factor by which a small vibration changes in one tooth period. The cut
chatters if one lies outside the unit circle; if that one is real and negative, by period doubling.
"""

import math

from models.arrays import Floats
from models.errors import ModelError
from models.process import Process
from models.stability.cutting import peak_cutting_stiffness_pa
from models.stability.period_map import ToothPeriod
from models.stability.spectrum import outer_eigenvalues

# The search takes steps between these shares of the depth reached. The shortest is also the
# thinnest island that it is sure to notice, and the widest gap across which it interpolates.
_SHORTEST_STEP = 0.001
_LONGEST_STEP = 0.6
# A helix makes islands that recur each time the edge wraps round by one more pitch.
_STEPS_PER_WRAP = 6
_SHORTEST_HELIX_STEP = 0.05
# The iteration estimates only the outermost multipliers well.
_MOST_FOLLOWED = 8


def largest_multiplier(process: Process, rpm: float) -> complex:
    """The dominant multiplier per tooth period at the process's own depth; of a pair, the upper."""
    _check(process, rpm)
    elements = ToothPeriod(process, rpm).elements(process.cut.axial_depth_m)
    return complex(outer_eigenvalues(elements, 2 * len(process.modes))[0])


def limit_depth_m(process: Process, rpm: float, max_depth_m: float) -> float | None:
    """The first unstable axial depth, or None if the cut is stable up to `max_depth_m`.

    Deeper cuts can be stable again, so bisection will not do. The search climbs from a depth that
    is provably stable, and never steps past the point where a margin is heading for zero.
    """
    _check(process, rpm)
    if not 0 < max_depth_m < math.inf:
        raise ModelError(f"the greatest depth is {max_depth_m:g} m; give a positive one")
    depth = _surely_stable_depth_m(process, rpm)
    if depth >= max_depth_m:
        return None
    period, states = ToothPeriod(process, rpm), 2 * len(process.modes)
    margins = _margins(period.elements(depth), states)
    reach = math.inf  # how far on the first margin would vanish, at the rate of the last step
    ceiling, excess = math.inf, 0.0  # the shallowest unstable depth seen, and its margin's lack
    while depth < max_depth_m:
        shortest, gap = _SHORTEST_STEP * depth, ceiling - depth
        crossing = gap * margins[0] / (margins[0] + excess) if excess else math.inf
        if gap <= 3 * shortest:
            return float(depth + crossing)
        step = min(reach, crossing, _longest_step_m(process, depth)) + shortest
        trial = min(depth + step, ceiling - shortest, max_depth_m)
        found = _margins(period.elements(trial), states)
        if found[0] < 0:
            ceiling, excess = trial, -found[0]
        else:
            pairs = zip(margins, found, strict=False)
            steps_left = min(
                (now / (was - now) for was, now in pairs if now < was), default=math.inf
            )
            reach = steps_left * (trial - depth)
            depth, margins = trial, found
    return None


def _check(process: Process, rpm: float) -> None:
    process.tool.require_even_pitch()
    if not process.modes:
        raise ModelError("the machine has no modes; add [[modes]], which 'stillcut modes' can fit")
    if not 0 < rpm < math.inf:
        raise ModelError(f"the speed is {rpm:g} rpm; give a positive one")
    for mode in process.modes:
        if not 0 < mode.damping_ratio < 1:
            raise ModelError(f"a damping ratio is {mode.damping_ratio:g}; give one between 0 and 1")


def _margins(elements: Floats, states: int) -> list[float]:
    """Measures that stay positive while the cut is stable; the first is 1 − |largest multiplier|.

    One large multiplier that stands still would hide another that is catching up, so a pair for
    each mode is followed. Period doubling gives no warning in magnitude: a pair meets on the real
    axis, and one of the two darts out. The product of their distances from −1 falls smoothly.
    """
    multipliers = outer_eigenvalues(elements, states).tolist()
    nearest, second, *_ = sorted(abs(value + 1) for value in multipliers)
    followed = multipliers[: min(states, _MOST_FOLLOWED)]
    return [*(1 - abs(value) for value in followed), nearest * second]


def _longest_step_m(process: Process, depth_m: float) -> float:
    lag = abs(process.tool.lag_rad_per_m)
    wrap_m = math.tau / process.tool.teeth / lag if lag else math.inf
    return min(
        _LONGEST_STEP * depth_m, max(wrap_m / _STEPS_PER_WRAP, _SHORTEST_HELIX_STEP * depth_m)
    )


def _surely_stable_depth_m(process: Process, rpm: float) -> float:
    """A depth at which the loop's gain is below one, by either of two norms."""
    entry, leave = process.engagement_rad
    period_s = 60 / (rpm * process.tool.teeth)
    resonance = ringing = 0.0
    for mode in process.modes:
        omega, damping = math.tau * mode.frequency_hz, mode.damping_ratio
        compliance = abs(mode.gain) / omega
        resonance += compliance / (2 * damping)
        ringing += compliance * omega / -math.expm1(-damping * omega * period_s)
    edge_pa = process.material.kt_pa * math.hypot(1, process.material.kr)
    impulse = edge_pa * (leave - entry) / (rpm * math.tau / 60)
    return 1 / (2 * min(peak_cutting_stiffness_pa(process) * resonance, impulse * ringing))
