"""Telling a speed reference from a sensor, by its shape in one window.

A tachometer jumps between two level plateaus, of which the lower is near zero. An angle or a
counter climbs in a straight line, but for where it starts again. A force can come close to either,
but it ripples and has slopes, and the sensor's other axes follow it. The tests are strict, since a
reference that is missed is only a loud channel, whereas a sensor that is left out is not heard.
"""

import numpy as np
from numpy.typing import NDArray

from models.arrays import Floats
from models.detection.peaks import TINY

_JUMP = 0.5  # of the range, in one sample
_NEAR_LEVEL = 0.1  # of the range
_MOST_BETWEEN = 0.1  # of the samples
_ROUGHNESS = 0.02  # RMS on a plateau, over the range
_LOW_LEVEL = 0.25  # of the high one; a clipped signal has its rails on both sides of zero
_ON_EDGE = 3  # samples that an edge may take
_LEAST_CLIMB = 0.7  # of the range, in a window
_CROOKEDNESS = 0.01  # RMS about a straight line, over the range
_ROUGH_STEPS = 3.0  # times that; two misses make a step, so anything rougher needs no fit
_UNEVEN = 0.35  # steps of one and two counts by turns differ this much
_FEWEST_STEPS = 4
_FOLLOWS = 0.8  # a correlation


def find_references(window: Floats) -> set[int]:
    """Of a window with a row per channel, the rows that are speed references."""
    lows, highs = window.min(axis=1, keepdims=True), window.max(axis=1, keepdims=True)
    shares = (window - lows) / np.maximum(highs - lows, TINY)
    steps = shares[:, 1:] - shares[:, :-1]
    is_jump = np.abs(steps) > _JUMP
    # These three, for all channels at once, rule out nearly every vibration.
    between = (np.abs(shares - 1 / 2) < 1 / 2 - _NEAR_LEVEL).sum(axis=1).tolist()
    jumps_one_way = (np.minimum(steps.max(axis=1), -steps.min(axis=1)) <= _JUMP).tolist()
    climbs = np.abs((steps * ~is_jump).sum(axis=1)).tolist()
    counted, pulsed, sloped = set(), set(), set()
    for channel, share in enumerate(shares):
        if between[channel] < _MOST_BETWEEN * len(share) and _is_pulses(share):
            low, high = lows[channel, 0], highs[channel, 0]
            if min(abs(low), abs(high)) < _LOW_LEVEL * (high - low):
                pulsed.add(channel)
        elif jumps_one_way[channel] and climbs[channel] > _LEAST_CLIMB:
            if _only_counts(steps[channel], is_jump[channel]):
                counted.add(channel)
            elif _is_straight(share, is_jump[channel]):
                sloped.add(channel)
    # Two channels of one shape are more likely the axes of one sensor.
    alone = [channel for shape in (pulsed, sloped) if len(shape) == 1 for channel in shape]
    others = set(range(len(window))) - counted - set(alone)
    return counted | {one for one in alone if not _is_followed(window, one, others)}


def _is_pulses(share: Floats) -> bool:
    """`share` goes from 0 to 1."""
    is_high = share > 1 / 2
    is_on_edge = np.abs(share - is_high) > _NEAR_LEVEL
    on_edges = np.count_nonzero(is_on_edge)
    edges = np.count_nonzero(is_high[1:] != is_high[:-1])
    plateaus = [share[side & ~is_on_edge] for side in (is_high, ~is_high)]
    return bool(
        edges >= _FEWEST_STEPS
        and on_edges <= min(int(_ON_EDGE * edges), *map(len, plateaus))
        and all(plateau.std() < _ROUGHNESS for plateau in plateaus)
    )


def _only_counts(step: Floats, is_jump: NDArray[np.bool]) -> bool:
    """A number that was counted, and not measured, has no noise, and so never steps back."""
    small = step[~is_jump]
    ups, downs = np.count_nonzero(small > 0), np.count_nonzero(small < 0)
    if min(ups, downs) or max(ups, downs) < _FEWEST_STEPS:
        return False
    # Unlike a chip that grows, it neither slows nor pauses.
    sizes, waits = np.abs(small[small != 0]), np.diff(np.flatnonzero(step))
    return bool(sizes.std() < _UNEVEN * sizes.mean() and waits.max() <= 2 * waits.min())


def _is_straight(share: Floats, is_jump: NDArray[np.bool]) -> bool:
    """Whether it fits one line, less an equal fall at each jump."""
    if np.diff(share)[~is_jump].std() > _ROUGH_STEPS * _CROOKEDNESS:
        return False
    turns = np.concatenate([[0], np.cumsum(is_jump)])
    terms = np.stack([np.ones(len(share)), np.linspace(0, 1, len(share)), turns])
    fit = np.linalg.lstsq(terms @ terms.T, terms @ share)[0] @ terms
    return bool((share - fit).std() < _CROOKEDNESS)


def _is_followed(window: Floats, channel: int, others: set[int]) -> bool:
    rows = window[[channel, *others]]
    rows = rows - rows.mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(rows, axis=1)
    return bool((np.abs(rows[1:] @ rows[0]) > _FOLLOWS * lengths[1:] * lengths[0]).any())
