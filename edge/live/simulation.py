"""The simulated mill as a configuration describes it, running in real time."""

import asyncio
import math
import time
from collections.abc import Callable
from copy import copy
from dataclasses import replace

from edge.config.daq import DaqSection
from edge.config.schema import Config, required
from edge.config.sim import SimSection
from edge.errors import UsageError
from edge.lifecycle import together
from edge.live.bridge import serve_bridge
from edge.messages.events import Notice
from firmware_bridge.daq.framed import FramedEncoder
from firmware_bridge.daq.text import TextEncoder
from sim_hw.daq.port import SimulatedPort
from sim_hw.mill.mill import Flaws, Mill, Sag
from sim_hw.mill.rig import Recorder, Rig
from sim_hw.mill.sensor import Digitiser, Interference, Pickup, Tone
from sim_hw.mill.spindle import Spindle
from sim_hw.mill.toolpath import Toolpath
from sim_hw.mill.whine import AIR_SLIP, SpindleTone, Whine, WhineSource
from sim_hw.program.program import Program
from sim_hw.program.rig import ProgramRig

_AXES = ("fx", "fy", "fz")
_TICK_S = 0.02
_LONGEST_BURST_S = 0.1  # after a hold-up, more than this at once would overflow the port
_SPARE_SAMPLES = 1000
_WHINE_ORDERS = (-4, -2, 0, 2, 4)  # of the supply, about the carrier
_LOADED_SLIP, _WHINE_GAIN_DB = 0.015, 4.0


def build_rig(config: Config) -> Rig:
    """The configured machine, at the start of its first pass."""
    sim, process = config.sim, config.process()
    recorder, rpm = _recorder(config), required(config.spindle, "[spindle]").rpm
    toolpath = Toolpath(sim.air_s, sim.entry_s, sim.cut_s)
    return Rig(
        Spindle(rpm, sim.ramp_rpm_per_s, reports=sim.reported_speed),
        Mill(process, toolpath, rpm, recorder.pickup.physics_rate_hz, _flaws(sim), sim.seed),
        recorder,
        process.cut.feed_per_tooth_m,
    )


def build_program_rig(config: Config, program: Program) -> ProgramRig:
    """The configured spindle and sensor, before the program's first tool change."""
    sim = config.sim
    operations = tuple(replace(each, flaws=_flaws(sim)) for each in program.operations)
    spindle = Spindle(0.0, sim.ramp_rpm_per_s, reports=sim.reported_speed)
    return ProgramRig(replace(program, operations=operations), spindle, _recorder(config), sim.seed)


def _flaws(sim: SimSection) -> Flaws:
    return Flaws(runout_m=sim.runout_um / 1e6, sag=Sag(sim.sag_pct / 100))


def _recorder(config: Config) -> Recorder:
    sim = config.sim
    rate_hz, rpm = required(config.daq, "[daq]").rate_hz, required(config.spindle, "[spindle]").rpm
    interference = Interference(
        noise=sim.noise_n, drift_per_s=sim.drift_n_per_s, tones=(Tone(sim.mains_hz, sim.hum_n),)
    )
    digitiser = Digitiser(interference, rate_hz, sim.range_n, sim.bits, sim.seed + 1)
    whine = WhineSource(_whine(sim, rpm), rate_hz, sim.anti_alias, sim.seed + 2)
    pickup = Pickup("force", rate_hz, sim.anti_alias)
    return Recorder(pickup, digitiser, (whine,) if sim.whine_n else ())


def _whine(sim: SimSection, rpm: float) -> Whine:
    """That of a four-pole motor, whose drive makes up for the slip unless the spindle sags."""
    amplitudes = (sim.whine_n * math.sqrt(2 / len(_WHINE_ORDERS)),) * len(_AXES)
    return Whine(
        tuple(SpindleTone(amplitudes, sim.carrier_hz, order) for order in _WHINE_ORDERS),
        usual_rpm=rpm,
        loaded_slip=AIR_SLIP if sim.sag_pct else _LOADED_SLIP,
        load_gain_db=_WHINE_GAIN_DB,
    )


class Simulation:
    """A rig whose samples go to a port, and whose spindle stands behind the real bridge."""

    def __init__(self, config: Config, rig: Rig | ProgramRig) -> None:
        self._daq = required(config.daq, "[daq]")
        self._columns = _columns(self._daq)
        self._rig = rig
        _compile_physics(rig)

    async def run(
        self, config: Config, port: SimulatedPort, notify: Callable[[Notice], None]
    ) -> None:
        spindle = required(config.spindle, "[spindle]")
        driver = self._rig.spindle
        bridge = serve_bridge(
            config.name, config.mqtt, spindle, driver, tools=config.toolbox, notify=notify
        )
        await together(self._stream(port), bridge)

    async def _stream(self, port: SimulatedPort) -> None:
        daq = self._daq
        encoder = FramedEncoder("float32") if daq.protocol == "framed" else TextEncoder()
        began, sent = time.monotonic(), 0
        while True:
            await asyncio.sleep(_TICK_S)
            due = int((time.monotonic() - began) * daq.rate_hz) - sent
            if count := min(due, int(_LONGEST_BURST_S * daq.rate_hz)):
                port.write(encoder.encode(self._rig.advance(count)[:, self._columns]))
                sent += count


def _compile_physics(rig: Rig | ProgramRig) -> None:
    """Now, and not once the clock runs."""
    if isinstance(rig, Rig):
        rig.advance(1)
        return
    # A program begins with the spindle at rest, so a spare rig is run as far as its first chip.
    spare = ProgramRig(rig.program, copy(rig.spindle), rig.recorder)
    while not (spare.machined and spare.machined[0].passes):
        spare.move(_SPARE_SAMPLES)


def _columns(daq: DaqSection) -> list[int]:
    if daq.protocol not in ("framed", "text") or daq.tachometer:
        raise UsageError(
            'the simulated DAQ speaks "framed" or "text", and has no tachometer; change [daq]'
        )
    if not {name.lower() for name in daq.channels} <= set(_AXES):
        raise UsageError("the simulated dynamometer has fx, fy and fz; list those in daq.channels")
    return [_AXES.index(name.lower()) for name in daq.channels]
