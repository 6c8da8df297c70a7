"""The benchmark's machines, and the simulated rig and configuration for each."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from edge.config.schema import Config
from models.arrays import Floats
from models.forces.end_milling import predict_revolution
from sim_hw.mill.mill import Flaws, Mill, Motion
from sim_hw.mill.rig import Recorder, Rig, Source
from sim_hw.mill.sensor import Digitiser, Interference, Pickup, SensorKind, SidePath, Tone
from sim_hw.mill.spikes import Spikes, SpikeSource
from sim_hw.mill.spindle import Reports, Spindle
from sim_hw.mill.toolpath import Toolpath
from sim_hw.mill.whine import Whine, WhineSource
from sim_hw.training.population import Job, Population, Rng, log_uniform

_DAMPING, _RPM, _TEETH = (0.015, 0.045), (1000, 12_000), tuple(range(2, 9))
POPULATIONS = {
    "2005 Hz": Population((250, 900), (2005,), _DAMPING, _RPM, _TEETH),
    "12.8 kHz": Population((250, 4000), (12_800,), _DAMPING, _RPM, _TEETH),
}
_STREAM = 1000  # training draws from streams 0 to 2, so no seed can repeat one of its machines
_MAX_RUNOUT_M = 15e-6
MISSTATED = 0.02
_RAMP_SHARE_PER_S = 0.5  # of the programmed speed
_CHANNEL_NAMES = {
    "force": ("fx", "fy", "fz"),
    "acceleration": ("ax", "ay", "az"),
    "sound": ("mic",),
}


def case_rng(seed: int, test: int, index: int) -> Rng:
    return np.random.default_rng([seed, _STREAM + test, index])


@dataclass(frozen=True)
class Sensor:
    """A sensor, and all that it hears besides the cut."""

    kind: SensorKind
    anti_alias: bool
    level: float
    """The RMS of its signal, were the cut stable."""
    interference: Interference
    full_scale: float
    channels: tuple[int, ...] = (0, 1, 2)
    side_paths: tuple[SidePath, ...] = ()
    whine: Whine | None = None
    spikes: Spikes | None = None
    bits: int = 16


@dataclass(frozen=True)
class Case:
    """A job, with the faults of its machine, its control and its sensor."""

    job: Job
    stated_rpm: float
    stated_teeth: int | None
    flaws: Flaws
    sensor: Sensor
    seed: int
    ramp_rpm_per_s: float
    reports: Reports = "ramp"
    is_plain_plc: bool = False

    @classmethod
    def draw(cls, rng: Rng, job: Job) -> "Case":
        """With a dynamometer, and only the faults that every machine has."""
        even = job.process.with_pitch(())  # which hardly changes the force's size
        force_n = math.sqrt(np.mean(predict_revolution(even).resultant_n ** 2))
        hum = Tone(float(rng.choice([50, 60])), force_n * log_uniform(rng, 0.002, 0.03))
        interference = Interference(
            noise=force_n * log_uniform(rng, 0.003, 0.03),
            drift_per_s=force_n * rng.normal(0, 0.002),
            tones=(hum,),
        )
        return cls(
            job,
            stated_rpm=job.rpm * (1 + rng.uniform(-MISSTATED, MISSTATED)),
            stated_teeth=job.process.tool.teeth,
            flaws=Flaws(runout_m=rng.uniform(0, _MAX_RUNOUT_M)),
            sensor=Sensor(
                "force", rng.random() < 0.5, force_n / math.sqrt(3), interference, 100 * force_n
            ),
            seed=int(rng.integers(2**32)),
            ramp_rpm_per_s=_RAMP_SHARE_PER_S * job.rpm,
        )

    @property
    def air_rpm(self) -> float:
        """The true speed with no load."""
        return self.job.rpm * self.flaws.sag.speed_at(0)

    def with_sensor(self, **changes: Any) -> "Case":
        return replace(self, sensor=replace(self.sensor, **changes))

    def config(self) -> Config:
        """All that the monitor is told."""
        names = [_CHANNEL_NAMES[self.sensor.kind][channel] for channel in self.sensor.channels]
        return Config.model_validate(
            {
                "tool": {"teeth": self.stated_teeth} if self.stated_teeth else {},
                "daq": {"port": "loop://", "rate_hz": self.job.rate_hz, "channels": names},
                "spindle": {"rpm": self.stated_rpm},
                "control": {"mode": "auto"},
            }
        )

    def signal(self, motion: Motion) -> Floats:
        """What the sensor records of a whole pass."""
        return self.recorder()(motion)

    def rig(self, toolpath: Toolpath) -> Rig:
        job, recorder = self.job, self.recorder()
        rate_hz = recorder.pickup.physics_rate_hz
        return Rig(
            Spindle(
                self.stated_rpm, self.ramp_rpm_per_s, self.air_rpm / self.stated_rpm, self.reports
            ),
            Mill(job.process, toolpath, job.rpm, rate_hz, self.flaws, self.seed),
            recorder,
            job.process.cut.feed_per_tooth_m,
        )

    def recorder(self) -> Recorder:
        sensor, rate_hz = self.sensor, self.job.rate_hz
        sources: list[Source] = []
        if sensor.whine:
            sources.append(WhineSource(sensor.whine, rate_hz, sensor.anti_alias, self.seed + 1))
        if sensor.spikes:
            sources.append(SpikeSource(sensor.spikes, rate_hz, sensor.anti_alias))
        return Recorder(
            Pickup(sensor.kind, rate_hz, sensor.anti_alias, sensor.side_paths, sensor.channels),
            Digitiser(sensor.interference, rate_hz, sensor.full_scale, sensor.bits, self.seed),
            tuple(sources),
        )
