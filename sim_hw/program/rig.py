"""A machine that runs a part program, part after part. It stands wherever a `Rig` does.

Each step of the program is a generator of motion, which yields no more than is wanted just then.
So an override takes effect between any two calls, and the steps read in the order of the program.
"""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from models.arrays import Floats
from sim_hw.mill.mill import Motion
from sim_hw.mill.rig import Recorder
from sim_hw.mill.spindle import Spindle
from sim_hw.program.holes import HoleMaking
from sim_hw.program.milling import Milling
from sim_hw.program.program import Hole, Operation, Pass, Program
from sim_hw.program.truth import Machined, PassTruth

_Cutter = Milling | HoleMaking
_Turning = Callable[[Floats], Motion]

_BACKING_OUT_LOAD = -0.3  # a tap only rubs then, and pulls the other way


class ProgramRig:
    def __init__(
        self, program: Program, spindle: Spindle, recorder: Recorder, seed: int = 0
    ) -> None:
        """It begins with the spindle at rest and empty, whatever speed that was made with."""
        self.program, self.spindle, self.recorder = program, spindle, recorder
        self.machined: list[Machined] = []
        """The truth about each operation begun so far, in order."""
        self.parts_done = 0
        spindle.programmed_rpm = spindle.rpm = 0.0
        self._oversampling = recorder.pickup.oversampling
        self._physics_rate_hz = recorder.pickup.physics_rate_hz
        self._rate_hz = self._physics_rate_hz / self._oversampling
        self._rng = np.random.default_rng(seed)
        self._samples = self._wanted = 0
        self._motions = self._parts()

    @property
    def time_s(self) -> float:
        return self._samples / self._rate_hz

    def advance(self, samples: int) -> Floats:
        """The sensor's next samples, a row each."""
        return self.recorder(self.move(samples))

    def move(self, samples: int) -> Motion:
        """The same with nobody listening, which costs less."""
        pieces, self._wanted = [], samples
        while self._wanted:
            pieces.append(piece := next(self._motions))
            made = len(piece.rpm) // self._oversampling
            self._samples, self._wanted = self._samples + made, self._wanted - made
            self.spindle.sag = float(piece.sag[-1])
        return Motion.joined(pieces)

    def _parts(self) -> Iterator[Motion]:
        for part in count():
            for index, operation in enumerate(self.program.operations):
                if index == 0 or operation.tool != self.spindle.tool:
                    yield from self._change_tool(operation.tool)
                self.machined.append(Machined(part, index, self.time_s))
                yield from self._operate(operation)
            yield from self._stop()
            self.parts_done += 1

    def _stop(self) -> Iterator[Motion]:
        self.spindle.programmed_rpm = 0.0
        yield from self._ramp_to(0.0, _turn_freely)

    def _change_tool(self, tool: int) -> Iterator[Motion]:
        yield from self._stop()
        yield from self._wait(self.program.tool_change_s / 2, _turn_freely)
        self.spindle.tool = tool
        yield from self._wait(self.program.tool_change_s / 2, _turn_freely)

    def _operate(self, operation: Operation) -> Iterator[Motion]:
        spindle, cutter = self.spindle, self._cutter(operation)
        spindle.programmed_rpm = operation.rpm
        yield from self._ramp_to(operation.rpm, cutter.idle)
        # F is modal: until the first feed move, the control shows the last operation's.
        spindle.programmed_feed = operation.feed_mm_per_min
        yield from self._wait(operation.approach_s, cutter.idle)
        for one in operation.passes:
            start_s = self.time_s
            if isinstance(cutter, HoleMaking) and operation.kind == "tap":
                yield from self._tap(cutter, one, operation)
            else:
                yield from self._feed(cutter, one, operation)
            cut_s, pct = self.time_s - start_s, spindle.spindle_override_pct
            self.machined[-1].passes.append(PassTruth(start_s, cut_s, cutter.end_pass(one), pct))
            yield from self._wait(one.air_s, cutter.idle)

    def _cutter(self, operation: Operation) -> _Cutter:
        seed = int(self._rng.integers(2**32))
        if isinstance(operation.work, Hole):
            return HoleMaking(operation.work, self._physics_rate_hz, seed)
        return Milling(operation, operation.work, self._physics_rate_hz, seed)

    def _feed(
        self, cutter: _Cutter, one: Pass, operation: Operation, force: float = 1.0
    ) -> Iterator[Motion]:
        """Along a pass, at whatever the feed override is. `force` is a factor on the chip."""
        done_m = 0.0
        while done_m < one.length_m:
            feed_m_per_s = operation.feed_m_per_s * self.spindle.feed_override_pct / 100
            left_s = (one.length_m - done_m) / feed_m_per_s if feed_m_per_s else np.inf
            # A tap's chip is set by its pitch, whatever the speed.
            chip_load = force * (1.0 if operation.kind == "tap" else self.spindle.chip_load)
            rpm = self._turn(int(min(self._wanted, left_s * self._rate_hz + 1)))
            along_m = done_m + feed_m_per_s * np.arange(1, len(rpm) + 1) / self._physics_rate_hz
            done_m = float(along_m[-1])
            yield cutter.cut(rpm, one, along_m, chip_load)

    def _tap(self, tap: HoleMaking, one: Pass, operation: Operation) -> Iterator[Motion]:
        self.spindle.override_allowed = not self.program.tapping_locks_overrides
        for force in (1.0, _BACKING_OUT_LOAD):
            yield from self._feed(tap, one, operation, force)
            self.spindle.is_braking = True
            yield from self._ramp_to(0.0, tap.idle)
            self.spindle.is_braking = False
            yield from self._ramp_to(operation.rpm, tap.idle)
        self.spindle.override_allowed = True

    def _ramp_to(self, rpm: float, turning: _Turning) -> Iterator[Motion]:
        """The control waits as long as this speed needs, and not for an override on top of it."""
        return self._wait(abs(rpm - self.spindle.rpm) / self.spindle.ramp_rpm_per_s, turning)

    def _wait(self, seconds: float, turning: _Turning) -> Iterator[Motion]:
        end = self._samples + int(np.ceil(seconds * self._rate_hz))
        while self._samples < end:
            yield turning(self._turn(min(self._wanted, end - self._samples)))

    def _turn(self, samples: int) -> Floats:
        return self.spindle.advance(samples * self._oversampling, self._physics_rate_hz)


def _turn_freely(rpm: Floats) -> Motion:
    return Motion.in_air(rpm, np.zeros(len(rpm)))
