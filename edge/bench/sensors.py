"""The three kinds of sensor under which each condition is measured, and their machines."""

from dataclasses import replace

import numpy as np

from edge.bench.cases import POPULATIONS, Case, Sensor
from models.detection.observation import window_s
from sim_hw.mill.sensor import Interference, Pickup, SensorKind, Tone
from sim_hw.mill.toolpath import Toolpath
from sim_hw.training.listening import draw_side_paths, stable_level
from sim_hw.training.population import Population, Rng, log_uniform
from sim_hw.training.takes import record

SENSORS: tuple[SensorKind, ...] = ("force", "acceleration", "sound")

_SLOW, _FAST = POPULATIONS.values()
_ALIASED = replace(_FAST, mode_hz=(300, 1800), rates_hz=(1600, 1650, 1700))
_AUDIO = replace(_FAST, rates_hz=(12_800, 16_000, 22_050))
_NOISE = {"acceleration": (0.01, 0.2), "sound": (0.05, 0.5)}  # as shares of the stable cut's RMS


def draw_population(rng: Rng, kind: SensorKind, may_alias: bool) -> Population:
    if kind == "force":
        return _SLOW if rng.random() < 0.75 else _FAST
    if kind == "acceleration":
        return _ALIASED if may_alias and rng.random() < 0.4 else _FAST
    return _AUDIO


def draw_sensor(rng: Rng, case: Case, kind: SensorKind) -> Sensor:
    """An accelerometer or a microphone in place of the dynamometer, ranged on a trial cut."""
    job, unit_s = case.job, window_s(case.job.rpm / 60)
    anti_alias = kind == "sound" or case.sensor.anti_alias
    side_paths = draw_side_paths(rng, job, kind)
    trial = record(job, Toolpath(0.0, unit_s / 2, 3 * unit_s), case.flaws, rng)
    steady = slice(round(2 * unit_s * job.rate_hz), round(trial.cut_end_s * job.rate_hz))
    whole, repeating = (
        Pickup(kind, job.rate_hz, anti_alias, side_paths)(motion)[steady]
        for motion in (trial.motion, trial.calm_motion)
    )
    channels = tuple(range(whole.shape[1]))
    if rng.random() < 0.5:  # a single axis, along which the machine vibrates most
        channels = (int(whole.std(axis=0).argmax()),)
    level = stable_level(whole[:, channels], repeating[:, channels])
    noise = level * log_uniform(rng, *_NOISE[kind])
    hum = Tone(float(rng.choice([50, 60])), level * log_uniform(rng, 0.005, 0.1))
    return Sensor(
        kind,
        anti_alias,
        level,
        Interference(noise=noise, rumble=noise if kind == "sound" else 0.0, tones=(hum,)),
        full_scale=max(100 * level, 4 * float(np.abs(whole).max())),
        channels=channels,
        side_paths=side_paths,
    )
