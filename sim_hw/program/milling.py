"""A milling cutter at work in a program, with the rigid twin that shows when it chatters."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from models.arrays import Floats
from models.process import Process
from sim_hw.mill.mill import Mill, Motion
from sim_hw.mill.toolpath import Engagement, Toolpath
from sim_hw.program.program import Operation, Pass
from sim_hw.program.truth import Trace, chatter_s
from sim_hw.training.population import Job

_RINGING_TIME_CONSTANTS = 7  # leave a thousandth
_CLEARING_REVOLUTIONS = 2  # in air, for the last pass's waves to be forgotten at any override
_SPEED_DIGITS = 3  # speeds that agree to these share one multiplier


class Milling:
    def __init__(self, operation: Operation, process: Process, rate_hz: float, seed: int) -> None:
        rpm, flaws, self._coupling = operation.rpm, operation.flaws, operation.coupling
        rigid = tuple(replace(mode, stiffness_n_per_m=math.inf) for mode in process.modes)
        self._mill, self._twin = (
            Mill(each, Toolpath(), rpm, rate_hz, flaws, seed)
            for each in (process, replace(process, modes=rigid))
        )
        self._job, self._rate_hz = Job(process, rpm, rate_hz), rate_hz
        slowest_s = max((-1 / mode.pole.real for mode in process.modes), default=0.0)
        self._rings_s = max(_RINGING_TIME_CONSTANTS * slowest_s, _CLEARING_REVOLUTIONS * 60 / rpm)
        self._still_at_s = 0.0
        self._traces: list[Trace] = []

    def cut(self, rpm: Floats, one: Pass, along_m: Floats, chip_load: float) -> Motion:
        engagement = one.at(along_m)
        feed_m = self._job.process.cut.feed_per_tooth_m * chip_load
        self._mill.feed_per_tooth_m = self._twin.feed_per_tooth_m = feed_m
        motion, rigid = self._mill.cut(rpm, engagement), self._twin.cut(rpm, engagement)
        forces_n = motion.force_n[:, :2], rigid.force_n[:, :2]
        self._traces.append(Trace(*forces_n, motion.rpm))
        self._still_at_s = self._mill.time_s + self._rings_s
        return self._as_felt(motion)

    def end_pass(self, one: Pass) -> float:
        """For how long it chattered."""
        whole = Trace(*map(np.concatenate, zip(*self._traces, strict=True)))
        self._traces = []

        def is_unstable_at(rpm: float) -> bool:
            speed = round(rpm / self._job.rpm, _SPEED_DIGITS)
            return _is_unstable(self._job.scaled(speed=speed, depth=one.depth, width=one.width))

        return chatter_s(whole, self._rate_hz, self._job.process.tool.is_even, is_unstable_at)

    def idle(self, rpm: Floats) -> Motion:
        # The twin does all that the tool does, so that their teeth stay in step.
        if self._mill.time_s >= self._still_at_s:
            self._twin.coast(rpm)
            return self._mill.coast(rpm)
        none, whole = np.zeros(len(rpm)), np.ones(len(rpm))
        air = Engagement(none, whole, none, whole, none)
        self._twin.cut(rpm, air)
        return self._as_felt(self._mill.cut(rpm, air))

    def _as_felt(self, motion: Motion) -> Motion:
        return replace(motion, acceleration_m_s2=self._coupling * motion.acceleration_m_s2)


@lru_cache(maxsize=1024)
def _is_unstable(job: Job) -> bool:
    return job.multiplier() > 1
