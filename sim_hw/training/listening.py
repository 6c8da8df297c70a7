"""Random sensors in random shops: what a DAQ would make of a take."""

import math
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Floats
from sim_hw.mill.sensor import (
    Digitiser,
    Interference,
    Pickup,
    SensorKind,
    SidePath,
    Tone,
    anti_alias_corner_hz,
)
from sim_hw.mill.spikes import SpikeSource
from sim_hw.mill.whine import SpindleTone, Whine, WhineSource
from sim_hw.training.drives import SPIKE_HEIGHT, WHINE_RMS, draw_spikes, draw_whine
from sim_hw.training.hiss import draw_hiss
from sim_hw.training.population import Job, Rng, log_uniform
from sim_hw.training.takes import Take

# Noise, as a share of the steady cut's signal. A microphone hears the whole shop.
_NOISE: dict[SensorKind, tuple[float, float]] = {
    "force": (0.002, 0.08),
    "acceleration": (0.005, 0.6),
    "sound": (0.05, 1.5),
}
# Of the signal's power. Real accelerometers and microphones hear resonances that are no chatter.
_AUDIBLE: dict[SensorKind, float] = {"force": 0.06, "acceleration": 0.16, "sound": 0.16}
_LOUDEST_TONE: dict[SensorKind, float] = {"force": 0.1, "acceleration": 0.35, "sound": 0.5}
_WHINING_SHARE: dict[SensorKind, float] = {"force": 0.15, "acceleration": 0.4, "sound": 0.4}
_SPIKED_SHARE = 0.06


@dataclass(frozen=True)
class Hearing:
    """A row per sample."""

    signal: Floats
    regenerated: Floats
    """The part of the signal that feedback from the vibration has caused."""
    offset: float
    """What the sensor reads in air."""
    rate_hz: float
    kind: SensorKind
    without_drive: Floats
    """The signal, had there been no whine and no spikes."""

    def is_audible(self, start_s: float, end_s: float) -> bool:
        """Whether that part stands out from the rest, apart from the drive's."""
        span = slice(round(start_s * self.rate_hz), round(end_s * self.rate_hz))
        part, whole = (
            each[span].var(axis=0).sum() for each in (self.regenerated, self.without_drive)
        )
        return bool(part > _AUDIBLE[self.kind] * whole)


def listen(rng: Rng, take: Take, kind: SensorKind) -> Hearing:
    """The take as a random sensor of one kind records it."""
    rate_hz = take.job.rate_hz
    anti_alias = kind == "sound" or rng.random() < 0.5
    paths = draw_side_paths(rng, take.job, kind)
    clean = Pickup(kind, rate_hz, anti_alias, paths)(take.motion)
    repeating = Pickup(kind, rate_hz, anti_alias, paths)(take.calm_motion)
    if take.job.process.tool.is_even:  # the same as below, at less cost
        regenerated = clean - repeating
    else:
        regenerated = Pickup(kind, rate_hz, anti_alias, paths)(take.regenerated)
    if kind != "sound" and rng.random() < 0.35:
        channel = [int(np.argmax(clean.std(axis=0) * rng.uniform(0.3, 1, 3)))]
        clean, repeating, regenerated = (
            each[:, channel] for each in (clean, repeating, regenerated)
        )
    cutting = slice(int(take.toolpath.air_s * rate_hz), int(take.cut_end_s * rate_hz))
    level = stable_level(clean[cutting], repeating[cutting])
    if kind != "force":
        clean = clean + rng.normal(0, 0.03) * clean**2 / np.abs(clean).max()
    while rng.random() < 0.25:
        clean = clean + level * _knock(rng, clean.shape, rate_hz)
    interference = _interference(rng, take, kind, level)
    channels = clean.shape[1]
    if kind != "force":
        steady_noise, hiss = draw_hiss(rng, take, interference.noise, level, channels)
        interference = replace(interference, noise=steady_noise)
        clean = clean + hiss + _turning(rng, take, level * _LOUDEST_TONE[kind], channels)
    drive = _drive(rng, take, kind, anti_alias, level, channels)
    peak = np.abs(clean + drive).max() + abs(interference.offset) + 3 * interference.noise
    headroom = rng.uniform(0.6, 1) if rng.random() < 0.1 else rng.uniform(1.2, 6)
    bits, seed = int(rng.choice([12, 16])), int(rng.integers(2**32))

    def digitised(analog: Floats) -> Floats:
        return Digitiser(interference, rate_hz, peak * headroom, bits, seed)(analog)

    without_drive = digitised(clean)
    signal = digitised(clean + drive) if np.any(drive) else without_drive
    return Hearing(signal, regenerated, interference.offset, rate_hz, kind, without_drive)


def _drive(
    rng: Rng, take: Take, kind: SensorKind, anti_alias: bool, level: float, channels: int
) -> Floats | float:
    """Whine and spikes, for some sensors."""
    job, motion = take.job, take.motion
    heard: Floats | float = 0.0
    if rng.random() < _WHINING_SHARE[kind]:
        rms = level * log_uniform(rng, *WHINE_RMS[kind])
        below_hz = anti_alias_corner_hz(job.rate_hz) if anti_alias else math.inf
        whine = draw_whine(rng, rms, channels, job.rpm, bool(motion.sag.any()), below_hz)
        heard += WhineSource(whine, job.rate_hz, anti_alias, int(rng.integers(2**32)))(motion)
    if rng.random() < _SPIKED_SHARE:
        spikes = draw_spikes(rng, level * log_uniform(rng, *SPIKE_HEIGHT[kind]), channels)
        heard += SpikeSource(spikes, job.rate_hz, anti_alias)(motion)
    return heard


def _turning(rng: Rng, take: Take, loudest: float, channels: int) -> Floats | float:
    """The spindle's unbalance, and the wind of the teeth, which are there in air too."""
    teeth, orders = take.job.process.tool.teeth, []
    if rng.random() < 0.5:
        orders += [(order, loudest) for order in (1, 2)]
    if rng.random() < 0.3:
        orders += [(k * teeth, loudest / 3) for k in range(1, 7)]
    tones = tuple(
        SpindleTone((most * log_uniform(rng, 0.03, 1),) * channels, spindle_order=order)
        for order, most in orders
        if rng.random() < 0.7 and order * take.job.rpm / 60 < take.job.rate_hz / 2
    )
    if not tones:
        return 0.0
    whine, seed = Whine(tones, take.job.rpm), int(rng.integers(2**32))
    return WhineSource(whine, take.job.rate_hz, anti_alias=False, seed=seed)(take.motion)


def stable_level(whole: Floats, repeating: Floats) -> float:
    """The RMS of the part that repeats, with a floor: a full slot can cut with no ripple at all."""
    return max(_rms(repeating), 0.05 * _rms(whole))


def _rms(signal: Floats) -> float:
    return math.sqrt(np.mean(signal**2))


def _knock(rng: Rng, shape: tuple[int, ...], rate_hz: float) -> Floats:
    """A chip, a door or a hammer somewhere: one blow, and a resonance that dies away."""
    age_s = np.maximum(np.arange(shape[0]) - rng.integers(shape[0]), 0) / rate_hz
    hz, decay_s = log_uniform(rng, 80, 0.45 * rate_hz), log_uniform(rng, 0.003, 0.04)
    ringing = np.sin(2 * np.pi * hz * age_s) * np.exp(-np.minimum(age_s / decay_s, 30))
    return np.outer(ringing, rng.normal(0, log_uniform(rng, 0.3, 6), shape[1]))


def draw_side_paths(rng: Rng, job: Job, kind: SensorKind) -> tuple[SidePath, ...]:
    if kind == "force":  # a dynamometer rings too
        count, scale = int(rng.random() < 0.4), 3.0
    else:  # as loud as the tool's own resonance, give or take
        mode = job.process.modes[0]
        omega = 2 * math.pi * mode.frequency_hz
        count = int(rng.integers(0, 7))
        scale = omega**2 / mode.stiffness_n_per_m / (2 * mode.damping_ratio)
    highest_hz = min(2 * job.rate_hz, 6000)
    return tuple(
        SidePath(
            log_uniform(rng, 600 if kind == "force" else 100, highest_hz),
            log_uniform(rng, 0.015, 0.2),
            tuple(rng.normal(0, scale * log_uniform(rng, 0.1, 1.5), 3)),
        )
        for _ in range(count)
    )


def _interference(rng: Rng, take: Take, kind: SensorKind, level: float) -> Interference:
    def loudness() -> float:
        return level * _LOUDEST_TONE[kind] * log_uniform(rng, 0.03, 1)

    mains_hz = float(rng.choice([50, 60]))
    tones = [Tone(mains_hz * k, loudness() / k**0.5) for k in (1, 2, 3, 5) if rng.random() < 0.5]
    while rng.random() < 0.45:  # a pump runs all day, or starts with the coolant
        start_s = 0.0 if rng.random() < 0.8 else take.toolpath.air_s * rng.uniform(0.6, 1)
        pump_hz = log_uniform(rng, 25, min(take.job.rate_hz / 2, 5000))
        tones.append(Tone(pump_hz, loudness() * (0.6 if start_s else 1), start_s))
    noise = level * log_uniform(rng, *_NOISE[kind])
    return Interference(
        noise=noise,
        rumble=noise * log_uniform(rng, 0.3, 2) if rng.random() < 0.5 else 0.0,
        offset=level * rng.normal(0, 0.3),
        drift_per_s=level * rng.normal(0, 0.01) if kind == "force" else 0.0,
        tones=tuple(tones),
    )
