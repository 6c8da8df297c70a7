"""Training examples for the two networks. Every label comes from the physics."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from models.arrays import Floats
from models.control.symptom import INPUT_NAMES, correction_inputs, symptom_of
from models.detection.features import FEATURE_NAMES
from models.detection.observation import Observation, window_s
from models.detection.observer import Observer
from models.networks.bundle import CLASSES
from sim_hw.mill.sensor import SensorKind
from sim_hw.mill.toolpath import Toolpath
from sim_hw.training.listening import Hearing, listen
from sim_hw.training.population import CHATTER_ABOVE, Population, Rng
from sim_hw.training.takes import Take, draw_flaws, draw_take, record

Examples = tuple[Floats, Floats]
"""Inputs, a row each, and their targets."""

_IDLE, _STABLE, _CHATTER = (CLASSES.index(name) for name in ("idle", "stable", "chatter"))
_CHATTER_SHARE = 0.4
_MISSTATED = 0.02
_LEAST_CHATTER_UNREST, _MOST_STABLE_UNREST = 0.04, 0.12  # of the cutting force, RMS
_OVERRIDES = np.arange(80, 121) / 100
SPEEDS_SCANNED = len(_OVERRIDES)
_SYMPTOM_SPEEDS = 4  # scanning a machine's speeds is the costly part, so each scan serves several
# The target falls from 1 to 0 about this multiplier, so that a wide margin is preferred.
_CURED_MULTIPLIER, _CURED_SOFTNESS = 0.985, 0.015


def detection_examples(rng: Rng, population: Population) -> Examples:
    """The windows of one random pass, as felt by a dynamometer and by one other sensor."""
    chatters = rng.random() < _CHATTER_SHARE
    take = draw_take(rng, population.draw(rng, chatters), chatters)
    labelled = [
        pair
        for kind in ("force", _other_sensor(rng))
        for pair in _observe(rng, take, chatters, kind, _draw_start_s(rng, take))
    ]
    rows = np.array([seen.features for seen, _ in labelled]).reshape(-1, len(FEATURE_NAMES))
    return rows, np.array([label for _, label in labelled], float)


def correction_examples(rng: Rng, population: Population) -> Examples:
    """Chatter on one random machine, and for each speed in reach whether it would be the cure.

    This is inverse training: from the effect seen, back to the corrections that remove it.
    """
    while True:
        job = population.draw(rng, chatters=True)
        if any(job.scaled(speed=speed).multiplier() < 1 for speed in _OVERRIDES[::2]):
            break
    rpms = job.rpm * _OVERRIDES
    multipliers = np.array([job.scaled(speed=speed).multiplier() for speed in _OVERRIDES])
    cured = 0.5 + 0.5 * np.tanh((_CURED_MULTIPLIER - multipliers) / (2 * _CURED_SOFTNESS))
    rows = [np.empty((0, len(INPUT_NAMES)))]
    for rpm in rng.permutation(rpms[multipliers > CHATTER_ABOVE])[:_SYMPTOM_SPEEDS]:
        unit_s, there = window_s(rpm / 60), replace(job, rpm=rpm)
        toolpath = Toolpath(air_s=0.0, ramp_s=0.2 * unit_s, cut_s=3 * unit_s)
        take = record(there, toolpath, draw_flaws(rng, there), rng)
        kind = "force" if rng.random() < 0.6 else _other_sensor(rng)
        chattering = [seen for seen, label in _observe(rng, take, True, kind) if label == _CHATTER]
        # As it looks when it is first noticed, and once it is fully grown.
        for seen in chattering[2:3] + chattering[-2:-1]:
            if symptom := symptom_of(seen, job.process.tool.teeth):
                rows.append(correction_inputs(symptom, rpms))
    return np.vstack(rows), np.tile(cured, len(rows) - 1)


def _other_sensor(rng: Rng) -> SensorKind:
    return "acceleration" if rng.random() < 2 / 3 else "sound"


def _draw_start_s(rng: Rng, take: Take) -> float:
    """Some recordings begin in mid-cut or at the entry, with no air to compare with."""
    path, draw = take.toolpath, rng.random()
    if draw < 0.25:
        return path.air_s + path.ramp_s + rng.uniform(0.1, 0.4) * path.cut_s
    return path.air_s if draw < 0.35 else 0.0


def _observe(
    rng: Rng, take: Take, chatters: bool, kind: SensorKind, from_s: float = 0.0
) -> Iterator[tuple[Observation, int]]:
    """Each window that has a label. Speed changes are reported only half of the time."""
    job, hearing = take.job, listen(rng, take, kind)
    error = 1 + rng.uniform(-_MISSTATED, _MISSTATED) * (rng.random() < 0.7)
    is_told, is_zeroed = rng.random() < 0.5, kind == "force" and rng.random() < 0.3
    observer = Observer(job.rate_hz, job.process.tool.teeth, job.rpm * error, is_zeroed)
    skipped = int(from_s * job.rate_hz)
    for sighting in observer.feed(hearing.signal[skipped:] - is_zeroed * hearing.offset):
        end_s = skipped / job.rate_hz + sighting.time_s
        if is_told:
            observer.state_speed(error * take.rpm[int(end_s * take.physics_rate_hz) - 1])
        if sighting.observation:
            label = _label(take, chatters, hearing, end_s, sighting.window_s)
            if label is not None:
                yield sighting.observation, label


def _label(take: Take, chatters: bool, hearing: Hearing, end_s: float, span_s: float) -> int | None:
    """The class of the window that ends at `end_s`, or None if the physics leaves it in doubt."""
    path, start_s = take.toolpath, max(end_s - span_s, 0)
    ringing_s = 0.3 * span_s if chatters else 0
    # The tapers hide the window's first and last parts.
    if end_s - 0.08 * span_s < path.air_s or start_s > path.period_s + ringing_s:
        return _IDLE
    if not chatters:
        # The multiplier knows nothing of a tooth that run-out keeps from cutting, or of the
        # engagements passed on the way in. Either can chatter.
        return _STABLE if take.unrest(start_s, end_s) < _MOST_STABLE_UNREST else None
    if end_s - 0.3 * span_s > take.cut_end_s:
        return None
    middle = start_s + 0.2 * span_s, end_s - 0.2 * span_s
    latest = end_s - 0.35 * span_s, end_s - 0.05 * span_s
    # A filter or the shop's noise can hide chatter, and then there is nothing to learn.
    if take.onset_s is not None and end_s - 0.2 * span_s > take.onset_s:
        return _CHATTER if hearing.is_audible(*middle) or hearing.is_audible(*latest) else None
    # Just over the limit, chatter can level off before it reaches its onset.
    full_depth_s = path.steps[-1][0] if path.steps else path.air_s + path.ramp_s
    is_faint = start_s > full_depth_s and take.unrest(*middle) > _LEAST_CHATTER_UNREST
    return _CHATTER if is_faint and hearing.is_audible(*middle) else None
