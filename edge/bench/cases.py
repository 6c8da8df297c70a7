"""The benchmark's machines, and the simulated rig and configuration for each."""

import math
from dataclasses import dataclass

import numpy as np

from edge.config.schema import Config
from models.forces.end_milling import predict_revolution
from sim_hw.mill.mill import Flaws, Mill
from sim_hw.mill.rig import Rig
from sim_hw.mill.sensor import Digitiser, Interference, Pickup, Tone
from sim_hw.mill.spindle import Spindle
from sim_hw.mill.toolpath import Toolpath
from sim_hw.training.population import Job, Population, Rng, log_uniform

_DAMPING, _RPM, _TEETH = (0.015, 0.045), (1000, 12_000), tuple(range(2, 9))
POPULATIONS = {
    "2005 Hz": Population((250, 900), (2005,), _DAMPING, _RPM, _TEETH),
    "12.8 kHz": Population((250, 4000), (12_800,), _DAMPING, _RPM, _TEETH),
}
_STREAM = 1000  # training draws from streams 0 and 1, so no seed can repeat one of its machines
_MAX_RUNOUT_M = 15e-6
_MISSTATED = 0.02
_RAMP_SHARE_PER_S = 0.5  # of the programmed speed


def case_rng(seed: int, test: int, index: int) -> Rng:
    return np.random.default_rng([seed, _STREAM + test, index])


@dataclass(frozen=True)
class Case:
    """A job, with the faults of its machine and of its dynamometer."""

    job: Job
    stated_rpm: float
    flaws: Flaws
    anti_alias: bool
    interference: Interference
    full_scale_n: float
    seed: int

    @classmethod
    def draw(cls, rng: Rng, job: Job) -> "Case":
        force_n = math.sqrt(np.mean(predict_revolution(job.process).resultant_n ** 2))
        hum = Tone(float(rng.choice([50, 60])), force_n * log_uniform(rng, 0.002, 0.03))
        interference = Interference(
            noise=force_n * log_uniform(rng, 0.003, 0.03),
            drift_per_s=force_n * rng.normal(0, 0.002),
            tones=(hum,),
        )
        return cls(
            job,
            job.rpm * (1 + rng.uniform(-_MISSTATED, _MISSTATED)),
            Flaws(runout_m=rng.uniform(0, _MAX_RUNOUT_M)),
            rng.random() < 0.5,
            interference,
            100 * force_n,
            int(rng.integers(2**32)),
        )

    def config(self) -> Config:
        """All that the monitor is told."""
        return Config.model_validate(
            {
                "tool": {"teeth": self.job.process.tool.teeth},
                "daq": {"port": "loop://", "rate_hz": self.job.rate_hz},
                "spindle": {"rpm": self.stated_rpm},
                "control": {"mode": "auto"},
            }
        )

    def pickup(self) -> Pickup:
        return Pickup("force", self.job.rate_hz, self.anti_alias)

    def digitiser(self) -> Digitiser:
        return Digitiser(self.interference, self.job.rate_hz, self.full_scale_n, seed=self.seed)

    def rig(self, toolpath: Toolpath) -> Rig:
        job, pickup = self.job, self.pickup()
        return Rig(
            Spindle(self.stated_rpm, _RAMP_SHARE_PER_S * job.rpm, job.rpm / self.stated_rpm),
            Mill(job.process, toolpath, job.rpm, pickup.physics_rate_hz, self.flaws, self.seed),
            pickup,
            self.digitiser(),
            job.process.cut.feed_per_tooth_m,
        )
