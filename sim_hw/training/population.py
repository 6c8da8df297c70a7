"""Random machines, and cuts on them whose stability is known from the Floquet multiplier."""

import math
from dataclasses import dataclass, replace

import numpy as np

from models.process import Cut, Material, Mode, Process, Tool
from models.stability.floquet import largest_multiplier, limit_depth_m
from sim_hw.mill.growth import growth_limit_m, growth_per_tooth

Rng = np.random.Generator
Span = tuple[float, float]

STABLE_BELOW, CHATTER_ABOVE = 0.97, 1.03
"""Multipliers between these decay or grow too slowly to call."""

_MAX_DEPTH_M = 0.03  # a machine that is stable to this depth has no chatter to show
_STABLE_DEPTHS, _CHATTER_DEPTHS = (0.25, 0.99), (1.02, 2.5)  # as multiples of the limit
_KNOWN_FREQUENCY, _KNOWN_OTHERS = 0.05, 0.25  # how far a tap test may be from the running machine
_UNEVENNESS = (0.03, 0.15)  # of the gap that is furthest from the mean


def log_uniform(rng: Rng, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


@dataclass(frozen=True)
class Job:
    """A process at a speed, and the rate at which it is sampled."""

    process: Process
    rpm: float
    rate_hz: float

    def multiplier(self) -> float:
        """The factor by which a small vibration grows in one mean tooth period."""
        if not self.process.tool.is_even:
            return growth_per_tooth(self.process, self.rpm)
        return abs(largest_multiplier(self.process, self.rpm))

    def scaled(self, *, speed: float = 1, depth: float = 1, width: float = 1) -> "Job":
        """The same job at multiples of its speed, axial depth and radial depth."""
        cut = self.process.cut
        cut = replace(
            cut, axial_depth_m=cut.axial_depth_m * depth, radial_depth_m=cut.radial_depth_m * width
        )
        return Job(replace(self.process, cut=cut), self.rpm * speed, self.rate_hz)


@dataclass(frozen=True)
class Population:
    """The ranges from which jobs are drawn."""

    mode_hz: Span
    rates_hz: tuple[float, ...]
    damping: Span = (0.01, 0.06)
    rpm: Span = (800, 16_000)
    teeth: tuple[int, ...] = (1, 2, 2, 2, 3, 3, 4, 4, 4, 5, 6, 6, 7, 8, 8)
    around: Process | None = None
    """A known machine, to vary a little instead of drawing one from the ranges."""
    uneven_share: float = 0.0
    """Of the tools with two teeth or more, those with uneven pitch."""
    diameter_m: Span = (0.008, 0.1)
    feed_per_tooth_m: Span = (0.04e-3, 0.25e-3)
    stiffness_n_per_m: Span = (3e6, 1e8)

    @property
    def aliases_modes(self) -> bool:
        return self.mode_hz[1] > min(self.rates_hz) / 2

    def draw(self, rng: Rng, chatters: bool) -> Job:
        """A job that clearly chatters, or is clearly stable."""
        while True:
            job = self.draw_near_limit(rng, _CHATTER_DEPTHS if chatters else _STABLE_DEPTHS)
            if job.multiplier() > CHATTER_ABOVE if chatters else job.multiplier() < STABLE_BELOW:
                return job

    def draw_near_limit(self, rng: Rng, depths: Span) -> Job:
        """A job whose depth is a multiple, within `depths`, of its stability limit."""
        while True:
            process = _vary(rng, self.around) if self.around else self.draw_process(rng)
            rpm = log_uniform(rng, *self.rpm)
            if self.uneven_share and process.tool.teeth > 1 and rng.random() < self.uneven_share:
                process = process.with_pitch(_draw_pitch_deg(rng, process.tool.teeth))
            find_limit_m = limit_depth_m if process.tool.is_even else growth_limit_m
            if limit_m := find_limit_m(process, rpm, _MAX_DEPTH_M):
                process = process.at_depth(limit_m * rng.uniform(*depths))
                return Job(process, rpm, float(rng.choice(self.rates_hz)))

    def draw_process(self, rng: Rng) -> Process:
        diameter_m = log_uniform(rng, *self.diameter_m)
        helix_rad = math.radians(rng.uniform(10, 45)) if rng.random() < 0.6 else 0.0
        immersion = 1.0 if rng.random() < 0.25 else rng.uniform(0.05, 1)
        edge_n_per_m = rng.uniform(5e3, 30e3) if rng.random() < 0.5 else 0.0
        return Process(
            Tool(int(rng.choice(self.teeth)), diameter_m, helix_rad),
            Material(
                kt_pa=log_uniform(rng, 600e6, 2500e6),
                kr=rng.uniform(0.2, 0.5),
                ka=rng.uniform(0, 0.3),
                kte_n_per_m=edge_n_per_m,
                kre_n_per_m=edge_n_per_m,
            ),
            Cut(
                "up" if rng.random() < 0.4 else "down",
                immersion * diameter_m,
                1e-3,
                log_uniform(rng, *self.feed_per_tooth_m),
            ),
            self._draw_modes(rng),
        )

    def _draw_modes(self, rng: Rng) -> tuple[Mode, ...]:
        stiffness = log_uniform(rng, *self.stiffness_n_per_m)

        def mode_near(hz: float, spread: float, stiffer: float) -> Mode:
            low, high = max(hz / spread, self.mode_hz[0]), min(hz * spread, self.mode_hz[1])
            return Mode(
                "x" if rng.random() < 0.5 else "y",
                log_uniform(rng, low, high),
                rng.uniform(*self.damping),
                stiffness * log_uniform(rng, 1, stiffer),
            )

        first = mode_near(self.mode_hz[0], math.inf, 1)
        modes = [first]
        if rng.random() < 0.85:  # a tool is nearly round, so the other axis is mostly alike
            twin = mode_near(first.frequency_hz, rng.choice([1.03, 1.3, 2.0]), 2)
            modes.append(replace(twin, axis="y" if first.axis == "x" else "x"))
        while len(modes) < 4 and rng.random() < 0.25:
            modes.append(mode_near(first.frequency_hz, 3, 6))
        return tuple(modes)


def _draw_pitch_deg(rng: Rng, teeth: int) -> tuple[int, ...]:
    """Gaps that alternate, rise in equal steps or are random, in whole degrees."""
    patterns = (np.arange(teeth) % 2, np.arange(teeth), rng.random(teeth))
    pattern = patterns[rng.integers(len(patterns))]
    swing = (pattern - pattern.mean()) / np.abs(pattern - pattern.mean()).max()
    gaps_deg = 360 / teeth * (1 + rng.uniform(*_UNEVENNESS) * swing)
    return tuple(int(gap) for gap in np.diff(np.rint(np.cumsum(gaps_deg)), prepend=0))


def _vary(rng: Rng, process: Process) -> Process:
    def near(value: float, share: float) -> float:
        return value * rng.uniform(1 - share, 1 + share)

    modes = tuple(
        Mode(
            mode.axis,
            near(mode.frequency_hz, _KNOWN_FREQUENCY),
            min(near(mode.damping_ratio, _KNOWN_OTHERS), 0.9),
            near(mode.stiffness_n_per_m, _KNOWN_OTHERS),
            mode.skew,
        )
        for mode in process.modes
    )
    radial_m = min(near(process.cut.radial_depth_m, _KNOWN_OTHERS), process.tool.diameter_m)
    return replace(process, modes=modes, cut=replace(process.cut, radial_depth_m=radial_m))


DYNAMOMETER = Population((200, 950), (2005,), uneven_share=0.2)
ALIASED = Population((300, 1800), (1000, 1600, 2005, 2500), uneven_share=0.2)
FAST = Population((150, 4000), (10_000, 12_800, 20_000), uneven_share=0.2)
SMALL_TOOLS = Population(
    (3000, 8000),
    (20_000, 32_000),
    rpm=(6000, 24_000),
    teeth=(1, 2, 2, 2, 3, 3, 4, 4),
    uneven_share=0.2,
    diameter_m=(0.002, 0.01),
    feed_per_tooth_m=(0.01e-3, 0.08e-3),
    stiffness_n_per_m=(3e5, 1e7),
)
SHOP = (*5 * [DYNAMOMETER], *2 * [ALIASED], *3 * [FAST], SMALL_TOOLS)
"""What the shipped models are trained on, in these proportions."""
