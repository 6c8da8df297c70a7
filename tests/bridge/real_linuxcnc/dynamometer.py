"""A DAQ under the stock on LinuxCNC's table. It hears what the machine truly does to the stock.

LinuxCNC's servo thread is its clock, so a PC that stalls delays the samples, and loses none.
"""

import subprocess
from itertools import islice
from threading import Thread
from typing import NamedTuple

import numpy as np

from edge.live.simulation import build_rig
from firmware_bridge.daq.framed import FramedEncoder
from harness.example import sekar_config
from models.process import Mode
from sim_hw.mill.toolpath import Engagement
from sim_hw.program.holes import HoleMaking
from sim_hw.program.program import Hole
from tests.bridge.real_linuxcnc.control import halcmd

MILL, DRILL = 1, 2
RATE_HZ = 2000

_SERVO_PERIOD_S = 0.004
_PERIODS_A_FRAME = 5
_STOCK_MM = 180
_ENTRY_MM = 5
_SQUEALING = Hole("drill", 2, 0.012, 1.5e-4, 1500, 7, Mode("x", 710, 0.02, 2e7), squeal=0.4)


class Moment(NamedTuple):
    tool: float
    asked_rps: float
    """Of the drive, after the override."""
    rps: float
    feed_mm_per_s: float
    x_mm: float
    z_mm: float

    @property
    def is_in_stock(self):
        return self.z_mm < 0 < self.x_mm < _STOCK_MM


class Dynamometer:
    """The mill is the example's, which chatters at S2000 and 1.5 mm deep. The drill squeals."""

    def __init__(self, port):
        self.moments = []
        """One for each servo period so far."""
        config = sekar_config(daq={"rate_hz": RATE_HZ})
        rig = build_rig(config)
        rig.advance(1)  # compiles the physics
        self._port, self._mill, self._recorder = port, rig.mill, rig.recorder
        self._teeth = config.teeth
        physics_rate_hz = rig.recorder.pickup.physics_rate_hz
        self._drill = HoleMaking(_SQUEALING, physics_rate_hz, seed=0)
        self._steps = round(_SERVO_PERIOD_S * physics_rate_hz)

    def start(self):
        Thread(target=self._stream, daemon=True).start()

    def _stream(self):
        encoder = FramedEncoder("float32")
        command = ["stdbuf", "-oL", "halsampler"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as sampler:
            halcmd("setp", "sampler.0.enable", "1")
            while lines := list(islice(sampler.stdout, _PERIODS_A_FRAME)):
                moments = [Moment(*map(float, line.split())) for line in lines]
                self._port.write(encoder.encode(self._recorder(self._move(moments))))
                self.moments += moments

    def _move(self, moments):
        true = Moment(*np.repeat(moments, self._steps, axis=0).T)
        rpm, last = 60 * true.rps, moments[-1]
        if last.tool == DRILL:
            is_sinking = last.z_mm < moments[0].z_mm
            return self._drill.bear(rpm, np.clip(-true.z_mm, 0, 1) * is_sinking)
        self._mill.feed_per_tooth_m = last.feed_mm_per_s / 1e3 / max(last.rps, 1) / self._teeth
        entered = np.clip(np.minimum(true.x_mm, _STOCK_MM - true.x_mm) / _ENTRY_MM, 0, 1)
        depth = entered * np.maximum(-true.z_mm / 1e3, 0) / self._mill.depth_m
        whole, none = np.ones_like(depth), np.zeros_like(depth)
        return self._mill.cut(rpm, Engagement(depth, whole, none, whole, none))
