"""A mill that cuts: forces and vibration over time, from a process and a toolpath."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from models.arrays import Floats, Ints
from models.process import Process
from sim_hw.mill import kernel
from sim_hw.mill.filters import Wander, lag
from sim_hw.mill.toolpath import Engagement, Toolpath

# With these three, the tabulated stability limits are met to about 1 %.
_STEPS_PER_VIBRATION = 24
_STEPS_PER_ENGAGEMENT = 32
_SLICES_PER_ENGAGEMENT = 12
_MAX_SLICES = 24  # beyond this, the helix has smoothed the force already
_SCATTER_CORNER_HZ = 1000.0  # chips form and break on about this time scale
_WOBBLE_CORNER_HZ = 1.0  # the spindle and the axes change no faster
_CREEP_RPM = 1.0  # steps are angles, so a spindle at rest would never take one


@dataclass(frozen=True)
class Sag:
    """How a spindle slows under load, as a router or an open-loop drive does."""

    share: float = 0.0
    """Of its speed in air, at the process's depth and width."""
    time_constant_s: float = 0.1

    def speed_at(self, load: float) -> float:
        """The steady speed at part of the load, as a multiple of that at all of it."""
        return (1 - self.share * load) / (1 - self.share)


@dataclass(frozen=True)
class Flaws:
    """How a real mill differs from the textbook's."""

    runout_m: float = 0.0
    """The tool's eccentricity."""
    tooth_offsets_m: tuple[float, ...] = ()
    """On top of that, how far each tooth stands out, as inserts do."""
    force_scatter: float = 0.0
    """Random variation of the cutting force, as a fraction (RMS)."""
    speed_wobble: float = 0.0
    """Random variation of the spindle speed, as a fraction (RMS)."""
    mode_wander: float = 0.0
    """The same for the natural frequencies, which change with the load and the position."""
    sag: Sag = Sag()


@dataclass(frozen=True)
class Motion:
    """What the tool does, a row per sample."""

    force_n: Floats
    displacement_m: Floats
    acceleration_m_s2: Floats
    rpm: Floats
    """The true speed."""
    load: Floats
    """0 in air, and 1 at the process's depth and width."""
    sag: Floats
    """The share of its speed that the spindle has lost to the load."""

    @classmethod
    def in_air(cls, rpm: Floats, sag: Floats) -> "Motion":
        """Of a tool that touches nothing, and has stopped ringing."""
        count = len(rpm)
        still = np.zeros((count, 2))
        return cls(np.zeros((count, 3)), still, still, rpm, np.zeros(count), sag)

    @classmethod
    def joined(cls, pieces: Sequence["Motion"]) -> "Motion":
        if len(pieces) == 1:
            return pieces[0]
        names = [each.name for each in fields(cls)]
        return cls(*(np.concatenate([getattr(piece, name) for piece in pieces]) for name in names))


class Mill:
    """The physics, sampled at `rate_hz`. `rpm` is the usual speed, and sets the resolution."""

    def __init__(
        self,
        process: Process,
        toolpath: Toolpath,
        rpm: float,
        rate_hz: float,
        flaws: Flaws = Flaws(),
        seed: int = 0,
    ) -> None:
        self.depth_m = process.cut.axial_depth_m
        self.feed_per_tooth_m = process.cut.feed_per_tooth_m
        self._toolpath, self._rate_hz = toolpath, rate_hz
        self._immersion = process.cut.radial_depth_m / process.tool.diameter_m
        self._is_up = process.cut.direction == "up"
        self._plant = _plant(process, rpm, flaws)
        self._state = kernel.initial_state(self._plant, _slices(process))
        scatter_rng, wobble_rng, wander_rng = np.random.default_rng(seed).spawn(3)
        self._scatter = Wander(flaws.force_scatter, _SCATTER_CORNER_HZ, rate_hz, scatter_rng)
        self._wobble = Wander(flaws.speed_wobble, _WOBBLE_CORNER_HZ, rate_hz, wobble_rng)
        self._wander = Wander(flaws.mode_wander, _WOBBLE_CORNER_HZ, rate_hz, wander_rng)
        self._sag_share, self._sag_lag = flaws.sag.share, lag(flaws.sag.time_constant_s, rate_hz)
        self._samples = 0

    @property
    def time_s(self) -> float:
        return self._samples / self._rate_hz

    def advance(self, rpm: Floats) -> Motion:
        """Cut for as many samples as there are speeds in `rpm`, which are those with no load."""
        times_s = (self._samples + np.arange(len(rpm))) / self._rate_hz
        return self.cut(rpm, self._toolpath.at(times_s))

    def cut(self, rpm: Floats, engagement: Engagement) -> Motion:
        """The same, with this engagement in place of the toolpath's."""
        count = len(rpm)
        self._samples += count
        unbounded = np.ones(count)
        reach = np.where(engagement.width < 1, 2 * self._immersion * engagement.width - 1, 1)
        load = engagement.load * (rpm > _CREEP_RPM)
        true_rpm, sag = self._under_load(rpm, load)
        drive = kernel.Drive(
            np.maximum(true_rpm, _CREEP_RPM),
            self.depth_m * engagement.depth * (rpm > _CREEP_RPM),
            self.feed_per_tooth_m / (1 - sag),  # the table does not slow with the spindle
            1 - engagement.entered,
            1 - engagement.exited,
            -(reach if self._is_up else unbounded),
            unbounded if self._is_up else reach,
            1 + self._scatter(count),
            1 + self._wander(count),
        )
        out = kernel.advance(self._plant, self._state, drive, 1 / self._rate_hz)
        if self._toolpath.corner:
            _turn(out, engagement.heading_rad)
        return Motion(
            out[:, kernel.FORCE],
            out[:, kernel.DISPLACEMENT],
            out[:, kernel.ACCELERATION],
            true_rpm,
            load,
            sag,
        )

    def coast(self, rpm: Floats) -> Motion:
        """Turn in air at little cost. The tool must have stopped ringing."""
        self._samples += len(rpm)
        return Motion.in_air(*self._under_load(rpm, np.zeros(len(rpm))))

    def _under_load(self, rpm: Floats, load: Floats) -> tuple[Floats, Floats]:
        """The true speed, and the sag."""
        sag = self._sag_share * self._sag_lag(load) if self._sag_share else np.zeros(len(rpm))
        return rpm * (1 - sag) * (1 + self._wobble(len(rpm))), sag

    def break_tooth(self, tooth: int, missing_m: float) -> None:
        """Chip `missing_m` off one tooth."""
        self._plant.runout_m[tooth] -= missing_m


def _turn(outputs: Floats, heading_rad: Floats) -> None:
    """From the feed's axes to the table's. The modes turn with the feed, as a round tool's do."""
    rotation = np.exp(1j * heading_rad)
    for vector in (kernel.FORCE, kernel.DISPLACEMENT, kernel.ACCELERATION):
        x, y = vector.start, vector.start + 1
        turned = (outputs[:, x] + 1j * outputs[:, y]) * rotation
        outputs[:, x], outputs[:, y] = turned.real, turned.imag


def _slices(process: Process) -> int:
    start, end = process.engagement_rad
    lag_rad = process.tool.lag_rad_per_m * process.cut.axial_depth_m
    return min(1 + int(_SLICES_PER_ENGAGEMENT * lag_rad / (end - start)), _MAX_SLICES)


def gaps_in_steps(process: Process, rpm: float) -> Ints:
    """The gap ahead of each tooth, in angle steps that resolve the cut and fit every gap."""
    start, end = process.engagement_rad
    fastest_hz = max((mode.frequency_hz for mode in process.modes), default=0.0)
    wanted = max(
        _STEPS_PER_VIBRATION * fastest_hz * 60 / rpm,
        _STEPS_PER_ENGAGEMENT * 2 * math.pi / (end - start),
    )
    pitch = np.array(process.tool.pitch or (1,) * process.tool.teeth, np.int64)
    pitch //= np.gcd.reduce(pitch)
    return pitch * math.ceil(wanted / int(pitch.sum()))


def _plant(process: Process, rpm: float, flaws: Flaws) -> kernel.Plant:
    teeth, material, modes = process.tool.teeth, process.material, process.modes
    start, end = process.engagement_rad
    gaps = gaps_in_steps(process, rpm)
    steps = int(gaps.sum())
    step_rad = 2 * math.pi / steps
    angle = (np.arange(steps) + 0.5) * step_rad
    overlap = np.minimum(angle + step_rad / 2, end) - np.maximum(angle - step_rad / 2, start)
    pitches_behind = (np.cumsum(gaps) - gaps[0]) * teeth / steps
    eccentricity_m = flaws.runout_m * np.cos(2 * math.pi * pitches_behind / teeth)
    return kernel.Plant(
        sin=np.abs(np.sin(angle)),  # a step that straddles π must not get a negative chip
        cos=np.cos(angle),
        engaged=np.maximum(overlap / step_rad, 0),
        runout_m=eccentricity_m + np.array(flaws.tooth_offsets_m or 0.0),
        gap_steps=gaps,
        feed_share=gaps * teeth / steps,
        lag_steps_per_m=process.tool.lag_rad_per_m / step_rad,
        cutting_pa=material.kt_pa * np.array([1.0, material.kr, material.ka]),
        edge_n_per_m=np.array([material.kte_n_per_m, material.kre_n_per_m, material.kae_n_per_m]),
        pole=np.array([mode.pole for mode in modes], np.complex128),
        gain=np.array([mode.gain for mode in modes], np.complex128),
        axis=np.array(["xy".index(mode.axis) for mode in modes], np.int64),
    )
