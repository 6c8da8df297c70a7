"""Random toolpaths for an operation. Times are those at the programmed feed."""

from dataclasses import replace

import numpy as np

from sim_hw.program.program import Pass
from sim_hw.training.population import Rng, log_uniform

_PASS_S, _AIR_S, _ENTRY_S = (0.5, 5.0), (0.3, 3.0), (0.02, 0.2)
_LONGER = 1.25  # one pass than the operation's usual, or the other way round
LIGHTEST_PASS = 0.85  # in depth or in width
_ARC_S, _RETURN_S, _ARC_WIDTH = (0.2, 0.6), (0.1, 0.4), (0.6, 1.0)
_ARC_WIDENS = 0.3  # over this share of its length, and narrows over as much
_PECK_S, _RETRACT_S, _TO_NEXT_HOLE_S = (0.5, 1.5), (0.3, 0.6), (1.0, 2.0)
_POINT_ENTERS_S = 0.1


def draw_passes(rng: Rng, count: int, feed_m_per_s: float) -> tuple[Pass, ...]:
    """In a third of the operations they differ in depth, and in a third in width."""
    ramp_s, from_side, varies = log_uniform(rng, *_ENTRY_S), rng.random() < 0.5, rng.integers(3)
    shares = rng.uniform(LIGHTEST_PASS, 1, count)
    shares[rng.integers(count)] = 1
    return tuple(
        Pass(
            length_m=seconds * feed_m_per_s,
            ramp_m=ramp_s * feed_m_per_s,
            air_s=log_uniform(rng, *_AIR_S),
            depth=share if varies == 1 else 1.0,
            width=share if varies == 2 else 1.0,
            entry="side" if from_side else "ramp",
        )
        for seconds, share in zip(_draw_lengths_s(rng, count), shares.tolist(), strict=True)
    )


def draw_adaptive_loops(rng: Rng, count: int, feed_m_per_s: float) -> tuple[Pass, ...]:
    """Each pass is a train of arcs, with a short return in air after each."""
    arc_s, return_s = rng.uniform(*_ARC_S), rng.uniform(*_RETURN_S)
    length_m, arcs = arc_s * feed_m_per_s, []
    for seconds in _draw_lengths_s(rng, count):
        widths = rng.uniform(*_ARC_WIDTH, max(round(seconds / (arc_s + return_s)), 2))
        arcs += [
            Pass(length_m, _ARC_WIDENS * length_m, return_s, width=width, entry="arc")
            for width in (widths / widths.max()).tolist()
        ]
        arcs[-1] = replace(arcs[-1], air_s=log_uniform(rng, *_AIR_S))
    return tuple(arcs)


def draw_holes(rng: Rng, pecks: int, feed_m_per_s: float) -> tuple[Pass, ...]:
    length_m, ramp_m = rng.uniform(*_PECK_S) * feed_m_per_s, _POINT_ENTERS_S * feed_m_per_s
    airs_s = [*[rng.uniform(*_RETRACT_S)] * (pecks - 1), rng.uniform(*_TO_NEXT_HOLE_S)]
    return tuple(Pass(length_m, ramp_m, air_s) for air_s in airs_s) * int(rng.integers(2, 4))


def _draw_lengths_s(rng: Rng, count: int) -> list[float]:
    lengths_s = log_uniform(rng, *_PASS_S) * _LONGER ** rng.uniform(-1, 1, count)
    return [float(each) for each in np.clip(lengths_s, *_PASS_S)]
