"""One simulated pass through the material, with the truth about it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from models.arrays import Floats
from models.detection.observation import window_s
from sim_hw.mill.mill import Flaws, Mill, Motion, Sag
from sim_hw.mill.sensor import oversampling
from sim_hw.mill.toolpath import Corner, Toolpath
from sim_hw.training.drives import draw_sag
from sim_hw.training.population import STABLE_BELOW, Job, Rng, log_uniform

ONSET_SHARE = 0.1
"""Chatter has begun once the non-repeating force stays above this share of the cutting force."""

_ONSET_REVOLUTIONS = 2  # over which that share is averaged
_CHECKS = 8  # of the stability on the way through a ramp or a corner
_STIFFER = 1e6
_SAGGING_SHARE = _FROM_REST_SHARE = 0.2


@dataclass(frozen=True)
class Take:
    """A simulated pass. The arrays have a row per sample of the physics."""

    job: Job
    toolpath: Toolpath
    physics_rate_hz: float
    set_rpm: Floats
    """The speed with no load, which is what a control without a tachometer would state."""
    motion: Motion
    calm_motion: Motion
    """The same, had the vibration not fed back into the force."""

    @property
    def rpm(self) -> Floats:
        """The true speed. Under the full load it is the job's."""
        return self.motion.rpm

    @property
    def cut_end_s(self) -> float:
        return self.toolpath.period_s - self.toolpath.ramp_s

    @cached_property
    def onset_s(self) -> float | None:
        """When chatter began, if it did."""
        end = int(self.cut_end_s * self.physics_rate_hz)
        span = int(_ONSET_REVOLUTIONS * 60 / self.job.rpm * self.physics_rate_hz)
        extra, repeating = (
            energy[span:end] - energy[: end - span]
            for energy in (_energy(self.regenerated.force_n), self._repeating_energy)
        )
        quiet = np.flatnonzero(extra <= ONSET_SHARE**2 * repeating)
        last = int(quiet[-1]) if len(quiet) else 0
        return (last + span / 2) / self.physics_rate_hz if last < len(extra) - 1 else None

    def unrest(self, start_s: float, end_s: float) -> float:
        """The RMS of the force that differs from one revolution to the next, over the force's."""
        start, end = (round(time_s * self.physics_rate_hz) for time_s in (start_s, end_s))
        end = min(end, len(self.rpm) - 1)
        force = self._repeating_energy[end] - self._repeating_energy[start]
        change = self._change_energy[end] - self._change_energy[start]
        return float(np.sqrt(change / force)) if force else 0.0

    @cached_property
    def regenerated(self) -> Motion:
        """The part of the motion that feedback from the vibration has caused.

        Uneven teeth feed back even a stable cut's vibration, so there only what does not repeat
        with each revolution counts.
        """

        def part(whole: Floats, calm: Floats) -> Floats:
            return whole - calm if self.job.process.tool.is_even else self._change(whole - calm)

        motion, calm = self.motion, self.calm_motion
        return replace(
            motion,
            force_n=part(motion.force_n, calm.force_n),
            displacement_m=part(motion.displacement_m, calm.displacement_m),
            acceleration_m_s2=part(motion.acceleration_m_s2, calm.acceleration_m_s2),
        )

    @cached_property
    def _repeating_energy(self) -> Floats:
        return _energy(self.calm_motion.force_n)

    @cached_property
    def _change_energy(self) -> Floats:
        return _energy(self._change(self.motion.force_n[:, :2] - self.calm_motion.force_n[:, :2]))

    def _change(self, rows: Floats) -> Floats:
        """The difference from one revolution before, scaled to keep the RMS of what is random."""
        turns = np.cumsum(self.rpm) / 60 / self.physics_rate_hz
        before = np.column_stack([np.interp(turns - 1, turns, column) for column in rows.T])
        change: Floats = (rows - before) / math.sqrt(2)
        return change


def _energy(force_n: Floats) -> Floats:
    return np.cumsum(force_n[:, 0] ** 2 + force_n[:, 1] ** 2)


def draw_flaws(rng: Rng, job: Job) -> Flaws:
    sag = draw_sag(rng) if rng.random() < _SAGGING_SHARE else Sag()
    if rng.random() < 0.1:  # a perfect tool in a full slot can cut with no vibration at all
        return Flaws(sag=sag)
    feed_m = job.process.cut.feed_per_tooth_m
    offsets_m = rng.normal(0, feed_m * log_uniform(rng, 0.005, 0.25), job.process.tool.teeth)
    return Flaws(
        runout_m=rng.uniform(0, min(20e-6, feed_m / 2)) if rng.random() < 0.85 else 0.0,
        tooth_offsets_m=tuple(offsets_m) if rng.random() < 0.4 else (),
        force_scatter=log_uniform(rng, 0.005, 0.12) if rng.random() < 0.7 else 0.0,
        speed_wobble=log_uniform(rng, 1e-4, 2e-3) if rng.random() < 0.5 else 0.0,
        mode_wander=log_uniform(rng, 0.002, 0.02) if rng.random() < 0.5 else 0.0,
        sag=sag,
    )


def draw_take(rng: Rng, job: Job, chatters: bool) -> Take:
    """A pass with a random entry and flaws, and perhaps a step, a corner or a change of speed."""
    unit_s, flaws = window_s(job.rpm / 60), draw_flaws(rng, job)
    speeds_at, air_s = [(0.0, job.rpm)], unit_s * rng.uniform(1.5, 3.5)
    if rng.random() < _FROM_REST_SHARE:
        rest_s = unit_s * rng.uniform(1.2, 2.5)
        at_speed_s = rest_s + unit_s * rng.uniform(0.3, 2)
        speeds_at = [(rest_s, 0.0), (at_speed_s, job.rpm)]
        air_s = at_speed_s + unit_s * rng.uniform(2.5, 3.5)
    toolpath = Toolpath(
        air_s=air_s,
        ramp_s=unit_s * log_uniform(rng, 0.01, 2),
        cut_s=unit_s * rng.uniform(4.5, 7),
        from_side=rng.random() < 0.3,
    )
    twist, twist_s = rng.random(), toolpath.air_s + toolpath.ramp_s + unit_s * rng.uniform(1.5, 2.5)
    share = rng.uniform(0.25, 0.8)
    if twist < 0.25:
        first, second = (share, 1.0) if chatters or rng.random() < 0.5 else (1.0, share)
        if job.scaled(depth=share, speed=flaws.sag.speed_at(share)).multiplier() < STABLE_BELOW:
            toolpath = replace(toolpath, steps=((0.0, first), (twist_s, second)))
    elif twist < 0.55:
        speeds = np.linspace(1, rng.uniform(0.8, 1.2), _CHECKS)
        passed = [job.scaled(speed=speed) for speed in speeds[1:]]
        if all(each.multiplier() > 1 for each in passed) if chatters else all_stable(passed):
            times_s = twist_s, twist_s + unit_s * log_uniform(rng, 0.2, 3)
            toolpath = replace(toolpath, cut_s=toolpath.cut_s + times_s[1] - twist_s)
            speeds_at += [(times_s[0], job.rpm), (times_s[1], job.rpm * speeds[-1])]
    elif twist < 0.7 and not chatters:
        widths = np.linspace(share, 1, _CHECKS)
        if all_stable(job.scaled(width=w, speed=flaws.sag.speed_at(w)) for w in widths[:-1]):
            lasts_s = unit_s * log_uniform(rng, 0.3, 3)
            toolpath = replace(toolpath, corner=Corner(twist_s + lasts_s / 2, lasts_s, share))
    return record(job, toolpath, flaws, rng, speeds_at, unit_s * rng.uniform(2.5, 3))


def all_stable(jobs: Iterable[Job]) -> bool:
    return all(job.multiplier() < STABLE_BELOW for job in jobs)


def record(
    job: Job,
    toolpath: Toolpath,
    flaws: Flaws,
    rng: Rng,
    speeds_at: Sequence[tuple[float, float]] = (),
    air_after_s: float | None = None,
) -> Take:
    """Simulate one pass and the air after it, by default as long as the air before.

    `speeds_at` is times, each with the rpm under the full load, and the speed ramps between them.
    """
    toolpath = replace(toolpath, repeats=False)
    factor = oversampling(job.rate_hz)
    rate_hz = job.rate_hz * factor
    end_s = toolpath.period_s + (toolpath.air_s if air_after_s is None else air_after_s)
    time_s = np.arange(factor * int(end_s * job.rate_hz)) / rate_hz
    times_s, loaded_rpms = zip(*(speeds_at or [(0.0, job.rpm)]), strict=True)
    rpm = np.interp(time_s, times_s, loaded_rpms) * flaws.sag.speed_at(0)
    seed = int(rng.integers(2**32))
    motion = Mill(job.process, toolpath, job.rpm, rate_hz, flaws, seed).advance(rpm)
    # A far stiffer twin cuts with the force that repeats. All the rest is regenerated.
    stiff = tuple(
        replace(mode, stiffness_n_per_m=mode.stiffness_n_per_m * _STIFFER)
        for mode in job.process.modes
    )
    twin = Mill(replace(job.process, modes=stiff), toolpath, job.rpm, rate_hz, flaws, seed)
    rigid = twin.advance(rpm)
    calm = replace(
        rigid,
        displacement_m=rigid.displacement_m * _STIFFER,
        acceleration_m_s2=rigid.acceleration_m_s2 * _STIFFER,
    )
    return Take(job, toolpath, rate_hz, rpm, motion, calm)
